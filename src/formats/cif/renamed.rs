//! The comments that keep the original of a name that is not legal in CIF.
//!
//! Each is a line `// pbis name: PATH = "ORIGINAL"`. The path is the absolute name in the file,
//! without any `$`, and the original is a JSON string.

const PREFIX: &str = "// pbis name: ";

/// The line, with its end. It is ASCII, so that no tool's choice of encoding can change it.
pub(super) fn comment(path: &str, original: &str) -> String {
    let mut line = format!("{PREFIX}{path} = \"");
    for unit in original.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ (b'"' | b'\\')) => line.extend(['\\', char::from(byte)]),
            Ok(byte @ b' '..=b'~') => line.push(char::from(byte)),
            _ => line += &format!("\\u{unit:04x}"),
        }
    }
    line + "\"\n"
}

/// Each such comment in `text`, with its path and original unless it is malformed.
pub(super) fn comments(text: &str) -> impl Iterator<Item = (&str, Option<(&str, String)>)> {
    let starts = memchr::memmem::find_iter(text.as_bytes(), PREFIX);
    starts.filter(|&start| start == 0 || text.as_bytes()[start - 1] == b'\n').map(|start| {
        let line = text[start..].lines().next().unwrap_or_default();
        let parts = line[PREFIX.len()..].split_once(" = ");
        (
            line,
            parts.and_then(|(path, original)| Some((path, serde_json::from_str(original).ok()?))),
        )
    })
}
