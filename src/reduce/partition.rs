//! Partitions of states, and the graphs that they induce.

use rayon::prelude::*;

use crate::api::{Lts, StateId, Step};
use crate::model::graph::{NONE, Rows};

/// A partition whose classes are numbered in the order of their first members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Partition {
    pub class_of: Vec<u32>,
    /// The first member of each class.
    pub representatives: Vec<StateId>,
}

impl Partition {
    /// The partition by `keys`, which are small numbers.
    pub fn by_key(mut keys: Vec<u32>) -> Self {
        let mut numbers = vec![NONE; keys.iter().max().map_or(0, |&last| last as usize + 1)];
        let mut representatives = Vec::new();
        for (state, key) in keys.iter_mut().enumerate() {
            let number = &mut numbers[*key as usize];
            if *number == NONE {
                *number = representatives.len() as u32;
                representatives.push(StateId::new(state));
            }
            *key = *number;
        }
        Self { class_of: keys, representatives }
    }

    /// The partition by any values.
    pub fn by_value<T: std::hash::Hash + Eq>(values: impl Iterator<Item = T>) -> Self {
        let mut seen = indexmap::IndexSet::<T, rustc_hash::FxBuildHasher>::default();
        Self::by_key(values.map(|value| seen.insert_full(value).0 as u32).collect())
    }

    pub fn class_count(&self) -> usize {
        self.representatives.len()
    }

    /// Whether every state is alone in its class.
    pub fn is_discrete(&self) -> bool {
        self.class_count() == self.class_of.len()
    }

    #[inline]
    pub fn class(&self, state: StateId) -> StateId {
        StateId(self.class_of[state.index()])
    }

    /// What `values` holds for the first member of each class.
    pub fn per_class<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.representatives.iter().map(|state| values[state.index()]).collect()
    }

    #[inline]
    fn lift(&self, step: &Step) -> Step {
        Step { event: step.event, target: self.class(step.target) }
    }

    /// The graph in which each class has the steps and the marking of its first member.
    pub fn graph_of_representatives(&self, graph: &Lts) -> Lts {
        let mut rows = Rows::default();
        rows.items.reserve_exact(
            self.representatives.iter().map(|&state| graph.steps(state).len()).sum(),
        );
        for &state in &self.representatives {
            rows.items.extend(graph.steps(state).iter().map(|step| self.lift(step)));
            rows.end_row();
        }
        let marked = self.representatives.iter().map(|&state| graph.is_marked(state)).collect();
        rows.into_graph(graph.initial().iter().map(|&state| self.class(state)).collect(), marked)
    }

    /// Whether every state of `graph` has exactly the steps that its class has in `classes`.
    pub fn is_stable(&self, graph: &Lts, classes: &Lts) -> bool {
        const CHUNK: usize = 1 << 14;
        let check = |chunk: usize| {
            let mut row = Vec::new();
            let mut states =
                (chunk * CHUNK..graph.state_count().min((chunk + 1) * CHUNK)).map(StateId::new);
            states.all(|state| {
                let class = self.class(state);
                if self.representatives[class.index()] == state {
                    return true;
                }
                row.clear();
                row.extend(graph.steps(state).iter().map(|step| self.lift(step)));
                row.sort_unstable_by_key(|step| {
                    u64::from(step.event.0) << 32 | u64::from(step.target.0)
                });
                row.dedup();
                row == classes.steps(class)
            })
        };
        match graph.state_count().div_ceil(CHUNK) {
            0 | 1 => check(0),
            chunks => (0..chunks).into_par_iter().all(check),
        }
    }
}
