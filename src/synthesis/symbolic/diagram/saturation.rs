//! Images and reachability.
//!
//! Saturation (Ciardo, Lüttgen and Siminiceanu, "Saturation: an efficient iteration strategy for
//! symbolic state-space generation", 2001) closes each node under the events that touch nothing above
//! it before any higher event fires. The search stays inside a given set as in Zhao and Ciardo,
//! "Symbolic CTL model checking of asynchronous systems using constrained saturation", 2009. There is
//! no bound better than that of a breadth-first search, but the diagrams on the way stay near the size
//! of the result.

use std::collections::BTreeMap;

use super::{Bdd, Diagrams, Outcome, Relation};

/// The relations of some events, ready for a search.
#[derive(Default)]
pub(crate) struct Moves {
    /// Sorted by level.
    groups: Vec<Group>,
}

/// The steps whose first bit is the one at `level`.
struct Group {
    level: u32,
    /// Stands in cache keys for this group and all later ones.
    tag: u32,
    relations: Vec<[[Bdd; 2]; 2]>,
}

impl Diagrams<'_, '_> {
    pub fn moves(&mut self, relations: impl IntoIterator<Item = Relation>) -> Outcome<Moves> {
        const MERGE_STEPS: u64 = 5000;
        let mut by_level: BTreeMap<u32, Vec<Relation>> = BTreeMap::new();
        for relation in relations {
            if self.domain(relation)? == relation.0 {
                continue;
            }
            // Relations that read unrelated bits can have a union of exponential size.
            let merged = by_level.entry(self.node(relation.0).level & !1).or_default();
            match merged.last_mut() {
                None => merged.push(relation),
                Some(last) => match self.within(MERGE_STEPS, |this| this.union(*last, relation))? {
                    Some(union) => *last = union,
                    None => merged.push(relation),
                },
            }
        }
        let mut groups = Vec::new();
        for (level, merged) in by_level {
            let split = |relation: &Relation| self.quadrants(self.node(relation.0), level);
            let relations = merged.iter().map(split).collect();
            self.tags += 1;
            groups.push(Group { level, tag: self.tags, relations });
        }
        Ok(Moves { groups })
    }

    /// The states of `inside` that one step leads to from `set`.
    pub fn image(&mut self, set: Bdd, relation: Relation, inside: Bdd) -> Outcome {
        self.fire(set, relation.0, inside, &[])
    }

    /// The states that `moves` lead to from `set` on paths that lie wholly in `inside`.
    pub fn reach(&mut self, set: Bdd, moves: &Moves, inside: Bdd) -> Outcome {
        self.fire(set, Bdd::TRUE, inside, &moves.groups)
    }

    /// The image of `set` in `inside`, closed under `groups`.
    #[inline]
    fn fire(&mut self, set: Bdd, relation: Bdd, inside: Bdd, groups: &[Group]) -> Outcome {
        if set == Bdd::FALSE || relation == Bdd::FALSE || inside == Bdd::FALSE {
            return Ok(Bdd::FALSE);
        }
        if relation == Bdd::TRUE && (groups.is_empty() || set == inside || set == Bdd::TRUE) {
            return self.and(set, inside);
        }
        let key = [groups.first().map_or(0, |group| group.tag), set.0, relation.0, inside.0];
        match self.large.get(key) {
            Some(known) => Ok(known),
            None => {
                let result = self.fire_anew(set, relation, inside, groups)?;
                Ok(self.large.put(key, result))
            }
        }
    }

    fn fire_anew(&mut self, set: Bdd, relation: Bdd, inside: Bdd, groups: &[Group]) -> Outcome {
        self.step()?;
        let (set, relation, inside) = (self.node(set), self.node(relation), self.node(inside));
        let level = set.level.min(relation.level & !1).min(inside.level);
        let (level, here, later) = match groups.split_first() {
            Some((first, later)) if first.level <= level => (first.level, Some(first), later),
            _ => (level, None, groups),
        };
        let (sources, inside) = (set.split(level), inside.split(level));
        let rests = self.quadrants(relation, level);
        let mut halves = [Bdd::FALSE; 2];
        for (old, new) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let found = self.fire(sources[old], rests[old][new], inside[new], later)?;
            halves[new] = self.or(halves[new], found)?;
        }
        if let Some(group) = here {
            halves = self.close(halves, group, inside, later)?;
        }
        if halves == set.children && set.level == level {
            return Ok(set.this);
        }
        self.make(level, halves)
    }

    /// Fires `group` on the halves of a node until they no longer grow. A union of closed sets is
    /// closed, so they stay closed under the `later` groups.
    fn close(
        &mut self,
        mut halves: [Bdd; 2],
        group: &Group,
        inside: [Bdd; 2],
        later: &[Group],
    ) -> Outcome<[Bdd; 2]> {
        let mark = self.mark();
        let mut grown = [true; 2];
        while let Some(old) = grown.iter().position(|&grown| grown) {
            grown[old] = false;
            for rests in &group.relations {
                for new in [old, 1 - old] {
                    let found = self.fire(halves[old], rests[old][new], inside[new], later)?;
                    let larger = self.or(halves[new], found)?;
                    grown[new] |= larger != halves[new];
                    halves[new] = larger;
                }
                self.tidy(mark, &halves);
            }
        }
        Ok(halves)
    }
}
