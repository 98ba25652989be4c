//! Checks a given supervisor, by searching its closed loop for a fault.
//!
//! The closed loop is the synchronous product of plant and supervisors, which the requirements
//! watch. A state of it is marked when all parts are, so a supervisor's marking can only add to
//! what must be reached.

mod closed_loop;
mod diagrams;
mod relation;
#[cfg(test)]
mod tests;

pub(crate) use closed_loop::ClosedLoop;

use super::Goal;
use super::listed::Listed;
use super::run::{Counterexample, Run};
use crate::Result;
use crate::api::{Control, Lts, Model, StateId};
use crate::model::graph::{incoming, marking};
use crate::model::network::{Expander, Mode, Network, SINK, Successors};
use crate::reduce::components::Size;

/// The outcome for one property.
#[derive(Clone, Debug)]
pub(crate) enum Check {
    Holds,
    /// With a shortest run.
    Fails(Counterexample),
    /// It was not asked for, or the search ended at unsafe steps without finding a fault.
    Open,
}

#[derive(Clone, Debug)]
pub(crate) struct Verification {
    /// Whether the closed loop has an initial state.
    pub starts: bool,
    pub controllable: Check,
    pub safe: Check,
    pub nonblocking: Check,
    /// Closed loop `<=_B` plant; `None` where that is too large to decide.
    pub below_plant: Option<bool>,
    /// The safe part of the closed loop, where it was listed.
    pub size: Option<Size>,
    /// The supervisor was read as a controlled system: it sees states, and picks its steps by them.
    pub as_controlled_system: bool,
}

impl Check {
    fn of(fault: Option<Counterexample>, search_was_complete: bool) -> Self {
        fault.map_or(if search_was_complete { Self::Holds } else { Self::Open }, Self::Fails)
    }

    pub fn holds(&self) -> Option<bool> {
        match self {
            Self::Holds => Some(true),
            Self::Fails(_) => Some(false),
            Self::Open => None,
        }
    }
}

impl Verification {
    fn new(starts: bool, [controllable, safe, nonblocking]: [Check; 3]) -> Self {
        let (below_plant, size, as_controlled_system) = (None, None, false);
        Self { starts, controllable, safe, nonblocking, below_plant, size, as_controlled_system }
    }

    pub fn passed(&self) -> bool {
        let checks = [&self.controllable, &self.safe, &self.nonblocking];
        self.starts && checks.iter().all(|check| check.holds() != Some(false))
    }
}

impl ClosedLoop {
    pub fn verify(&self, goal: Goal, control: &Control) -> Result<Verification> {
        // The product of a plant with a nondeterministic copy of itself can be quadratic in size.
        let listing = self.listing();
        let listing_first = listing.is_some_and(|listing| !listing.graph.is_deterministic());
        if listing_first && let Some(passed) = self.verify_listing(goal, control)? {
            return Ok(passed);
        }
        let closed = self.closed();
        let mut found = match Listed::unless_large(&closed, goal.listed_states, control)? {
            Some(listed) => self.search(&closed, &listed, goal, control)?,
            None => self.search_diagrams(&closed, goal, control)?,
        };
        if !found.passed()
            && !listing_first
            && let Some(passed) = self.verify_listing(goal, control)?
        {
            return Ok(passed);
        }
        found.below_plant = self.is_below_plant(&found, control)?;
        Ok(found)
    }

    fn search(
        &self,
        closed: &Model,
        listed: &Listed<'_>,
        goal: Goal,
        control: &Control,
    ) -> Result<Verification> {
        let graph = listed.graph();
        let unsafe_run = if graph.initial().contains(&SINK) {
            listed.bad_start(control)?.map(|state| Counterexample::bad_start(closed, state))
        } else {
            graph.transitions().find(|(_, step)| step.target == SINK).and_then(|(source, step)| {
                Counterexample::bad_step(closed, listed.run_to(source), step.event, |_| true)
            })
        };
        let safe = unsafe_run.is_none();
        let blocking = goal.nonblocking.then(|| first_blocking(graph)).flatten();
        let blocking = blocking.map(|state| self.blocking(closed, listed.run_to(state)));
        let checks = [
            Check::of(self.first_refusal(listed, control)?, safe),
            Check::of(unsafe_run, true),
            Check::of(blocking, safe && goal.nonblocking),
        ];
        let transitions = graph.transitions().filter(|(_, step)| step.target != SINK).count();
        Ok(Verification {
            size: Some(Size { states: graph.state_count() - 1, transitions }),
            ..Verification::new(!graph.initial().is_empty(), checks)
        })
    }

    /// The nearest state of the closed loop in which an uncontrollable step is disabled.
    fn first_refusal(
        &self,
        listed: &Listed<'_>,
        control: &Control,
    ) -> Result<Option<Counterexample>> {
        // Only the roles differ between the two models, so their states are packed alike.
        let (open, graph) = (Network::new(&self.model, Mode::Check), listed.graph());
        let (mut expander, mut successors) = (Expander::new(&open), Successors::default());
        let cuts_outcomes = self.enforces_states();
        for state in graph.states().skip(1) {
            if state.0.is_multiple_of(1 << 14) {
                let total = graph.state_count() as u64;
                control.report("checking controllability", state.0.into(), Some(total))?;
            }
            successors.clear();
            expander.expand(listed.space.state(state), &mut successors);
            for &(event, bad) in &successors.steps {
                let suspect = bad
                    && !self.model.events[event.index()].is_controllable()
                    && (cuts_outcomes || graph.steps_on(state, event).is_empty());
                let refusal = |run| {
                    Counterexample::bad_step(&self.model, run, event, |item| self.is_refusal(item))
                };
                if suspect && refusal(Run::at(listed.state(state))).is_some() {
                    return Ok(refusal(listed.run_to(state)));
                }
            }
        }
        Ok(None)
    }
}

/// The first state that reaches neither a marked state nor the sink, behind which anything may lie.
fn first_blocking(graph: &Lts) -> Option<StateId> {
    let (sources, mut live) = (incoming(graph, |source, _| source), marking(graph));
    live[SINK.index()] = true;
    let mut todo: Vec<_> = graph.states().filter(|state| live[state.index()]).collect();
    while let Some(state) = todo.pop() {
        let new = |source: &&StateId| !std::mem::replace(&mut live[source.index()], true);
        todo.extend(sources.row(state.index()).iter().filter(new));
    }
    graph.states().find(|state| !live[state.index()])
}
