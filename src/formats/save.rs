//! Writes files, whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use super::{Format, Output, WriteOptions};
use crate::api::Model;
use crate::{Diagnostic, Error, Result};

/// The temporary files that exist right now.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes all temporary files, for a process that is about to end without unwinding. No file is
/// started or finished while the result is held.
pub(crate) fn abandon_unfinished() -> impl Sized {
    let paths = unfinished();
    paths.iter().for_each(|path| _ = fs::remove_file(path));
    paths
}

/// A file that appears under its name only when it is finished.
struct Pending {
    path: PathBuf,
    sink: Sink,
}

enum Sink {
    Temporary(NamedTempFile),
    /// A pipe or a device, which cannot be replaced.
    Direct(Box<dyn Write>),
}

impl Pending {
    fn create(path: &Path) -> std::io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self {
                path: path.to_owned(),
                sink: Sink::Direct(Box::new(std::io::stdout())),
            });
        }
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok(Self { path: path.to_owned(), sink: Sink::Direct(Box::new(file)) });
        }
        // A link keeps pointing to the file.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let mut paths = unfinished();
        let file = tempfile::Builder::new()
            .prefix(".pbis-")
            .make_in(folder, |path| File::create_new(path))?;
        if let Some(metadata) = existing {
            file.as_file().set_permissions(metadata.permissions())?;
        }
        paths.retain(|path| path.exists());
        paths.push(file.path().to_owned());
        Ok(Self { path, sink: Sink::Temporary(file) })
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.sink {
            Sink::Temporary(file) => file.as_file_mut(),
            Sink::Direct(sink) => sink,
        }
    }

    fn filled(path: &Path, content: &[u8]) -> Result<Self> {
        let written =
            Self::create(path).and_then(|mut file| file.writer().write_all(content).map(|()| file));
        written.map_err(|error| Error::io(path.display(), error))
    }
}

fn finish(files: Vec<Pending>) -> Result<()> {
    let _no_interruption = unfinished();
    files.into_iter().try_for_each(|Pending { path, sink }| {
        let outcome = match sink {
            Sink::Temporary(file) => file.persist(&path).map(drop).map_err(|error| error.error),
            Sink::Direct(mut sink) => sink.flush(),
        };
        outcome.map_err(|error| Error::io(path.display(), error))
    })
}

/// Writes `content` to `path`; `-` is standard output.
pub(crate) fn save_bytes(path: &Path, content: &[u8]) -> Result<()> {
    finish(vec![Pending::filled(path, content)?])
}

fn write<'a>(model: &Model, format: &Format, mut output: Output<'a>) -> Result<Output<'a>> {
    let write = format
        .write
        .ok_or_else(|| Diagnostic::new(format!("the format {} can only be read", format.name)))?;
    write(model, &mut output)?;
    output.flush()?;
    Ok(output)
}

fn side_files_lost(output: &mut Output<'_>) {
    for (suffix, _) in std::mem::take(&mut output.side_files) {
        output.warn(format!(
            "the `{suffix}` file that belongs beside the output is written only beside a file"
        ));
    }
}

/// Writes `model` to `path`, with the files that belong beside it. Returns the warnings.
pub(crate) fn save(
    model: &Model,
    path: &Path,
    format: &Format,
    options: WriteOptions<'_>,
) -> Result<Vec<Diagnostic>> {
    let name = path.display().to_string();
    let mut main = Pending::create(path).map_err(|error| Error::io(&name, error))?;
    let is_file = matches!(main.sink, Sink::Temporary(_));
    let mut output = write(model, format, Output::new(&name, main.writer(), options))?;
    if !is_file {
        side_files_lost(&mut output);
    }
    let Output { warnings, side_files, .. } = output;
    let mut files = Vec::new();
    for (suffix, content) in side_files {
        let mut beside = path.as_os_str().to_owned();
        beside.push(suffix);
        files.push(Pending::filled(Path::new(&beside), &content)?);
    }
    files.push(main);
    finish(files)?;
    Ok(warnings)
}

/// `model` in `format`, and the warnings.
#[cfg(test)]
pub(crate) fn to_bytes(
    model: &Model,
    format: &Format,
    options: WriteOptions<'_>,
) -> Result<(Vec<u8>, Vec<Diagnostic>)> {
    let mut bytes = Vec::new();
    let mut output = write(model, format, Output::new("<memory>", &mut bytes, options))?;
    side_files_lost(&mut output);
    let warnings = output.warnings;
    Ok((bytes, warnings))
}
