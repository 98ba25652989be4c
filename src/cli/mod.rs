//! The command line: the only part that prints or exits.

mod arguments;
mod convert;
mod info;
mod memory;
mod reduce;
mod session;
mod stages;
mod synth;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::Result;
use session::{Session, SessionArgs};

#[derive(Parser)]
#[command(
    name = "pbis",
    version,
    about = "Supervisor synthesis on plants minimised by partial bisimulation"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(Subcommand)]
enum Command {
    Synth(synth::Synth),
    Reduce(reduce::Reduce),
    Info(info::Info),
    Convert(convert::Convert),
    Stages(stages::Stages),
}

/// How a command that ran to its end came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Answer {
    Yes,
    No,
}

impl Command {
    fn run(self, session: &Session) -> Result<Answer> {
        match self {
            Self::Synth(command) => command.run(session),
            Self::Reduce(command) => command.run(session),
            Self::Info(command) => command.run(session),
            Self::Convert(command) => command.run(session),
            Self::Stages(command) => command.run(session),
        }
    }
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let Cli { command, session } = Cli::parse();
    Session::run(&session, |session| command.run(session))
}
