//! The supervisor as one guard for each controllable event.
//!
//! A guard matters only in the controlled states in which the plant can do its event, and that freedom
//! makes it short. It is a conjunction of two parts: what the requirements ask of the event
//! themselves, and what synthesis adds. Each part is a [`Split`]. It is first freed of the slots that it
//! can do without, those far from the event first. If a short formula then exists it is written as that,
//! and otherwise as its diagram. Every search has a budget of steps, so the result is the same on each run.

mod cover;
mod literal;
mod shared;

use super::diagram::{Bdd, Diagrams, Outcome};
use super::encode::Encoder;
use super::layout::Layout;
use super::system::{EventSteps, System};
use crate::api::{Expr, Guards, Model};
use literal::{Terms, opposite, shorter};
use shared::Shared;

/// The steps for dropping slots from one part.
const NARROWING_STEPS: u64 = 200_000;
/// The steps for one search for a short formula.
const COVER_STEPS: u64 = 30_000;
const MOST_CUBES: usize = 32;

/// The states that a condition must hold in and must fail in. In all others it is free.
#[derive(Clone, Copy)]
struct Split {
    yes: Bdd,
    no: Bdd,
}

/// A condition for a [`Split`].
enum Part {
    Short(Expr),
    Long(Bdd),
}

struct Writer<'m> {
    terms: Terms<'m>,
    encoder: Encoder<'m>,
    /// The states of the controlled system, and all others.
    inside: Bdd,
    outside: Bdd,
}

/// The guards that keep `system` in `states`, the states of its reachable controlled system.
pub(super) fn of(
    dd: &mut Diagrams,
    model: &Model,
    layout: &Layout,
    system: &System,
    states: Bdd,
) -> Outcome<Guards> {
    dd.begin("simplifying guards")?;
    let (terms, encoder) = (Terms { model, layout }, Encoder::new(dd, model, layout)?);
    let mut writer = Writer { terms, encoder, inside: states, outside: dd.not(states)? };
    let initial = Split::of(dd, system.initial, states)?;
    let initial = writer.part(dd, initial, &[])?;
    let (mut guards, mut events) = (Guards::default(), Vec::new());
    let (mut long, mark) = (Vec::from_iter(initial.long()), dd.mark());
    for event in system.events.iter().filter(|event| event.controllable) {
        let parts = writer.guard(dd, event)?;
        if writer.cuts_in_part(dd, event)? {
            guards.cut_in_part.push(event.id);
        }
        long.extend(parts.iter().filter_map(Part::long));
        events.push((event.id, parts));
        dd.tidy(mark, &long);
    }
    let mut shared = Shared::new(dd, terms, long);
    let mut write = |part| match part {
        Part::Short(formula) => formula,
        Part::Long(set) => shared.formula(dd, set),
    };
    guards.initial = write(initial);
    let guard = |(event, parts): (_, [Part; 2])| (event, Expr::all(parts.map(&mut write)));
    guards.events = events.into_iter().map(guard).collect();
    guards.definitions = shared.definitions;
    Ok(guards)
}

impl Split {
    /// `condition`, as far as the states of `care` go.
    fn of(dd: &mut Diagrams, care: Bdd, condition: Bdd) -> Outcome<Self> {
        Ok(Self { yes: dd.and(care, condition)?, no: dd.minus(care, condition)? })
    }
}

impl Part {
    fn long(&self) -> Option<Bdd> {
        match *self {
            Self::Short(_) => None,
            Self::Long(set) => Some(set),
        }
    }
}

