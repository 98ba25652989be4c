//! One component of a model.

use std::borrow::Cow;

use crate::{EventId, Expr, Lts, Origin, StateId, VariableId};

/// What an automaton or an invariant stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// What can happen.
    Plant,
    /// What may happen.
    Requirement,
    /// A stored result. It is no input to synthesis.
    Supervisor,
}

/// An automaton. Its edges are those of `graph` together with those of `guarded`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Automaton {
    /// The full name, unique in the model. Dots separate the groups that it lies in.
    pub name: String,
    /// What it stands for.
    pub role: Role,
    /// The events that it synchronises on, sorted. One without an edge is blocked. A channel that
    /// it sends or receives on is not among them.
    pub alphabet: Vec<EventId>,
    /// The states, and the edges that have no guard, update or communication.
    pub graph: Lts,
    /// The other edges.
    pub guarded: Vec<GuardedEdge>,
    /// One distinct name for each state, or empty where states only have numbers. The only state
    /// of an automaton may have the empty name.
    pub state_names: Vec<String>,
    /// The states that a supervisor must avoid, sorted.
    pub forbidden: Vec<StateId>,
    /// The events of the alphabet that it never blocks, sorted: without an enabled edge, it stays.
    pub monitored: Vec<EventId>,
    /// Further conditions that every initial state of the model meets.
    pub initial_conditions: Vec<Expr>,
    /// Further conditions that every marked state of the model meets.
    pub marked_conditions: Vec<Expr>,
    /// Where it is declared.
    pub origin: Option<Origin>,
}

/// An edge with a guard, updates or communication.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GuardedEdge {
    /// The state that it leaves.
    pub source: StateId,
    /// The label.
    pub event: EventId,
    /// The state that it leads to.
    pub target: StateId,
    /// When it is enabled.
    pub guard: Expr,
    /// Simultaneous assignments, each to another variable, evaluated in the source state.
    pub updates: Vec<Update>,
    /// How it takes part in the event.
    pub communication: Communication,
}

/// An assignment.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Update {
    /// The variable that changes.
    pub variable: VariableId,
    /// Its new value.
    pub value: Expr,
}

/// How an edge takes part in an event. An automaton uses one event in one way only.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Communication {
    /// Together with every automaton that has the event in its alphabet.
    Synchronise,
    /// As the one sender on a channel, with the value if the channel carries one. Plants only.
    Send(Option<Expr>),
    /// As the one receiver on a channel. Plants only.
    Receive,
}

impl Automaton {
    /// An automaton without data, whose alphabet is `alphabet` and the events of `graph`.
    pub fn new(
        name: impl Into<String>,
        role: Role,
        alphabet: impl IntoIterator<Item = EventId>,
        graph: Lts,
    ) -> Self {
        let mut present = Vec::new();
        let mut note = |event: EventId| {
            if present.len() <= event.index() {
                present.resize(event.index() + 1, false);
            }
            present[event.index()] = true;
        };
        alphabet.into_iter().for_each(&mut note);
        graph.transitions().for_each(|(_, step)| note(step.event));
        Self {
            name: name.into(),
            role,
            alphabet: (0..present.len())
                .filter(|&event| present[event])
                .map(EventId::new)
                .collect(),
            graph,
            guarded: Vec::new(),
            state_names: Vec::new(),
            forbidden: Vec::new(),
            monitored: Vec::new(),
            initial_conditions: Vec::new(),
            marked_conditions: Vec::new(),
            origin: None,
        }
    }

    /// The name of `state`; `s` and its number where states have no names.
    pub fn state_name(&self, state: StateId) -> Cow<'_, str> {
        match self.state_names.get(state.index()) {
            Some(name) => Cow::Borrowed(name),
            None => Cow::Owned(format!("s{}", state.0)),
        }
    }

    /// Whether it synchronises on `event`.
    pub fn has_event(&self, event: EventId) -> bool {
        self.alphabet.binary_search(&event).is_ok()
    }

    /// Whether it has guarded edges, or conditions on initial or marked states.
    pub fn has_data(&self) -> bool {
        !(self.guarded.is_empty()
            && self.initial_conditions.is_empty()
            && self.marked_conditions.is_empty())
    }
}

impl GuardedEdge {
    /// A synchronising edge without updates.
    pub fn new(source: StateId, event: EventId, target: StateId, guard: Expr) -> Self {
        let communication = Communication::Synchronise;
        Self { source, event, target, guard, updates: Vec::new(), communication }
    }
}
