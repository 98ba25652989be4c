//! `pbis completions` and `pbis man`

use std::path::{Path, PathBuf};

use clap::{Args, Command, CommandFactory};
use clap_complete::Shell;

use super::{Answer, Cli, Session};
use crate::formats::save::save_bytes;
use crate::{Diagnostic, Error, Result};

pub(super) const OVERVIEW: &str = "Examples:
  pbis info model.cif
  pbis synth model.cif -o supervisor.cif --report report.html
  pbis verify model.cif --supervisor supervisor.cif
  pbis explain model.cif --trace start,finish --event start

Exit status:
  0 done, or yes; 1 no; 2 bad usage or input; 3 a limit was reached; 4 a plugin failed

Set NO_COLOR to turn colours off.";

/// Print a script that completes commands and flags in a shell
#[derive(Args)]
#[command(after_help = "Examples:
  pbis completions bash > ~/.local/share/bash-completion/completions/pbis
  pbis completions fish > ~/.config/fish/completions/pbis.fish")]
pub(super) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self, _: &Session) -> Result<Answer> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "pbis", &mut script);
        save_bytes(Path::new("-"), &script).map(|()| Answer::Yes)
    }
}

/// Print a manual page, or write them all
#[derive(Args)]
#[command(after_help = "Examples:
  pbis man synth | man -l -
  pbis man --all ~/.local/share/man/man1")]
pub(super) struct Man {
    /// The command [default: pbis itself]
    command: Option<String>,
    /// Write the pages of all commands into this folder
    #[arg(long, value_name = "FOLDER", conflicts_with = "command")]
    all: Option<PathBuf>,
}

impl Man {
    pub fn run(self, _: &Session) -> Result<Answer> {
        let mut root = Cli::command().disable_help_subcommand(true);
        root.build();
        if let Some(folder) = &self.all {
            for command in root.get_subcommands().chain([&root]) {
                let name = command.get_display_name().unwrap_or(command.get_name());
                save_bytes(&folder.join(format!("{name}.1")), &page(command)?)?;
            }
            return Ok(Answer::Yes);
        }
        let command = match &self.command {
            None => &root,
            Some(name) => root.find_subcommand(name).ok_or_else(|| {
                Diagnostic::new(format!("there is no command `{name}`"))
                    .suggest(name, root.get_subcommands().map(Command::get_name))
            })?,
        };
        save_bytes(Path::new("-"), &page(command)?).map(|()| Answer::Yes)
    }
}

fn page(command: &Command) -> Result<Vec<u8>> {
    let mut page = Vec::new();
    let source = concat!("pbis ", env!("CARGO_PKG_VERSION"));
    let written = clap_mangen::Man::new(command.clone()).source(source).render(&mut page);
    written.map(|()| page).map_err(|error| Error::io("the manual page", error))
}
