//! Rewrites a model with only what a module has: automata, and variables that are compared and
//! assigned. The controlled behaviour stays the same.

use std::collections::{BTreeMap, BTreeSet};

use super::updates::{conjuncts, in_range, make_guarded, prevent_jumps, simplified};
use crate::api::{
    Automaton, BinaryOp, Control, Event, EventId, Expr, GuardedEdge, InitialValue, LtsBuilder,
    Model, Role, StateId, Type, Update, Variable, VariableId,
};
use crate::formats::Output;
use crate::formats::fit::{add_state, role_name};
use crate::model::graph::{marking, members};
use crate::model::lower::lower;
use crate::model::names::unused;
use crate::model::rewrite::{for_each_expr, initial_conditions, map_leaves, marked_conditions};
use crate::model::select::events_in_use;
use crate::{Diagnostic, Error, Result};

/// The most operators and operands that are written.
const MOST_NODES: usize = 5_000_000;

/// For each variable, the conditions on its value alone.
#[derive(Default)]
pub(super) struct Predicates {
    pub initial: Vec<Vec<Expr>>,
    pub marked: Vec<Vec<Expr>>,
}

pub(super) fn refusal(what: String) -> Error {
    let refusal = Diagnostic::new(format!(".wmod cannot hold {what}"));
    refusal.help("a .cif file holds the whole model").into()
}

pub(super) fn flatten(model: &mut Model, out: &mut Output<'_>) -> Result<Predicates> {
    if let Some(channel) = model.events.iter().find(|event| event.channel.is_some()) {
        return Err(refusal(format!("the channel `{}`", channel.name)));
    }
    for input in model.variables.iter().filter(|variable| variable.input) {
        out.warn(format!(".wmod has no inputs: an uncontrollable event changes `{}`", input.name));
    }
    lower(model, out.options.control)?;
    inline_definitions(model, out.options.control)?;
    replace_invariants(model, out)?;
    decide_locations(model);
    replace_locations(model)?;
    forbid_range_errors(model, out);
    prevent_jumps(model)?;
    let mut supervisors = model.automata_with(Role::Supervisor);
    let restricts = supervisors.any(|(_, supervisor)| !supervisor.initial_conditions.is_empty());
    if restricts {
        out.warn("the supervisor's condition on initial states is now a part of the variables");
    }
    predicates(model)
}

/// The nodes and the depth of `expr` as it is written, given those of the definitions.
fn measure(expr: &Expr, definitions: &[(usize, usize)]) -> (usize, usize) {
    if let Expr::Definition(id) = expr {
        return definitions[id.index()];
    }
    let (mut nodes, mut depth) = (1_usize, 0);
    for (position, operand) in expr.operands().enumerate() {
        let inner = measure(operand, definitions);
        let copies = if position == 0 && matches!(expr, Expr::If(..)) { 2 } else { 1 };
        (nodes, depth) = (nodes.saturating_add(inner.0.saturating_mul(copies)), inner.1.max(depth));
    }
    (nodes, depth + 1 + expr.operands().count().max(1).ilog2() as usize)
}

fn inline_definitions(model: &mut Model, control: &Control) -> Result<()> {
    let mut measures = Vec::new();
    for definition in &model.definitions {
        measures.push(measure(&definition.value, &measures));
    }
    let (mut nodes, mut depth) = (0_usize, 0);
    for_each_expr(model, |expr| {
        let own = measure(expr, &measures);
        (nodes, depth) = (nodes.saturating_add(own.0), depth.max(own.1));
    });
    if nodes > MOST_NODES || depth > control.limits.nesting {
        return Err(refusal("expressions this large, as it cannot name their shared parts".into()));
    }
    let inline = |leaf: &Expr, values: &[Expr]| match leaf {
        Expr::Definition(id) => values[id.index()].clone(),
        _ => leaf.clone(),
    };
    let mut values = Vec::new();
    for definition in std::mem::take(&mut model.definitions) {
        values.push(definition.value.map_leaves(&mut |leaf| inline(leaf, &values)));
    }
    map_leaves(model, |leaf| inline(leaf, &values));
    Ok(())
}

