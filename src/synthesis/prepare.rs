//! From a model as it was read to one that a stage can take.

use super::selection::{events_tell_the_state, trial};
use crate::api::stored::StoredReduction;
use crate::api::{AutomatonId, Control, Expr, Model, Observe, Role, Stop};
use crate::error::list_names;
use crate::model::determinize::determinize;
use crate::model::graph::by_event;
use crate::model::lower::lower;
use crate::model::network::{Expander, Mode, Network, SINK, StateSpace};
use crate::model::rewrite::for_each_expr;
use crate::model::select::{events_in_use, without_supervisors};
use crate::{Diagnostic, Result};

/// The kind of supervisor where the user names none.
pub(crate) fn default_observe(model: &Model, stored: Option<&StoredReduction>) -> Observe {
    if model.has_data() || stored.is_some_and(|stored| stored.had_data) {
        Observe::States
    } else {
        Observe::Events
    }
}

/// Fails if an event in use is neither controllable nor uncontrollable.
pub(crate) fn require_controllability(model: &Model) -> Result<()> {
    let in_use = events_in_use(model, |_| true);
    let events = model
        .events
        .iter()
        .zip(in_use)
        .filter(|(event, in_use)| *in_use && event.controllable.is_none());
    let unknown: Vec<_> = events.map(|(event, _)| event).collect();
    let Some(first) = unknown.first() else { return Ok(()) };
    let names = list_names(unknown.iter().map(|event| &event.name));
    let message = format!("the input does not say whether these events are controllable: {names}");
    Err(Diagnostic::new(message)
        .at(first.origin.clone())
        .help("name them with --uncontrollable or --controllable")
        .into())
}

/// Fails if an event in use is unobservable.
pub(crate) fn require_observability(model: &Model) -> Result<()> {
    let in_use = events_in_use(model, |_| true);
    let hidden: Vec<_> = model
        .events
        .iter()
        .zip(in_use)
        .filter(|(event, in_use)| *in_use && !event.observable)
        .collect();
    let Some((first, _)) = hidden.first() else { return Ok(()) };
    let names = list_names(hidden.iter().map(|(event, _)| &event.name));
    let message =
        format!("partial observation is not supported, and these events are unobservable: {names}");
    let help = "--all-observable synthesises as if the supervisor saw them";
    Err(Diagnostic::new(message).at(first.origin.clone()).help(help).into())
}

pub(crate) fn refuse_inputs(names: &str) -> crate::Error {
    let message = format!(
        "input variables change without an event, so the supervisor must see states: {names}"
    );
    Diagnostic::new(message).help("use --observe states").into()
}

/// The plants and requirements of `model` as [`Problem::model`](crate::api::Problem::model) demands.
/// Without supervisors in `model`, all ids keep their meaning, but for the states of a requirement
/// that had to be made deterministic.
pub(crate) fn prepare(model: &Model, observe: Observe, control: &Control) -> Result<Model> {
    let mut model = without_supervisors(model)?;
    require_controllability(&model)?;
    let mut inputs = model.variables.iter().filter(|variable| variable.input).peekable();
    if observe == Observe::Events && inputs.peek().is_some() {
        return Err(refuse_inputs(&list_names(inputs.map(|variable| &variable.name))));
    }
    lower(&mut model, control)?;
    if observe == Observe::Events {
        determinize_requirements(&mut model, control)?;
    }
    Ok(model)
}

fn determinize_requirements(model: &mut Model, control: &Control) -> Result<()> {
    let mut read = vec![false; model.automata.len()];
    for_each_expr(model, |expr| {
        expr.for_each_leaf(&mut |leaf| {
            if let Expr::At(id, _) = leaf {
                read[id.index()] = true;
            }
        });
    });
    let mut doubtful = Vec::new();
    for (index, automaton) in model.automata.iter_mut().enumerate() {
        if automaton.role == Role::Plant
            || automaton.guarded.is_empty() && automaton.graph.is_deterministic()
        {
            continue;
        }
        if automaton.guarded.is_empty() && !read[index] {
            *automaton = determinize(automaton, control)?;
        } else {
            doubtful.push(AutomatonId::new(index));
        }
    }
    doubtful.retain(|&id| may_choose(model, id));
    if doubtful.is_empty() { Ok(()) } else { refuse_choices(model, &doubtful, control) }
}

/// Whether the automaton has two initial states, or two edges for one state and event.
fn may_choose(model: &Model, id: AutomatonId) -> bool {
    let automaton = &model.automata[id.index()];
    let plain = automaton.graph.transitions().map(|(source, step)| (source, step.event));
    let mut edges: Vec<_> =
        plain.chain(automaton.guarded.iter().map(|edge| (edge.source, edge.event))).collect();
    edges.sort_unstable();
    automaton.graph.initial().len() > 1 || edges.windows(2).any(|pair| pair[0] == pair[1])
}

/// A nondeterministic requirement stands for its languages, but one with data, or whose locations are
/// read, has no subset construction. Fails if one of these really has a choice in a reachable state.
fn refuse_choices(model: &Model, doubtful: &[AutomatonId], control: &Control) -> Result<()> {
    let network = Network::new(model, Mode::Synthesis { nonblocking: false });
    let space = match StateSpace::explore(&network, &trial(model, control)) {
        Err(Stop::Cancelled) => return Err(Stop::Cancelled.into()),
        Err(_) if events_tell_the_state(model, control)? => return Ok(()),
        Err(_) => StateSpace::explore(&network, control)?,
        Ok(space) => space,
    };
    let mut expander = Expander::new(&network);
    for &id in doubtful {
        let automaton = &model.automata[id.index()];
        let initial = space.graph.initial().iter().filter(|&&state| state != SINK);
        let starts: Vec<_> =
            initial.map(|&state| network.unpack(space.state(state))[id.index()]).collect();
        let chooses = space.graph.states().skip(1).any(|state| {
            by_event(space.graph.steps(state)).any(|run| {
                run.len() > 1 && expander.has_choice(id, run[0].event, space.state(state))
            })
        });
        if chooses || starts.windows(2).any(|pair| pair[0] != pair[1]) {
            let message = format!(
                "requirement `{}` is nondeterministic, and has data or locations that others read",
                automaton.name
            );
            let help = "make its edges for each event exclusive, or use --observe states";
            return Err(Diagnostic::new(message).at(automaton.origin.clone()).help(help).into());
        }
    }
    Ok(())
}
