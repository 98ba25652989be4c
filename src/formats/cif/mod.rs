use super::Format;

pub(super) const FORMAT: Format = Format { name: "cif", extensions: &["cif"], ..Format::BLANK };
