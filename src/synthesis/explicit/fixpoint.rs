//! The winning states of a listed game.
//!
//! A state is lost if an uncontrollable step leads to a lost state, or no marked state can be reached
//! through states that are not. The first rule runs on a worklist. For the second, each state keeps
//! the successor through which it reaches a marked state. After a removal only the states whose way
//! led through a removed one look for another, so a round costs what it disturbs and not the whole
//! graph. The worst case stays O(n m).

use crate::api::{Control, Lts, StateId, Stop};
use crate::model::graph::{NONE, Rows, incoming};
use crate::model::network::SINK;

/// In an incoming transition: set where it is uncontrollable.
const FORCED: u32 = 1 << 31;

pub(crate) struct Game<'a> {
    /// [`SINK`] is lost.
    pub graph: &'a Lts,
    pub controllable: &'a [bool],
    pub nonblocking: bool,
    /// Where the supervisor cannot tell states apart: the first state of each range of states that
    /// are lost together, and then the number of states.
    pub ranges: Option<&'a [u32]>,
}

struct Solver<'a> {
    game: &'a Game<'a>,
    sources: Rows<u32>,
    winning: Vec<bool>,
    /// The next state on the way to a marked one; `NONE` while it is being sought.
    way: Vec<u32>,
    /// The states that were lost since the ways were last mended.
    lost: Vec<u32>,
}

impl Game<'_> {
    /// For each state, whether a supervisor can keep it.
    pub fn solve(&self, control: &Control) -> Result<Vec<bool>, Stop> {
        let states = self.graph.state_count();
        let source = |source: StateId, step: crate::api::Step| {
            if self.controllable[step.event.index()] { source.0 } else { source.0 | FORCED }
        };
        let sources = incoming(self.graph, source);
        let mut solver = Solver {
            game: self,
            sources,
            winning: vec![true; states],
            way: vec![NONE; states],
            lost: Vec::new(),
        };
        solver.lose(SINK.0);
        if !self.nonblocking {
            return Ok(solver.winning);
        }
        solver.lost.clear();
        let mut seeking: Vec<u32> =
            (0..states as u32).filter(|&state| solver.winning[state as usize]).collect();
        let mut found: Vec<_> =
            seeking.iter().copied().filter(|&state| self.graph.is_marked(StateId(state))).collect();
        found.iter().for_each(|&state| solver.way[state as usize] = state);
        let (mut work, mut removed) = (0, 0);
        while !seeking.is_empty() {
            work += seeking.len();
            if work >= 1 << 16 {
                work = 0;
                control.report("removing blocking states", removed as u64, None)?;
            }
            solver.spread_ways(&mut found);
            for state in seeking.drain(..) {
                if solver.way[state as usize] == NONE {
                    solver.lose(state);
                }
            }
            removed += solver.lost.len();
            solver.cut_ways(&mut seeking, &mut found);
        }
        Ok(solver.winning)
    }
}

impl Solver<'_> {
    /// Removes `state` and all that cannot avoid it.
    fn lose(&mut self, state: u32) {
        let mut done = self.lost.len();
        self.remove(state);
        while let Some(&state) = self.lost.get(done) {
            done += 1;
            for position in
                self.sources.offsets[state as usize]..self.sources.offsets[state as usize + 1]
            {
                let source = self.sources.items[position as usize];
                if source & FORCED != 0 {
                    self.remove(source & !FORCED);
                }
            }
        }
    }

    fn remove(&mut self, state: u32) {
        if !self.winning[state as usize] {
            return;
        }
        let range = self.game.ranges.map_or(state..state + 1, |starts| {
            let next = starts.partition_point(|&start| start <= state);
            starts[next - 1]..starts[next]
        });
        self.winning[range.start as usize..range.end as usize].fill(false);
        self.lost.extend(range);
    }

    /// Leads every seeking state that reaches one in `found` that way.
    fn spread_ways(&mut self, found: &mut Vec<u32>) {
        let mut done = 0;
        while let Some(&state) = found.get(done) {
            done += 1;
            for source in self.sources.row(state as usize).iter().map(|source| source & !FORCED) {
                if self.way[source as usize] == NONE && self.winning[source as usize] {
                    self.way[source as usize] = state;
                    found.push(source);
                }
            }
        }
        found.clear();
    }

    /// Lists the states whose way led through a lost one, and those of them with another way at hand.
    fn cut_ways(&mut self, seeking: &mut Vec<u32>, found: &mut Vec<u32>) {
        while let Some(state) = self.lost.pop() {
            for source in self.sources.row(state as usize).iter().map(|source| source & !FORCED) {
                if self.way[source as usize] == state && self.winning[source as usize] {
                    self.way[source as usize] = NONE;
                    seeking.push(source);
                    self.lost.push(source);
                }
            }
        }
        for &state in seeking.iter() {
            let mut targets = self.game.graph.steps(StateId(state)).iter().map(|step| step.target);
            if let Some(target) = targets
                .find(|target| self.winning[target.index()] && self.way[target.index()] != NONE)
            {
                self.way[state as usize] = target.0;
                found.push(state);
            }
        }
    }
}
