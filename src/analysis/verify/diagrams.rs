//! Searches a closed loop that is too large to list.
//!
//! Where every event is uncontrollable, a state loses exactly if a fault can be reached from it,
//! and its rank is the distance to the nearest one.

use super::{Check, ClosedLoop, Verification};
use crate::Result;
use crate::analysis::Goal;
use crate::analysis::game::{Game, LosingStart, OnDiagrams, Path};
use crate::analysis::run::{Counterexample, Run, events};
use crate::api::{
    Automaton, AutomatonId, Control, EventId, Expr, Invariant, LtsBuilder, Model, Role, StateId,
};
use crate::model::lower::lower_monitors;
use crate::model::select::events_in_use;

/// The nearest fault of a model.
enum Found {
    NoInitialState,
    Nothing,
    BadStart(Run),
    BadStep(Run, EventId),
    Blocking(Run),
}

impl ClosedLoop {
    pub(super) fn search_diagrams(
        &self,
        closed: &Model,
        goal: Goal,
        control: &Control,
    ) -> Result<Verification> {
        let (mut starts, mut unsafe_run, mut blocking) = (true, None, None);
        match nearest_fault(closed.clone(), goal.nonblocking, control)? {
            Found::NoInitialState => starts = false,
            Found::Nothing => {}
            Found::BadStart(run) => {
                unsafe_run = Some(Counterexample::bad_start(closed, run.last().clone()));
            }
            Found::BadStep(run, event) => {
                unsafe_run = Counterexample::bad_step(closed, run, event, |_| true);
            }
            Found::Blocking(run) => blocking = Some(self.blocking(closed, run)),
        }
        let mut refusal = None;
        if let Some(watched) = self.with_refusals_as_faults(closed)
            && let Found::BadStep(mut run, event) = nearest_fault(watched, false, control)?
            && !closed.events[event.index()].is_controllable()
        {
            run.states.iter_mut().for_each(|state| state.locations.truncate(closed.automata.len()));
            refusal =
                Counterexample::bad_step(&self.model, run, event, |item| self.is_refusal(item));
        }
        let safe = unsafe_run.is_none();
        let checks = [
            Check::of(refusal, safe),
            Check::of(unsafe_run, true),
            Check::of(blocking, safe && goal.nonblocking),
        ];
        Ok(Verification::new(starts, checks))
    }

    /// The closed loop in which a disabled uncontrollable step happens after all, and is bad.
    /// `None` if nothing could disable one.
    fn with_refusals_as_faults(&self, closed: &Model) -> Option<Model> {
        let mut model = closed.clone();
        let forced = |event: &EventId| !closed.events[event.index()].is_controllable();
        let flag = AutomatonId::new(model.automata.len());
        for (index, invariant) in self.model.invariants.iter().enumerate() {
            if self.enforces(invariant) && invariant.event.as_ref().is_none_or(forced) {
                model.invariants[index].role = Role::Requirement;
                if invariant.event.is_none() {
                    let kept = Expr::any([Expr::At(flag, FORCED), invariant.condition.clone()]);
                    model.invariants.push(Invariant::new(Role::Plant, None, kept));
                }
            }
        }
        for (id, enforcer) in self.model.automata_with(self.enforcer) {
            let watcher = &mut model.automata[id.index()];
            watcher.monitored = enforcer.alphabet.iter().copied().filter(forced).collect();
            for &event in &watcher.monitored {
                let needs = has_edge(id, enforcer, event);
                model.invariants.push(Invariant::new(Role::Requirement, Some(event), needs));
            }
            lower_monitors(watcher);
        }
        model.automata.extend(self.enforces_states().then(|| kind_of_last_event(closed)));
        (model.invariants != closed.invariants).then_some(model)
    }
}

/// The state of [`kind_of_last_event`] after an uncontrollable event.
const FORCED: StateId = StateId(1);

fn kind_of_last_event(model: &Model) -> Automaton {
    let mut builder = LtsBuilder::default();
    let states = [(); 2].map(|()| builder.add_state(true));
    builder.add_initial(states[0]);
    let in_use = events_in_use(model, |_| true);
    for event in events(model).filter(|event| in_use[event.index()]) {
        let target = if model.events[event.index()].is_controllable() { states[0] } else { FORCED };
        states.iter().for_each(|&source| builder.add_transition(source, event, target));
    }
    Automaton::new("", Role::Plant, [], builder.build())
}

fn has_edge(id: AutomatonId, automaton: &Automaton, event: EventId) -> Expr {
    let graph = &automaton.graph;
    let plain = graph.states().filter(|&state| !graph.steps_on(state, event).is_empty());
    let guarded = automaton.guarded.iter().filter(|edge| edge.event == event);
    let guarded = guarded.map(|edge| Expr::all([Expr::At(id, edge.source), edge.guard.clone()]));
    Expr::any(plain.map(|state| Expr::At(id, state)).chain(guarded))
}

fn nearest_fault(mut model: Model, nonblocking: bool, control: &Control) -> Result<Found> {
    model.events.iter_mut().for_each(|event| event.controllable = Some(false));
    let mut game = OnDiagrams::new(&model, nonblocking, control)?;
    let mut path = match game.losing_start()? {
        None if game.has_winning_start() => return Ok(Found::Nothing),
        None => return Ok(Found::NoInitialState),
        Some(LosingStart::Bad(state)) => return Ok(Found::BadStart(Run::at(state))),
        Some(LosingStart::Lost(start)) => Path::at(start),
    };
    path.descend(&mut game, &model)?;
    let bad_step = path.pop_bad_step();
    let run = path.run(&game, &model, game.states(path.end()).remove(0));
    Ok(match bad_step {
        Some(step) => Found::BadStep(run, step.event),
        None => Found::Blocking(run),
    })
}
