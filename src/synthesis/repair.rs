//! Makes a supervisor that sees events nonblocking on the real plant.
//!
//! A quotient by partial bisimulation keeps safety and controllability, but may hide a little brother
//! that blocks. Its supervisor allows at least what the right one allows, so the right one is found by
//! carrying the fixed point on under it, on a plant that is exact.

use super::explicit::Solved;
use crate::api::{Automaton, Control, Model, Observe, Problem, Role, Solution, StageError, Stop};
use crate::model::graph::coreachable;
use crate::model::network::{Mode, Network, SINK, StateSpace};

/// `exact` with the supervisor as one more plant.
fn closed_loop(exact: &Model, supervisor: &Automaton) -> Model {
    let mut model = exact.clone();
    model.automata.push(supervisor.clone());
    model.automata[exact.automata.len()].role = Role::Plant;
    model
}

/// Whether a marked state stays reachable in the closed loop of a safe supervisor. `exact` is a
/// prepared model whose plant is the original one, or bisimilar to it.
pub(crate) fn is_nonblocking(
    exact: &Model,
    supervisor: &Automaton,
    control: &Control,
) -> Result<bool, Stop> {
    let model = closed_loop(exact, supervisor);
    let space = StateSpace::explore(&Network::new(&model, Mode::Check), control)?;
    Ok(!coreachable(&space.graph)[SINK.index() + 1..].contains(&false))
}

/// The most permissive nonblocking supervisor that allows no more than `supervisor`, which is safe
/// and controllable.
pub(crate) fn repair(
    exact: &Model,
    supervisor: &Automaton,
    control: &Control,
) -> Result<Solution, StageError> {
    Solved::new(&under(exact, supervisor), control)?.into_solution(control)
}

/// The repaired supervisor, if `supervisor` blocks the nondeterministic plant of `exact`. The check
/// and the repair share one exploration.
pub(super) fn repair_if_blocking(
    exact: &Model,
    supervisor: &Automaton,
    control: &Control,
) -> Result<Option<Solution>, StageError> {
    let problem = under(exact, supervisor);
    let solved = Solved::new(&problem, control)?;
    (!solved.loses_nothing()).then(|| solved.into_solution(control)).transpose()
}

/// The problem whose plant is the closed loop.
fn under(exact: &Model, supervisor: &Automaton) -> Problem {
    let mut model = closed_loop(exact, supervisor);
    // Its state names would only repeat those of the plant.
    let added = &mut model.automata[exact.automata.len()];
    added.state_names = vec![String::new(); added.graph.state_count()];
    added.name.clear();
    let mut problem = Problem::new(model, Observe::Events);
    problem.wanted.automaton = true;
    problem
}
