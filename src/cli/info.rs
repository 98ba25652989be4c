//! `pbis info`

use clap::Args;
use serde_json::json;

use super::arguments::{InputArgs, size_text};
use super::{Answer, Session};
use crate::Result;
use crate::reduce::components::Size;

/// Show what was read
#[derive(Args)]
pub(super) struct Info {
    #[command(flatten)]
    input: InputArgs,
}

impl Info {
    pub fn run(self, session: &Session) -> Result<Answer> {
        let model = self.input.load(session)?.into_reduced_model();
        let (mut summary, mut automata) = (String::new(), Vec::new());
        for automaton in &model.automata {
            let (size, kind) =
                (Size::of(automaton), format!("{:?}", automaton.role).to_lowercase());
            summary += &format!("{kind} {}: {}\n", automaton.name, size_text(size));
            automata.push(json!({ "name": automaton.name, "kind": kind, "states": size.states, "transitions": size.transitions }));
        }
        session.report(&summary, &json!({ "automata": automata }))?;
        Ok(Answer::Yes)
    }
}
