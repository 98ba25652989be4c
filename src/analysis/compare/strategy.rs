//! The moves that tell two graphs apart.
//!
//! `p <=_B q` is a game. The attacker takes a step of `p`, or a step of `q` on an event in B; the
//! defender answers on the other side with the same event. The attacker wins when there is no
//! answer, or when the two states differ in themselves. Pairs of bisimulation classes are explored
//! breadth first until the first pair is won, in time linear in the attacks and answers met.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::Comparison;
use crate::api::{Control, EventId, StateId, Step};
use crate::{ClassOrder, Result};

/// Beside the main line, a strategy lists no more rounds than this.
const MOST_ROUNDS: usize = 400;

/// A winning strategy of the attacker. It starts with the first round, and has no cycle.
#[derive(Clone, Debug)]
pub(crate) struct Strategy {
    pub rounds: Vec<Round>,
    /// The first rounds are the main line, on which the defender holds out longest.
    pub main_line: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Round {
    /// The state that should be below, and the one that should be above; `None` before the start.
    pub states: Option<[StateId; 2]>,
    pub play: Play,
}

#[derive(Clone, Debug)]
pub(crate) enum Play {
    /// The state below is marked, and the other is not.
    Marked,
    /// The state on this side is forbidden, and the other is not.
    Forbidden(usize),
    /// A step on this side: 0 below, 1 above. Without an event it picks an initial state.
    Attack {
        side: usize,
        event: Option<EventId>,
        target: StateId,
        /// Every answer of the other side, with the round that follows if that is listed.
        answers: Vec<(StateId, Option<usize>)>,
    },
}

#[derive(Clone, Copy)]
enum Win {
    Marked,
    Forbidden(usize),
    Attack(usize, Step),
}

#[derive(Default)]
struct Pair {
    /// How the attacker wins, and in how many rounds at most.
    won: Option<(Win, u32)>,
    queued: bool,
    /// The attacks to which this pair is an answer.
    answers_to: Vec<u32>,
}

struct Attack {
    pair: usize,
    win: Win,
    /// The answers that are not yet beaten, and the most rounds that one of the others took.
    open: u32,
    rounds: u32,
}

struct Search<'a> {
    comparison: &'a Comparison,
    order: Option<ClassOrder<'a>>,
    pairs: IndexMap<[StateId; 2], Pair, FxBuildHasher>,
    attacks: Vec<Attack>,
    queue: VecDeque<usize>,
}

/// The pair after `side` went to `target` and the other side to `answer`.
fn after(side: usize, target: StateId, answer: StateId) -> [StateId; 2] {
    if side == 0 { [target, answer] } else { [answer, target] }
}

impl Comparison {
    /// Why the graph at position `little` is not below the other; `None` if it is.
    pub fn strategy(&self, little: usize, control: &Control) -> Result<Option<Strategy>> {
        let order = self.minimal.as_ref().map(|minimal| minimal.order(control)).transpose()?;
        let (pairs, attacks) = (IndexMap::default(), Vec::new());
        let mut search = Search { comparison: self, order, pairs, attacks, queue: [0].into() };
        let roots = self.roots(little);
        search.pairs.insert(roots.map(|root| self.class(root)), Pair::default());
        let mut expanded = 0_u64;
        while search.pairs[0].won.is_none() {
            let Some(pair) = search.queue.pop_front() else { return Ok(None) };
            expanded += 1;
            if expanded.is_multiple_of(1 << 12) {
                control.report("seeking distinguishing moves", expanded, None)?;
                control.check_size(0, 0, 128 * search.pairs.len() + 48 * search.attacks.len())?;
            }
            search.expand(pair)?;
        }
        Ok(Some(search.unfold(roots)))
    }

    /// The number of a state of the union in its own graph.
    fn own(&self, state: StateId) -> StateId {
        StateId(state.0.checked_sub(self.offset).unwrap_or(state.0))
    }
}

