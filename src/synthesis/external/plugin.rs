//! Stages that are programs: how one is found, and how it is asked.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::env;
use std::ffi::OsString;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::process::{Allowance, Capture};
use crate::api::wire::Message;
use crate::api::{Capabilities, Control, Problem, Solution, Stage, StageError, Stop};
use crate::error::nearest;
use crate::{Error, Result};

const PREFIX: &str = "pbis-stage-";
pub(crate) const BUILT_IN: [&str; 2] = ["explicit", "symbolic"];
/// The stages that ship inside pbis, and their scripts.
pub(crate) const SHIPPED: [(&str, &str); 2] = [
    ("faudes", include_str!("python/faudes_stage.py")),
    ("tct", include_str!("python/tct_stage.py")),
];
const SHARED_SCRIPT: &str = include_str!("python/flat_stage.py");

/// What a stage may take to say what it can do, where no timeout is given.
const DESCRIBING: Allowance = Allowance { time: Some(Duration::from_secs(20)), bytes: 1 << 20 };

/// The limits on a [`Plugin`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct PluginOptions {
    /// The longest that one run may take. By default a synthesis may take any time.
    pub timeout: Option<Duration>,
    /// The most bytes that one run may write; by default 512 MiB, or a quarter of the memory limit.
    pub max_output: Option<usize>,
}

/// A stage that is a program, which speaks the [`wire`](crate::api::wire) format.
#[derive(Debug)]
pub struct Plugin {
    name: String,
    program: PathBuf,
    /// The script that `program`, a Python, runs.
    script: Option<&'static str>,
    options: PluginOptions,
    capabilities: Capabilities,
    log: Mutex<Option<String>>,
}

/// The files on `PATH` that are named as stages. Of several with one name, the first that can run.
pub(crate) fn on_path() -> BTreeMap<String, PathBuf> {
    let mut found = BTreeMap::<String, PathBuf>::new();
    let path = env::var_os("PATH").unwrap_or_default();
    // An empty entry would let the folder of a model supply programs.
    let folders = env::split_paths(&path).filter(|folder| *folder != Path::new(""));
    for entry in folders.filter_map(|folder| folder.read_dir().ok()).flatten().flatten() {
        let file = entry.file_name();
        let Some(name) = file.to_str().and_then(|file| file.strip_prefix(PREFIX)) else { continue };
        let name = name.strip_suffix(env::consts::EXE_SUFFIX).unwrap_or(name);
        if found.get(name).is_none_or(|earlier| !is_executable(earlier)) {
            found.insert(name.to_owned(), entry.path());
        }
    }
    found
}

fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| {
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::mode(&metadata) & 0o111 == 0 {
            return false;
        }
        metadata.is_file()
    })
}

/// The interpreter for the stages that ship inside pbis.
pub(crate) fn python() -> PathBuf {
    let named = env::var_os("PBIS_PYTHON").filter(|name| !name.is_empty());
    named.unwrap_or_else(|| OsString::from("python3")).into()
}

impl Plugin {
    /// Finds the stage and asks what it can do. `name` is `faudes`, `tct`, the `NAME` of a program
    /// `pbis-stage-NAME` on `PATH`, or a path with a separator in it. No shell is involved.
    pub fn open(name: &str, options: PluginOptions, control: &Control) -> Result<Self> {
        let failed = |message| Error::Stage { stage: name.to_owned(), message };
        let script = SHIPPED.iter().find(|stage| stage.0 == name).map(|stage| stage.1);
        let program = match script {
            Some(_) => python(),
            None if name.contains(std::path::is_separator) => name.into(),
            None => on_path().remove(name).ok_or_else(|| failed(missing(name)))?,
        };
        let (capabilities, log) = Default::default();
        let mut plugin =
            Self { name: name.to_owned(), program, script, options, capabilities, log };
        let allowance = Allowance { time: options.timeout.or(DESCRIBING.time), ..DESCRIBING };
        let reason = match plugin.ask(&Message::Describe, allowance, control) {
            Ok(Message::Capabilities(capabilities)) => {
                plugin.capabilities = capabilities;
                return Ok(plugin);
            }
            Ok(Message::Failed(reason) | Message::Unsupported(reason)) => reason,
            Ok(_) => "it did not answer `describe` with `capabilities`".into(),
            Err(StageError::Stopped(stop)) => return Err(stop.into()),
            Err(error) => error.to_string(),
        };
        Err(failed([reason].into_iter().chain(plugin.log()).collect::<Vec<_>>().join("\n")))
    }

    fn ask(
        &self,
        request: &Message<'_>,
        allowance: Allowance,
        control: &Control,
    ) -> Result<Message<'static>, StageError> {
        let no_room = |error| StageError::Failed(format!("cannot write a temporary file: {error}"));
        // It goes with the run, so a stage that is ended leaves no files.
        let folder = tempfile::Builder::new().prefix("pbis-").tempdir().map_err(no_room)?;
        let (mut command, input) = self.prepare(request, folder.path()).map_err(no_room)?;
        let mut capture = Capture::default();
        let outcome = capture.run(&mut command, input, allowance, control);
        *self.log.lock().unwrap_or_else(PoisonError::into_inner) = capture.log();
        let status = outcome?;
        let reason = match Message::read(&capture.answer, control) {
            Ok(refusal @ (Message::Failed(_) | Message::Unsupported(_))) => return Ok(refusal),
            _ if !status.success() => format!("it crashed ({status})"),
            Ok(answer) => return Ok(answer),
            _ if capture.answer.is_empty() => "it ended without an answer".into(),
            Err(fault) => match fault.stop {
                None | Some(Stop::Nesting(_)) => format!("its answer is malformed: {fault}"),
                Some(stop) => return Err(stop.into()),
            },
        };
        Err(StageError::Failed(reason))
    }

    fn prepare(
        &self,
        request: &Message<'_>,
        folder: &Path,
    ) -> io::Result<(Command, std::fs::File)> {
        let mut command = Command::new(&self.program);
        command.env("TMPDIR", folder);
        if let Some(script) = self.script {
            // Given as a file, a script imports from its own folder and never from the user's.
            std::fs::write(folder.join("flat_stage.py"), SHARED_SCRIPT)?;
            std::fs::write(folder.join("stage.py"), script)?;
            command.arg(folder.join("stage.py"));
        }
        let mut input = tempfile::tempfile_in(folder)?;
        request.write(&mut input)?;
        input.rewind()?;
        Ok((command, input))
    }
}

fn missing(name: &str) -> String {
    let found = on_path();
    let known = BUILT_IN.into_iter().chain(SHIPPED.map(|stage| stage.0));
    let advice = match nearest(name, known.chain(found.keys().map(String::as_str))) {
        _ if Path::new(name).is_file() => format!("for the file here, write ./{name}"),
        Some(other) => format!("did you mean `{other}`?"),
        None => "`pbis stages` lists the stages".into(),
    };
    format!("there is no program {PREFIX}{name} on PATH; {advice}")
}

impl Stage for Plugin {
    fn name(&self) -> &str {
        &self.name
    }

    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    fn synthesize(&self, problem: &Problem, control: &Control) -> Result<Solution, StageError> {
        let bytes = self.options.max_output.unwrap_or((512 << 20).min(control.limits.memory / 4));
        let allowance = Allowance { time: self.options.timeout, bytes };
        self.ask(&Message::Problem(Cow::Borrowed(problem)), allowance, control)?.into_solution()
    }

    fn log(&self) -> Option<String> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
