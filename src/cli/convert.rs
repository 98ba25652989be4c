//! `pbis convert`

use clap::Args;
use serde_json::json;

use super::arguments::{InputArgs, OutputArgs};
use super::{Answer, Session};
use crate::report::summary::{Summary, counted};
use crate::{Diagnostic, Result};

/// Write models in another format
#[derive(Args)]
#[command(after_help = "Examples:
  pbis convert model.cif -o model.wmod
  pbis convert plant.gen -o - --to cif
  pbis convert system.aut --uncontrollable 'fail*' -o system.cif")]
pub(super) struct Convert {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Convert {
    pub fn run(self, session: &Session) -> Result<Answer> {
        let missing = || {
            Diagnostic::new("convert needs a destination").help("give -o FILE, or -o - --to FORMAT")
        };
        let destination = self.output.destination(session)?.ok_or_else(missing)?;
        let loaded = self.input.load(session)?;
        let (automata, events) = (loaded.model.automata.len(), loaded.model.events.len());
        if destination.keeps_reduction() {
            destination.write(
                &loaded.model,
                loaded.stored.as_ref(),
                &self.input.reading,
                session,
            )?;
        } else {
            let beyond = loaded.stored.as_ref().is_some_and(|stored| stored.quotient.is_some());
            session.warn(beyond.then(super::reduce::beyond_bisimulation_warning));
            destination.write(&loaded.into_reduced_model(), None, &self.input.reading, session)?;
        }
        let mut summary = Summary::default();
        summary.add(
            "Read",
            format!("{}, {}", counted(automata, "automaton"), counted(events, "event")),
        );
        summary.add("Written", destination.describe());
        session.report(&summary.to_string(), &json!({ "format": destination.format.name }))?;
        Ok(Answer::Yes)
    }
}
