//! The main job: reduce the plant, run a stage, and carry the answer back to the real plant.

use super::explicit::ExplicitStage;
use super::prepare::{default_observe, prepare, refuse_inputs, require_observability};
use super::symbolic::SymbolicStage;
use super::{external, repair, selection};
use crate::api::stored::StoredReduction;
use crate::api::{
    Automaton, Control, Expr, GuardedEdge, Guards, LtsBuilder, Model, Observe, Problem, Role,
    Solution, Stage, StageError, StateId,
};
use crate::error::list_names;
use crate::model::names;
use crate::model::select::{has_supervisors, used_events, without_supervisors};
use crate::reduce::components::{Classes, Depth, Size, shrink};
use crate::reduce::minimize::Keep;
use crate::reduce::phases::Phases;
use crate::reduce::{neighbours, stored};
use crate::{Diagnostic, Error, Result};

/// The reduction that comes before synthesis. The supervisor is the same with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reduce {
    /// Partial bisimulation, with the uncontrollable events as B.
    #[default]
    Partial,
    /// Bisimulation.
    Bisimulation,
    /// None.
    None,
}

/// The synthesis stage to run.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub enum StageChoice<'a> {
    /// The built-in stage that suits the model.
    #[default]
    Automatic,
    /// The stage that lists states.
    Explicit,
    /// The stage that works on decision diagrams.
    Symbolic,
    /// Another stage. The problem is prepared to fit it, and its answer is checked.
    External(&'a dyn Stage),
}

/// The form in which the supervisor is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Only its size.
    Size,
    /// The controlled system as an automaton.
    #[default]
    Automaton,
    /// Guards, if the supervisor sees states or comes from the symbolic stage; else an automaton.
    GuardsOrAutomaton,
}

/// The settings of a synthesis. The default is a nonblocking supervisor, as an automaton.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct SynthesisOptions<'a> {
    /// The reduction of the plant.
    pub reduce: Reduce,
    /// The kind of supervisor; by default `States` for a model with data, else `Events`.
    pub observe: Option<Observe>,
    /// Drops the demand that a marked state stays reachable.
    pub allow_blocking: bool,
    /// Treats unobservable events as observable, where they are otherwise refused.
    pub all_observable: bool,
    /// The stage.
    pub stage: StageChoice<'a>,
    /// The form of the result.
    pub form: Form,
}

/// The result of a synthesis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Synthesis {
    /// The supervisor. Its automaton is over `events`; its guards are in the terms of the plants and
    /// requirements as they were given, without stored supervisors.
    pub solution: Solution,
    /// The model's events, and then one for each input variable.
    pub events: Vec<crate::api::Event>,
    /// The kind of supervisor.
    pub observe: Observe,
    /// The name of the stage that ran.
    pub stage: String,
    /// Whether the supervisor of the reduced plant blocked the real one, and was repaired.
    pub repaired: bool,
    pub(crate) beyond_bisimulation: bool,
    /// The sums over the plant automata: as given, after bisimulation, and as the stage got them.
    pub(crate) plant: Size,
    pub(crate) bisimulation: Option<Size>,
    pub(crate) reduced: Size,
}

/// The plant after its reduction.
struct Reduced {
    model: Model,
    /// The model after bisimulation, where `model` went beyond it.
    exact: Option<Model>,
    /// The classes with the steps of all their members, where there are fewer of them than states in
    /// `exact`. A closed loop that is nonblocking on these is so on the real plant.
    classes: Option<Model>,
    /// For each step of the reduction, the classes of each automaton that shrank.
    steps: Vec<Vec<Option<Classes>>>,
    bisimulation: Option<Size>,
}

