//! The syntax of single lines.

use nom::bytes::complete::tag_no_case;
use nom::character::complete::{char, digit1, multispace0, space0};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

type Parsed<'a, T> = IResult<&'a [u8], T>;

/// Why a line is wrong, and how many of its bytes are left at that point.
pub(super) type Fault = (&'static str, usize);

pub(super) struct Header {
    pub initial: u64,
    pub transitions: u64,
    pub states: u64,
}

/// A source, a label and a target.
pub(super) type Transition<'a> = (u64, &'a [u8], u64);

/// A number between blanks. One too large for 64 bits saturates, and so meets a limit later.
fn number(input: &[u8]) -> Parsed<'_, u64> {
    let value = |digits: &[u8]| {
        digits
            .iter()
            .fold(0_u64, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()))
    };
    delimited(space0, digit1.map(value), space0).parse(input)
}

fn fault(expected: &'static str) -> impl Fn(nom::Err<nom::error::Error<&[u8]>>) -> Fault {
    move |error| match error {
        nom::Err::Error(error) | nom::Err::Failure(error) => (expected, error.input.len()),
        nom::Err::Incomplete(_) => (expected, 0),
    }
}

fn opening(input: &[u8]) -> Parsed<'_, u64> {
    preceded((multispace0, tag_no_case("des"), space0, char('(')), number).parse(input)
}

pub(super) fn starts_with_header(input: &[u8]) -> bool {
    opening(input).is_ok()
}

pub(super) fn header(line: &[u8]) -> Result<Header, Fault> {
    const EXPECTED: &str = "expected the header `des (INITIAL, TRANSITIONS, STATES)`";
    let mut parser =
        (opening, preceded(char(','), number), delimited(char(','), number, (char(')'), space0)));
    match parser.parse(line).map_err(fault(EXPECTED))? {
        ([], (initial, transitions, states)) => Ok(Header { initial, transitions, states }),
        (rest, _) => Err(("unexpected text after the header", rest.len())),
    }
}

/// A transition in any spacing. The label reaches to the last comma, so it may hold commas and quotes.
pub(super) fn transition(line: &[u8]) -> Result<Transition<'_>, Fault> {
    const EXPECTED: &str = "expected a transition `(SOURCE, \"LABEL\", TARGET)`";
    let (rest, source) =
        delimited((space0, char('(')), number, char(',')).parse(line).map_err(fault(EXPECTED))?;
    let comma = memchr::memrchr(b',', rest).ok_or((EXPECTED, 0))?;
    let (after, target) = delimited(char(','), number, (char(')'), space0))
        .parse(&rest[comma..])
        .map_err(fault(EXPECTED))?;
    if !after.is_empty() {
        return Err(("unexpected text after the transition", after.len()));
    }
    match rest[..comma].trim_ascii() {
        [b'"', label @ .., b'"'] => Ok((source, label, target)),
        [] => Err(("the label is missing", rest.len())),
        label if label.contains(&b'"') => Err(("the label's quotes do not match", rest.len())),
        label => Ok((source, label, target)),
    }
}

/// The transition at the start of `text` and its length, if it is spelt `(1,"a",2)` and ends its line,
/// as tools write it. This reads each byte once; all else is left to [`transition`].
#[inline]
pub(super) fn plain_transition(text: &[u8]) -> Option<(Transition<'_>, usize)> {
    let digits = |start: usize| {
        let (mut end, mut value) = (start, 0_u64);
        while let digit @ 0..=9 = text.get(end)?.wrapping_sub(b'0') {
            value = value.wrapping_mul(10).wrapping_add(digit.into());
            end += 1;
        }
        (start + 1..start + 12).contains(&end).then_some((value, end))
    };
    let (source, end) = digits(1)?;
    if text[0] != b'(' || text.get(end..end + 2)? != b",\"" {
        return None;
    }
    let rest = &text[end + 2..];
    let label = &rest[..label_length(rest)?];
    let after = end + 2 + label.len();
    let (target, end) = digits(after + 2)?;
    (&text[after..after + 2] == b"\"," && text.get(end..end + 2)? == b")\n")
        .then_some(((source, label, target), end + 2))
}

/// The position of the first quote or line end. Most labels end within sixteen bytes, which are
/// tested at once.
#[inline]
fn label_length(text: &[u8]) -> Option<usize> {
    const ONES: u128 = u128::MAX / 255;
    if let Some(&chunk) = text.first_chunk() {
        let equal_to = |byte: u8| {
            let differences = u128::from_le_bytes(chunk) ^ (ONES * u128::from(byte));
            differences.wrapping_sub(ONES) & !differences & ONES << 7
        };
        let found = equal_to(b'"') | equal_to(b'\n') | equal_to(b'\r');
        if found != 0 {
            return Some(found.trailing_zeros() as usize / 8);
        }
    }
    memchr::memchr3(b'"', b'\n', b'\r', text)
}
