//! Input files, and the one place where bytes become text.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::api::{Origin, Stop};
use crate::{Diagnostic, Error, Result};

/// How much of a file is looked at to find its format.
const HEAD: u64 = 1 << 16;

/// An open input of which only the start has been read.
pub(crate) struct Input {
    /// The name for messages.
    pub name: Arc<str>,
    /// Where it lies, for the files that it refers to. `None` for standard input and for memory.
    pub path: Option<PathBuf>,
    head: Vec<u8>,
    rest: Box<dyn Read + Send>,
    notes: Notes,
}

/// The warning that the encoding of an input was guessed. Clones share it, so that it outlives the
/// input that a reader consumes.
#[derive(Clone, Default)]
pub(crate) struct Notes(Arc<OnceLock<Diagnostic>>);

impl Notes {
    pub fn take(&self) -> Option<Diagnostic> {
        self.0.get().cloned()
    }

    /// For a reader of a stream, which found a name that is not UTF-8 at `origin`.
    pub fn guessed_code_page(&self, origin: Origin) {
        self.guessed(Diagnostic::new(GUESSED).at(origin));
    }

    fn guessed(&self, warning: Diagnostic) {
        self.0.get_or_init(|| warning.help("if names look wrong, save the file as UTF-8"));
    }
}

const GUESSED: &str = "the file is not UTF-8: read it as windows-1252";

impl Input {
    /// Opens `path`; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::start("<stdin>".into(), None, Box::new(std::io::stdin()));
        }
        let file = File::open(path).map_err(|error| Error::io(path.display(), error))?;
        Self::start(path.display().to_string().into(), Some(path.to_owned()), Box::new(file))
    }

    /// An input in memory.
    pub fn of_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        let rest = Box::new(std::io::empty());
        Self { name: name.into(), path: None, head: bytes.into(), rest, notes: Notes::default() }
    }

    fn start(
        name: Arc<str>,
        path: Option<PathBuf>,
        mut rest: Box<dyn Read + Send>,
    ) -> Result<Self> {
        let mut head = Vec::new();
        rest.by_ref().take(HEAD).read_to_end(&mut head).map_err(|error| Error::io(&name, error))?;
        Ok(Self { name, path, head, rest, notes: Notes::default() })
    }

    /// Where the warning about a guessed encoding will be, once the input is read.
    pub fn notes(&self) -> Notes {
        self.notes.clone()
    }

    /// The first bytes.
    pub fn head(&self) -> &[u8] {
        &self.head[..self.head.len().min(HEAD as usize)]
    }

    /// The first bytes as text, for finding the format.
    pub fn head_text(&self) -> String {
        marked_encoding(self.head()).unwrap_or(UTF_8).decode(self.head()).0.into_owned()
    }

    /// The file name without folder and extension: the name of an automaton that has no other.
    pub fn stem(&self) -> String {
        let stem = Path::new(&*self.name).file_stem().unwrap_or_default();
        stem.to_string_lossy().trim_matches(['<', '>']).to_owned()
    }

    /// All bytes.
    pub fn bytes(mut self) -> Result<Vec<u8>> {
        self.rest.read_to_end(&mut self.head).map_err(|error| Error::io(&self.name, error))?;
        Ok(self.head)
    }

    /// The bytes as a stream, without a byte-order mark and with UTF-16 turned into UTF-8.
    pub fn stream(self) -> Box<dyn Read + Send> {
        let encoding = marked_encoding(self.head()).filter(|&encoding| encoding != UTF_8);
        let bytes = Cursor::new(self.head).chain(self.rest);
        let mut decoder = DecodeReaderBytesBuilder::new();
        Box::new(decoder.encoding(encoding).utf8_passthru(true).strip_bom(true).build(bytes))
    }

    /// All text, with `\n` for every line end. The encoding is the one that the file marks or
    /// declares, else UTF-8 where that is valid, else windows-1252, which is noted.
    pub fn text(self) -> Result<Text> {
        let (name, notes) = (self.name.clone(), self.notes());
        let bytes = self.bytes()?;
        let refuse = |message: String| {
            let refusal = Diagnostic::new(message).at(Origin { file: name.clone(), line: 1 });
            Error::from(refusal.help("save the file as UTF-8"))
        };
        if matches!(bytes[..], [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) {
            return Err(refuse("UTF-32 is not supported".into()));
        }
        if let Some(encoding) = marked_encoding(&bytes) {
            return decode(name, &bytes, encoding);
        }
        let declared = match declared_encoding(&bytes) {
            Some(label) => Encoding::for_label_no_replacement(label)
                .ok_or_else(|| refuse(format!("unknown encoding `{}`", decode_name(label))))?
                // The declaration was legible as ASCII, so a claim of UTF-16 is out of date.
                .output_encoding(),
            None => UTF_8,
        };
        if declared != UTF_8 && !declared.is_single_byte() {
            return decode(name, &bytes, declared);
        }
        // Editors change the encoding and leave the declaration, and text in a code page is all
        // but never valid UTF-8 by chance.
        let (text, doubt) = match String::from_utf8(bytes) {
            Ok(content) if declared == UTF_8 => return Ok(Text::new(name, content)),
            Ok(content) => {
                (Text::new(name, content), "the file declares a code page: read it as UTF-8")
            }
            Err(error) if declared == UTF_8 => {
                (decode(name, error.as_bytes(), WINDOWS_1252)?, GUESSED)
            }
            Err(error) => return decode(name, error.as_bytes(), declared),
        };
        if let Some(offset) = text.content.bytes().position(|byte| !byte.is_ascii()) {
            notes.guessed(text.diagnostic(offset, doubt));
        }
        Ok(text)
    }
}

