//! The arguments that several commands share, and how their figures are shown.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::Session;
use crate::api::{Model, Role};
use crate::error::list_names;
use crate::formats::load::{Loaded, Loader};
use crate::formats::save::save;
use crate::formats::{Format, WriteOptions};
use crate::model::select::events_in_use;
use crate::model::stored::StoredReduction;
use crate::reduce::components::Size;
use crate::synthesis::prepare::require_controllability;
use crate::{Diagnostic, Result};

/// The files of one problem.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(super) struct InputArgs {
    /// Models. Roles come from the file; a file that states none is a plant. `-` is standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["plant", "requirement"])]
    pub files: Vec<PathBuf>,
    /// A file whose automata are plants
    #[arg(long, value_name = "FILE")]
    pub plant: Vec<PathBuf>,
    /// A file whose automata are requirements
    #[arg(long, value_name = "FILE")]
    pub requirement: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: ReadArgs,
}

/// How files are read.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(super) struct ReadArgs {
    /// Make these events uncontrollable: comma-separated patterns with * and ?
    #[arg(long, value_name = "GLOBS", value_delimiter = ',')]
    pub uncontrollable: Vec<String>,
    /// Make these events controllable: comma-separated patterns with * and ?
    #[arg(long, value_name = "GLOBS", value_delimiter = ',')]
    pub controllable: Vec<String>,
    /// In .aut files, read or written, a self-loop with this label marks its state
    #[arg(long, value_name = "LABEL")]
    pub marking_label: Option<String>,
    /// The format of the input, where content and extension should not decide
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<String>,
}

impl ReadArgs {
    /// A loader with these settings.
    pub fn loader(&self, session: &Session) -> Result<Loader> {
        let mut loader = Loader::new(&session.control);
        self.from.iter().try_for_each(|format| loader.format(format).map(drop))?;
        self.marking_label.iter().for_each(|label| _ = loader.marking_label(label));
        for (patterns, controllable) in [(&self.controllable, true), (&self.uncontrollable, false)]
        {
            patterns.iter().for_each(|pattern| _ = loader.controllability(pattern, controllable));
        }
        Ok(loader)
    }
}

impl InputArgs {
    /// A loader that has read the files, plants first, so that requirements can use their names.
    pub fn loader(&self, session: &Session) -> Result<Loader> {
        let mut loader = self.reading.loader(session)?;
        for (paths, role) in [
            (&self.plant, Some(Role::Plant)),
            (&self.files, None),
            (&self.requirement, Some(Role::Requirement)),
        ] {
            paths.iter().try_for_each(|path| loader.file(path, role).map(drop))?;
        }
        Ok(loader)
    }

    /// The model of the files. Its warnings are shown.
    pub fn load(&self, session: &Session) -> Result<Loaded> {
        let loaded = self.loader(session)?.finish()?;
        session.warn(loaded.warnings.iter().cloned());
        Ok(loaded)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Write the result; the extension picks the format. `-` is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format of the output, where the extension should not decide
    #[arg(long, value_name = "FORMAT", requires = "output")]
    to: Option<String>,
}

/// Where a result goes.
#[derive(Clone, Copy)]
pub(super) struct Destination<'a> {
    pub path: &'a Path,
    pub format: &'static Format,
}

impl OutputArgs {
    /// Fails early, before any work, on a format or a folder that will not do.
    pub fn destination(&self, session: &Session) -> Result<Option<Destination<'_>>> {
        let Some(path) = &self.output else { return Ok(None) };
        let format = self.to.as_deref().map_or_else(|| Format::of_output(path), Format::named)?;
        if path == Path::new("-") {
            session.take_output();
        } else if let Some(folder) =
            path.parent().filter(|folder| *folder != Path::new("") && !folder.is_dir())
        {
            return Err(Diagnostic::new(format!(
                "{}: there is no folder {}",
                path.display(),
                folder.display()
            ))
            .into());
        }
        Ok(Some(Destination { path, format }))
    }
}

impl Destination<'_> {
    /// Whether the format keeps a stored reduction.
    pub fn keeps_reduction(&self) -> bool {
        self.format.name == "json"
    }

    /// Writes `model`, and shows the warnings.
    pub fn write(
        &self,
        model: &Model,
        stored: Option<&StoredReduction>,
        reading: &ReadArgs,
        session: &Session,
    ) -> Result<()> {
        let options = WriteOptions {
            control: &session.control,
            marking_label: reading.marking_label.as_deref(),
            stored,
        };
        session.warn(save(model, self.path, self.format, options)?);
        Ok(())
    }

    pub fn summary(&self) -> String {
        row("Written", format!("{} ({})", self.path.display(), self.format.name))
    }
}

/// The set B.
#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum Bisimulate {
    /// The uncontrollable events: the reduction for synthesis
    #[default]
    Uncontrollable,
    /// All events: bisimulation
    All,
    /// No event: simulation
    None,
}

impl Bisimulate {
    /// For each event of `model`, whether it is in B.
    pub fn events(self, model: &Model) -> Result<Vec<bool>> {
        if self == Self::Uncontrollable {
            require_controllability(model).map_err(|error| match error {
                crate::Error::Input(diagnostic) => {
                    diagnostic.help("B is the set of uncontrollable events: give --uncontrollable, --controllable or --bisimulate").into()
                }
                other => other,
            })?;
        }
        let in_b = |event: &crate::api::Event| {
            self == Self::All || self == Self::Uncontrollable && !event.is_controllable()
        };
        Ok(model.events.iter().map(in_b).collect())
    }

    /// The line of the summary that shows B, and its names.
    pub fn describe(self, model: &Model, in_b: &[bool]) -> (String, Value) {
        let in_use = events_in_use(model, |role| role != Role::Supervisor);
        let members = (0..in_use.len()).filter(|&event| in_use[event] && in_b[event]);
        let names: Vec<_> = members.map(|event| model.events[event].name.as_str()).collect();
        let text = match self {
            Self::All => "all events".into(),
            Self::None => "no event (simulation)".into(),
            Self::Uncontrollable if names.is_empty() => "empty: no event is uncontrollable".into(),
            Self::Uncontrollable => {
                format!("{}: {}", counted(names.len(), "uncontrollable event"), list_names(&names))
            }
        };
        (row("B", text), json!(names))
    }
}

/// One line of a summary.
pub(super) fn row(heading: &str, text: impl Display) -> String {
    format!("{:<14}{text}\n", format!("{heading}:"))
}

/// A number with its digits in groups, and a noun that agrees with it.
pub(super) fn counted(number: impl Display, noun: &str) -> String {
    let mut digits = number.to_string();
    let noun = match (digits.as_str(), noun) {
        ("1", _) => noun.to_owned(),
        (_, _) if noun.ends_with("automaton") => noun.replace("automaton", "automata"),
        _ => format!("{noun}s"),
    };
    (1..digits.len()).rev().skip(2).step_by(3).for_each(|position| digits.insert(position, ','));
    format!("{digits} {noun}")
}

pub(super) fn size_text(size: Size) -> String {
    format!("{}, {}", counted(size.states, "state"), counted(size.transitions, "transition"))
}

/// The size of the plant automata together.
pub(super) fn plant_text(automata: usize, size: Size) -> String {
    if automata == 1 {
        size_text(size)
    } else {
        format!("{} in {}", size_text(size), counted(automata, "automaton"))
    }
}
