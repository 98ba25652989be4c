//! `pbis info`

use clap::Args;
use serde_json::{Value, json};

use super::arguments::{Bisimulate, InputArgs, observe_name};
use super::{Answer, Session};
use crate::analysis::lint::lint;
use crate::api::{Automaton, Event, Model, Role};
use crate::error::list_names;
use crate::model::select::events_in_use;
use crate::reduce::components::Size;
use crate::report::summary::{Summary, columns, counted, grouped};
use crate::report::words::role_name;
use crate::synthesis::prepare::default_observe;
use crate::{Diagnostic, Result};

/// Show what was read, and warn of likely mistakes
#[derive(Args)]
#[command(after_help = "Examples:
  pbis info model.cif
  pbis info --plant plant.gen --requirement spec.gen
  pbis info system.aut --uncontrollable 'fail*' --json")]
pub(super) struct Info {
    #[command(flatten)]
    input: InputArgs,
}

/// Whether an automaton can have two steps on one event.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Never,
    /// Unless its guards exclude each other.
    Perhaps,
    Surely,
}

impl Info {
    pub fn run(self, session: &Session) -> Result<Answer> {
        let mut loaded = self.input.load(session)?;
        let mut warnings = std::mem::take(&mut loaded.warnings);
        let (observe, reduced) =
            (default_observe(&loaded.model, loaded.stored.as_ref()), loaded.stored.is_some());
        let model = loaded.into_reduced_model();
        let findings = lint(&model, &session.control)?;
        session.warn(findings.warnings.iter().cloned());
        warnings.extend(findings.warnings);

        let choices: Vec<_> = model.automata.iter().map(choice).collect();
        let automata = || model.automata.iter().zip(choices.iter().copied());
        let mut summary = Summary::default();
        let b_names = add_events(&mut summary, &model)?;
        let inputs = model.variables.iter().filter(|variable| variable.input).count();
        if !model.variables.is_empty() || !model.invariants.is_empty() {
            let (variables, invariants) = (
                counted(model.variables.len(), "variable"),
                counted(model.invariants.len(), "invariant"),
            );
            summary.add("Data", format!("{variables} ({inputs} of them input), {invariants}"));
        }
        let plants = || automata().filter(|(automaton, _)| automaton.role == Role::Plant);
        if plants().next().is_some() {
            let size = match findings.plant_states {
                Some(states) => counted(states, "reachable state"),
                None => "not listed, so its automata were checked one by one only".into(),
            };
            summary.add(
                "Plant",
                if reduced { format!("{size}, from a stored reduction") } else { size },
            );
            if plants().all(|(_, choice)| choice == Choice::Never) {
                summary.add("Note", super::reduce::DETERMINISTIC);
            }
        }
        summary.add("Kind", format!("by default a supervisor sees {}", observe_name(observe)));
        summary.add(
            "Warnings",
            if warnings.is_empty() { "none".into() } else { grouped(warnings.len()) },
        );

        let headings = ["Automaton", "Kind", "States", "Transitions", "Events", "Deterministic"];
        let lines: Vec<_> =
            std::iter::once(headings.map(String::from)).chain(automata().map(line)).collect();
        let event = |event: &Event| json!({ "name": event.name, "controllable": event.controllable, "observable": event.observable });
        let report = json!({
            "automata": automata().map(automaton_json).collect::<Value>(),
            "events": model.events.iter().map(event).collect::<Value>(),
            "bisimulated": b_names,
            "variables": model.variables.iter().map(|variable| variable.name.as_str()).collect::<Value>(),
            "invariants": model.invariants.len(),
            "plant_states": findings.plant_states,
            "observe": observe_name(observe),
            "warnings": warnings.iter().map(warning_json).collect::<Value>(),
        });
        session.report(&format!("{}\n\n{summary}", columns(&lines)), &report)?;
        Ok(Answer::Yes)
    }
}

/// Adds the rows on events and on B, and returns the names in B where that is known.
fn add_events(summary: &mut Summary, model: &Model) -> Result<Value> {
    let in_use = events_in_use(model, |_| true);
    let events = || model.events.iter().zip(&in_use).filter(|(_, used)| **used).map(|item| item.0);
    let count = |kind| events().filter(|event| event.controllable == kind).count();
    let kinds =
        [(Some(true), "controllable"), (Some(false), "uncontrollable"), (None, "of unknown kind")];
    let kinds = kinds.iter().filter(|kind| count(kind.0) > 0);
    let kinds: Vec<_> =
        kinds.map(|(kind, name)| format!("{} {name}", grouped(count(*kind)))).collect();
    summary.add("Events", if kinds.is_empty() { "none".into() } else { kinds.join(", ") });
    let hidden = list_names(events().filter(|event| !event.observable).map(|event| &event.name));
    if !hidden.is_empty() {
        summary.add("Unobservable", hidden);
    }
    if count(None) > 0 {
        summary.add("B", "not known: give --uncontrollable or --controllable");
        return Ok(Value::Null);
    }
    let b = Bisimulate::Uncontrollable;
    let (text, names) = b.describe(model, &b.events(model)?);
    summary.add("B", text);
    Ok(names)
}

fn choice(automaton: &Automaton) -> Choice {
    let mut guarded: Vec<_> =
        automaton.guarded.iter().map(|edge| (edge.source, edge.event)).collect();
    guarded.sort_unstable();
    if !automaton.graph.is_deterministic() {
        Choice::Surely
    } else if guarded.windows(2).any(|pair| pair[0] == pair[1])
        || guarded
            .iter()
            .any(|&(source, event)| !automaton.graph.steps_on(source, event).is_empty())
    {
        Choice::Perhaps
    } else {
        Choice::Never
    }
}

fn line((automaton, choice): (&Automaton, Choice)) -> [String; 6] {
    let Size { states, transitions } = Size::of(automaton);
    let deterministic = ["yes", "if its guards are exclusive", "no"][choice as usize];
    let [states, transitions, events] =
        [states, transitions, automaton.alphabet.len()].map(grouped);
    [
        automaton.name.clone(),
        role_name(automaton.role).into(),
        states,
        transitions,
        events,
        deterministic.into(),
    ]
}

fn automaton_json((automaton, choice): (&Automaton, Choice)) -> Value {
    let (graph, size) = (&automaton.graph, Size::of(automaton));
    json!({
        "name": automaton.name,
        "kind": role_name(automaton.role),
        "states": size.states,
        "transitions": size.transitions,
        "events": automaton.alphabet.len(),
        "initial": graph.initial().len(),
        "marked": graph.states().filter(|&state| graph.is_marked(state)).count(),
        "forbidden": automaton.forbidden.len(),
        "deterministic": (choice != Choice::Perhaps).then_some(choice == Choice::Never),
    })
}

fn warning_json(warning: &Diagnostic) -> Value {
    let origin = warning.origin.as_ref();
    let (file, line) = (origin.map(|origin| &*origin.file), origin.map(|origin| origin.line));
    json!({ "message": warning.message, "file": file, "line": line.filter(|&line| line > 0) })
}