fn decode(name: Arc<str>, bytes: &[u8], encoding: &'static Encoding) -> Result<Text> {
    let (content, _, malformed) = encoding.decode(bytes);
    let text = Text::new(name, content.into_owned());
    if malformed {
        let offset = text.content.find('\u{fffd}').unwrap_or(0);
        return Err(text.error(offset, format!("invalid {}", encoding.name())));
    }
    Ok(text)
}

/// The label in an XML declaration.
fn declared_encoding(bytes: &[u8]) -> Option<&[u8]> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = &declaration[..memchr::memchr(b'>', declaration)?];
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    rest.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)
}

/// Bytes without a mark of their encoding: UTF-8 where that is valid, else windows-1252.
pub(crate) fn decode_name(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// The encoding shown by a byte-order mark, or by the zero bytes of UTF-16 without one.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => Encoding::for_bom(bytes).map(|(encoding, _)| encoding),
    }
}

/// The decoded text of a file, which turns byte offsets into messages.
pub(crate) struct Text {
    pub name: Arc<str>,
    pub content: String,
    line_ends: Vec<usize>,
}

impl Text {
    pub fn new(name: Arc<str>, mut content: String) -> Self {
        // A second byte-order mark, and the end-of-file mark of DOS.
        content.drain(..content.len() - content.trim_start_matches('\u{feff}').len());
        content.truncate(content.trim_end_matches('\u{1a}').len());
        if content.contains('\r') {
            content = content.replace("\r\n", "\n").replace('\r', "\n");
        }
        let line_ends = memchr::memchr_iter(b'\n', content.as_bytes()).collect();
        Self { name, content, line_ends }
    }

    /// The offset of `part`, which is a slice of the content.
    pub fn offset_of(&self, part: &str) -> usize {
        (part.as_ptr() as usize)
            .wrapping_sub(self.content.as_ptr() as usize)
            .min(self.content.len())
    }

    pub fn origin(&self, offset: usize) -> Origin {
        let line = self.line_ends.partition_point(|&end| end < offset) + 1;
        Origin { file: self.name.clone(), line: u32::try_from(line).unwrap_or(u32::MAX) }
    }

    /// A message that points at `offset`.
    pub fn diagnostic(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        let offset = offset.min(self.content.len());
        let line = self.line_ends.partition_point(|&end| end < offset);
        let start = line.checked_sub(1).map_or(0, |before| self.line_ends[before] + 1);
        let end = self.line_ends.get(line).copied().unwrap_or(self.content.len());
        let located = Diagnostic::new(message).at(self.origin(offset));
        located.quote(&self.content[start..end], offset - start)
    }

    pub fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        self.diagnostic(offset, message).into()
    }

    /// An error that points at `part`, which is a slice of the content.
    pub fn error_at(&self, part: &str, message: impl Into<String>) -> Error {
        self.error(self.offset_of(part), message)
    }

    /// The error for a limit that the text at `offset` reached.
    pub fn stopped(&self, offset: usize, stop: Stop) -> Error {
        Error::Stopped { stop, origin: Some(self.origin(offset)) }
    }
}
