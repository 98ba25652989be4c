//! What the readers share to put a model together from named events and states.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Document, spelling};
use crate::Diagnostic;
use crate::api::{
    Automaton, Control, Event, EventId, LtsBuilder, Model, Origin, Role, StateId, Stop,
};
use crate::error::list_names;

/// The events of one file, shared by name.
#[derive(Default)]
pub(super) struct Events {
    pub list: Vec<Event>,
    ids: FxHashMap<String, EventId>,
}

impl Events {
    pub fn get(&self, name: &str) -> Option<EventId> {
        self.ids.get(name).copied()
    }

    /// Adds an event, unless it is there. Fails with the message if its flags were different.
    pub fn declare(
        &mut self,
        name: &str,
        flags: Flags,
        origin: impl FnOnce() -> Origin,
    ) -> Result<EventId, String> {
        let Some(id) = self.get(name) else {
            let (id, mut event) =
                (EventId::new(self.list.len()), Event::new(name, Some(flags.controllable)));
            (event.observable, event.origin) = (flags.observable, Some(origin()));
            self.ids.insert(name.to_owned(), id);
            self.list.push(event);
            return Ok(id);
        };
        let known = &self.list[id.index()];
        let property = match Flags::of(known) {
            same if same == flags => return Ok(id),
            other if other.controllable == flags.controllable => "observable",
            _ => "controllable",
        };
        let line = known.origin.as_ref().map_or(0, |origin| origin.line);
        Err(format!("this line and line {line} disagree on whether `{name}` is {property}"))
    }

    pub fn into_document(self, automata: Vec<Automaton>) -> Document {
        let mut model = Model::default();
        (model.events, model.automata) = (self.list, automata);
        model.into()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Flags {
    pub controllable: bool,
    pub observable: bool,
}

impl Flags {
    pub fn of(event: &Event) -> Self {
        Self { controllable: event.is_controllable(), observable: event.observable }
    }
}

/// An automaton that is being read.
#[derive(Default)]
pub(super) struct Draft<'a> {
    pub graph: LtsBuilder,
    pub alphabet: Vec<EventId>,
    pub forbidden: Vec<StateId>,
    /// One for each state, or none at all. They need not be distinct.
    pub names: Vec<Cow<'a, str>>,
}

impl<'a> Draft<'a> {
    pub fn add_state(&mut self, name: impl Into<Cow<'a, str>>, marked: bool) -> StateId {
        self.names.push(name.into());
        self.graph.add_state(marked)
    }

    pub fn finish(mut self, name: impl Into<String>, role: Role, origin: Origin) -> Automaton {
        let mut automaton = Automaton::new(name, role, self.alphabet, self.graph.build());
        if self.names.len() > 1 {
            let nameless = self.names.iter_mut().enumerate().filter(|(_, name)| name.is_empty());
            nameless.for_each(|(state, name)| *name = format!("s{state}").into());
        }
        spelling::make_distinct(&mut self.names, |_| false);
        automaton.state_names = self.names.into_iter().map(Cow::into_owned).collect();
        self.forbidden.sort_unstable();
        self.forbidden.dedup();
        (automaton.forbidden, automaton.origin) = (self.forbidden, Some(origin));
        automaton
    }
}

/// Checks a number of states that a file of `length` bytes claims without listing them.
pub(super) fn check_claimed_states(
    states: usize,
    length: usize,
    control: &Control,
) -> Result<(), Stop> {
    // Beyond as many states as the file could mention, this is TCT's own limit.
    const UNMENTIONED: usize = 2_000_000;
    control.check_size(states, 0, states.saturating_mul(16))?;
    if states > UNMENTIONED + length { Err(Stop::States(UNMENTIONED + length)) } else { Ok(()) }
}

/// The parts of a file that mean something to its own tool only.
#[derive(Default)]
pub(super) struct Ignored {
    first: Option<Origin>,
    parts: BTreeSet<String>,
}

impl Ignored {
    pub fn add(&mut self, part: impl Into<String>, origin: impl FnOnce() -> Origin) {
        self.first.get_or_insert_with(origin);
        self.parts.insert(part.into());
    }

    pub fn warning(self) -> Option<Diagnostic> {
        let message = format!("ignored what pbis does not model: {}", list_names(self.parts));
        self.first.map(|origin| Diagnostic::new(message).at(origin))
    }
}