impl Search<'_> {
    fn is_known_below(&mut self, states: [StateId; 2]) -> Result<bool> {
        let minimal = self.comparison.minimal.as_ref();
        match (states.map(|state| minimal?.class_of(state)), &mut self.order) {
            ([Some(little), Some(big)], Some(order)) => order.is_below(little, big),
            _ => Ok(states[0] == states[1]),
        }
    }

    fn expand(&mut self, pair: usize) -> Result<()> {
        let Comparison { classes, colours, in_b, .. } = self.comparison;
        let is_open = |&attack: &u32| self.pairs[self.attacks[attack as usize].pair].won.is_none();
        if pair != 0 && !self.pairs[pair].answers_to.iter().any(is_open) {
            self.pairs[pair].queued = false;
            return Ok(());
        }
        let states = *self.pairs.get_index(pair).expect("a queued pair").0;
        let steps = |side: usize| classes.steps(states[side]).iter().map(move |&step| (side, step));
        let attacks = steps(0).chain(steps(1).filter(|(_, step)| in_b[step.event.index()]));
        let answers = |side: usize, step: Step| classes.steps_on(states[1 - side], step.event);
        let forbidden = states.map(|state| colours[state.index()] != 0);
        let at_once = if forbidden[0] != forbidden[1] {
            Some(Win::Forbidden(usize::from(forbidden[1])))
        } else if classes.is_marked(states[0]) && !classes.is_marked(states[1]) {
            Some(Win::Marked)
        } else {
            let unanswered = attacks.clone().find(|&(side, step)| answers(side, step).is_empty());
            unanswered.map(|(side, step)| Win::Attack(side, step))
        };
        if let Some(win) = at_once {
            self.win(pair, win, 1);
            return Ok(());
        }
        'attacks: for (side, step) in attacks {
            let next = answers(side, step).iter().map(|to| after(side, step.target, to.target));
            for states in next.clone() {
                if self.is_known_below(states)? {
                    continue 'attacks;
                }
            }
            let mut attack = Attack { pair, win: Win::Attack(side, step), open: 0, rounds: 0 };
            for states in next {
                let entry = self.pairs.entry(states);
                let (index, answer) = (entry.index(), entry.or_default());
                if let Some((_, rounds)) = answer.won {
                    attack.rounds = attack.rounds.max(rounds);
                    continue;
                }
                attack.open += 1;
                answer.answers_to.push(self.attacks.len() as u32);
                if !std::mem::replace(&mut answer.queued, true) {
                    self.queue.push_back(index);
                }
            }
            if attack.open == 0 {
                self.win(pair, attack.win, attack.rounds + 1);
                break;
            }
            self.attacks.push(attack);
        }
        Ok(())
    }

    /// Records a win, and all that follow from it.
    fn win(&mut self, pair: usize, win: Win, rounds: u32) {
        let mut wins = VecDeque::from([(pair, win, rounds)]);
        while let Some((pair, win, rounds)) = wins.pop_front() {
            let pair = &mut self.pairs[pair];
            pair.won.get_or_insert((win, rounds));
            for attack in std::mem::take(&mut pair.answers_to) {
                let attack = &mut self.attacks[attack as usize];
                (attack.open, attack.rounds) = (attack.open - 1, attack.rounds.max(rounds));
                if attack.open == 0 {
                    wins.push_back((attack.pair, attack.win, attack.rounds + 1));
                }
            }
        }
    }

    fn outcome(&self, states: [StateId; 2]) -> (Win, u32) {
        let classes = states.map(|state| self.comparison.class(state));
        self.pairs[&classes].won.expect("every answer to a winning attack is beaten")
    }

    /// The winning attack on two states of the union, and the pair after each answer.
    fn attack(&self, states: [StateId; 2]) -> Option<(usize, Step, Vec<[StateId; 2]>)> {
        let Win::Attack(side, to_class) = self.outcome(states).0 else { return None };
        let steps = |side: usize| self.comparison.union.steps_on(states[side], to_class.event);
        let step =
            *steps(side).iter().find(|to| self.comparison.class(to.target) == to_class.target)?;
        let next = steps(1 - side).iter().map(|answer| after(side, step.target, answer.target));
        Some((side, step, next.collect()))
    }

    /// The strategy on the states of the graphs themselves.
    fn unfold(&self, roots: [StateId; 2]) -> Strategy {
        let next = |states| self.attack(states).map(|attack| attack.2).unwrap_or_default();
        let longest = |&states: &[StateId; 2]| {
            next(states).into_iter().rev().max_by_key(|&pair| self.outcome(pair).1)
        };
        let mut listed: IndexSet<_> = std::iter::successors(Some(roots), longest).collect();
        let (main_line, mut done) = (listed.len(), 0);
        while let Some(&states) = listed.get_index(done) {
            let room = (main_line + MOST_ROUNDS).saturating_sub(listed.len());
            let new: Vec<_> = next(states).into_iter().filter(|to| !listed.contains(to)).collect();
            listed.extend(new.into_iter().take(room));
            done += 1;
        }
        let own = |state| self.comparison.own(state);
        let round = |&states: &[StateId; 2]| {
            let play = match (self.attack(states), self.outcome(states).0) {
                (Some((side, step, next)), _) => Play::Attack {
                    side,
                    event: (states != roots).then_some(step.event),
                    target: own(step.target),
                    answers: next
                        .iter()
                        .map(|to| (own(to[1 - side]), listed.get_index_of(to)))
                        .collect(),
                },
                (None, Win::Forbidden(side)) => Play::Forbidden(side),
                (None, _) => Play::Marked,
            };
            Round { states: (states != roots).then(|| states.map(own)), play }
        };
        Strategy { rounds: listed.iter().map(round).collect(), main_line }
    }
}
