//! The subset construction.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::graph::{Rows, by_event};
use super::names;
use crate::api::{Automaton, Control, Lts, StateId, Step, Stop};

/// A deterministic graph whose states are sets of states of another.
pub(crate) struct Subsets {
    /// A set is marked if any member is.
    pub graph: Lts,
    /// The members of each set, sorted.
    pub members: Rows<StateId>,
}

/// The reachable sets. If there is a `sink`, it is set 0, and every set that holds it is that set.
pub(crate) fn subsets(
    graph: &Lts,
    sink: Option<StateId>,
    control: &Control,
) -> Result<Subsets, Stop> {
    let mut members = Rows::<StateId>::default();
    let mut table = HashTable::<u32>::new();
    let mut intern = |members: &mut Rows<StateId>, set: &[StateId]| {
        if members.len() > 0 && sink.is_some_and(|sink| set.binary_search(&sink).is_ok()) {
            return StateId(0);
        }
        let row = |&id: &u32| members.row(id as usize);
        let entry = table.entry(
            FxBuildHasher.hash_one(set),
            |id| row(id) == set,
            |id| FxBuildHasher.hash_one(row(id)),
        );
        let id = StateId(*entry.or_insert(members.len() as u32).get());
        if id.index() == members.len() {
            members.items.extend_from_slice(set);
            members.end_row();
        }
        id
    };
    if let Some(sink) = sink {
        intern(&mut members, &[sink]);
    }
    let initial = (!graph.initial().is_empty()).then(|| intern(&mut members, graph.initial()));
    let (mut rows, mut marked) = (Rows::<Step>::default(), Vec::new());
    let (mut steps, mut set) = (Vec::<Step>::new(), Vec::new());
    while rows.len() < members.len() {
        if rows.len() % 256 == 0 {
            control.report(
                "tracking state estimates",
                rows.len() as u64,
                Some(members.len() as u64),
            )?;
        }
        let bytes = 8 * members.items.len() + 16 * rows.items.len() + 24 * members.len();
        control.check_size(members.len(), rows.items.len().max(members.items.len()), bytes)?;
        let current = members.row(rows.len());
        marked.push(current.iter().any(|&state| graph.is_marked(state)));
        steps.clear();
        current.iter().for_each(|&state| steps.extend_from_slice(graph.steps(state)));
        steps.sort_unstable_by_key(|step| u64::from(step.event.0) << 32 | u64::from(step.target.0));
        steps.dedup();
        for run in by_event(&steps) {
            set.clear();
            set.extend(run.iter().map(|step| step.target));
            rows.items.push(Step { event: run[0].event, target: intern(&mut members, &set) });
        }
        rows.end_row();
    }
    Ok(Subsets { graph: rows.into_graph(initial.into_iter().collect(), marked), members })
}

/// The deterministic automaton with the languages of one without data or monitors. A set of states
/// is forbidden if any member is.
pub(crate) fn determinize(automaton: &Automaton, control: &Control) -> crate::Result<Automaton> {
    debug_assert!(automaton.guarded.is_empty() && automaton.monitored.is_empty());
    let Subsets { graph, members } = subsets(&automaton.graph, None, control)?;
    let mut result =
        Automaton::new(&automaton.name, automaton.role, automaton.alphabet.clone(), graph);
    let is_forbidden = |state: &StateId| automaton.forbidden.binary_search(state).is_ok();
    result.forbidden = result
        .graph
        .states()
        .filter(|set| members.row(set.index()).iter().any(is_forbidden))
        .collect();
    if !automaton.state_names.is_empty() {
        result.state_names = names::distinct(members.len(), |set| {
            names::either(
                members.row(set).iter().map(|&state| automaton.state_name(state).into_owned()),
            )
        });
    }
    result.initial_conditions.clone_from(&automaton.initial_conditions);
    result.marked_conditions.clone_from(&automaton.marked_conditions);
    result.origin.clone_from(&automaton.origin);
    Ok(result)
}
