//! Makes a supervisor that sees events nonblocking on the real plant.
//!
//! A quotient by partial bisimulation keeps safety and controllability, but may hide a little brother
//! that blocks. Its supervisor allows at least what the right one allows, so the right one is found by
//! carrying the fixed point on under it, on a plant that is exact.

use super::explicit::ExplicitStage;
use crate::api::{
    Automaton, Control, Model, Observe, Problem, Role, Solution, Stage, StageError, Stop,
};
use crate::model::graph::coreachable;
use crate::model::network::{Mode, Network, SINK, StateSpace};

/// The supervisor in `exact` with this role.
fn closed_loop(exact: &Model, supervisor: &Automaton, role: Role) -> Model {
    let mut model = exact.clone();
    model.automata.push(supervisor.clone());
    model.automata[exact.automata.len()].role = role;
    model
}

/// Whether a marked state stays reachable in the closed loop of a safe supervisor. `exact` is a
/// prepared model whose plant is the original one, or bisimilar to it.
pub(crate) fn is_nonblocking(
    exact: &Model,
    supervisor: &Automaton,
    control: &Control,
) -> Result<bool, Stop> {
    let model = closed_loop(exact, supervisor, Role::Plant);
    let space = StateSpace::explore(&Network::new(&model, Mode::Check), control)?;
    Ok(!coreachable(&space.graph)[SINK.index() + 1..].contains(&false))
}

/// The most permissive nonblocking supervisor that allows no more than `supervisor`.
pub(crate) fn repair(
    exact: &Model,
    supervisor: &Automaton,
    control: &Control,
) -> Result<Solution, StageError> {
    let mut model = closed_loop(exact, supervisor, Role::Requirement);
    // Its state names would only repeat those of the plant.
    let added = &mut model.automata[exact.automata.len()];
    added.state_names = vec![String::new(); added.graph.state_count()];
    let mut problem = Problem::new(model, Observe::Events);
    problem.wanted.automaton = true;
    let mut solution = ExplicitStage.synthesize(&problem, control)?;
    solution.automaton.iter_mut().for_each(|repaired| repaired.name.clone_from(&supervisor.name));
    Ok(solution)
}
