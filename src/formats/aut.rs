use super::Format;

pub(super) const FORMAT: Format = Format { name: "aut", extensions: &["aut"], ..Format::BLANK };