pub(crate) fn synthesize(
    model: &Model,
    stored: Option<&StoredReduction>,
    options: &SynthesisOptions<'_>,
    phases: &mut Phases,
    control: &Control,
) -> Result<Synthesis> {
    if has_supervisors(model) {
        return synthesize(&without_supervisors(model)?, stored, options, phases, control);
    }
    if model.automata_with(Role::Plant).next().is_none() {
        let help = "give a file with a plant automaton, or name one with --plant";
        return Err(Diagnostic::new("there is no plant").help(help).into());
    }
    if !options.all_observable {
        require_observability(model)?;
    }
    let observe = options.observe.unwrap_or_else(|| default_observe(model, stored));
    if let Some(stored) = stored.filter(|stored| stored.had_inputs && observe == Observe::Events) {
        return Err(refuse_inputs(&format!("those of `{}`", stored.automaton)));
    }
    let prepared = prepare(model, observe, control)?;
    let (plant, nonblocking) = (Size::of_plants(&prepared), !options.allow_blocking);
    // A channel is in no alphabet, so the reduction can take its last edge away.
    let alphabet = used_events(&prepared);
    let unreduced = matches!(options.stage, StageChoice::External(_)).then(|| prepared.clone());
    let Reduced { model: smaller, exact, classes, steps, bisimulation } =
        reduce(prepared, stored, options, observe, phases, control)?;
    let (reduced, beyond_bisimulation) = (Size::of_plants(&smaller), exact.is_some());

    let must_check = beyond_bisimulation && observe == Observe::Events && nonblocking;
    let mut problem = Problem::new(smaller, observe);
    problem.nonblocking = nonblocking;
    problem.wanted.guards = options.form == Form::GuardsOrAutomaton && observe == Observe::States;
    problem.wanted.automaton = must_check || options.form != Form::Size && !problem.wanted.guards;
    // Guards can be carried back through the classes of single automata, but not through a product
    // or a subset construction.
    let traceable = || {
        !steps.is_empty()
            && !beyond_bisimulation
            && model.automata_with(Role::Requirement).all(|(_, item)| item.graph.is_deterministic())
    };
    let guards_will_do =
        options.form == Form::GuardsOrAutomaton && (observe == Observe::States || traceable());
    let mut repaired = false;
    let (outcome, stage) = match options.stage {
        StageChoice::Automatic => match selection::solve(&mut problem, guards_will_do, control) {
            Ok((solution, stage)) => (Ok(solution), stage),
            Err((error, stage)) => (Err(error), stage),
        },
        StageChoice::Explicit => {
            (ExplicitStage.synthesize(&problem, control), ExplicitStage.name())
        }
        StageChoice::Symbolic => {
            selection::prefer_guards(&mut problem, guards_will_do);
            (SymbolicStage.synthesize(&problem, control), SymbolicStage.name())
        }
        StageChoice::External(stage) => {
            let outcome = external::solve(
                stage,
                &problem,
                unreduced.as_ref().unwrap_or(&problem.model),
                control,
            );
            repaired = outcome.as_ref().is_ok_and(|outcome| outcome.1);
            (outcome.map(|outcome| outcome.0), stage.name())
        }
    };
    let failed = |error| stage_error(error, stage);
    let mut solution = outcome.map_err(failed)?;
    phases.finish("synthesis", solution.automaton.as_ref().map(Size::of));

    if let (Some(exact), Some(supervisor)) =
        (exact.filter(|_| must_check && unreduced.is_none()), &solution.automaton)
    {
        let proven = classes
            .map_or(Ok(false), |classes| repair::is_nonblocking(&classes, supervisor, control))?;
        let mended = if proven {
            None
        } else {
            repair::repair_if_blocking(&exact, supervisor, control).map_err(failed)?
        };
        repaired = mended.is_some();
        solution = mended.unwrap_or(solution);
        let name = if repaired { "nonblocking check and repair" } else { "nonblocking check" };
        phases.finish(name, solution.automaton.as_ref().map(Size::of));
    }
    if let Some(guards) = &mut solution.guards {
        if beyond_bisimulation && !guards.cut_in_part.is_empty() {
            // A class has the steps of all its members, so a cut may belong to one that is never reached.
            let options = SynthesisOptions { reduce: Reduce::Bisimulation, ..*options };
            return synthesize(model, stored, &options, phases, control);
        }
        steps.iter().rev().for_each(|classes| lift(guards, classes));
    }
    if let Some(supervisor) = &mut solution.automaton {
        supervisor.alphabet = alphabet;
    }
    let (events, stage) = (problem.model.events, stage.to_owned());
    Ok(Synthesis {
        solution,
        events,
        observe,
        stage,
        repaired,
        beyond_bisimulation,
        plant,
        bisimulation,
        reduced,
    })
}

fn stage_error(error: StageError, stage: &str) -> Error {
    match error {
        StageError::Stopped(stop) => stop.into(),
        StageError::Unsupported(reason) => {
            Diagnostic::new(format!("stage {stage} cannot take this problem: {reason}")).into()
        }
        other => Error::Stage { stage: stage.to_owned(), message: other.to_string() },
    }
}

