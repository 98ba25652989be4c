//! What the rest of a model reads of the locations of each automaton.

use indexmap::IndexSet;

use super::partition::Partition;
use crate::api::{Automaton, AutomatonId, Expr, Model, StateId};
use crate::model::rewrite::for_each_expr;

/// What an expression reads.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reads {
    Nothing,
    /// The locations of one automaton, and nothing else.
    Locations(AutomatonId),
    More,
}

impl Reads {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, reads) | (reads, Self::Nothing) => reads,
            _ if self == other => self,
            _ => Self::More,
        }
    }
}

/// For each automaton, the largest subexpressions of the model that read its locations alone.
/// `A.x or A.y` is then one colour, and does not keep `x` and `y` apart.
pub(super) struct Readings(Vec<IndexSet<Expr>>);

impl Readings {
    pub fn new(model: &Model) -> Self {
        let mut readings = Self(vec![IndexSet::new(); model.automata.len()]);
        for_each_expr(model, |expr| {
            let reads = readings.scan(expr);
            readings.note(reads, || expr.clone());
        });
        readings
    }

    pub fn is_read(&self, id: AutomatonId) -> bool {
        !self.0[id.index()].is_empty()
    }

    /// Also keeps this location apart from all others.
    pub fn add_location(&mut self, id: AutomatonId, state: StateId) {
        self.0[id.index()].insert(Expr::At(id, state));
    }

    fn note(&mut self, reads: Reads, expr: impl FnOnce() -> Expr) {
        if let Reads::Locations(id) = reads {
            self.0[id.index()].insert(expr());
        }
    }

    /// Notes the readings strictly inside `expr`, if it is not itself part of one.
    fn scan(&mut self, expr: &Expr) -> Reads {
        match expr {
            Expr::At(id, _) => return Reads::Locations(*id),
            Expr::Variable(_) | Expr::Definition(_) | Expr::Received => return Reads::More,
            _ => {}
        }
        let mut operands: Vec<_> =
            expr.operands().map(|operand| (self.scan(operand), operand)).collect();
        let reads = operands.iter().fold(Reads::Nothing, |all, operand| all.and(operand.0));
        if reads == Reads::More {
            operands.retain(|operand| matches!(operand.0, Reads::Locations(_)));
            operands
                .sort_by_key(|operand| if let Reads::Locations(id) = operand.0 { id.0 } else { 0 });
            for group in operands.chunk_by(|a, b| a.0 == b.0) {
                let together = || group.iter().map(|operand| operand.1.clone());
                match expr {
                    Expr::And(_) => self.note(group[0].0, || Expr::all(together())),
                    Expr::Or(_) => self.note(group[0].0, || Expr::any(together())),
                    _ => together().for_each(|operand| self.note(group[0].0, || operand)),
                }
            }
        }
        reads
    }

    /// A small number for each state: equal where all readings agree, and being forbidden does.
    pub fn colours(&self, id: AutomatonId, automaton: &Automaton) -> Vec<u32> {
        let states = automaton.graph.state_count();
        let mut colours = vec![0; states];
        automaton.forbidden.iter().for_each(|state| colours[state.index()] = 1);
        if !self.is_read(id) {
            return colours;
        }
        // A reading has one value in all the states that it does not name.
        let mut exceptions: Vec<Vec<(usize, i64)>> = vec![Vec::new(); states];
        for (index, reading) in self.0[id.index()].iter().enumerate() {
            let mut named = Vec::new();
            reading.for_each_leaf(&mut |leaf| {
                named.extend(if let Expr::At(_, state) = *leaf { Some(state) } else { None })
            });
            named.sort_unstable();
            named.dedup();
            let elsewhere = reading.evaluate(&mut |_| 0);
            let listed = matches!(reading, Expr::Or(list) if list.iter().all(|item| matches!(item, Expr::At(..))));
            for state in named {
                let here = Expr::At(id, state);
                let value =
                    if listed { 1 } else { reading.evaluate(&mut |leaf| i64::from(*leaf == here)) };
                exceptions[state.index()].extend((value != elsewhere).then_some((index, value)));
            }
        }
        Partition::by_value(colours.iter().zip(&exceptions)).class_of
    }
}
