//! The requirements, the supervisor, and what it disables.

use super::Page;
use crate::analysis::explain::{Cut, Reason, Survey};
use crate::api::{Definition, Guards, Model, Role};
use crate::formats::cif::show_expr;
use crate::report::summary::{Summary, counted};
use crate::report::words::{Words, lines_of, shortened};

const LONGEST_GUARD: usize = 600;
const MOST_DEFINITIONS: usize = 200;

impl Page {
    pub fn requirements(&mut self, model: &Model) {
        let automata: Vec<_> = model.automata_with(Role::Requirement).map(|item| item.1).collect();
        let invariants = (0..model.invariants.len())
            .filter(|&index| model.invariants[index].role == Role::Requirement);
        let invariants: Vec<_> = invariants.map(|index| Words(model).invariant(index)).collect();
        if automata.is_empty() && invariants.is_empty() {
            return;
        }
        self.element("h2", "Requirements");
        self.automata(model, &automata);
        if !invariants.is_empty() {
            let mut rows = Summary::default();
            rows.add("Invariants", lines_of(&invariants));
            self.rows(&rows);
        }
    }

    /// The guards of a supervisor for `model`.
    pub fn guards(&mut self, model: &Model, guards: &Guards) {
        let mut model = model.clone();
        model.definitions.extend(guards.definitions.iter().cloned());
        let show = |expr| shortened(show_expr(&model, expr), LONGEST_GUARD);
        let events = guards
            .events
            .iter()
            .map(|(event, guard)| [Words(&model).event(*event).to_owned(), show(guard)]);
        let start = ["(initial state)".to_owned(), show(&guards.initial)];
        self.table(["Event", "Allowed when"], 2, std::iter::once(start).chain(events));
        if !guards.definitions.is_empty() {
            let line = |Definition { name, value, .. }: &Definition| {
                [name.clone(), shortened(show_expr(&model, value), LONGEST_GUARD)]
            };
            self.table(
                ["Part", "Stands for"],
                2,
                guards.definitions.iter().take(MOST_DEFINITIONS).map(line),
            );
        }
        if guards.definitions.len() > MOST_DEFINITIONS {
            self.note(&format!(
                "Not shown: {}.",
                counted(guards.definitions.len() - MOST_DEFINITIONS, "more part")
            ));
        }
    }

    /// `survey` is missing if it could not be made in time.
    pub fn cuts(&mut self, model: &Model, survey: Option<&Survey>) {
        self.element("h2", "What it disables, and why");
        let Some(Survey { cuts, stopped_after }) = survey else {
            return self.note(
                "This took too long to work out here; ask `pbis explain` about single events.",
            );
        };
        match stopped_after {
            Some(states) => self.note(&format!(
                "These are the cuts in the {} nearest to the start.",
                counted(states, "state")
            )),
            None if cuts.is_empty() => {
                self.element("p", "Nothing: the plant may do all that it can.")
            }
            None => self.note("States are counted on the plant as it was given."),
        }
        let words = Words(model);
        let example = |reason: &Reason| {
            let (run, decision) = (&reason.example.run, reason.decision.unwrap_or(0));
            let why =
                format!("{}\n{}", words.gist(reason), lines_of(&words.causes(&reason.example)));
            let one_line = |text: String| text.replace(",\n", ", ");
            [
                one_line(words.trace(&run.events[..decision])),
                one_line(words.state(&run.states[decision])),
                why,
            ]
        };
        for Cut { event, positions, examples } in cuts {
            self.element(
                "h3",
                &format!("{}: disabled in {}", words.event(*event), counted(positions, "state")),
            );
            self.table(
                ["After the trace", "In the state", "Because"],
                3,
                examples.iter().map(example),
            );
        }
    }
}
