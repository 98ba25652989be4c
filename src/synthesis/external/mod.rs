//! Runs a stage that is not built in, and so is not trusted.
//!
//! [`fit`] turns the problem into one that the stage takes. [`closed_loop`] then runs the answer
//! against the model, and the result is built from that run: of the stage's own figures, names and
//! marking nothing is kept. That the supervisor is the most permissive one is not checked.

mod closed_loop;
mod fit;
pub(crate) mod plugin;
mod process;
#[cfg(test)]
mod tests;

use closed_loop::ClosedLoop;

use super::explicit::supervisor;
use super::symbolic::guards_for_states;
use super::{repair, selection};
use crate::api::{
    Automaton, Control, Guards, Invariant, Lts, Model, Observe, Problem, Role, Solution, Stage,
    StageError, StateId, Wanted,
};
use crate::model::determinize::subsets;
use crate::model::graph::{by_event, members, restrict};
use crate::model::names;
use crate::model::network::{Mode, Network, StateSpace};
use crate::model::select::events_in_use;

type Outcome<T> = Result<T, StageError>;

/// The stage's answer to `problem`, checked, and whether it had to be repaired. `unreduced` is the
/// prepared model before its reduction. For a supervisor that sees states, the model of `problem`
/// must be bisimilar to it, and stands in for it.
pub(super) fn solve(
    stage: &dyn Stage,
    problem: &Problem,
    unreduced: &Model,
    control: &Control,
) -> Outcome<(Solution, bool)> {
    let run = Run { stage, problem, control };
    let found = match problem.observe {
        Observe::Events => run.on_events(unreduced),
        Observe::States => run.on_states().map(|found| found.map(|found| (found, false))),
    };
    let checked = found.and_then(|found| match found {
        Some(found) => Ok(found),
        None => run.confirm_none().map(|()| (Solution::none(), false)),
    });
    checked.map_err(|error| match (error, stage.log()) {
        (StageError::Failed(reason), Some(log)) => StageError::Failed(format!("{reason}\n{log}")),
        (error, _) => error,
    })
}

fn failed<T>(reason: impl Into<String>) -> Outcome<T> {
    Err(StageError::Failed(reason.into()))
}

struct Run<'a> {
    stage: &'a dyn Stage,
    problem: &'a Problem,
    control: &'a Control,
}

