//! CIF, the modelling language of Eclipse ESCET. `docs/cif.md` lists what is supported.

mod ranges;
mod read;
mod renamed;
mod show;
mod syntax;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use show::show_expr;

use super::Format;

pub(super) const FORMAT: Format = Format {
    name: "cif",
    extensions: &["cif"],
    recognise,
    read: Some(read::read),
    write: Some(write::write),
    ..Format::BLANK
};

/// Whether the first word after any comments is one that only a CIF file starts with.
#[rustfmt::skip]
fn recognise(_: &[u8], text: &str) -> bool {
    syntax::token::blank(text).is_ok_and(|(start, ())| matches!(syntax::token::peek(start),
        "plant" | "requirement" | "supervisor" | "automaton" | "group" | "controllable"
        | "uncontrollable" | "event" | "import" | "namespace" | "const" | "enum" | "type" | "alg"
        | "input" | "func" | "svgfile" | "@"))
}
