//! The order of the slots in a diagram, from the structure of the model alone.

mod ties;

use crate::api::Model;
use ties::Tie;

/// The slots that have bits, from the top of a diagram down.
pub(super) fn choose(model: &Model, widths: &[u32]) -> Vec<usize> {
    let ties = ties::of(model, widths);
    // A variable starts out next to its owner.
    let home = |slot: usize| match slot.checked_sub(model.automata.len()) {
        Some(index) => model.variables[index].owner.map_or(slot, |owner| owner.index()),
        None => slot,
    };
    let mut order: Vec<_> = (0..widths.len()).filter(|&slot| widths[slot] > 0).collect();
    order.sort_by_key(|&slot| home(slot));
    force(order, &ties, widths.len())
}

fn positions(order: &[usize], slots: usize) -> Vec<usize> {
    let mut positions = vec![0; slots];
    order.iter().enumerate().for_each(|(position, &slot)| positions[slot] = position);
    positions
}

fn total_span(ties: &[Tie], positions: &[usize]) -> usize {
    let span = |tie: &Tie| {
        let places = tie.slots.iter().map(|&slot| positions[slot]);
        places.clone().max().unwrap_or(0) - places.min().unwrap_or(0)
    };
    ties.iter().map(|tie| tie.count * span(tie)).sum()
}

/// Moves each slot to the mean of the centres of its ties, while that shortens them (Aloul, Markov
/// and Sakallah, "FORCE: a fast and easy-to-implement variable-ordering heuristic", 2003).
fn force(mut order: Vec<usize>, ties: &[Tie], slots: usize) -> Vec<usize> {
    let mut best = (usize::MAX, Vec::new());
    for _ in 0..30 {
        let positions = positions(&order, slots);
        let span = total_span(ties, &positions);
        if span < best.0 {
            best = (span, order.clone());
        }
        let mut pulls: Vec<_> =
            positions.iter().map(|&at| (at as f64 / 64.0, 1.0 / 64.0)).collect();
        for tie in ties {
            let sum: usize = tie.slots.iter().map(|&slot| positions[slot]).sum();
            let (centre, weight) = (sum as f64 / tie.slots.len() as f64, tie.count as f64);
            for &slot in &tie.slots {
                pulls[slot] = (pulls[slot].0 + centre * weight, pulls[slot].1 + weight);
            }
        }
        order.sort_by(|&a, &b| (pulls[a].0 / pulls[a].1).total_cmp(&(pulls[b].0 / pulls[b].1)));
    }
    best.1
}
