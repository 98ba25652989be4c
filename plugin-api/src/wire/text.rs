//! Between the JSON types and their text.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use serde_json::ser::Formatter;

use super::{VERSION, v1};
use crate::validate::{Checked, Invalid};
use crate::{Limits, Stop};

/// The levels of JSON around the deepest place where an expression starts.
const FRAME: usize = 12;

/// What every version has.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

pub(super) fn parse(text: &[u8], limits: &Limits) -> Checked<v1::Message> {
    let parsed = check_depth(text, limits).and_then(|()| {
        let mut parser = serde_json::Deserializer::from_slice(text);
        parser.disable_recursion_limit();
        let message = v1::Message::deserialize(&mut parser).map_err(syntax)?;
        parser.end().map_err(syntax)?;
        Ok(message)
    });
    // Another version explains whatever else went wrong.
    let version = match (&parsed, parsed.is_err().then(|| serde_json::from_slice(text))) {
        (Ok(message), _) => message.version.into(),
        (_, Some(Ok(Header { format, version }))) if format.as_deref() == Some("pbis") => {
            version.unwrap_or(VERSION.into())
        }
        (_, Some(Ok(_))) => {
            return Err(Invalid::new(r#"this JSON is not of pbis: it lacks "format": "pbis""#));
        }
        _ => VERSION.into(),
    };
    let message = match version {
        0 => "there is no format version 0".into(),
        _ if version == u64::from(VERSION) => return parsed,
        _ => format!(
            "format version {version} is newer than this program, which reads version {VERSION}"
        ),
    };
    Err(Invalid::new(message).at("version"))
}

fn syntax(error: serde_json::Error) -> Invalid {
    const LONGEST: usize = 400;
    let (line, column, text) = (error.line(), error.column(), error.to_string());
    let cause = text.strip_suffix(&format!(" at line {line} column {column}")).unwrap_or(&text);
    let cause: String = cause.chars().take(LONGEST).collect();
    Invalid { position: Some((line.max(1), column.max(1))), ..Invalid::new(cause) }
}

/// The parser recurses, and its own limit is too low for expressions, which take two levels each.
fn check_depth(text: &[u8], limits: &Limits) -> Checked {
    let most = limits.nesting.saturating_mul(2).saturating_add(FRAME);
    let (mut depth, mut offset) = (0_usize, 0);
    while let Some(&byte) = text.get(offset) {
        offset += 1;
        if byte == b'"' {
            while let Some(&byte) = text.get(offset) {
                offset += 1 + usize::from(byte == b'\\');
                if byte == b'"' {
                    break;
                }
            }
        }
        // Braces are brackets with one more bit; this keeps the loop free of hard branches.
        depth += usize::from(byte | 0x20 == b'{');
        depth = depth.saturating_sub(usize::from(byte | 0x20 == b'}'));
        if depth > most {
            let lines = || text[..offset].split(|&byte| byte == b'\n');
            let position = Some((lines().count(), lines().next_back().map_or(1, <[u8]>::len)));
            return Err(Invalid { position, ..Stop::Nesting(limits.nesting).into() });
        }
    }
    Ok(())
}

/// A model file has a line for each part and each state. Every other message is one line.
pub(super) fn write(message: &v1::Message, output: impl Write) -> io::Result<()> {
    let mut output = io::BufWriter::with_capacity(1 << 16, output);
    if message.model.is_some() {
        let mut writer = serde_json::Serializer::with_formatter(&mut output, Lines::default());
        message.serialize(&mut writer)?;
    } else {
        serde_json::to_writer(&mut output, message)?;
    }
    output.write_all(b"\n")?;
    output.flush()
}

#[derive(Default)]
struct Lines {
    /// For each open list or object, whether its items have a line each.
    open: Vec<bool>,
    /// Whether the last text was the key of such a list.
    long_list_follows: bool,
}

impl Lines {
    fn begin<W: ?Sized + Write>(&mut self, output: &mut W, bracket: u8) -> io::Result<()> {
        let long_list = std::mem::take(&mut self.long_list_follows) && bracket == b'[';
        self.open.push(long_list || self.open.len() < 2);
        output.write_all(&[bracket])
    }

    fn item<W: ?Sized + Write>(&self, output: &mut W, first: bool) -> io::Result<()> {
        let from = usize::from(first);
        output.write_all(&b",\n"[from..1 + usize::from(self.open.last() == Some(&true))])
    }

    fn end<W: ?Sized + Write>(&mut self, output: &mut W, bracket: u8) -> io::Result<()> {
        let lines = self.open.pop() == Some(true);
        output.write_all(&[b'\n', bracket][usize::from(!lines)..])
    }
}

impl Formatter for Lines {
    fn begin_array<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.begin(output, b'[')
    }

    fn begin_object<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.begin(output, b'{')
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, to: &mut W, first: bool) -> io::Result<()> {
        self.item(to, first)
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, to: &mut W, first: bool) -> io::Result<()> {
        self.item(to, first)
    }

    fn end_array<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.end(output, b']')
    }

    fn end_object<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.end(output, b'}')
    }

    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        to: &mut W,
        text: &str,
    ) -> io::Result<()> {
        self.long_list_follows = matches!(text, "transitions" | "guarded")
            || self.open.len() == 2
                && matches!(
                    text,
                    "events" | "variables" | "definitions" | "automata" | "invariants"
                );
        to.write_all(text.as_bytes())
    }
}
