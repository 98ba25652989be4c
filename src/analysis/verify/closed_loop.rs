//! A plant under its supervisors.

use indexmap::IndexSet;

use crate::analysis::passive::marked_alike;
use crate::analysis::run::{
    Counterexample, Fault, Run, Stuck, events, hopeless, never_marked, search_budget,
};
use crate::api::{Control, EventId, Invariant, Model, Observe, Role};
use crate::error::list_names;
use crate::model::interpret::Objection;
use crate::model::select::{events_in_use, has_supervisors, without_supervisors};
use crate::synthesis::prepare::prepare;
use crate::{Diagnostic, Result};

pub(crate) struct ClosedLoop {
    /// The lowered model, in which every part has the role that it was given.
    pub model: Model,
    /// The role of the parts that disable events: the requirements, where there is no supervisor.
    pub enforcer: Role,
    pub warnings: Vec<Diagnostic>,
    pub(super) observe: Observe,
}

impl ClosedLoop {
    pub fn new(mut model: Model, observe: Observe, control: &Control) -> Result<Self> {
        let enforcer = if has_supervisors(&model) { Role::Supervisor } else { Role::Requirement };
        if enforcer == Role::Supervisor && model.has_data() {
            // A plant that depends on its supervisor is another plant with each one.
            without_supervisors(&model)?;
        }
        // The events that only supervisors have may be those that lowering gives to input
        // variables, so their names are kept free until then.
        let known = events_in_use(&model, |role| role != Role::Supervisor);
        let used = events_in_use(&model, |role| role == Role::Supervisor);
        let mut strays = Vec::new();
        for id in events(&model).filter(|id| used[id.index()] && !known[id.index()]) {
            let event = &mut model.events[id.index()];
            event.controllable = Some(true);
            strays.push((id, std::mem::take(&mut event.name)));
        }
        let mut model = prepare_with_supervisors(model, observe, control)?;
        let mut foreign = Vec::new();
        for (stray, name) in strays {
            match model.event_named(&name) {
                Some(input) => replace_event(&mut model, stray, input),
                None => {
                    model.events[stray.index()].name = name;
                    foreign.push(stray);
                }
            }
        }
        let mut warnings = Vec::from_iter(foreign_events_warning(&model, &foreign, &known));
        for automaton in model.automata.iter_mut().filter(|item| item.role == Role::Supervisor) {
            let graph = &automaton.graph;
            if graph.state_count() > 0 && !graph.states().any(|state| graph.is_marked(state)) {
                let message = format!(
                    "supervisor `{}` has no marked state, so it is taken to leave marking to the plant",
                    automaton.name
                );
                warnings.push(Diagnostic::new(message).at(automaton.origin.clone()));
                automaton.graph = marked_alike(graph, true);
            }
        }
        Ok(Self { model, enforcer, warnings, observe })
    }

    /// Whether the invariant disables the steps that would break it. Seeing events alone is not
    /// enough to keep a requirement on states that way.
    pub(super) fn enforces(&self, invariant: &Invariant) -> bool {
        invariant.role == self.enforcer
            && (invariant.event.is_some()
                || self.observe == Observe::States
                || self.enforcer == Role::Supervisor)
    }

    /// Whether the objection disables a step, where any other makes it unsafe.
    pub(super) fn is_refusal(&self, objection: Objection) -> bool {
        match objection {
            Objection::Blocks(id) => self.model.automata[id.index()].role == self.enforcer,
            Objection::Invariant(index) => self.enforces(&self.model.invariants[index]),
            Objection::Forbidden(_) | Objection::Range(_) => false,
        }
    }

    pub(super) fn enforces_states(&self) -> bool {
        self.model.invariants.iter().any(|item| item.event.is_none() && self.enforces(item))
    }

    /// The model in which disabled steps do not exist.
    pub(super) fn closed(&self) -> Model {
        let mut closed = self.model.clone();
        let automata = closed.automata.iter_mut().filter(|item| item.role == self.enforcer);
        automata.for_each(|automaton| automaton.role = Role::Plant);
        let invariants = closed.invariants.iter_mut().filter(|item| self.enforces(item));
        invariants.for_each(|invariant| invariant.role = Role::Plant);
        closed
    }

    /// The counterexample for a run of `closed` that ends in a state which blocks.
    pub(super) fn blocking(&self, closed: &Model, run: Run) -> Counterexample {
        let (mut region, mut disabled) = (IndexSet::from([run.last().clone()]), IndexSet::new());
        let (mut done, mut deadlock) = (0, true);
        while done < search_budget(closed)
            && let Some(state) = region.get_index(done).cloned()
        {
            for event in events(closed) {
                let moves = state.moves(closed, event);
                deadlock &= moves.is_empty();
                if moves.is_empty() && !state.moves(&self.model, event).is_empty() {
                    disabled.insert(event);
                }
                region.extend(moves.into_iter().map(|step| step.target));
            }
            done += 1;
        }
        let unmarked = if done == region.len() {
            never_marked(closed, region.iter())
        } else {
            hopeless(closed, run.last())
        };
        let disabled = disabled.into_iter().collect();
        Counterexample { run, fault: Fault::Blocks(Stuck { deadlock, unmarked, disabled }) }
    }
}

/// As for a synthesis, but the supervisors stay, nondeterministic ones as they are.
fn prepare_with_supervisors(
    mut model: Model,
    observe: Observe,
    control: &Control,
) -> Result<Model> {
    let hide = |role: &mut Role| {
        let is_supervisor = *role == Role::Supervisor;
        *role = if is_supervisor { Role::Plant } else { *role };
        is_supervisor
    };
    let automata: Vec<_> = model.automata.iter_mut().map(|item| hide(&mut item.role)).collect();
    let invariants: Vec<_> = model.invariants.iter_mut().map(|item| hide(&mut item.role)).collect();
    let mut model = prepare(&model, observe, control)?;
    let roles = (model.automata.iter_mut().map(|item| &mut item.role).zip(automata))
        .chain(model.invariants.iter_mut().map(|item| &mut item.role).zip(invariants));
    roles.filter(|(_, hidden)| *hidden).for_each(|(role, _)| *role = Role::Supervisor);
    Ok(model)
}

fn foreign_events_warning(
    model: &Model,
    foreign: &[EventId],
    known: &[bool],
) -> Option<Diagnostic> {
    let first = &model.events[foreign.first()?.index()];
    let names = list_names(foreign.iter().map(|event| &model.events[event.index()].name));
    let message = format!(
        "only the supervisor has these events, so the plant does not restrict them: {names}"
    );
    let known = model.events.iter().zip(known).filter(|(_, known)| **known);
    let warning = Diagnostic::new(message).at(first.origin.clone());
    Some(warning.suggest(&first.name, known.map(|(event, _)| event.name.as_str())))
}

fn replace_event(model: &mut Model, old: EventId, new: EventId) {
    let rename = |event| if event == old { new } else { event };
    for automaton in model.automata.iter_mut().filter(|automaton| automaton.has_event(old)) {
        automaton.graph = std::mem::take(&mut automaton.graph).map_events(rename);
        automaton.guarded.iter_mut().for_each(|edge| edge.event = rename(edge.event));
        automaton.alphabet.iter_mut().for_each(|event| *event = rename(*event));
        automaton.alphabet.sort_unstable();
    }
}
