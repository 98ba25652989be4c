//! The game of a supervisor that sees states, on a model too large to list.

use indexmap::IndexSet;

use super::{BAD, Game, LosingStart};
use crate::Result;
use crate::analysis::listed::unpack;
use crate::analysis::run::{events, is_bad, search_budget};
use crate::api::{Control, Model, StateId, Step, Stop};
use crate::model::interpret::State;
use crate::model::network::{Mode, Network, SINK};
use crate::synthesis::symbolic::{Analysis, Rank};

/// Positions are the states that were met so far.
pub(in crate::analysis) struct OnDiagrams<'a> {
    model: &'a Model,
    control: &'a Control,
    analysis: Analysis<'a>,
    /// The first entry keeps the sink's number free.
    met: IndexSet<Option<State>>,
}

impl<'a> OnDiagrams<'a> {
    pub fn new(model: &'a Model, nonblocking: bool, control: &'a Control) -> Result<Self> {
        let analysis = Analysis::new(model, nonblocking, control)?;
        Ok(Self { model, control, analysis, met: IndexSet::from([None]) })
    }

    pub fn has_winning_start(&self) -> bool {
        self.analysis.winning_initial_state().is_some()
    }

    fn position(&mut self, state: State) -> StateId {
        StateId::new(self.met.insert_full(Some(state)).0)
    }
}

impl Game for OnDiagrams<'_> {
    fn winning_starts(&mut self) -> Result<(Vec<StateId>, bool)> {
        let Some(known) = self.analysis.winning_initial_state() else {
            return Ok((Vec::new(), true));
        };
        let (network, most) = (Network::new(self.model, Mode::Check), search_budget(self.model));
        let (mut initial, mut brief) = (IndexSet::from([known.clone()]), self.control.clone());
        brief.limits.states = most;
        let listing = network.for_each_initial(&brief, |packed| {
            initial.insert(unpack(&network, packed));
            brief.check_size(initial.len(), 0, 0)
        });
        if listing == Err(Stop::Cancelled) {
            return Err(Stop::Cancelled.into());
        }
        let mut starts = Vec::new();
        for state in initial {
            if self.analysis.rank(&state)?.is_none() {
                starts.push(self.position(state));
            }
        }
        Ok((starts, listing.is_ok()))
    }

    fn losing_start(&mut self) -> Result<Option<LosingStart>> {
        Ok(self.analysis.losing_initial_state().cloned().map(|state| {
            if state.objections(self.model).is_empty() {
                LosingStart::Lost(self.position(state))
            } else {
                LosingStart::Bad(state)
            }
        }))
    }

    fn steps(&mut self, position: StateId) -> Vec<Step> {
        let (model, mut steps) = (self.model, Vec::new());
        for state in self.states(position) {
            for event in events(model) {
                for step in state.moves(model, event) {
                    let target =
                        if is_bad(model, &step) { SINK } else { self.position(step.target) };
                    steps.push(Step { event, target });
                }
            }
        }
        steps
    }

    fn rank(&mut self, position: StateId) -> Result<Option<Rank>> {
        self.control.check()?;
        match &self.met[position.index()] {
            Some(state) => Ok(self.analysis.rank(state)?),
            None => Ok(Some(BAD)),
        }
    }

    fn states(&self, position: StateId) -> Vec<State> {
        self.met[position.index()].iter().cloned().collect()
    }

    fn stuck_state(&self, position: StateId) -> State {
        self.states(position).remove(0)
    }
}