/// Adds an automaton whose initial state has these edges: loops, or edges to a forbidden state.
fn add_watcher(
    model: &mut Model,
    name: &str,
    role: Role,
    edges: Vec<(EventId, Expr)>,
    forbids: bool,
) {
    let mut builder = LtsBuilder::default();
    let start = builder.add_state(true);
    builder.add_initial(start);
    let events = edges.iter().map(|&(event, _)| event);
    let mut automaton = Automaton::new(unused(model, name), role, events, builder.build());
    let target = if forbids { add_forbidden_state(&mut automaton, "violated") } else { start };
    let edges =
        edges.into_iter().map(|(event, guard)| GuardedEdge::new(start, event, target, guard));
    automaton.guarded = edges.collect();
    model.automata.push(automaton);
}

fn add_forbidden_state(automaton: &mut Automaton, name: &str) -> StateId {
    let state = add_state(automaton, name, |_, _| {});
    automaton.forbidden.push(state);
    state
}

fn replace_invariants(model: &mut Model, out: &mut Output<'_>) -> Result<()> {
    let in_use = events_in_use(model, |_| true);
    let (mut of_events, mut of_states) = (BTreeMap::<_, BTreeMap<_, Vec<_>>>::new(), Vec::new());
    for invariant in std::mem::take(&mut model.invariants) {
        match (invariant.event, invariant.role) {
            // An event in no alphabet never happens, and must not get into one.
            (Some(event), _) if !in_use[event.index()] => {}
            (Some(event), role) => {
                of_events
                    .entry(role)
                    .or_default()
                    .entry(event)
                    .or_default()
                    .push(invariant.condition);
            }
            (None, Role::Requirement) => of_states.push(invariant.condition),
            (None, role) => {
                return Err(refusal(format!("{} invariants on states", role_name(role))));
            }
        }
    }
    for (role, events) in of_events {
        let loops = events.into_iter().map(|(event, conditions)| (event, Expr::all(conditions)));
        add_watcher(
            model,
            &format!("{}_invariants", role_name(role)),
            role,
            loops.collect(),
            false,
        );
    }
    if !of_states.is_empty() {
        let (event, name) = (EventId::new(model.events.len()), unused(model, "invariant_violated"));
        out.warn(format!(
            ".wmod has no invariants: where one fails, the new uncontrollable event `{name}` leads to a forbidden state"
        ));
        model.events.push(Event::new(name, Some(false)));
        let edges = vec![(event, Expr::all(of_states).negated())];
        add_watcher(model, "state_invariants", Role::Plant, edges, true);
    }
    Ok(())
}

/// A condition on initial (marked) states only counts where all locations are initial (marked),
/// which often decides what it says of them.
fn decide_locations(model: &mut Model) {
    let graphs = || model.automata.iter().map(|automaton| &automaton.graph);
    let initial: Vec<_> = graphs().map(|graph| graph.initial().to_vec()).collect();
    let marked: Vec<_> = graphs().map(|graph| members(&marking(graph)).collect()).collect();
    let decide = |conditions: &mut [Expr], possible: &[Vec<StateId>]| {
        for condition in conditions {
            *condition = condition.map_leaves(&mut |leaf| match *leaf {
                Expr::At(id, state) => match possible[id.index()].binary_search(&state) {
                    Ok(_) if possible[id.index()].len() > 1 => leaf.clone(),
                    found => Expr::Bool(found.is_ok()),
                },
                _ => leaf.clone(),
            });
        }
    };
    decide(&mut model.initial_conditions, &initial);
    decide(&mut model.marked_conditions, &marked);
    for automaton in &mut model.automata {
        decide(&mut automaton.initial_conditions, &initial);
        decide(&mut automaton.marked_conditions, &marked);
    }
}

