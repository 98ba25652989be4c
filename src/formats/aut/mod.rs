//! The Aldebaran format of CADP and mCRL2: a header, and one transition on each line.

mod labels;
mod lines;
mod read;
#[cfg(test)]
mod tests;
mod write;

use super::Format;

pub(super) const FORMAT: Format = Format {
    name: "aut",
    extensions: &["aut"],
    recognise: |_, text| lines::starts_with_header(text.as_bytes()),
    read: Some(read::read),
    write: Some(write::write),
    ..Format::BLANK
};
