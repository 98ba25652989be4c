//! The initial and marked states of a lowered model, straight from their definition.

use crate::api::{InitialValue, Model};
use crate::model::interpret::{State, combinations};
use crate::model::rewrite::{initial_conditions, marked_conditions};

impl State {
    pub fn is_initial(&self, model: &Model) -> bool {
        let mut located = model.automata.iter().zip(&self.locations);
        let mut valued = model.variables.iter().zip(&self.values);
        located.all(|(automaton, state)| automaton.graph.initial().contains(state))
            && valued.all(|(variable, &value)| match &variable.initial {
                InitialValue::Any => true,
                InitialValue::OneOf(list) => {
                    list.iter().any(|item| self.value(model, item) == value)
                }
            })
            && initial_conditions(model).all(|condition| self.holds(model, condition))
            && self.exists(model)
    }

    pub fn is_marked(&self, model: &Model) -> bool {
        let mut located = model.automata.iter().zip(&self.locations);
        located.all(|(automaton, &state)| automaton.graph.is_marked(state))
            && marked_conditions(model).all(|condition| self.holds(model, condition))
    }
}

/// All initial states, found by trying every combination of locations and values.
pub(crate) fn initial_states(model: &Model) -> Vec<State> {
    let locations: Vec<_> =
        model.automata.iter().map(|item| item.graph.initial().to_vec()).collect();
    let ranges = model.variables.iter().map(|variable| model.range(variable.ty));
    let values: Vec<Vec<_>> = ranges.map(|(min, max)| (min..=max).collect()).collect();
    let mut states = Vec::new();
    for locations in combinations(&locations) {
        for values in combinations(&values) {
            states.push(State {
                locations: locations.iter().map(|&&state| state).collect(),
                values: values.into_iter().copied().collect(),
            });
        }
    }
    states.retain(|state| state.is_initial(model));
    states
}
