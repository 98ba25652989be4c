//! The supervisor that sees events only, on a nondeterministic game.
//!
//! Its states are estimates: the sets of states that the plant may be in. Safety and controllability
//! are properties of estimates. Nonblocking is one of each state within an estimate, so it is solved
//! on the pairs of the two, and the pairs of one estimate are lost together.

use super::fixpoint::Game;
use crate::api::{Control, Lts, StateId, Step, Stop};
use crate::model::determinize::{Subsets, subsets};
use crate::model::graph::{Rows, by_event, reachable};
use crate::model::network::SINK;

/// The estimates of `game`, and for each whether the supervisor reaches it.
pub(super) fn solve(game: &Game<'_>, control: &Control) -> Result<(Subsets, Vec<bool>), Stop> {
    let estimates = subsets(game.graph, Some(SINK), control)?;
    let mut winning = Game { graph: &estimates.graph, ..*game }.solve(control)?;
    winning = reachable(&estimates.graph, |estimate| winning[estimate.index()]);
    if game.nonblocking && winning.contains(&true) {
        let (pairs, starts) = pairs(game.graph, &estimates, &winning, control)?;
        let kept = Game { graph: &pairs, ranges: Some(&starts), ..*game }.solve(control)?;
        let keeps = |estimate: StateId| {
            winning[estimate.index()] && kept[starts[estimate.index()] as usize]
        };
        winning = reachable(&estimates.graph, keeps);
    }
    Ok((estimates, winning))
}

/// The pairs of an `open` estimate and a member, after the sink, and where those of each estimate start.
fn pairs(
    graph: &Lts,
    estimates: &Subsets,
    open: &[bool],
    control: &Control,
) -> Result<(Lts, Vec<u32>), Stop> {
    let members = |estimate: StateId| estimates.members.row(estimate.index());
    let mut starts = vec![0, 1];
    for estimate in estimates.graph.states().skip(1) {
        let count = if open[estimate.index()] { members(estimate).len() } else { 0 };
        starts.push(starts[estimate.index()] + count as u32);
    }
    let (mut rows, mut marked) = (Rows { offsets: vec![0, 0], items: Vec::new() }, vec![false]);
    for estimate in estimates.graph.states().filter(|estimate| open[estimate.index()]) {
        if estimate.0 % 256 == 0 {
            control.report(
                "pairing states with estimates",
                estimate.0.into(),
                Some(open.len() as u64),
            )?;
        }
        control.check_size(
            rows.len(),
            rows.items.len(),
            12 * rows.items.len() + 24 * rows.len(),
        )?;
        for &state in members(estimate) {
            let mut moves = estimates.graph.steps(estimate).iter();
            for run in by_event(graph.steps(state)) {
                // An open estimate is left only by controllable steps, which the supervisor cuts.
                let next = moves.find(|step| step.event == run[0].event).map(|step| step.target);
                let Some(next) = next.filter(|next| open[next.index()]) else { continue };
                rows.items.extend(run.iter().map(|step| {
                    let position = members(next).partition_point(|&member| member < step.target);
                    Step {
                        event: step.event,
                        target: StateId(starts[next.index()] + position as u32),
                    }
                }));
            }
            rows.end_row();
            marked.push(graph.is_marked(state));
        }
    }
    Ok((rows.into_graph(Vec::new(), marked), starts))
}
