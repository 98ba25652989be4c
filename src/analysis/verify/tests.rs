//! Verification against the closed loop of the definitions, and against synthesis.

use std::collections::{BTreeMap, BTreeSet};

use quickcheck::{Arbitrary, Gen, TestResult};

use super::{Check, ClosedLoop, Verification};
use crate::analysis::Goal;
use crate::analysis::replay::{assert_replays, on_both_engines};
use crate::analysis::run::{Fault, events};
use crate::api::{
    Automaton, Control, EventId, GuardedEdge, Invariant, Model, Observe, Role, StateId,
};
use crate::formats::save::to_bytes;
use crate::formats::{Format, WriteOptions};
use crate::model::interpret::{Move, Objection, State};
use crate::model::select::{events_in_use, without_supervisors};
use crate::reduce::phases::Phases;
use crate::synthesis::pipeline::synthesize;
use crate::testing::check;
use crate::testing::naive::{closure, state_supervisor};
use crate::testing::random::{Plain, WithData, below, chance, condition, graph};
use crate::testing::states::initial_states;
use crate::{Form, Loader, SynthesisOptions};

/// A model with up to two supervisors of any kind, mostly wrong ones.
#[derive(Clone, Debug)]
struct Supervised(Model);

impl Arbitrary for Supervised {
    fn arbitrary(g: &mut Gen) -> Self {
        let mut model =
            if chance(g, 50) { WithData::arbitrary(g).0 } else { Plain::arbitrary(g).0 };
        let (given, in_use) = (model.clone(), events_in_use(&model, |_| true));
        for index in 0..below(g, 3) {
            let alphabet: Vec<_> =
                events(&model).filter(|event| in_use[event.index()] && chance(g, 85)).collect();
            let percent = |event: EventId| {
                if model.events[event.index()].is_controllable() { 60 } else { 90 }
            };
            let (states, deterministic) = (1 + below(g, 3), chance(g, 70));
            let graph = graph(g, states, &alphabet, percent, deterministic);
            let mut supervisor =
                Automaton::new(format!("S{index}"), Role::Supervisor, alphabet.clone(), graph);
            if chance(g, 30) {
                for event in alphabet {
                    supervisor.guarded.push(GuardedEdge::new(
                        StateId(0),
                        event,
                        StateId(0),
                        condition(g, &given, 1),
                    ));
                }
                supervisor
                    .initial_conditions
                    .extend(chance(g, 30).then(|| condition(g, &given, 1)));
            }
            model.automata.push(supervisor);
            if chance(g, 15) {
                let event = chance(g, 50).then(|| EventId::new(below(g, 5)));
                model.invariants.push(Invariant::new(
                    Role::Supervisor,
                    event,
                    condition(g, &given, 1),
                ));
            }
        }
        Self(model)
    }
}

#[derive(PartialEq)]
enum Kind {
    Good,
    Refused,
    Unsafe,
}

fn kind(closed_loop: &ClosedLoop, objections: &[Objection]) -> Kind {
    match objections.iter().any(|&objection| closed_loop.is_refusal(objection)) {
        true => Kind::Refused,
        false if objections.is_empty() => Kind::Good,
        false => Kind::Unsafe,
    }
}

fn steps(closed_loop: &ClosedLoop, state: &State) -> Vec<(EventId, Kind, State)> {
    let model = &closed_loop.model;
    let step = |event, Move { target, mut objections }| {
        if !objections.iter().any(|item| matches!(item, Objection::Range(_))) {
            objections.extend(target.objections(model));
        }
        (event, kind(closed_loop, &objections), target)
    };
    events(model)
        .flat_map(|event| state.moves(model, event).into_iter().map(move |to| step(event, to)))
        .collect()
}

/// The fewest events, with that of a bad step, to a fault of controllability, safety and nonblocking.
fn nearest_faults(closed_loop: &ClosedLoop) -> [Option<usize>; 3] {
    let model = &closed_loop.model;
    let starts = |wanted: Kind| {
        initial_states(model)
            .into_iter()
            .filter(move |state| kind(closed_loop, &state.objections(model)) == wanted)
    };
    let (mut layer, mut layers) = (starts(Kind::Good).collect::<BTreeSet<_>>(), Vec::new());
    let mut all = BTreeMap::new();
    while !layer.is_empty() {
        all.extend(layer.iter().map(|state| (state.clone(), steps(closed_loop, state))));
        let next = layer.iter().flat_map(|state| &all[state]).filter(|step| step.1 == Kind::Good);
        let next =
            next.map(|step| step.2.clone()).filter(|state| !all.contains_key(state)).collect();
        layers.push(std::mem::replace(&mut layer, next));
    }
    let first =
        |holds: &dyn Fn(&State) -> bool| layers.iter().position(|layer| layer.iter().any(holds));
    let refuses = |state: &State| {
        all[state]
            .iter()
            .any(|step| step.1 == Kind::Refused && !model.events[step.0.index()].is_controllable())
    };
    let errs = |state: &State| all[state].iter().any(|step| step.1 == Kind::Unsafe);
    let good = |state: &State| {
        all[state].iter().filter(|step| step.1 == Kind::Good).map(|step| step.2.clone()).collect()
    };
    let blocks = |state: &State| {
        !closure([state.clone()], good).iter().any(|state| state.is_marked(model) || errs(state))
    };
    let unsafe_at = starts(Kind::Unsafe).next().map(|_| 0).or(first(&errs).map(|depth| depth + 1));
    [first(&refuses).map(|depth| depth + 1), unsafe_at, first(&blocks)]
}

