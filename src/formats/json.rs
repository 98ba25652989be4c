use super::Format;

pub(super) const FORMAT: Format = Format { name: "json", extensions: &["json"], ..Format::BLANK };