/// Gives each automaton whose location is read a variable that follows it.
fn replace_locations(model: &mut Model) -> Result<()> {
    let mut read = BTreeSet::new();
    for_each_expr(model, |expr| {
        expr.for_each_leaf(&mut |leaf| {
            if let Expr::At(id, _) = *leaf {
                read.insert(id);
            }
        });
    });
    let mut pointers = BTreeMap::new();
    for id in read {
        let name = unused(model, &format!("{}_location", model.automata[id.index()].name));
        let automaton = &mut model.automata[id.index()];
        let initial = match *automaton.graph.initial() {
            _ if automaton.graph.state_count() == 1 => continue,
            [] => InitialValue::Any,
            [only] => InitialValue::OneOf(vec![Expr::Int(only.0.into())]),
            _ => {
                let name = &automaton.name;
                return Err(refusal(format!(
                    "conditions on `{name}`, which has several initial states"
                )));
            }
        };
        let variable = VariableId::new(model.variables.len());
        make_guarded(automaton, |source, _, target| source != target);
        for edge in automaton.guarded.iter_mut().filter(|edge| edge.source != edge.target) {
            edge.updates.push(Update { variable, value: Expr::Int(edge.target.0.into()) });
        }
        let ty = Type::Int { min: 0, max: automaton.graph.state_count() as i32 - 1 };
        model.variables.push(Variable::new(name, ty, initial));
        pointers.insert(id, variable);
    }
    map_leaves(model, |leaf| match *leaf {
        Expr::At(id, state) => pointers.get(&id).map_or(Expr::Bool(true), |&pointer| {
            Expr::binary(BinaryOp::Eq, Expr::Variable(pointer), Expr::Int(state.0.into()))
        }),
        _ => leaf.clone(),
    });
    Ok(())
}

/// Where an update may leave its range, adds an edge that then leads to a forbidden state.
fn forbid_range_errors(model: &mut Model, out: &mut Output<'_>) {
    for index in 0..model.automata.len() {
        let mut errors = Vec::new();
        for edge in &model.automata[index].guarded {
            let fits = Expr::all(edge.updates.iter().map(|it| in_range(model, it, &edge.guard)));
            if fits != Expr::Bool(true) {
                errors.push((
                    edge.source,
                    edge.event,
                    Expr::all([edge.guard.clone(), fits.negated()]),
                ));
            }
        }
        let automaton = &mut model.automata[index];
        if !errors.is_empty() && automaton.role != Role::Supervisor {
            let name = &automaton.name;
            out.warn(format!(
                "updates of `{name}` that leave their range now lead to a forbidden state"
            ));
            let target = add_forbidden_state(automaton, "out_of_range");
            let edges = errors
                .into_iter()
                .map(|(s, event, guard)| GuardedEdge::new(s, event, target, guard));
            automaton.guarded.extend(edges);
        }
    }
}

/// Sorts the conditions on initial and marked states by the one variable that each may read.
fn predicates(model: &Model) -> Result<Predicates> {
    let mut initial = vec![Vec::new(); model.variables.len()];
    let mut marked = initial.clone();
    let fixed = |id: VariableId| match &model.variables[id.index()].initial {
        InitialValue::OneOf(values) => match &values[..] {
            [only @ (Expr::Bool(_) | Expr::Int(_) | Expr::Literal(..))] => Some(only.clone()),
            _ => None,
        },
        InitialValue::Any => None,
    };
    let at_start = |expr: &Expr| {
        simplified(&expr.map_leaves(&mut |leaf| match *leaf {
            Expr::Variable(id) => fixed(id).unwrap_or(Expr::Variable(id)),
            _ => leaf.clone(),
        }))
    };
    for (index, variable) in model.variables.iter().enumerate() {
        if let InitialValue::OneOf(values) = &variable.initial {
            let read = Expr::Variable(VariableId::new(index));
            let choices =
                values.iter().map(|it| Expr::binary(BinaryOp::Eq, read.clone(), at_start(it)));
            sort_condition(model, &Expr::any(choices), "initial", &mut initial)?;
        }
    }
    for condition in initial_conditions(model) {
        sort_condition(model, &at_start(condition), "initial", &mut initial)?;
    }
    for condition in marked_conditions(model) {
        sort_condition(model, &simplified(condition), "marked", &mut marked)?;
    }
    Ok(Predicates { initial, marked })
}

fn sort_condition(
    model: &Model,
    condition: &Expr,
    kind: &str,
    sorted: &mut [Vec<Expr>],
) -> Result<()> {
    for part in conjuncts(condition).iter().filter(|part| **part != Expr::Bool(true)) {
        let mut read = BTreeSet::new();
        part.for_each_leaf(&mut |leaf| {
            if let Expr::Variable(id) = leaf {
                read.insert(id.index());
            }
        });
        match sorted.get_mut(read.first().copied().unwrap_or(0)) {
            Some(own) if read.len() < 2 => own.push(part.clone()),
            Some(_) => {
                let names =
                    crate::error::list_names(read.iter().map(|&id| &model.variables[id].name));
                return Err(refusal(format!("a condition on {kind} states that relates {names}")));
            }
            None => return Err(refusal(format!("a condition that no state is {kind}"))),
        }
    }
    Ok(())
}
