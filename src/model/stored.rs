//! What a saved plant remembers of its reduction.

use crate::api::{Lts, StateId};

/// A reduction that was done earlier. The model beside it holds the bisimulation quotient, which
/// stands in for the original plant; the smaller quotient is here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct StoredReduction {
    /// The name of the plant automaton in the model.
    pub automaton: String,
    /// The quotient by partial bisimulation, where it went beyond bisimulation.
    pub quotient: Option<Quotient>,
    /// The names of the events in B.
    pub bisimulated: Vec<String>,
    /// The locations, variables and definitions of the original plant that were kept apart.
    pub colours: Vec<String>,
    /// For each state of the plant automaton, a number that stands for the values of `colours`.
    pub colour_of: Vec<u32>,
    /// The locations, variables and definitions that can no longer be read.
    pub given_up: Vec<String>,
    /// Whether the original plant had data, which makes `states` the default kind of supervisor.
    pub had_data: bool,
    /// Whether it had input variables, which need that kind.
    pub had_inputs: bool,
}

/// A smaller graph for an automaton.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Quotient {
    pub graph: Lts,
    /// For each state of `graph`, one of the automaton's states in its class.
    pub representatives: Vec<StateId>,
}
