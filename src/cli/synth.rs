//! `pbis synth`

use clap::{Args, ValueEnum};
use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::arguments::{Bisimulate, InputArgs, OutputArgs, counted, plant_text, row};
use super::stages::StageArgs;
use super::{Answer, Session};
use crate::api::{BigUint, Model, Observe, Role};
use crate::formats::load::Loaded;
use crate::model::select::into_problem_parts;
use crate::reduce::components::Size;
use crate::reduce::phases::Phases;
use crate::synthesis::pipeline::synthesize;
use crate::{Diagnostic, Form, Reduce, Result, Synthesis, SynthesisOptions};

/// Reduce the plant and synthesise the most permissive supervisor
#[derive(Args)]
pub(super) struct Synth {
    /// The reduction of the plant; the supervisor is the same with each
    #[arg(long, value_enum, default_value_t, value_name = "HOW")]
    reduce: ReduceArg,
    #[command(flatten)]
    stage: StageArgs,
    #[command(flatten)]
    goal: GoalArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

/// Which supervisor is meant.
#[derive(Args)]
pub(super) struct GoalArgs {
    /// What the supervisor sees [default: states for a model with variables, guards or invariants, else events]
    #[arg(long, value_enum, value_name = "WHAT")]
    observe: Option<ObserveArg>,
    /// Do not demand that a marked state stays reachable
    #[arg(long)]
    allow_blocking: bool,
    /// Treat unobservable events as observable
    #[arg(long)]
    all_observable: bool,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum ReduceArg {
    #[default]
    Partial,
    Bisim,
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum ObserveArg {
    Events,
    States,
}

impl GoalArgs {
    pub fn options<'a>(&self) -> SynthesisOptions<'a> {
        SynthesisOptions {
            observe: self.observe.map(|observe| {
                if matches!(observe, ObserveArg::Events) {
                    Observe::Events
                } else {
                    Observe::States
                }
            }),
            allow_blocking: self.allow_blocking,
            all_observable: self.all_observable,
            ..SynthesisOptions::default()
        }
    }
}

impl Synth {
    pub fn run(self, session: &Session) -> Result<Answer> {
        let (mut phases, mut plugin) = (Phases::default(), None);
        let destination = self.output.destination(session)?;
        let options = SynthesisOptions {
            stage: self.stage.choice(&mut plugin, session)?,
            reduce: match self.reduce {
                ReduceArg::Partial => Reduce::Partial,
                ReduceArg::Bisim => Reduce::Bisimulation,
                ReduceArg::None => Reduce::None,
            },
            form: match destination {
                None => Form::Size,
                Some(destination) if destination.format.name == "cif" => Form::GuardsOrAutomaton,
                Some(_) => Form::Automaton,
            },
            ..self.goal.options()
        };
        let Loaded { model, stored, .. } = self.input.load(session)?;
        let model = into_problem_parts(model)?;
        phases.finish("read", Size::of_plants(&model));
        let mut synthesis =
            synthesize(&model, stored.as_ref(), &options, &mut phases, &session.control)?;
        let (mut summary, report) = describe(&model, &synthesis, &options)?;
        if !synthesis.solution.exists() {
            session.warn(nothing_marked(&model).filter(|_| !options.allow_blocking));
            summary.extend(
                destination.map(|destination| row("Not written", destination.path.display())),
            );
            session.report(&summary, &report)?;
            return Ok(Answer::No);
        }
        if let Some(destination) = destination {
            if synthesis.solution.guards.is_some() {
                summary += &row("Form", "the model, with a guard for each controllable event");
            }
            if let Some(result) = synthesis.take_model(&model, destination.format.keeps_problem)? {
                destination.write(&result, None, &self.input.reading, session)?;
                summary += &destination.summary();
            }
        }
        session.report(&summary, &report)?;
        Ok(Answer::Yes)
    }
}

fn nothing_marked(model: &Model) -> Option<Diagnostic> {
    let unmarked = model
        .automata
        .iter()
        .find(|item| !item.graph.states().any(|state| item.graph.is_marked(state)))?;
    let message = format!("`{}` has no marked state, so every supervisor blocks", unmarked.name);
    Some(
        Diagnostic::new(message)
            .at(unmarked.origin.clone())
            .help("if the problem is about safety alone, give --allow-blocking"),
    )
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    details: Value,
    supervisor: Counts,
}

/// Integers of any size, which `Value` cannot hold.
#[derive(Serialize)]
struct Counts {
    states: Option<Box<RawValue>>,
    transitions: Option<Box<RawValue>>,
}

fn exact(count: &BigUint) -> Option<Box<RawValue>> {
    RawValue::from_string(count.to_string()).ok()
}

fn describe(
    model: &Model,
    synthesis: &Synthesis,
    options: &SynthesisOptions<'_>,
) -> Result<(String, Report)> {
    let Synthesis { solution, plant, bisimulation, reduced, stage, repaired, .. } = synthesis;
    let automata = model.automata_with(Role::Plant).count();
    let (b_row, b_names) =
        Bisimulate::Uncontrollable.describe(model, &Bisimulate::Uncontrollable.events(model)?);
    let mut summary = row("Plant", plant_text(automata, *plant)) + &b_row;
    summary += &row(
        "Reduced",
        match (options.reduce, *bisimulation) {
            (_, None) => "not asked for".into(),
            (_, Some(_)) if reduced == plant => "nothing to merge".into(),
            (Reduce::Partial, Some(alone)) if alone != *reduced => {
                format!(
                    "{} (bisimulation alone: {})",
                    plant_text(1, *reduced),
                    plant_text(1, alone)
                )
            }
            _ => format!("{}, by bisimulation", plant_text(1, *reduced)),
        },
    );
    let observe = if synthesis.observe == Observe::Events { "events" } else { "states" };
    let goal = if options.allow_blocking { "may block" } else { "nonblocking" };
    summary += &row("Kind", format!("sees {observe}, {goal}; stage {stage}"));
    summary += &row(
        "Repair",
        if *repaired {
            "needed: the supervisor of the reduced plant blocked the real one"
        } else {
            "not needed"
        },
    );
    summary += &row(
        "Supervisor",
        match &solution.transitions {
            _ if !solution.exists() => "none exists".into(),
            Some(transitions) => format!(
                "{}, {}",
                counted(&solution.states, "state"),
                counted(transitions, "transition")
            ),
            None => counted(&solution.states, "state"),
        },
    );
    let details = json!({
        "plant": { "automata": automata, "states": plant.states, "transitions": plant.transitions },
        "bisimulated": b_names,
        "bisimulation": bisimulation,
        "components": reduced,
        "beyond_bisimulation": synthesis.beyond_bisimulation,
        "observe": observe,
        "nonblocking": !options.allow_blocking,
        "stage": stage,
        "repaired": repaired,
    });
    let supervisor = Counts {
        states: exact(&solution.states),
        transitions: solution.transitions.as_ref().and_then(exact),
    };
    Ok((summary, Report { details, supervisor }))
}
