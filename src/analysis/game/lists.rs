//! The game on listed states, for both kinds of supervisor.
//!
//! Lost positions are peeled off in rounds, as [`Rank`] describes, in O(m) for each round. Where
//! the supervisor sees events, blocking is decided on the pairs of an estimate and a state of it.

use rustc_hash::FxHashMap;

use super::{BAD, Game, LosingStart};
use crate::Result;
use crate::analysis::Goal;
use crate::analysis::listed::Listed;
use crate::analysis::run::events;
use crate::api::{Automaton, Control, Lts, Model, Observe, Role, StateId, Step};
use crate::model::determinize::{Subsets, subsets};
use crate::model::graph::{Rows, incoming};
use crate::model::interpret::State;
use crate::model::network::SINK;
use crate::synthesis::symbolic::Rank;

pub(super) struct OnLists<'a> {
    listed: Listed<'a>,
    control: &'a Control,
    /// The positions, where they are not the states themselves.
    estimates: Option<Subsets>,
    ranks: Vec<Option<Rank>>,
    /// For each position that was lost to blocking, a state of it that blocks.
    stuck: FxHashMap<StateId, StateId>,
}

/// A graph on which blocking is decided. Each of its nodes is a position and a state.
struct Pairs {
    sources: Rows<StateId>,
    marked: Vec<StateId>,
    parts: Vec<[StateId; 2]>,
}

impl<'a> OnLists<'a> {
    pub fn new(
        model: &Model,
        listed: Listed<'a>,
        goal: Goal,
        control: &'a Control,
    ) -> Result<Self> {
        let graph = listed.graph();
        let uncertain = goal.observe == Observe::Events && !graph.is_deterministic();
        let estimates = uncertain.then(|| subsets(graph, Some(SINK), control)).transpose()?;
        let pairs = match &estimates {
            _ if !goal.nonblocking => None,
            Some(estimates) => Some(Pairs::of_estimates(model, graph, &estimates.graph, control)?),
            None => Some(Pairs::new(graph, |state| [state; 2])),
        };
        let mut game =
            Self { listed, control, estimates, ranks: Vec::new(), stuck: FxHashMap::default() };
        game.peel(model, pairs.as_ref())?;
        Ok(game)
    }

    fn positions(&self) -> &Lts {
        self.estimates.as_ref().map_or(self.listed.graph(), |estimates| &estimates.graph)
    }

    fn peel(&mut self, model: &Model, pairs: Option<&Pairs>) -> Result<()> {
        let forced = incoming(self.positions(), |source, step| {
            if model.events[step.event.index()].is_controllable() { SINK } else { source }
        });
        self.ranks = vec![None; forced.len()];
        self.ranks[SINK.index()] = Some(BAD);
        let (mut layer, mut rank) = (vec![SINK], BAD);
        while !layer.is_empty() {
            self.control.report("ranking losing states", rank.round.into(), None)?;
            while !layer.is_empty() {
                rank.distance += 1;
                let sources = layer.iter().flat_map(|position| forced.row(position.index()));
                layer = sources.copied().filter(|&source| self.lose(source, rank)).collect();
            }
            rank = Rank { round: rank.round + 1, distance: 0 };
            for [position, state] in
                pairs.map(|pairs| pairs.blocked(&self.ranks)).unwrap_or_default()
            {
                if self.lose(position, rank) {
                    self.stuck.insert(position, state);
                    layer.push(position);
                }
            }
        }
        Ok(())
    }

    /// Whether the position was still winning.
    fn lose(&mut self, position: StateId, rank: Rank) -> bool {
        let known = &mut self.ranks[position.index()];
        known.is_none() && known.replace(rank).is_none()
    }
}

impl Pairs {
    fn new(graph: &Lts, parts: impl Fn(StateId) -> [StateId; 2]) -> Self {
        Self {
            sources: incoming(graph, |source, _| source),
            marked: graph.states().filter(|&node| graph.is_marked(node)).collect(),
            parts: graph.states().map(parts).collect(),
        }
    }

    fn of_estimates(
        model: &Model,
        graph: &Lts,
        estimates: &Lts,
        control: &Control,
    ) -> Result<Self> {
        let mut both = Model::default();
        both.events.clone_from(&model.events);
        both.events.iter_mut().for_each(|event| event.channel = None);
        for graph in [estimates, graph] {
            let mut automaton = Automaton::new("", Role::Plant, events(model), graph.clone());
            automaton.forbidden = vec![SINK];
            both.automata.push(automaton);
        }
        let product = Listed::new(&both, control)?;
        Ok(Self::new(product.graph(), |node| {
            if node == SINK {
                return [SINK; 2];
            }
            let locations = product.state(node).locations;
            [locations[0], locations[1]]
        }))
    }

    /// The nodes of winning positions from which no marked one is reached through such nodes.
    fn blocked(&self, ranks: &[Option<Rank>]) -> Vec<[StateId; 2]> {
        let mut open: Vec<_> =
            self.parts.iter().map(|[position, _]| ranks[position.index()].is_none()).collect();
        let mut visit = |node: &StateId| std::mem::take(&mut open[node.index()]);
        let mut todo: Vec<_> = self.marked.iter().copied().filter(&mut visit).collect();
        while let Some(node) = todo.pop() {
            todo.extend(self.sources.row(node.index()).iter().copied().filter(&mut visit));
        }
        self.parts.iter().zip(open).filter(|(_, open)| *open).map(|(parts, _)| *parts).collect()
    }
}

impl Game for OnLists<'_> {
    fn winning_starts(&mut self) -> Result<(Vec<StateId>, bool)> {
        let starts = self.positions().initial().iter().copied();
        Ok((starts.filter(|start| self.ranks[start.index()].is_none()).collect(), true))
    }

    fn losing_start(&mut self) -> Result<Option<LosingStart>> {
        let starts = self.positions().initial().iter();
        let lowest = starts.filter_map(|&start| Some((self.ranks[start.index()]?, start))).min();
        Ok(match lowest {
            Some((_, SINK)) => self.listed.bad_start(self.control)?.map(LosingStart::Bad),
            _ => lowest.map(|(_, start)| LosingStart::Lost(start)),
        })
    }

    fn steps(&mut self, position: StateId) -> Vec<Step> {
        self.positions().steps(position).to_vec()
    }

    fn rank(&mut self, position: StateId) -> Result<Option<Rank>> {
        Ok(self.ranks[position.index()])
    }

    fn states(&self, position: StateId) -> Vec<State> {
        let alone = [position];
        let members = match &self.estimates {
            Some(estimates) => estimates.members.row(position.index()),
            None => &alone,
        };
        members.iter().map(|&state| self.listed.state(state)).collect()
    }

    fn stuck_state(&self, position: StateId) -> State {
        self.listed.state(self.stuck[&position])
    }
}
