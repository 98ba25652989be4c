//! The two checks that ask for a partial bisimulation.

use super::{Check, ClosedLoop, Verification};
use crate::Result;
use crate::analysis::compare::{Comparison, Side, Starts};
use crate::analysis::listed::Listed;
use crate::analysis::passive::{loops, marked_alike, only_watch, plant_alone};
use crate::analysis::run::events;
use crate::analysis::{Goal, if_small};
use crate::api::{Automaton, Control, Lts, Model, Observe, Role};
use crate::model::compose::Product;
use crate::model::graph::{coreachable, reachable, restrict};
use crate::model::network::SINK;
use crate::model::select::{events_in_use, without_supervisors};
use crate::reduce::components::Size;

/// The paper's condition is no part of the verdict, so it gets no more states than this.
const STATES_FOR_THE_CONDITION: usize = 200_000;

impl ClosedLoop {
    /// The supervisor, if it may be the listed controlled system of one that sees states.
    pub(super) fn listing(&self) -> Option<&Automaton> {
        let model = &self.model;
        let [(_, only)] = model.automata_with(Role::Supervisor).collect::<Vec<_>>()[..] else {
            return None;
        };
        let in_use = events_in_use(model, |_| true);
        let is_listing = self.observe == Observe::States
            && !only.has_data()
            && only.forbidden.is_empty()
            && model.invariants.iter().all(|invariant| invariant.role != Role::Supervisor)
            && events(model).all(|event| only.has_event(event) == in_use[event.index()])
            && (model.has_data()
                || model.automata.iter().any(|item| !item.graph.is_deterministic()));
        is_listing.then_some(only)
    }

    /// Reads the supervisor as a controlled system. If it is `<=_B` the good steps of plant and
    /// requirements, then a supervisor that sees states can keep the two in related states: it
    /// follows every uncontrollable step, and allows the outcomes that match its own. That closed
    /// loop is controllable and safe, and it is nonblocking if the listing is.
    pub(super) fn verify_listing(
        &self,
        goal: Goal,
        control: &Control,
    ) -> Result<Option<Verification>> {
        const STATES_PER_LISTED_STATE: usize = 200;
        let Some(listing) = self.listing() else { return Ok(None) };
        let mut graph = restrict(&listing.graph, &reachable(&listing.graph, |_| true));
        if graph.state_count() == 0 || goal.nonblocking && coreachable(&graph).contains(&false) {
            return Ok(None);
        }
        if !goal.nonblocking {
            graph = marked_alike(&graph, false);
        }
        let problem = without_supervisors(&self.model)?;
        let states = (graph.state_count() * STATES_PER_LISTED_STATE).max(4_000_000);
        let Some(good) = if_small(states, control, |brief| Ok(Listed::new(&problem, brief)?))?
        else {
            return Ok(None);
        };
        let sides = [plain(&graph), Side { graph: good.graph(), forbidden: &[SINK] }];
        if !Comparison::new(sides, &self.in_b(), Starts::OneWay, control)?.is_below(0, control)? {
            return Ok(None);
        }
        let checks = [Check::Holds, Check::Holds, Check::of(None, goal.nonblocking)];
        Ok(Some(Verification {
            below_plant: self.compare_with_plant(|_| Ok(graph.clone()), control)?,
            size: Some(Size { states: graph.state_count(), transitions: graph.transition_count() }),
            as_controlled_system: true,
            ..Verification::new(true, checks)
        }))
    }

    /// The paper's condition, closed loop `<=_B` plant.
    pub(super) fn is_below_plant(
        &self,
        found: &Verification,
        control: &Control,
    ) -> Result<Option<bool>> {
        let mut others = self.model.automata.iter().filter(|item| item.role != Role::Plant);
        let keeps_initial_states = found.starts
            && !self.enforces_states()
            && others.all(|automaton| automaton.initial_conditions.is_empty());
        // Relating each state of the closed loop to the plant's state in it then meets all three rules.
        if keeps_initial_states && found.controllable.holds() == Some(true) {
            return Ok(Some(true));
        }
        let closed_loop = |control: &Control| {
            let mut closed = self.closed();
            closed.automata.iter_mut().filter(|item| item.role != Role::Plant).for_each(only_watch);
            Ok(Product::new(&closed, control)?.automaton.graph)
        };
        self.compare_with_plant(closed_loop, control)
    }

    fn compare_with_plant(
        &self,
        closed_loop: impl FnOnce(&Control) -> Result<Lts>,
        control: &Control,
    ) -> Result<Option<bool>> {
        if_small(STATES_FOR_THE_CONDITION, control, |brief| {
            let plant = Product::new(&self.free_plant(), brief)?.automaton.graph;
            let closed_loop = closed_loop(brief)?;
            let sides = [plain(&closed_loop), plain(&plant)];
            Comparison::new(sides, &self.in_b(), Starts::BothWays, control)?.is_below(0, brief)
        })
    }

    /// The plant, which can always do the events that only other automata have.
    fn free_plant(&self) -> Model {
        let (mut plant, in_use) = (plant_alone(&self.model), events_in_use(&self.model, |_| true));
        let own = events_in_use(&plant, |_| true);
        let others: Vec<_> =
            events(&plant).filter(|event| in_use[event.index()] && !own[event.index()]).collect();
        plant.automata.push(Automaton::new("", Role::Plant, [], loops(&others)));
        plant
    }

    fn in_b(&self) -> Vec<bool> {
        self.model.events.iter().map(|event| !event.is_controllable()).collect()
    }
}

fn plain(graph: &Lts) -> Side<'_> {
    Side { graph, forbidden: &[] }
}
