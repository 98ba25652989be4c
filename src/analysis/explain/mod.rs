//! Why the most permissive supervisor disables an event, or why there is none.

mod reason;
#[cfg(test)]
mod tests;

use indexmap::IndexMap;
use reason::Detail;
pub(crate) use reason::Reason;

use super::Goal;
use super::game::{self, Game, LosingStart, Path};
use super::run::{Counterexample, Run, search_budget};
use crate::Result;
use crate::api::{Control, EventId, Model, StateId, Step, VariableId};

/// One item of a trace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TraceItem {
    pub event: EventId,
    /// For the event of an input variable: the value that it takes, or has already.
    pub input: Option<(VariableId, i64)>,
}

/// Why there is no supervisor.
#[derive(Clone, Debug)]
pub(crate) enum Absence {
    NoInitialState,
    Lost(Reason),
}

/// What the supervisor does with an event after a trace.
#[derive(Clone, Debug)]
pub(crate) enum Status {
    Allowed,
    Disabled(Reason),
    /// A supervisor that sees states allows some of its steps, and cuts others.
    PartlyDisabled(Reason),
    /// The plant cannot do it, as at the end of this run.
    Impossible(Run),
}

/// A step that the supervisor cuts, and how often it cuts that event.
pub(crate) struct Cut {
    pub event: EventId,
    pub positions: usize,
    pub examples: Vec<Reason>,
}

/// What the supervisor disables, among the positions nearest to the start.
pub(crate) struct Survey {
    pub cuts: Vec<Cut>,
    /// The number of positions that were looked at, if there are more.
    pub stopped_after: Option<usize>,
}

/// The positions after a prefix of the trace, each with the index of one in the layer before and
/// the event from there. There is no event where an input had its value already.
type Layer = IndexMap<StateId, Option<(usize, Option<EventId>)>>;

/// Follows a trace under the most permissive supervisor of a prepared model.
pub(crate) struct Explainer<'a> {
    model: &'a Model,
    game: Box<dyn Game + 'a>,
    layers: Vec<Layer>,
    /// Whether the layers hold every position that the trace can lead to.
    pub complete: bool,
}

impl<'a> Explainer<'a> {
    pub fn new(model: &'a Model, goal: Goal, control: &'a Control) -> Result<Self> {
        let mut game = game::solve(model, goal, control)?;
        let (starts, complete) = game.winning_starts()?;
        let layers = vec![starts.into_iter().map(|start| (start, None)).collect()];
        Ok(Self { model, game, layers, complete })
    }

    /// `None` if there is a supervisor. Only then may the other methods be called.
    pub fn absence(&mut self) -> Result<Option<Absence>> {
        if !self.layers[0].is_empty() {
            return Ok(None);
        }
        Ok(Some(match self.game.losing_start()? {
            None => Absence::NoInitialState,
            Some(LosingStart::Lost(start)) => Absence::Lost(self.reason(Path::at(start))?),
            Some(LosingStart::Bad(state)) => Absence::Lost(Reason {
                example: Counterexample::bad_start(self.model, state),
                decision: None,
                one_of_several: false,
                ways_out: Vec::new(),
            }),
        }))
    }

    /// Takes the next item of the trace. False, and nothing changes, if it cannot happen.
    pub fn follow(&mut self, item: TraceItem) -> Result<bool> {
        const MOST_POSITIONS: usize = 20_000;
        let mut next = IndexMap::new();
        for (index, position) in self.positions().into_iter().enumerate() {
            if next.len() >= MOST_POSITIONS {
                self.complete = false;
                break;
            }
            let fits = |game: &dyn Game, position| {
                item.input
                    .is_none_or(|(id, value)| game.states(position)[0].values[id.index()] == value)
            };
            if item.input.is_some() && fits(&*self.game, position) {
                next.insert(position, Some((index, None)));
                continue;
            }
            for Step { event, target } in self.game.steps(position) {
                if event == item.event
                    && self.game.rank(target)?.is_none()
                    && fits(&*self.game, target)
                {
                    next.entry(target).or_insert(Some((index, Some(event))));
                }
            }
        }
        let possible = !next.is_empty();
        self.layers.extend(possible.then_some(next));
        Ok(possible)
    }