impl Writer<'_> {
    /// What the requirements ask, and what synthesis adds.
    fn guard(&mut self, dd: &mut Diagrams, event: &EventSteps) -> Outcome<[Part; 2]> {
        let layout = self.terms.layout;
        let (required, back) = (dd.domain(event.good)?, dd.converse(event.good)?);
        let mut near = layout.support(dd, &[required, event.enabled]);
        let local = layout.cube(dd, &near)?;
        near.extend(&event.changed);

        let (mut added, mut care) = (Part::Short(Expr::Bool(true)), event.enabled);
        let leaving = dd.image(self.outside, back, self.inside)?;
        if leaving != Bdd::FALSE {
            let yes = dd.image(self.inside, back, self.inside)?;
            let no = dd.minus(leaving, yes)?;
            added = self.part(dd, Split { yes, no }, &near)?;
        }
        let refused = dd.minus(care, required)?;
        if !dd.meets(refused, self.inside)? {
            return Ok([Part::Short(Expr::Bool(true)), added]);
        }
        if let Part::Short(formula) = &added {
            let passes = self.encoder.truth(dd, formula)?;
            care = dd.and(care, passes)?;
        }
        let states = if care == event.enabled { self.inside } else { dd.and(self.inside, care)? };
        let seen = dd.project(states, local)?;
        let care = dd.and(seen, event.enabled)?;
        let split = Split::of(dd, care, required)?;
        Ok([self.part(dd, split, &near)?, added])
    }

    /// Whether a controlled state has both an allowed and a cut step on `event`.
    fn cuts_in_part(&self, dd: &mut Diagrams, event: &EventSteps) -> Outcome<bool> {
        let ambiguous = event.ambiguous(dd)?;
        let (suspects, back) = (dd.and(ambiguous, self.inside)?, dd.converse(event.good)?);
        let allowed = dd.image(self.inside, back, suspects)?;
        Ok(dd.meets(allowed, event.risky)? || dd.image(self.outside, back, allowed)? != Bdd::FALSE)
    }

    /// A condition for `split` that prefers the slots close to those in `near`.
    fn part(&self, dd: &mut Diagrams, mut split: Split, near: &[usize]) -> Outcome<Part> {
        if split.yes == Bdd::FALSE || split.no == Bdd::FALSE {
            return Ok(Part::Short(Expr::Bool(split.no == Bdd::FALSE)));
        }
        let layout = self.terms.layout;
        let place = |slot: usize| layout.slots[slot].bits.start;
        let near: Vec<_> =
            near.iter().filter(|&&slot| !layout.slots[slot].bits.is_empty()).collect();
        let distance = |slot| near.iter().map(|&&other| place(slot).abs_diff(place(other))).min();
        let mut slots = layout.support(dd, &[split.yes, split.no]);
        slots.sort_by_cached_key(|&slot| std::cmp::Reverse(distance(slot)));
        dd.within(NARROWING_STEPS, |dd| self.narrow(dd, &mut split, &slots))?;
        let left = layout.support(dd, &[split.yes, split.no]);
        slots.retain(|slot| left.contains(slot));

        let cover = |dd: &mut Diagrams, split, most| {
            Ok(dd.within(COVER_STEPS, |dd| self.terms.cover(dd, split, &slots, most))?.flatten())
        };
        let direct = cover(dd, split, MOST_CUBES)?;
        let most = direct.as_ref().map_or(MOST_CUBES, |formula| literal::length(formula) - 1);
        let inverse = cover(dd, Split { yes: split.no, no: split.yes }, most.min(MOST_CUBES))?;
        Ok(match direct.into_iter().chain(inverse.map(opposite)).reduce(shorter) {
            Some(formula) => Part::Short(formula),
            None => Part::Long(dd.between(split.yes, split.no)?),
        })
    }

    /// Makes `split` independent of as many of `slots` as it can, in their order. It tries many at
    /// once, so that k slots that must stay among n cost O(k log n) attempts.
    fn narrow(&self, dd: &mut Diagrams, split: &mut Split, slots: &[usize]) -> Outcome<()> {
        let bits = self.terms.layout.cube(dd, slots)?;
        let no = dd.exists(split.no, bits)?;
        if !dd.meets(split.yes, no)? {
            *split = Split { yes: dd.exists(split.yes, bits)?, no };
        } else if slots.len() > 1 {
            let (first, second) = slots.split_at(slots.len() / 2);
            self.narrow(dd, split, first)?;
            self.narrow(dd, split, second)?;
        }
        Ok(())
    }
}
