//! Why an event is disabled, or why there is no supervisor, as text and as JSON.

use serde_json::{Value, json};

use super::summary::Summary;
use super::words::{Culprit, Words, lines_of};
use crate::analysis::conflict::{Conflict, Requirement};
use crate::analysis::explain::{Absence, Reason};
use crate::analysis::run::Fault;
use crate::api::EventId;
use crate::error::list_names;

/// The events of a reason, with that of a bad last step.
fn all_events(reason: &Reason) -> Vec<EventId> {
    let last = if let Fault::BadStep(event, _) = reason.example.fault { Some(event) } else { None };
    reason.example.run.events.iter().copied().chain(last).collect()
}

impl Words<'_> {
    /// One sentence on how the decision, or the start, leads to the fault.
    pub fn gist(self, reason: &Reason) -> String {
        let events = all_events(reason);
        let forced = &events[reason.decision.map_or(0, |decision| decision + 1)..];
        let outcome = match reason.example.fault {
            Fault::Blocks(_) => "a state that blocks",
            _ => "a violation",
        };
        let chain = list_names(self.events(forced));
        match (reason.decision, forced.is_empty()) {
            (None, true) if matches!(reason.example.fault, Fault::Blocks(_)) => {
                "no supervisor can keep a marked state within reach of the initial state".into()
            }
            (None, true) => "the initial state is a violation already".into(),
            (None, false) => {
                format!("uncontrollable events lead from the start to {outcome}: {chain}")
            }
            (Some(_), true) => format!("it can lead to {outcome}"),
            (Some(_), false) => {
                format!("after it, uncontrollable events can lead to {outcome}: {chain}")
            }
        }
    }

    /// A reason step by step, from position `first` of its run on.
    pub fn reason(self, reason: &Reason, first: usize) -> Summary {
        let mut rows = Summary::default();
        rows.add("Why", self.gist(reason));
        rows.append(self.counterexample(&reason.example, first));
        if reason.one_of_several {
            rows.add(
                "Note",
                "other runs have the same events, but seeing events cannot rule this one out",
            );
        }
        for way in &reason.ways_out {
            rows.add("Way out", format!("{} must be disabled", self.decided(way)));
            rows.nest(self.reason(way, reason.example.run.events.len()));
        }
        rows
    }

    /// A reason in a few rows.
    pub fn short_reason(self, reason: &Reason) -> Summary {
        let mut rows = Summary::default();
        rows.add("Why", self.gist(reason));
        rows.append(self.ending(&reason.example));
        for way in &reason.ways_out {
            let (event, causes) = (self.decided(way), self.causes(&way.example));
            let text =
                format!("{event} must be disabled: {}\n{}", self.gist(way), lines_of(&causes));
            rows.add("Way out", text);
        }
        rows
    }

    fn decided(self, reason: &Reason) -> String {
        let event = reason.decision.map(|decision| all_events(reason)[decision]);
        event.map(|event| self.event(event).to_owned()).unwrap_or_default()
    }

    pub fn reason_json(self, reason: &Reason) -> Value {
        let mut value = self.counterexample_json(&reason.example);
        value["decision"] = json!(reason.decision);
        value["ways_out"] = reason.ways_out.iter().map(|way| self.reason_json(way)).collect();
        value
    }

    /// Why there is no supervisor, step by step or in `short`.
    pub fn absence(self, absence: &Absence, short: bool) -> (Summary, Value) {
        match absence {
            Absence::Lost(reason) if short => (self.short_reason(reason), self.reason_json(reason)),
            Absence::Lost(reason) => (self.reason(reason, 0), self.reason_json(reason)),
            Absence::NoInitialState => self.no_initial_state(),
        }
    }

    pub fn no_initial_state(self) -> (Summary, Value) {
        let (mut rows, causes) = (Summary::default(), self.no_start());
        rows.add("Why", "there is no initial state");
        rows.add("Fault", lines_of(&causes));
        let causes: Value = causes.iter().map(Culprit::json).collect();
        (rows, json!({ "fault": "no_initial_state", "causes": causes }))
    }

    pub fn conflict(self, conflict: &Conflict) -> (Summary, Value) {
        let name = |requirement: &Requirement| match *requirement {
            Requirement::Automaton(id) => self.automaton(id),
            Requirement::Invariant(index) => self.invariant(index),
        };
        let members: Vec<_> = conflict.requirements.iter().map(name).collect();
        let lead = match (members.len(), conflict.minimal) {
            (0, _) => "none: the plant has no supervisor even without requirements",
            (_, false) => "no supervisor meets these together; fewer may do, but time ran out",
            (1, true) => "no supervisor meets this requirement, even alone",
            (_, true) => {
                "no supervisor meets these together; without any one, the others can be met"
            }
        };
        let mut rows = Summary::default();
        rows.add("Conflict", format!("{lead}\n{}", lines_of(&members)).trim_end());
        let members: Value = members.iter().map(Culprit::json).collect();
        (rows, json!({ "requirements": members, "minimal": conflict.minimal }))
    }
}
