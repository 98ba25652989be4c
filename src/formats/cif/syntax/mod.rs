//! CIF's grammar. The whole language is parsed, so that what lies outside the supported part can be
//! refused by name, and only where the model uses it.

mod declaration;
mod expression;
pub(super) mod token;
pub(super) mod tree;

pub(super) use declaration::file;

use nom::error::{ErrorKind, ParseError};

type Parsed<'a, T> = nom::IResult<&'a str, T, Fault<'a>>;

/// Why the text at `at` does not parse.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fault<'a> {
    pub at: &'a str,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    /// This token is missing.
    Token(&'static str),
    /// Something of this description is missing.
    Expected(&'static str),
    Message(&'static str),
    TooDeep,
}

impl<'a> ParseError<&'a str> for Fault<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Self { at, cause: Cause::Expected("something else") }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

/// A mismatch, after which another alternative may be tried.
fn mismatch<T>(at: &str, cause: Cause) -> Parsed<'_, T> {
    Err(nom::Err::Error(Fault { at, cause }))
}

/// A fault that ends the parse.
fn failure<T>(at: &str, cause: Cause) -> Parsed<'_, T> {
    Err(nom::Err::Failure(Fault { at, cause }))
}

/// The levels of nesting that are left.
#[derive(Clone, Copy)]
struct Room(usize);

impl Room {
    fn inner(self, at: &str) -> Result<Room, nom::Err<Fault<'_>>> {
        self.0
            .checked_sub(1)
            .map(Room)
            .ok_or(nom::Err::Failure(Fault { at, cause: Cause::TooDeep }))
    }
}