impl Run<'_> {
    fn on_events(&self, unreduced: &Model) -> Outcome<Option<(Solution, bool)>> {
        let Self { problem, control, .. } = *self;
        let Some(given) = fit::on_events(problem, self.stage.capabilities(), control)? else {
            return Ok(Some((Solution::none(), false)));
        };
        let Some(answer) = self.ask_for_automaton(&given)? else { return Ok(None) };
        let network = Network::new(unreduced, Mode::Check);
        let real = ClosedLoop::explore(&network, Some(&answer.graph), control)?;
        if problem.nonblocking && real.blocking_state().is_some() {
            let network = Network::new(&given.model, Mode::Check);
            ClosedLoop::explore(&network, Some(&answer.graph), control)?.require_nonblocking()?;
            return Ok(Some((repair::repair(unreduced, &answer, control)?, true)));
        }
        // As from a built-in stage, the result is the controlled system of the reduced plant.
        let network = Network::new(&problem.model, Mode::Check);
        let closed = if problem.model == *unreduced {
            real
        } else {
            drop(real);
            ClosedLoop::explore(&network, Some(&answer.graph), control)?
        };
        let name = |state| names::state_name(&problem.model, &closed.slots(state));
        if closed.graph.is_deterministic() {
            return Ok(self.controlled(&closed.graph, name).map(|found| (found, false)));
        }
        let sets = subsets(&closed.graph, None, control)?;
        let name =
            |set: StateId| names::either(sets.members.row(set.index()).iter().copied().map(name));
        Ok(self.controlled(&sets.graph, name).map(|found| (found, false)))
    }

    fn on_states(&self) -> Outcome<Option<Solution>> {
        if let Some(given) = fit::on_states(self.problem, self.stage.capabilities()) {
            let answer = self.stage.synthesize(&given, self.control)?;
            if !answer.exists() {
                return Ok(None);
            }
            let Some(guards) = answer.guards else {
                return failed("it gave no guards, which a supervisor that sees states needs");
            };
            if guards.cut_in_part.is_empty() {
                return self.under_guards(guards);
            }
        }
        self.through_events()
    }

    fn under_guards(&self, mut guards: Guards) -> Outcome<Option<Solution>> {
        let Self { problem, control, .. } = *self;
        if let Err(fault) = guards.validate(&problem.model, &control.limits) {
            return failed(format!("its guards are malformed: {fault}"));
        }
        let group = names::unused(&problem.model, "guard_parts");
        for (number, definition) in (1..).zip(&mut guards.definitions) {
            definition.name = format!("{group}.p{number}");
        }
        let in_use = events_in_use(&problem.model, |_| true);
        guards.events.retain(|guard| in_use[guard.0.index()]);
        let mut model = problem.model.clone();
        model.definitions.extend_from_slice(&guards.definitions);
        model.initial_conditions.push(guards.initial.clone());
        let restrictions = guards.events.iter().cloned();
        model.invariants.extend(
            restrictions.map(|(event, guard)| Invariant::new(Role::Plant, Some(event), guard)),
        );
        let network = Network::new(&model, Mode::Check);
        let closed = ClosedLoop::explore(&network, None, control)?;
        if problem.nonblocking {
            closed.require_nonblocking()?;
        }
        let name = |state| names::state_name(&model, &closed.slots(state));
        let mut found = self.controlled(&closed.graph, name);
        if let Some(found) = found.as_mut().filter(|_| problem.wanted.guards) {
            found.guards = Some(guards);
        }
        Ok(found)
    }

    /// The supervisor that sees states, from one that sees events which tell the states apart. It
    /// keeps the states that the answer reaches, and all steps between them.
    fn through_events(&self) -> Outcome<Option<Solution>> {
        let Self { problem, control, .. } = *self;
        let network = Network::new(&problem.model, Mode::Check);
        let space = StateSpace::explore(&network, control)?;
        let Some((given, origins)) =
            fit::told_apart(&space.graph, problem, self.stage.capabilities())
        else {
            return Ok(Some(Solution::none()));
        };
        let Some(answer) = self.ask_for_automaton(&given)? else { return Ok(None) };
        let flat = Network::new(&given.model, Mode::Check);
        let closed = ClosedLoop::explore(&flat, Some(&answer.graph), control)?;
        if problem.nonblocking {
            closed.require_nonblocking()?;
        }
        let mut kept = vec![false; space.graph.state_count()];
        for state in closed.graph.states() {
            if let Some(kept) = kept.get_mut(origins[closed.slots(state)[0] as usize].index()) {
                *kept = true;
            }
        }
        let states: Vec<_> = members(&kept).map(|state| space.state(state)).collect();
        let name = |state: StateId| {
            names::state_name(&problem.model, &network.unpack(states[state.index()]))
        };
        let mut found = self.controlled(&restrict(&space.graph, &kept), name);
        if let Some(found) = found.as_mut().filter(|_| problem.wanted.guards) {
            let fill = |index: usize, slots: &mut [i64]| network.unpack_into(states[index], slots);
            found.guards = Some(guards_for_states(&problem.model, states.len(), &fill, control)?);
        }
        Ok(found)
    }

    /// The stage's supervisor: deterministic, over the events in use, and with all states marked.
    fn ask_for_automaton(&self, given: &Problem) -> Outcome<Option<Automaton>> {
        let answer = self.stage.synthesize(given, self.control)?;
        if !answer.exists() {
            return Ok(None);
        }
        let Some(Automaton { graph, .. }) = answer.automaton.filter(|found| !found.has_data())
        else {
            return failed("it gave no plain automaton, which a supervisor that sees events is");
        };
        if graph.initial().len() != 1 {
            let count = graph.initial().len();
            return failed(format!("its supervisor has {count} initial states, and needs one"));
        }
        let in_use = events_in_use(&given.model, |_| true);
        for state in graph.states() {
            for run in by_event(graph.steps(state)) {
                let (event, state) = (run[0].event.index(), state.0);
                if in_use.get(event) != Some(&true) {
                    return failed(format!(
                        "state {state} of its supervisor has event {event}, which is in no alphabet"
                    ));
                }
                if run.len() > 1 {
                    let name = &given.model.events[event].name;
                    return failed(format!(
                        "its supervisor is nondeterministic: state {state} has several steps on `{name}`"
                    ));
                }
            }
        }
        Ok(Some(supervisor(&given.model, fit::all_marked(&graph))))
    }

    /// The solution whose controlled system is `graph`, unless that is empty.
    fn controlled(&self, graph: &Lts, name: impl Fn(StateId) -> String) -> Option<Solution> {
        let states = Some(graph.state_count()).filter(|&states| states > 0)?;
        if !self.problem.wanted.automaton {
            return Some(Solution::of_size(states.into(), Some(graph.transition_count().into())));
        }
        let mut automaton = supervisor(&self.problem.model, graph.clone());
        automaton.state_names = names::distinct(states, |state| name(StateId::new(state)));
        Some(Solution::of_automaton(automaton))
    }

    /// "None" brings no evidence, so a built-in stage must agree. The reduced plant has a supervisor
    /// whenever the real one has, and a fitted problem whenever the reduced one has.
    fn confirm_none(&self) -> Outcome<()> {
        let mut problem = self.problem.clone();
        problem.wanted = Wanted::default();
        let (own, _) =
            selection::solve(&mut problem, false, self.control).map_err(|error| error.0)?;
        if own.exists() { failed("it found no supervisor, but there is one") } else { Ok(()) }
    }
}