fn reduce(
    mut model: Model,
    stored: Option<&StoredReduction>,
    options: &SynthesisOptions<'_>,
    observe: Observe,
    phases: &mut Phases,
    control: &Control,
) -> Result<Reduced> {
    let uncontrollable: Vec<_> =
        model.events.iter().map(|event| !event.is_controllable()).collect();
    if let Some(stored) = stored {
        stored::check_bisimulated(&model, stored, &uncontrollable)?;
    }
    let (how, checked) = (options.reduce, observe == Observe::Events && !options.allow_blocking);
    let mut steps = vec![Vec::new()];
    if how == Reduce::None {
        return Ok(Reduced { model, exact: None, classes: None, steps, bisimulation: None });
    }
    if stored.is_none() {
        steps[0] = shrink(&model, Depth::Bisimulation, &[], control)?.apply(&mut model);
        phases.finish("bisimulation", Size::of_plants(&model));
    }
    let (mut exact, mut classes, bisimulation) = (None, None, Some(Size::of_plants(&model)));
    // Beyond bisimulation, a set of classes is nonblocking on their members only if it is upward
    // closed. The winning one is, but that of an untrusted stage need not be.
    let untrusted = observe == Observe::States && matches!(options.stage, StageChoice::External(_));
    if how == Reduce::Partial && !untrusted {
        // A supervisor that sees states must have an answer for the little brothers too.
        let keep = if observe == Observe::Events { Keep::Extremes } else { Keep::All };
        let depth = Depth::Partial(&uncontrollable, keep);
        let further = match stored {
            Some(stored) if keep == Keep::Extremes => stored::recall(&model, stored),
            Some(_) => Default::default(),
            None => shrink(&model, depth, &[], control)?,
        };
        let branches = |automaton: &Automaton| !automaton.graph.is_deterministic();
        let may_join =
            stored.is_none() && keep == Keep::Extremes && model.automata.iter().any(branches);
        let mut beyond = !further.is_empty();
        if beyond && checked && stored.is_none() {
            let merged = shrink(&model, Depth::Partial(&uncontrollable, Keep::All), &[], control)?;
            classes = (!merged.is_empty()).then(|| model.clone());
            classes
                .iter_mut()
                .zip([merged])
                .for_each(|(classes, merged)| _ = merged.apply(classes));
        }
        exact = (beyond || may_join).then(|| model.clone());
        steps.push(further.apply(&mut model));
        if may_join {
            beyond |= neighbours::join(&mut model, depth, branches, control)?;
            steps.clear();
        }
        exact = exact.filter(|_| beyond);
        phases.finish("partial bisimulation", Size::of_plants(&model));
    }
    Ok(Reduced { model, exact, classes, steps, bisimulation })
}

/// Rewrites guards on classes as guards on their members. Whether an event has a step to a winning
/// state is the same throughout a class, because winning is upward closed in the preorder.
fn lift(guards: &mut Guards, classes: &[Option<Classes>]) {
    let members: Vec<_> =
        classes.iter().map(|classes| classes.as_ref().map(Classes::members)).collect();
    let mut replace = |leaf: &Expr| match *leaf {
        Expr::At(id, class) => match members.get(id.index()) {
            Some(Some(members)) => {
                Expr::any(members[class.index()].iter().map(|&state| Expr::At(id, state)))
            }
            _ => leaf.clone(),
        },
        _ => leaf.clone(),
    };
    let definitions = guards.definitions.iter_mut().map(|definition| &mut definition.value);
    for expr in definitions
        .chain(guards.events.iter_mut().map(|guard| &mut guard.1))
        .chain([&mut guards.initial])
    {
        *expr = expr.map_leaves(&mut replace);
    }
}

impl Synthesis {
    /// The model to save. With guards or with `whole`, it is `model`, which has no supervisors, with
    /// the supervisor added; else the events and the supervisor alone. `None` if there is none.
    pub(crate) fn take_model(&mut self, model: &Model, whole: bool) -> Result<Option<Model>> {
        if let Some(guards) = self.solution.guards.take() {
            return with_guards(model.clone(), guards).map(Some);
        }
        let Some(mut supervisor) = self.solution.automaton.take() else { return Ok(None) };
        let mut result = if whole { model.clone() } else { Model::default() };
        result.events.clone_from(&self.events);
        if !whole {
            result.events.iter_mut().for_each(|event| event.channel = None);
        }
        supervisor.name = names::unused(model, "Supervisor");
        result.automata.push(supervisor);
        Ok(Some(result))
    }
}

fn with_guards(mut model: Model, guards: Guards) -> Result<Model> {
    if !guards.cut_in_part.is_empty() {
        let names =
            list_names(guards.cut_in_part.iter().map(|event| &model.events[event.index()].name));
        let message = format!(
            "guards cannot express this supervisor: it cuts some outcomes of {names} and allows others"
        );
        let help = "write the controlled system to an automaton format, or use --observe events";
        return Err(Diagnostic::new(message).help(help).into());
    }
    let name = names::unused(&model, "Supervisor");
    let (mut builder, mut guarded, only) = (LtsBuilder::default(), Vec::new(), StateId(0));
    builder.add_state(true);
    builder.add_initial(only);
    let alphabet: Vec<_> = guards.events.iter().map(|guard| guard.0).collect();
    for (event, guard) in guards.events {
        match guard {
            Expr::Bool(true) => builder.add_transition(only, event, only),
            Expr::Bool(false) => {}
            guard => guarded.push(GuardedEdge::new(only, event, only, guard)),
        }
    }
    let mut supervisor = Automaton::new(&name, Role::Supervisor, alphabet, builder.build());
    (supervisor.guarded, supervisor.state_names) = (guarded, vec![String::new()]);
    supervisor
        .initial_conditions
        .extend(Some(guards.initial).filter(|initial| *initial != Expr::Bool(true)));
    for mut definition in guards.definitions {
        definition.name =
            format!("{name}.{}", definition.name.rsplit('.').next().unwrap_or_default());
        model.definitions.push(definition);
    }
    model.automata.push(supervisor);
    Ok(model)
}