fn length(model: &Model, check: &Check) -> Option<usize> {
    let Check::Fails(example) = check else { return None };
    assert_replays(model, example);
    Some(example.run.events.len() + usize::from(matches!(example.fault, Fault::BadStep(..))))
}

#[test]
fn faults_are_found_with_shortest_runs_that_replay() {
    fn property(Supervised(model): Supervised, by_events: bool) -> TestResult {
        let (observe, control) =
            (if by_events { Observe::Events } else { Observe::States }, Control::default());
        let Ok(closed_loop) = ClosedLoop::new(model, observe, &control) else {
            return TestResult::discard();
        };
        let wanted = nearest_faults(&closed_loop);
        for (engine, goal) in on_both_engines(observe, true).into_iter().enumerate() {
            let found = closed_loop.verify(goal, &control).unwrap();
            if found.as_controlled_system {
                let problem = without_supervisors(&closed_loop.model).unwrap();
                assert!(state_supervisor(&problem, true).1.state_count() > 0);
                continue;
            }
            let checks = [&found.controllable, &found.safe, &found.nonblocking];
            for (check, wanted_length) in checks.into_iter().zip(wanted) {
                // Decision diagrams look no further once the closed loop is unsafe.
                let may_be_open = engine == 1 && wanted[1].is_some() && check.holds().is_none();
                assert!(
                    may_be_open || length(&closed_loop.model, check) == wanted_length,
                    "{found:?} {wanted:?}"
                );
            }
            assert_eq!(found.passed(), found.starts && wanted == [None; 3]);
        }
        TestResult::passed()
    }
    check(700, property as fn(_, _) -> _);
}

#[test]
fn the_short_cut_to_the_papers_condition_is_right() {
    fn property(Supervised(model): Supervised) {
        let control = Control::default();
        let closed_loop = ClosedLoop::new(model, Observe::States, &control).unwrap();
        let found = closed_loop.verify(Goal::new(Observe::States, false), &control).unwrap();
        let unknown = Verification { controllable: Check::Open, ..found.clone() };
        let by_comparison = closed_loop.is_below_plant(&unknown, &control).unwrap();
        assert!(found.as_controlled_system || found.below_plant == by_comparison);
    }
    check(500, property as fn(_));
}

#[test]
fn a_written_supervisor_verifies() {
    /// The formats that hold any controlled system, and then those that need one initial state.
    const FORMATS: [&str; 5] = ["cif", "json", "gen", "aut", "supremica"];
    fn property(
        data: WithData,
        plain: Plain,
        [with_data, by_events, blocking]: [bool; 3],
        pick: u8,
    ) -> TestResult {
        let (model, control) = (if with_data { data.0 } else { plain.0 }, Control::default());
        let format = Format::named(FORMATS[usize::from(pick) % FORMATS.len()]).unwrap();
        let observe = if by_events { Observe::Events } else { Observe::States };
        let form = if format.name == "cif" { Form::GuardsOrAutomaton } else { Form::Automaton };
        let options = SynthesisOptions {
            observe: Some(observe),
            allow_blocking: blocking,
            form,
            ..Default::default()
        };
        let writing =
            WriteOptions { control: &control, marking_label: Some("marked"), stored: None };
        let written = synthesize(&model, None, &options, &mut Phases::default(), &control)
            .and_then(|mut synthesis| synthesis.take_model(&model, format.keeps_problem));
        let Ok(Some(result)) = written else { return TestResult::discard() };
        let several = result.automata.last().is_some_and(|item| item.graph.initial().len() > 1);
        let Ok((bytes, _)) = to_bytes(&result, format, writing) else {
            return TestResult::discard();
        };
        if several && matches!(format.name, "aut" | "supremica") {
            return TestResult::discard();
        }
        let mut loader = Loader::new(&control);
        let problem = to_bytes(&model, Format::named("json").unwrap(), writing).unwrap().0;
        loader.marking_label("marked").bytes("model.json", problem, None).unwrap();
        loader
            .format(format.name)
            .unwrap()
            .bytes("supervisor", bytes, Some(Role::Supervisor))
            .unwrap();
        let closed_loop =
            ClosedLoop::new(loader.finish().unwrap().model, observe, &control).unwrap();
        for goal in on_both_engines(observe, !blocking) {
            let found = closed_loop.verify(goal, &control).unwrap();
            assert!(found.passed(), "{}: {found:?}", format.name);
        }
        TestResult::passed()
    }
    check(600, property as fn(_, _, _, _) -> _);
}