    /// The status of each of `events` after the trace so far.
    pub fn statuses(&mut self, events: &[EventId]) -> Result<Vec<Status>> {
        let mut allowed = vec![false; self.model.events.len()];
        let mut cut = vec![None; allowed.len()];
        for (index, position) in self.positions().into_iter().enumerate() {
            for step in self.game.steps(position) {
                let event = step.event.index();
                match self.game.rank(step.target)? {
                    None => allowed[event] = true,
                    Some(rank) if cut[event].is_none_or(|(least, _, _)| rank < least) => {
                        cut[event] = Some((rank, index, step));
                    }
                    Some(_) => {}
                }
            }
        }
        let mut status = |event: &EventId| {
            Ok(match (allowed[event.index()], cut[event.index()]) {
                (true, None) => Status::Allowed,
                (false, None) => Status::Impossible(self.run()),
                (allowed, Some((_, index, step))) => {
                    let reason = self.reason(self.path(index).then([step]))?;
                    if allowed { Status::PartlyDisabled(reason) } else { Status::Disabled(reason) }
                }
            })
        };
        events.iter().map(&mut status).collect()
    }

    /// A run with the events of the trace so far.
    pub fn run(&self) -> Run {
        let path = self.path(0);
        path.run(&*self.game, self.model, self.game.states(path.end()).swap_remove(0))
    }

    /// Whether the trace so far may end in other states than that of [`Self::run`].
    pub fn is_uncertain(&self) -> bool {
        let positions = self.positions();
        positions.len() > 1 || self.game.states(positions[0]).len() > 1
    }

    /// Walks the controlled system breadth first, and explains the first few cuts of each event.
    pub fn survey(&mut self, examples: usize) -> Result<Survey> {
        let mut seen: IndexMap<StateId, Option<(usize, EventId)>> =
            self.layers[0].keys().map(|&start| (start, None)).collect();
        let (mut cuts, mut done) = (IndexMap::<EventId, Cut>::new(), 0);
        while done < search_budget(self.model)
            && let Some((&position, _)) = seen.get_index(done)
        {
            let mut last_cut = None;
            for step @ Step { event, target } in self.game.steps(position) {
                if self.game.rank(target)?.is_none() {
                    seen.entry(target).or_insert(Some((done, event)));
                } else if last_cut.replace(event) != Some(event) {
                    let blank = Cut { event, positions: 0, examples: Vec::new() };
                    let cut = cuts.entry(event).or_insert(blank);
                    cut.positions += 1;
                    if cut.examples.len() < examples {
                        let (path, detail) =
                            (path_in(&seen, done).then([step]), Detail::brief(self.model));
                        cut.examples.push(reason::reason(
                            &mut *self.game,
                            self.model,
                            path,
                            detail,
                        )?);
                    }
                }
            }
            done += 1;
        }
        cuts.sort_unstable_keys();
        let stopped_after = (done < seen.len() || !self.complete).then_some(done);
        Ok(Survey { cuts: cuts.into_values().collect(), stopped_after })
    }

    fn positions(&self) -> Vec<StateId> {
        self.layers.last().into_iter().flat_map(IndexMap::keys).copied().collect()
    }

    /// A path along the trace to the position at `index` of the last layer.
    fn path(&self, mut index: usize) -> Path {
        let mut path = Path::at(StateId::default());
        for layer in self.layers.iter().rev() {
            let (&target, link) = layer.get_index(index).expect("links point into their layer");
            match *link {
                Some((before, event)) => {
                    path.steps.extend(event.map(|event| Step { event, target }));
                    index = before;
                }
                None => path.start = target,
            }
        }
        path.steps.reverse();
        path
    }

    fn reason(&mut self, path: Path) -> Result<Reason> {
        reason::reason(&mut *self.game, self.model, path, Detail::full(self.model))
    }
}

/// The path to the entry at `index` of a search tree.
fn path_in(tree: &IndexMap<StateId, Option<(usize, EventId)>>, mut index: usize) -> Path {
    let mut steps = Vec::new();
    loop {
        let (&target, link) = tree.get_index(index).expect("links point into the tree");
        let Some((before, event)) = *link else {
            steps.reverse();
            return Path { start: target, steps };
        };
        steps.push(Step { event, target });
        index = before;
    }
}
