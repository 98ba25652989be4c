//! Formulas that follow a diagram, with a name for each part that is used more than once. They are
//! linear in the size of the diagram.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::super::diagram::{Bdd, Diagrams};
use super::literal::{Run, Terms, length, opposite};
use crate::api::{Definition, DefinitionId, Expr, Type};
use crate::model::names;

/// A part with at most this many tests is repeated rather than named.
const SHORT: usize = 2;
/// A longer part is named even if it is used once, which keeps lines readable and nesting shallow.
const LONG: usize = 40;

pub(super) struct Shared<'m> {
    terms: Terms<'m>,
    /// For each part: how many others lead to it.
    uses: FxHashMap<Bdd, u32>,
    /// The formulas of the parts with several uses.
    written: FxHashMap<Bdd, Expr>,
    prefix: String,
    pub definitions: Vec<Definition>,
}

impl<'m> Shared<'m> {
    /// Prepares to write each of `sets`.
    pub fn new(dd: &Diagrams, terms: Terms<'m>, mut sets: Vec<Bdd>) -> Self {
        let mut uses = FxHashMap::default();
        while let Some(set) = sets.pop() {
            let count = uses.entry(set).or_insert(0);
            *count += 1;
            if let (1, Some(bit)) = (*count, dd.top(set)) {
                let first = sets.len();
                match terms.runs(dd, set, terms.layout.owner(bit)) {
                    None => sets.extend(dd.halves(set, bit)),
                    Some(runs) => {
                        let mut rests: Vec<_> = runs.into_iter().map(|run| run.1).collect();
                        rests.sort_unstable();
                        rests.dedup();
                        sets.splice(first.., rests);
                    }
                }
            }
        }
        let prefix = names::unused(terms.model, "guard_parts");
        Self { terms, uses, written: FxHashMap::default(), prefix, definitions: Vec::new() }
    }

    pub fn formula(&mut self, dd: &Diagrams, set: Bdd) -> Expr {
        let Some(bit) = dd.top(set) else { return Expr::Bool(set == Bdd::TRUE) };
        if let Some(known) = self.written.get(&set) {
            return known.clone();
        }
        let cases = self.cases(dd, set, bit).into_iter();
        let mut formula =
            Expr::any(cases.map(|(test, rest)| Expr::all([test, self.formula(dd, rest)])));
        let repeated = self.uses[&set] > 1;
        if length(&formula) > if repeated { SHORT } else { LONG } {
            let id = DefinitionId::new(self.terms.model.definitions.len() + self.definitions.len());
            let name = format!("{}.p{}", self.prefix, self.definitions.len() + 1);
            let value = std::mem::replace(&mut formula, Expr::Definition(id));
            self.definitions.push(Definition { name, ty: Type::Bool, value });
        }
        if repeated {
            self.written.insert(set, formula.clone());
        }
        formula
    }

    /// `set` as a union of tests on its first slot, each with what must hold of the later slots.
    fn cases(&self, dd: &Diagrams, set: Bdd, bit: u32) -> Vec<(Expr, Bdd)> {
        let slot = self.terms.layout.owner(bit);
        let Some(runs) = self.terms.runs(dd, set, slot) else {
            let ([low, high], test) = (dd.halves(set, bit), self.terms.bit(bit));
            return vec![(opposite(test.clone()), low), (test, high)];
        };
        let mut by_rest: IndexMap<Bdd, Vec<Run>> = IndexMap::new();
        for &(run, rest) in runs.iter().filter(|run| run.1 != Bdd::FALSE) {
            by_rest.entry(rest).or_default().push(run);
        }
        let case = |(rest, yes): (Bdd, Vec<Run>)| {
            let others = runs.iter().filter(|run| run.1 != rest && run.1 != Bdd::TRUE);
            let no: Vec<_> = others.map(|run| run.0).collect();
            (self.terms.literal(slot, &yes, &no), rest)
        };
        by_rest.into_iter().map(case).collect()
    }
}
