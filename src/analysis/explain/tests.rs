//! Explanations and conflicts against the supervisors of the definitions.

use std::collections::BTreeSet;

use quickcheck::TestResult;

use super::{Absence, Explainer, Reason, Status, TraceItem};
use crate::analysis::Goal;
use crate::analysis::conflict::{narrow, with_only};
use crate::analysis::replay::{assert_replays, assert_run, on_both_engines};
use crate::analysis::run::{Fault, events, is_bad};
use crate::api::{Control, EventId, Lts, Model, Observe, StateId};
use crate::model::interpret::State;
use crate::synthesis::prepare::prepare;
use crate::testing::check;
use crate::testing::naive::{closure, event_supervisor, state_supervisor};
use crate::testing::random::{Plain, WithData};
use crate::testing::states::initial_states;

fn supervisor(model: &Model, goal: Goal) -> Lts {
    match goal.observe {
        Observe::Events => event_supervisor(model, goal.nonblocking),
        Observe::States => state_supervisor(model, goal.nonblocking).1,
    }
}

/// After its decision a reason has uncontrollable events only. A state that is said to block
/// reaches no marked state without one of the events that are said to be disabled.
fn assert_reason(model: &Model, reason: &Reason) {
    let example = &reason.example;
    assert_replays(model, example);
    let last = if let Fault::BadStep(event, _) = example.fault { Some(event) } else { None };
    let all = example.run.events.iter().copied().chain(last);
    let kinds: Vec<_> = all.map(|event| model.events[event.index()].is_controllable()).collect();
    assert_eq!(kinds.iter().rposition(|&controllable| controllable), reason.decision);
    if let Fault::Blocks(stuck) = &example.fault {
        let next = |state: &State| {
            let open = events(model).filter(|event| !stuck.disabled.contains(event));
            let moves = open.flat_map(|event| state.moves(model, event));
            moves.filter(|step| !is_bad(model, step)).map(|step| step.target).collect()
        };
        assert!(
            !closure([example.run.last().clone()], next).iter().any(|state| state.is_marked(model))
        );
    }
    for way in &reason.ways_out {
        assert!(way.example.run.events.starts_with(&example.run.events));
        assert_reason(model, way);
    }
}

fn assert_explained(model: &Model, goal: Goal, choices: &[u8]) {
    let (wanted, control) = (supervisor(model, goal), Control::default());
    let mut explainer = Explainer::new(model, goal, &control).unwrap();
    let absence = explainer.absence().unwrap();
    assert_eq!(absence.is_some(), wanted.state_count() == 0);
    match absence {
        Some(Absence::NoInitialState) => return assert_eq!(initial_states(model), []),
        Some(Absence::Lost(reason)) => return assert_reason(model, &reason),
        None => {}
    }
    for cut in explainer.survey(2).unwrap().cuts {
        assert!(model.events[cut.event.index()].is_controllable());
        cut.examples.iter().for_each(|reason| assert_reason(model, reason));
    }
    let all: Vec<_> = events(model).collect();
    let mut states: BTreeSet<StateId> = wanted.initial().iter().copied().collect();
    let mut trace = Vec::new();
    for &choice in choices {
        let after = |event: EventId| -> BTreeSet<_> {
            states
                .iter()
                .flat_map(|&state| wanted.steps_on(state, event))
                .map(|step| step.target)
                .collect()
        };
        for (&event, status) in all.iter().zip(explainer.statuses(&all).unwrap()) {
            let allowed = matches!(status, Status::Allowed | Status::PartlyDisabled(_));
            assert_eq!(allowed, !after(event).is_empty());
            match status {
                Status::Allowed => {}
                Status::Impossible(run) => {
                    assert_run(model, &run, trace.len());
                    assert!(run.events == trace && run.last().moves(model, event).is_empty());
                }
                Status::Disabled(reason) | Status::PartlyDisabled(reason) => {
                    assert!(reason.example.run.events.starts_with(&trace));
                    assert_eq!(reason.decision, Some(trace.len()));
                    assert_reason(model, &reason);
                }
            }
        }
        let event = all[usize::from(choice) % all.len()];
        let next = after(event);
        assert_eq!(explainer.follow(TraceItem { event, input: None }).unwrap(), !next.is_empty());
        if !next.is_empty() {
            states = next;
            trace.push(event);
        }
    }
}

fn problem(data: WithData, plain: Plain, flags: (bool, bool)) -> Option<(Model, Observe)> {
    let model = if flags.0 { data.0 } else { plain.0 };
    let observe = if flags.1 { Observe::Events } else { Observe::States };
    Some((prepare(&model, observe, &Control::default()).ok()?, observe))
}

#[test]
fn explanations_agree_with_the_supervisor_and_replay() {
    fn property(
        data: WithData,
        plain: Plain,
        flags: (bool, bool),
        blocking: u8,
        choices: Vec<u8>,
    ) -> TestResult {
        let Some((model, observe)) = problem(data, plain, flags) else {
            return TestResult::discard();
        };
        for goal in on_both_engines(observe, !blocking.is_multiple_of(3)) {
            assert_explained(&model, goal, &choices);
        }
        TestResult::passed()
    }
    check(400, property as fn(_, _, _, _, _) -> _);
}

#[test]
fn conflicts_are_minimal() {
    fn property(data: WithData, plain: Plain, flags: (bool, bool)) -> TestResult {
        let Some((model, observe)) = problem(data, plain, flags) else {
            return TestResult::discard();
        };
        let goal = Goal::new(observe, true);
        let solvable = |model: &Model| supervisor(model, goal).state_count() > 0;
        if solvable(&model) {
            return TestResult::discard();
        }
        let mut conflicts = Vec::new();
        narrow(&model, goal, &Control::default(), |conflict| conflicts.push(conflict)).unwrap();
        assert!(
            conflicts.iter().all(|conflict| !solvable(&with_only(&model, &conflict.requirements)))
        );
        let last = conflicts.pop().unwrap();
        assert!(last.minimal);
        for dropped in &last.requirements {
            let rest: Vec<_> =
                last.requirements.iter().copied().filter(|item| item != dropped).collect();
            assert!(solvable(&with_only(&model, &rest)));
        }
        TestResult::passed()
    }
    check(300, property as fn(_, _, _) -> _);
}
