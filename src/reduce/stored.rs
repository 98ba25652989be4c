//! Uses a reduction that was done earlier.

use std::collections::HashSet;

use super::colours::Readings;
use super::components::{Classes, Shrunk, on_classes};
use super::partition::Partition;
use crate::api::stored::StoredReduction;
use crate::api::{AutomatonId, Model};
use crate::error::list_names;
use crate::{Diagnostic, Result};

const REDUCE_AGAIN: &str =
    "run `pbis reduce` again on the original plant, together with these requirements and flags";

fn find(model: &Model, stored: &StoredReduction) -> Option<AutomatonId> {
    model
        .automata
        .iter()
        .position(|automaton| automaton.name == stored.automaton)
        .map(AutomatonId::new)
}

/// Fails if `model` reads of the stored plant what its reduction gave up.
pub(crate) fn check_colours(model: &Model, stored: &StoredReduction) -> Result<()> {
    let Some(id) = find(model, stored) else { return Ok(()) };
    let needed = Readings::new(model).colours(id, &model.automata[id.index()]);
    let together = Partition::by_value(stored.colour_of.iter().zip(&needed));
    if together.class_count() > Partition::by_value(stored.colour_of.iter()).class_count() {
        let message = format!(
            "the model tells apart states of `{}` that its stored reduction did not",
            stored.automaton
        );
        return Err(Diagnostic::new(message).help(REDUCE_AGAIN).into());
    }
    Ok(())
}

/// Fails unless the stored plant was reduced for the B that is set in `bisimulated`.
pub(crate) fn check_bisimulated(
    model: &Model,
    stored: &StoredReduction,
    bisimulated: &[bool],
) -> Result<()> {
    let Some(id) = find(model, stored) else { return Ok(()) };
    let before: HashSet<&str> = stored.bisimulated.iter().map(String::as_str).collect();
    let name = |event: &crate::api::EventId| model.events[event.index()].name.as_str();
    // The kind of an event without a transition had no part in the reduction.
    let (plant, mut happens) = (&model.automata[id.index()], vec![false; model.events.len()]);
    plant.graph.transitions().for_each(|(_, step)| happens[step.event.index()] = true);
    let changed: Vec<_> = plant
        .alphabet
        .iter()
        .filter(|event| happens[event.index()])
        .filter(|event| bisimulated[event.index()] != before.contains(name(event)))
        .map(name)
        .collect();
    if changed.is_empty() {
        return Ok(());
    }
    let message = format!(
        "`{}` was reduced for another set B; the two differ in {}",
        stored.automaton,
        list_names(changed)
    );
    Err(Diagnostic::new(message).help(REDUCE_AGAIN).into())
}

/// The step from the bisimulation quotient in `model` to the smaller one that was stored with it.
pub(crate) fn recall(model: &Model, stored: &StoredReduction) -> Shrunk {
    let (Some(id), Some(quotient)) = (find(model, stored), &stored.quotient) else {
        return Shrunk::default();
    };
    let automaton = &model.automata[id.index()];
    let smaller = on_classes(automaton, quotient.graph.clone(), &quotient.representatives);
    let classes = Classes::of_representatives(
        quotient.representatives.clone(),
        automaton.graph.state_count(),
    );
    Shrunk(vec![(id, smaller, classes)])
}

/// Carries over what an `earlier` reduction of a part of the plant knew of the original.
pub(crate) fn inherit(stored: &mut StoredReduction, earlier: StoredReduction) {
    stored.given_up.extend(earlier.given_up);
    stored.had_data |= earlier.had_data;
    stored.had_inputs |= earlier.had_inputs;
}
