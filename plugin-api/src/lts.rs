//! The transition graph of an automaton.
//!
//! The steps of all states lie in one array, row after row, each row sorted by event and then
//! target, without duplicates. A transition costs eight bytes, the steps on one event are adjacent,
//! and two graphs with the same transitions are equal as values.

use crate::{EventId, StateId};

/// A transition, seen from its source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    /// The label.
    pub event: EventId,
    /// The state that it leads to.
    pub target: StateId,
}

/// A labelled transition system with initial and marked states. It may be nondeterministic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lts {
    offsets: Vec<u32>,
    steps: Vec<Step>,
    initial: Vec<StateId>,
    marked: Vec<bool>,
}

impl Default for Lts {
    fn default() -> Self {
        LtsBuilder::default().build()
    }
}

impl Lts {
    /// A graph in which state `s` has the steps `steps[offsets[s]..offsets[s + 1]]`, in any order.
    ///
    /// # Panics
    /// If the offsets do not cover `steps` with one row for each entry of `marked`, or a state
    /// is out of range.
    pub fn from_rows(
        mut offsets: Vec<u32>,
        mut steps: Vec<Step>,
        mut initial: Vec<StateId>,
        marked: Vec<bool>,
    ) -> Self {
        let states = marked.len();
        assert!(offsets.len() == states + 1 && offsets[0] == 0, "one row for each state");
        assert_eq!(offsets[states] as usize, steps.len(), "the rows cover the steps");
        let targets = steps.iter().map(|step| step.target).chain(initial.iter().copied());
        assert!(targets.max().is_none_or(|last| last.index() < states), "a state is out of range");
        let key = |step: &Step| u64::from(step.event.0) << 32 | u64::from(step.target.0);
        let (mut start, mut kept) = (0, 0);
        for offset in &mut offsets[1..] {
            let end = *offset as usize;
            let row = &mut steps[start..end];
            let clean = row.is_sorted_by(|a, b| key(a) < key(b));
            if !clean {
                row.sort_unstable_by_key(key);
            }
            if clean && kept == start {
                kept = end;
            } else {
                let first = kept;
                for index in start..end {
                    if kept == first || steps[kept - 1] != steps[index] {
                        steps[kept] = steps[index];
                        kept += 1;
                    }
                }
            }
            *offset = kept as u32;
            start = end;
        }
        steps.truncate(kept);
        initial.sort_unstable();
        initial.dedup();
        Self { offsets, steps, initial, marked }
    }

    /// The number of states.
    #[inline]
    pub fn state_count(&self) -> usize {
        self.marked.len()
    }

    /// The number of transitions.
    #[inline]
    pub fn transition_count(&self) -> usize {
        self.steps.len()
    }

    /// All states, in order.
    #[inline]
    pub fn states(
        &self,
    ) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + Clone + use<> {
        (0..self.marked.len() as u32).map(StateId)
    }

    /// The initial states, in order: none, one or several.
    #[inline]
    pub fn initial(&self) -> &[StateId] {
        &self.initial
    }

    /// Whether `state` is marked.
    #[inline]
    pub fn is_marked(&self, state: StateId) -> bool {
        self.marked[state.index()]
    }

    /// The steps from `state`, sorted by event and then target.
    #[inline]
    pub fn steps(&self, state: StateId) -> &[Step] {
        &self.steps[self.offsets[state.index()] as usize..self.offsets[state.index() + 1] as usize]
    }

    /// The steps from `state` on `event`.
    #[inline]
    pub fn steps_on(&self, state: StateId, event: EventId) -> &[Step] {
        let row = self.steps(state);
        let rest = &row[row.partition_point(|step| step.event < event)..];
        &rest[..rest.partition_point(|step| step.event == event)]
    }

    /// All transitions with their sources, in order.
    pub fn transitions(&self) -> impl Iterator<Item = (StateId, Step)> + '_ {
        self.states().flat_map(|source| self.steps(source).iter().map(move |&step| (source, step)))
    }

    /// Whether there is at most one initial state, and at most one step for each state and event.
    pub fn is_deterministic(&self) -> bool {
        self.initial.len() <= 1
            && self.states().all(|state| self.steps(state).is_sorted_by(|a, b| a.event < b.event))
    }

    /// The same graph with every event replaced.
    #[must_use]
    pub fn map_events(mut self, rename: impl Fn(EventId) -> EventId) -> Self {
        for step in &mut self.steps {
            step.event = rename(step.event);
        }
        Self::from_rows(self.offsets, self.steps, self.initial, self.marked)
    }
}

/// Collects states and transitions in any order. Duplicates are dropped.
#[derive(Clone, Debug, Default)]
pub struct LtsBuilder {
    /// The source and first step of each run of steps from one state. Input that is ordered by
    /// source, as most is, then needs neither a source for each step nor a second copy.
    runs: Vec<(StateId, u32)>,
    steps: Vec<Step>,
    initial: Vec<StateId>,
    marked: Vec<bool>,
}

impl LtsBuilder {
    /// Adds the next state.
    #[inline]
    pub fn add_state(&mut self, marked: bool) -> StateId {
        self.marked.push(marked);
        StateId::new(self.marked.len() - 1)
    }

    /// The number of states so far.
    pub fn state_count(&self) -> usize {
        self.marked.len()
    }

    /// Changes the marking of a state that was added.
    pub fn set_marked(&mut self, state: StateId, marked: bool) {
        self.marked[state.index()] = marked;
    }

    /// Makes `state` initial.
    pub fn add_initial(&mut self, state: StateId) {
        self.initial.push(state);
    }

    /// Adds a transition. Its states may be added later.
    #[inline]
    pub fn add_transition(&mut self, source: StateId, event: EventId, target: StateId) {
        if self.runs.last().is_none_or(|&(last, _)| last != source) {
            self.runs.push((source, self.steps.len() as u32));
        }
        self.steps.push(Step { event, target });
    }

    /// The finished graph.
    ///
    /// # Panics
    /// If a state was used and never added, or there are 2^32 transitions or more.
    pub fn build(self) -> Lts {
        let Self { runs, mut steps, initial, marked } = self;
        let total = u32::try_from(steps.len()).expect("fewer than 2^32 transitions");
        let ends = runs.iter().skip(1).map(|run| run.1).chain([total]);
        let rows =
            runs.iter().zip(ends).map(|(&(source, start), end)| (source.index(), start, end));
        let mut offsets = vec![0; marked.len() + 1];
        for (source, start, end) in rows.clone() {
            offsets[source + 1] += end - start;
        }
        for state in 0..marked.len() {
            offsets[state + 1] += offsets[state];
        }
        if !runs.is_sorted() {
            let mut next = offsets.clone();
            let mut sorted = vec![Step::default(); steps.len()];
            for (source, start, end) in rows {
                let run = &steps[start as usize..end as usize];
                sorted[next[source] as usize..][..run.len()].copy_from_slice(run);
                next[source] += end - start;
            }
            steps = sorted;
        }
        Lts::from_rows(offsets, steps, initial, marked)
    }
}
