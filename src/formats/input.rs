//! Input files, and the one place where bytes become text.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
}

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
        Self { name: name.into(), path: None, head: bytes.into(), rest: Box::new(std::io::empty()) }
    }

    fn start(
        name: Arc<str>,
        path: Option<PathBuf>,
        mut rest: Box<dyn Read + Send>,
    ) -> Result<Self> {
        let mut head = Vec::new();
        rest.by_ref().take(HEAD).read_to_end(&mut head).map_err(|error| Error::io(&name, error))?;
        Ok(Self { name, path, head, rest })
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

    /// All text, with `\n` for every line end. The encoding is the one that the file marks, else
    /// UTF-8 where that is valid, else windows-1252.
    pub fn text(self) -> Result<Text> {
        let name = self.name.clone();
        let bytes = self.bytes()?;
        let content = match marked_encoding(&bytes) {
            Some(encoding) => match encoding.decode(&bytes) {
                (text, _, false) => text.into_owned(),
                (text, ..) => {
                    let text = Text::new(name, text.into_owned());
                    let offset = text.content.find('\u{fffd}').unwrap_or(0);
                    return Err(text.error(offset, format!("invalid {}", encoding.name())));
                }
            },
            None => String::from_utf8(bytes).unwrap_or_else(|error| decode_name(error.as_bytes())),
        };
        Ok(Text::new(name, content))
    }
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

    /// The error for a limit that the text at `offset` reached.
    pub fn stopped(&self, offset: usize, stop: Stop) -> Error {
        Error::Stopped { stop, origin: Some(self.origin(offset)) }
    }
}
