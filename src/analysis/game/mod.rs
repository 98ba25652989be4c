//! The solved game between supervisor and plant, in which every lost position has a reason.
//!
//! A position is what the supervisor knows: one state, or the set of states that fit the events
//! seen. Position [`SINK`] stands for every bad step and state.

mod diagrams;
mod lists;

pub(super) use diagrams::OnDiagrams;
use lists::OnLists;

use super::Goal;
use super::listed::Listed;
use super::run::Run;
use crate::Result;
use crate::api::{Control, Model, Observe, StateId, Step};
use crate::model::interpret::State;
use crate::model::network::SINK;
use crate::synthesis::events_tell_the_state;
use crate::synthesis::symbolic::{Cause, Rank};

const BAD: Rank = Rank { round: 0, distance: 0 };

pub(super) trait Game {
    /// The initial positions that win, and whether these are all of them.
    fn winning_starts(&mut self) -> Result<(Vec<StateId>, bool)>;
    /// An initial position that loses, of the lowest rank.
    fn losing_start(&mut self) -> Result<Option<LosingStart>>;
    /// The steps of the plant, sorted by event.
    fn steps(&mut self, position: StateId) -> Vec<Step>;
    /// `None` if the position wins.
    fn rank(&mut self, position: StateId) -> Result<Option<Rank>>;
    fn states(&self, position: StateId) -> Vec<State>;
    /// For a position that was lost to blocking: a state of it that blocks.
    fn stuck_state(&self, position: StateId) -> State;
}

pub(super) enum LosingStart {
    Bad(State),
    Lost(StateId),
}

/// Solves the game of a prepared model.
pub(super) fn solve<'a>(
    model: &'a Model,
    goal: Goal,
    control: &'a Control,
) -> Result<Box<dyn Game + 'a>> {
    let listed = match Listed::unless_large(model, goal.listed_states, control)? {
        Some(listed) => listed,
        None if goal.observe == Observe::States || events_tell_the_state(model, control)? => {
            return Ok(Box::new(OnDiagrams::new(model, goal.nonblocking, control)?));
        }
        None => Listed::new(model, control)?,
    };
    Ok(Box::new(OnLists::new(model, listed, goal, control)?))
}

/// A sequence of positions. Only the last may be the sink.
#[derive(Clone)]
pub(super) struct Path {
    pub start: StateId,
    pub steps: Vec<Step>,
}

impl Path {
    pub fn at(start: StateId) -> Self {
        Self { start, steps: Vec::new() }
    }

    pub fn end(&self) -> StateId {
        self.steps.last().map_or(self.start, |step| step.target)
    }

    pub fn then(&self, steps: impl IntoIterator<Item = Step>) -> Self {
        Self { start: self.start, steps: self.steps.iter().copied().chain(steps).collect() }
    }

    /// Goes on from a lost position by the fewest uncontrollable steps, to the sink or to a
    /// position that blocks.
    pub fn descend(&mut self, game: &mut dyn Game, model: &Model) -> Result<()> {
        while game.rank(self.end())?.is_some_and(|rank| rank.cause() == Cause::Uncontrollable) {
            let mut lowest = None;
            for step in game.steps(self.end()) {
                if !model.events[step.event.index()].is_controllable()
                    && let Some(rank) = game.rank(step.target)?
                    && lowest.is_none_or(|(least, _)| rank < least)
                {
                    lowest = Some((rank, step));
                }
            }
            self.steps.push(lowest.expect("the position was lost to such a step").1);
        }
        Ok(())
    }

    /// Takes off a last step into the sink.
    pub fn pop_bad_step(&mut self) -> Option<Step> {
        self.steps.pop_if(|step| step.target == SINK)
    }

    /// A run through these positions that ends in `last`, a state of the last one.
    pub fn run(&self, game: &dyn Game, model: &Model, last: State) -> Run {
        let mut states = vec![last];
        for (index, step) in self.steps.iter().enumerate().rev() {
            let before = index.checked_sub(1).map_or(self.start, |index| self.steps[index].target);
            let mut candidates = game.states(before);
            let leads_there = |state: &State| {
                state.moves(model, step.event).iter().any(|to| Some(&to.target) == states.last())
            };
            let chosen = if candidates.len() == 1 {
                Some(0)
            } else {
                candidates.iter().position(leads_there)
            };
            states.push(candidates.swap_remove(chosen.expect("each state was reached from one")));
        }
        states.reverse();
        Run { states, events: self.steps.iter().map(|step| step.event).collect() }
    }
}
