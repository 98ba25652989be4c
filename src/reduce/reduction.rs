//! The public face of the reducer, for one graph.

use super::minimize::{Keep, beyond_bisimulation, by_bisimulation};
use super::order::{Order, blocks};
use super::partition::Partition;
use crate::api::{Control, EventId, Lts, StateId};
use crate::model::graph::NONE;
use crate::{Diagnostic, Result};

/// The minimal graph for another, by partial bisimulation.
#[derive(Clone, Debug)]
pub struct Reduction {
    quotient: Lts,
    class_of: Vec<u32>,
    colours: Vec<u32>,
    bisimulated: Vec<bool>,
    beyond_bisimulation: bool,
}

/// Minimises `graph` by partial bisimulation. `bisimulated` is the set B. `colours`, if given,
/// has one entry for each state, and states of different colours are never related.
pub fn minimize(
    graph: &Lts,
    bisimulated: &[EventId],
    colours: Option<&[u32]>,
    control: &Control,
) -> Result<Reduction> {
    let colours = match colours {
        None => vec![0; graph.state_count()],
        Some(colours) if colours.len() == graph.state_count() => {
            Partition::by_value(colours.iter()).class_of
        }
        Some(_) => return Err(Diagnostic::new("there must be one colour for each state").into()),
    };
    let events = graph.transitions().map(|(_, step)| step.event.index() + 1).max().unwrap_or(0);
    let mut in_b = vec![false; events];
    bisimulated
        .iter()
        .filter(|event| event.index() < events)
        .for_each(|event| in_b[event.index()] = true);
    let per_class = |representatives: &[StateId]| -> Vec<_> {
        representatives.iter().map(|state| colours[state.index()]).collect()
    };
    let mut quotient = by_bisimulation(graph, &colours, control)?;
    let further = beyond_bisimulation(
        &quotient.graph,
        &per_class(&quotient.representatives),
        &in_b,
        Keep::Extremes,
        control,
    )?;
    let beyond_bisimulation = further.is_some();
    if let Some(further) = further {
        quotient = quotient.then(further);
    }
    Ok(Reduction {
        colours: per_class(&quotient.representatives),
        quotient: quotient.graph.into_owned(),
        class_of: quotient.class_of,
        bisimulated: in_b,
        beyond_bisimulation,
    })
}

impl Reduction {
    /// The quotient. Its states are the classes that stay reachable.
    pub fn quotient(&self) -> &Lts {
        &self.quotient
    }

    /// The class of a state of the original graph. `None` for a state that is unreachable, or is
    /// reached only through little brothers, and is equivalent to no state of the quotient; an
    /// unreachable state that is bisimilar to no reachable one always gets `None`.
    pub fn class_of(&self, state: StateId) -> Option<StateId> {
        self.class_of
            .get(state.index())
            .filter(|&&class| class != NONE)
            .map(|&class| StateId(class))
    }

    /// Whether a little brother was dropped. If so, the quotient may be nonblocking under a
    /// supervisor under which the original graph blocks.
    pub fn went_beyond_bisimulation(&self) -> bool {
        self.beyond_bisimulation
    }

    /// The little-brother order on the classes.
    pub fn order<'a>(&'a self, control: &'a Control) -> Result<ClassOrder<'a>> {
        let blocks = blocks(
            &self.quotient,
            &self.bisimulated,
            Partition::by_key(self.colours.clone()),
            control,
        )?;
        Ok(ClassOrder(Order::new(&self.quotient, &self.bisimulated, &blocks, control)))
    }
}

/// The order on the classes of a [`Reduction`]. Pairs are decided on demand, and remembered.
pub struct ClassOrder<'a>(Order<'a>);

impl ClassOrder<'_> {
    /// Whether `little <=_B big`.
    ///
    /// # Panics
    /// If one of the two is no state of the quotient.
    pub fn is_below(&mut self, little: StateId, big: StateId) -> Result<bool> {
        Ok(self.0.is_below(little, big)?)
    }
}
