//! The explicit stage: it lists the states of plant and requirements together, never those of the
//! plant alone, and leaves unexplored what lies behind a bad step.

mod estimates;
pub(crate) mod fixpoint;

use super::symbolic::guards_for_states;
use crate::api::{
    Automaton, Capabilities, Control, EventId, Lts, Model, Observe, Problem, Role, Solution, Stage,
    StageError, StateId,
};
use crate::model::graph::{members, reachable, restrict};
use crate::model::names;
use crate::model::network::{Mode, Network, StateSpace};
use crate::model::select::events_in_use;
use fixpoint::Game;

pub(crate) struct ExplicitStage;

impl Stage for ExplicitStage {
    fn name(&self) -> &str {
        "explicit"
    }

    fn capabilities(&self) -> Capabilities {
        let mut all = Capabilities::default();
        (all.networks, all.nondeterminism, all.data) = (true, true, true);
        (all.observe_states, all.allow_blocking) = (true, true);
        all
    }

    fn synthesize(&self, problem: &Problem, control: &Control) -> Result<Solution, StageError> {
        let (model, nonblocking) = (&problem.model, problem.nonblocking);
        let network = Network::new(model, Mode::Synthesis { nonblocking });
        let space = StateSpace::explore(&network, control)?;
        let controllable: Vec<_> =
            model.events.iter().map(|event| event.is_controllable()).collect();
        let game =
            Game { graph: &space.graph, controllable: &controllable, nonblocking, ranges: None };
        let name = |state: StateId| names::state_name(model, &network.unpack(space.state(state)));

        if problem.observe == Observe::Events && !space.graph.is_deterministic() {
            let (estimates, kept) = estimates::solve(&game, control)?;
            let name = |set: StateId| {
                names::either(estimates.members.row(set.index()).iter().copied().map(name))
            };
            return Ok(solution(problem, &estimates.graph, &kept, name));
        }
        let winning = game.solve(control)?;
        let kept = reachable(&space.graph, |state| winning[state.index()]);
        let mut solution = solution(problem, &space.graph, &kept, name);
        if problem.wanted.guards && solution.exists() {
            let states: Vec<_> = members(&kept).collect();
            let fill = |index: usize, slots: &mut [i64]| {
                network.unpack_into(space.state(states[index]), slots)
            };
            solution.guards = Some(guards_for_states(model, states.len(), &fill, control)?);
        }
        Ok(solution)
    }
}

/// The controlled system: the states of `graph` that are `kept`.
fn solution(
    problem: &Problem,
    graph: &Lts,
    kept: &[bool],
    name: impl Fn(StateId) -> String,
) -> Solution {
    let states: Vec<_> = members(kept).collect();
    if states.is_empty() {
        return Solution::none();
    }
    if !problem.wanted.automaton {
        let steps = states.iter().flat_map(|&state| graph.steps(state));
        let transitions = steps.filter(|step| kept[step.target.index()]).count();
        return Solution::of_size(states.len().into(), Some(transitions.into()));
    }
    let mut automaton = supervisor(&problem.model, restrict(graph, kept));
    automaton.state_names = names::distinct(states.len(), |index| name(states[index]));
    Solution::of_automaton(automaton)
}

/// A supervisor with this graph, over all events that `model` uses.
pub(crate) fn supervisor(model: &Model, graph: Lts) -> Automaton {
    let in_use = events_in_use(model, |_| true);
    let alphabet = (0..in_use.len()).filter(|&event| in_use[event]).map(EventId::new);
    let mut automaton = Automaton::new(
        names::unused(model, "Supervisor"),
        Role::Supervisor,
        alphabet,
        Lts::default(),
    );
    automaton.graph = graph;
    automaton
}
