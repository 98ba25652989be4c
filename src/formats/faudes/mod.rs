//! libFAUDES generators (`.gen`), in the token form and in the XML form.

mod read;
mod tokens;
mod write;

use super::Format;
use tokens::{Token, Tokens};

pub(super) const FORMAT: Format = Format {
    name: "gen",
    extensions: &["gen"],
    recognise: |_, text| matches!(Tokens::new(text).next(), Ok(Token::Begin(tag)) if tag.name == "Generator"),
    read: Some(read::read),
    write: Some(write::write),
    ..Format::BLANK
};
