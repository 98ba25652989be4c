//! Picks the built-in stage that will finish.

use super::explicit::ExplicitStage;
use super::symbolic::SymbolicStage;
use crate::api::{Control, Model, Observe, Problem, Solution, Stage, StageError, Stop};
use crate::model::effort::{has_large_automaton, trial_states};

/// The explicit stage gets this many states, some milliseconds' worth, before the symbolic one takes over.
const TRIAL_STATES: usize = 100_000;

/// The answer, and the name of the stage that gave it. `guards_will_do` lets the symbolic stage
/// answer with guards where an automaton is wanted.
pub(super) fn solve(
    problem: &mut Problem,
    guards_will_do: bool,
    control: &Control,
) -> Result<(Solution, &'static str), (StageError, &'static str)> {
    let run = |stage: &'static dyn Stage, problem: &Problem, control: &Control| {
        stage
            .synthesize(problem, control)
            .map(|solution| (solution, stage.name()))
            .map_err(|error| (error, stage.name()))
    };
    let automata = &problem.model.automata;
    let branches = automata.iter().any(|automaton| !automaton.graph.is_deterministic());
    let large = has_large_automaton(&problem.model);
    let needs_estimates = problem.observe == Observe::Events && branches;
    let trial = trial(&problem.model, control);
    // Guards are made from decision diagrams in any case.
    if large || !problem.wanted.guards {
        match run(&ExplicitStage, problem, &trial) {
            Err((StageError::Stopped(stop), _)) if stop != Stop::Cancelled && !needs_estimates => {}
            Err((StageError::Stopped(stop), stage)) if stop != Stop::Cancelled && !large => {
                let mut seeing = Problem::new(problem.model.clone(), Observe::States);
                seeing.nonblocking = problem.nonblocking;
                foresee(&seeing, control).map_err(|stop| (stop.into(), stage))?;
                return run(&ExplicitStage, problem, control);
            }
            outcome => return outcome,
        }
    }
    let wanted = problem.wanted;
    prefer_guards(problem, guards_will_do);
    match run(&SymbolicStage, problem, control) {
        Err((StageError::Unsupported(_), _)) => {
            problem.wanted = wanted;
            run(&ExplicitStage, problem, control)
        }
        outcome => outcome,
    }
}

/// The limits under which states are listed before decision diagrams are tried.
pub(super) fn trial(model: &Model, control: &Control) -> Control {
    let mut trial = control.clone();
    if !has_large_automaton(model) {
        trial.limits.states = control.limits.states.min(trial_states(model, TRIAL_STATES));
    }
    trial
}

/// Whether a lowered model is deterministic in the states that matter, without listing them.
pub(crate) fn events_tell_the_state(model: &Model, control: &Control) -> Result<bool, Stop> {
    if !model.has_data() && model.automata.iter().all(|item| item.graph.is_deterministic()) {
        return Ok(true);
    }
    let mut problem = Problem::new(model.clone(), Observe::Events);
    problem.nonblocking = false;
    match SymbolicStage.synthesize(&problem, control) {
        Err(StageError::Stopped(stop)) => Err(stop),
        outcome => Ok(outcome.is_ok()),
    }
}

/// For the symbolic stage: guards in place of an automaton that may be too large to list.
pub(super) fn prefer_guards(problem: &mut Problem, guards_will_do: bool) {
    if guards_will_do {
        (problem.wanted.guards, problem.wanted.automaton) = (true, false);
    }
}

/// Fails if the product of a lowered plant is seen to be too large to list.
pub(crate) fn foresee_product(plant: &Model, control: &Control) -> Result<(), Stop> {
    if has_large_automaton(plant) {
        return Ok(());
    }
    let mut problem = Problem::new(plant.clone(), Observe::States);
    problem.nonblocking = false;
    problem.model.events.iter_mut().for_each(|event| event.controllable = Some(true));
    foresee(&problem, control)
}

/// Fails if the controlled system of a supervisor that sees states is too large to list, where
/// decision diagrams can count it within a small budget. The explicit stage lists no less.
fn foresee(problem: &Problem, control: &Control) -> Result<(), Stop> {
    const BUDGET: usize = 128 << 20;
    /// A packed state, its entry in the table, its row and one transition.
    const LEAST_BYTES: usize = 36;
    let mut brief = control.clone();
    brief.limits.memory = control.limits.memory.min(BUDGET);
    let Ok(counted) = SymbolicStage.synthesize(problem, &brief) else { return control.check() };
    let states = usize::try_from(counted.states).unwrap_or(usize::MAX);
    control.check_size(states, 0, states.saturating_mul(LEAST_BYTES))
}
