//! The quotient of one graph.
//!
//! 1. Bisimilar states are merged. On a deterministic graph that is all.
//! 2. The order is decided between brothers, and little brothers are dropped.
//! 3. What is left is merged by bisimulation again. This gives the classes of partial bisimulation:
//!    every extreme successor of a state is equivalent to an extreme successor of each equivalent
//!    state, and dropping a little brother changes no state's class.

use std::borrow::Cow;

use super::bisimulation::bisimulation;
use super::brothers::prune;
use super::order::{Order, blocks};
use super::partition::Partition;
use crate::api::{Control, Lts, StateId, Step, Stop};
use crate::model::graph::{NONE, Rows, marking, members, reachable, renumbering, restrict};

/// A smaller graph for another, and how their states correspond.
#[derive(Clone, Debug)]
pub(crate) struct Quotient<'a> {
    pub graph: Cow<'a, Lts>,
    /// For each state of the original, its class; `NONE` where that is not in `graph`.
    pub class_of: Vec<u32>,
    /// For each class, a state of the original.
    pub representatives: Vec<StateId>,
}

impl<'a> Quotient<'a> {
    /// The reachable part of `classes`, which is the graph on the classes of `partition`.
    fn reachable(partition: Partition, classes: Cow<'a, Lts>) -> Self {
        let Partition { mut class_of, mut representatives } = partition;
        let keep = reachable(&classes, |_| true);
        if !keep.contains(&false) {
            return Self { graph: classes, class_of, representatives };
        }
        let numbers = renumbering(&keep);
        class_of.iter_mut().for_each(|class| *class = numbers[*class as usize]);
        representatives = members(&keep).map(|class| representatives[class.index()]).collect();
        Self { graph: Cow::Owned(restrict(&classes, &keep)), class_of, representatives }
    }

    /// This quotient followed by `next`, which is a quotient of its graph.
    pub fn then(&self, next: Quotient<'_>) -> Quotient<'static> {
        let class = |&class: &u32| next.class_of.get(class as usize).copied().unwrap_or(NONE);
        Quotient {
            class_of: self.class_of.iter().map(class).collect(),
            representatives: next
                .representatives
                .iter()
                .map(|state| self.representatives[state.index()])
                .collect(),
            graph: Cow::Owned(next.graph.into_owned()),
        }
    }

    /// Whether the graph is the original one.
    pub fn is_identity(&self) -> bool {
        matches!(self.graph, Cow::Borrowed(_))
    }
}

/// Which transitions a quotient by partial bisimulation keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    /// Those to the biggest brothers and, in B, the littlest: the minimal graph.
    Extremes,
    /// Those of all members, so that every state of the original has a class.
    All,
}

/// The reachable quotient by bisimulation. `colours` holds a small number for each state.
pub(crate) fn by_bisimulation<'a>(
    graph: &'a Lts,
    colours: &[u32],
    control: &Control,
) -> Result<Quotient<'a>, Stop> {
    let (partition, classes) = bisimulation(graph, with_marking(graph, colours), control)?;
    Ok(Quotient::reachable(partition, classes.map_or(Cow::Borrowed(graph), Cow::Owned)))
}

/// The quotient by partial bisimulation of a graph that is minimal for bisimulation; `None` if it
/// is that graph.
pub(crate) fn beyond_bisimulation(
    graph: &Lts,
    colours: &[u32],
    bisimulated: &[bool],
    keep: Keep,
    control: &Control,
) -> Result<Option<Quotient<'static>>, Stop> {
    let all_bisimulated = || graph.transitions().all(|(_, step)| bisimulated[step.event.index()]);
    let marked_alike = || marking(graph).windows(2).all(|pair| pair[0] == pair[1]);
    if graph.is_deterministic() || all_bisimulated() && marked_alike() {
        return Ok(None);
    }
    let blocks = blocks(graph, bisimulated, Partition::by_key(colours.to_vec()), control)?;
    if blocks.is_discrete() {
        return Ok(None);
    }
    let Some(pruned) =
        prune(graph, bisimulated, &mut Order::new(graph, bisimulated, &blocks, control))?
    else {
        return Ok(None);
    };
    let (partition, classes) =
        bisimulation(&pruned, with_marking(graph, &blocks.class_of), control)?;
    let classes = match keep {
        Keep::Extremes => classes.unwrap_or(pruned),
        Keep::All if partition.is_discrete() => return Ok(None),
        Keep::All => with_all_steps(graph, &partition),
    };
    Ok(Some(Quotient::reachable(partition, Cow::Owned(classes))))
}

fn with_marking(graph: &Lts, colours: &[u32]) -> Partition {
    let key = |(state, colour): (StateId, &u32)| 2 * colour + u32::from(graph.is_marked(state));
    Partition::by_key(graph.states().zip(colours).map(key).collect())
}

fn with_all_steps(graph: &Lts, partition: &Partition) -> Lts {
    let mut states: Vec<_> = graph.states().collect();
    states.sort_by_key(|&state| partition.class(state));
    let mut rows = Rows::default();
    for class in states.chunk_by(|&a, &b| partition.class(a) == partition.class(b)) {
        let steps = class.iter().flat_map(|&state| graph.steps(state));
        rows.items.extend(
            steps.map(|step| Step { event: step.event, target: partition.class(step.target) }),
        );
        rows.end_row();
    }
    let initial = graph.initial().iter().map(|&state| partition.class(state)).collect();
    rows.into_graph(initial, partition.per_class(&marking(graph)))
}
