//! The whole preorder at once, as classes with a little-brother order.
//!
//! This is the partition pair of Markovski (2012). After round k, the classes and their order are
//! the preorder as far as k steps can tell. A round first splits the classes by their extreme
//! successors, and then works out the order of the new classes from the old one, 64 pairs at a time.
//! For c classes with t extreme steps between them, it takes O(t c / 64) beside a pass over the
//! graph. That is the cheaper way where a large part of all pairs is related.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::matrix::{Matrix, STRIP, transpose};
use super::partition::Partition;
use crate::api::{EventId, Lts, StateId, Step};
use crate::model::graph::{Rows, by_event};

pub(super) struct PartitionPair<'a> {
    graph: &'a Lts,
    bisimulated: &'a [bool],
    /// The block of each state. Only states of one block are related.
    block_of: Vec<u32>,
    classes: Partition,
    /// Row `big` holds the classes that are below it. `None` before the first round, in which all
    /// targets count as one.
    order: Option<Matrix>,
    /// The classes of the next round, once they are split.
    next: Option<Split>,
    stable: bool,
}

/// New classes, and their extreme steps into the old ones.
struct Split {
    classes: Partition,
    steps: Rows<Step>,
    /// For each event, the source and the target of its steps.
    by_event: Vec<Vec<[u32; 2]>>,
}

/// What a round takes.
pub(super) struct Cost {
    /// About the number of operations on words.
    pub work: usize,
    pub bytes: usize,
}

impl<'a> PartitionPair<'a> {
    pub fn new(graph: &'a Lts, bisimulated: &'a [bool], block_of: Vec<u32>) -> Self {
        let classes = Partition::by_key(vec![0; graph.state_count()]);
        Self { graph, bisimulated, block_of, classes, order: None, next: None, stable: false }
    }

    /// Whether `little <=_B big`, once a round has changed nothing.
    #[inline]
    pub fn is_below(&self, little: StateId, big: StateId) -> Option<bool> {
        let order = self.order.as_ref().filter(|_| self.stable)?;
        Some(order.get(self.classes.class(big).0, self.classes.class(little).0))
    }

    pub fn is_stable(&self) -> bool {
        self.stable
    }

    /// The cost of the next [`Self::round`].
    pub fn cost(&mut self) -> Cost {
        let split = self.next.take().unwrap_or_else(|| self.split());
        let (classes, steps) = (split.classes.class_count(), split.steps.items.len());
        let events = split.by_event.iter().filter(|steps| !steps.is_empty()).count();
        self.next = Some(split);
        let strip = 4 * steps + 8 * classes * (2 + events.min(STRIP * steps / classes.max(1)));
        let work = 100 * self.graph.transition_count() + strip.saturating_mul(classes / STRIP + 1);
        Cost { work, bytes: Matrix::bytes(classes).saturating_mul(4) }
    }

    pub fn round(&mut self) {
        let split = self.next.take().unwrap_or_else(|| self.split());
        let before = self.order.take().unwrap_or_else(|| Matrix::by_strips(1, |_, all| all[0] = 1));
        let mut order = self.matching(&split, &before, false);
        if self.bisimulated.contains(&true) {
            order.intersect(&self.matching(&split, &before.transposed(), true).transposed());
        }
        self.stable = split.classes == self.classes && order == before;
        (self.classes, self.order) = (split.classes, Some(order));
    }

    /// States stay together if they have the same biggest successors, and the same littlest in B.
    fn split(&self) -> Split {
        let below = |little: &Step, big: &Step| {
            little != big
                && self.order.as_ref().is_some_and(|it| it.get(big.target.0, little.target.0))
        };
        let mut signatures = IndexSet::<_, FxBuildHasher>::default();
        let (mut lifted, mut keys) = (Vec::new(), Vec::new());
        for state in self.graph.states() {
            lifted.clear();
            let lift = |step: &Step| Step { target: self.classes.class(step.target), ..*step };
            lifted.extend(self.graph.steps(state).iter().map(lift));
            lifted.sort_unstable();
            lifted.dedup();
            let extremes = by_event(&lifted).flat_map(|brothers| {
                brothers.iter().copied().filter(|step| {
                    !brothers.iter().any(|other| below(step, other))
                        || self.bisimulated[step.event.index()]
                            && !brothers.iter().any(|other| below(other, step))
                })
            });
            let own = (self.block_of[state.index()], self.graph.is_marked(state));
            keys.push(signatures.insert_full((own, extremes.collect::<Vec<_>>())).0 as u32);
        }
        let (mut steps, mut by_event) = (Rows::default(), vec![Vec::new(); self.bisimulated.len()]);
        for ((_, extremes), class) in signatures.into_iter().zip(0..) {
            extremes.iter().for_each(|it| by_event[it.event.index()].push([class, it.target.0]));
            steps.items.extend(extremes);
            steps.end_row();
        }
        Split { classes: Partition::by_key(keys), steps, by_event }
    }

    /// For each new class, those all of whose steps it matches. A step is matched by one whose target
    /// has its target in its row of `order`. With `back` only steps in B count, and marking does not.
    fn matching(&self, split: &Split, order: &Matrix, back: bool) -> Matrix {
        let members = &split.classes.representatives;
        let counts = |event: EventId| !back || self.bisimulated[event.index()];
        Matrix::by_strips(members.len(), |strip, columns| {
            let rows = strip * STRIP..members.len().min((strip + 1) * STRIP);
            let mut answers = Vec::new();
            for (bit, class) in rows.clone().enumerate() {
                let steps = split.steps.row(class).iter().filter(|step| counts(step.event));
                answers.extend(steps.map(|step| (step.event, bit, step.target.0)));
            }
            answers.sort_unstable();
            self.allow_alike(members, &members[rows], back, columns);

            let mut tiles = vec![[0; STRIP]; order.width()];
            let mut answers = answers.chunk_by(|a, b| a.0 == b.0).peekable();
            for (event, steps) in (0..).map(EventId).zip(&split.by_event) {
                let Some(answers) = answers.next_if(|answers| answers[0].0 == event) else {
                    let unmatched = steps.iter().filter(|_| counts(event));
                    unmatched.for_each(|&[source, _]| columns[source as usize] = 0);
                    continue;
                };
                tiles.fill([0; STRIP]);
                for &(_, bit, target) in answers {
                    tiles
                        .iter_mut()
                        .zip(order.row(target))
                        .for_each(|(tile, word)| tile[bit] |= word);
                }
                tiles.iter_mut().for_each(transpose);
                // For each old class, the rows that can answer a step into it.
                let able = tiles.as_flattened();
                steps.iter().for_each(|&[from, to]| columns[from as usize] &= able[to as usize]);
            }
        })
    }

    /// Gives each of `members` a bit for each of `rows` that its block and marking let it be below.
    fn allow_alike(&self, members: &[StateId], rows: &[StateId], back: bool, columns: &mut [u64]) {
        let (mut in_block, mut marked) = (vec![0; members.len()], 0);
        for (bit, &row) in rows.iter().enumerate() {
            in_block[self.block_of[row.index()] as usize] |= 1 << bit;
            marked |= u64::from(back || self.graph.is_marked(row)) << bit;
        }
        for (column, &member) in columns.iter_mut().zip(members) {
            let by_marking = if self.graph.is_marked(member) { marked } else { u64::MAX };
            *column = in_block[self.block_of[member.index()] as usize] & by_marking;
        }
    }
}
