//! In CIF, each variable belongs to one automaton, and only that one assigns it. Supremica's
//! variables belong to none.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use crate::api::{
    Automaton, AutomatonId, BinaryOp, Communication, EventId, Expr, GuardedEdge, LtsBuilder, Model,
    Role, StateId, Update, VariableId,
};
use crate::error::list_names;
use crate::formats::Output;
use crate::model::names::unused;
use crate::{Diagnostic, Result};

/// The model with an owner for each variable that is no input. Where one automaton assigns a
/// variable, that is the owner. Else a new plant keeps it, and makes the assignments of the others.
pub(super) fn give_owners<'a>(model: &'a Model, out: &mut Output<'_>) -> Result<Cow<'a, Model>> {
    let mut writers = vec![BTreeSet::new(); model.variables.len()];
    for (automaton, id) in model.automata.iter().zip((0..).map(AutomatonId)) {
        for update in automaton.guarded.iter().flat_map(|edge| &edge.updates) {
            writers[update.variable.index()].insert(id);
        }
    }
    let (mut result, mut shared) = (Cow::Borrowed(model), Vec::new());
    for (index, (variable, writers)) in model.variables.iter().zip(writers).enumerate() {
        if variable.input
            || variable.owner.is_some_and(|owner| writers.iter().all(|&writer| writer == owner))
        {
            continue;
        }
        let owner = match writers.first() {
            Some(&only) if writers.len() == 1 => only,
            _ => add_keeper(result.to_mut(), VariableId::new(index))?,
        };
        result.to_mut().variables[index].owner = Some(owner);
        shared.extend((writers.len() > 1).then_some(&variable.name));
    }
    if !shared.is_empty() {
        out.warn(format!(
            "CIF lets one automaton assign a variable: added a plant that does so for {}",
            list_names(shared)
        ));
    }
    Ok(result)
}

/// An assignment of one automaton, and the condition under which it is made.
struct Assignment {
    automaton: AutomatonId,
    source: StateId,
    when: Expr,
    value: Expr,
}

fn add_keeper(model: &mut Model, variable: VariableId) -> Result<AutomatonId> {
    let mut by_event: BTreeMap<EventId, Vec<Assignment>> = BTreeMap::new();
    for (automaton, id) in model.automata.iter().zip((0..).map(AutomatonId)) {
        for (event, assignment) in assignments(model, id, automaton, variable)? {
            by_event.entry(event).or_default().push(assignment);
        }
    }
    for edge in model.automata.iter_mut().flat_map(|automaton| &mut automaton.guarded) {
        edge.updates.retain(|update| update.variable != variable);
    }
    let (mut builder, only) = (LtsBuilder::default(), StateId(0));
    builder.add_state(true);
    builder.add_initial(only);
    let last_part = model.variables[variable.index()].name.rsplit('.').next().unwrap_or_default();
    let name = unused(model, &format!("Variable_{last_part}"));
    let mut keeper = Automaton::new(name, Role::Plant, by_event.keys().copied(), builder.build());
    keeper.state_names = vec![String::new()];
    for (&event, all) in &by_event {
        for (index, own) in all.iter().enumerate() {
            // The first of those that apply is made, and only if the others agree with it.
            let others = all.iter().enumerate().filter(|&(at, other)| {
                at != index && (other.automaton != own.automaton || other.source == own.source)
            });
            let consent = others.filter_map(|(at, other)| {
                let absent = other.when.clone().negated();
                let agrees = || {
                    Expr::any([
                        absent.clone(),
                        Expr::binary(BinaryOp::Eq, own.value.clone(), other.value.clone()),
                    ])
                };
                if at < index {
                    Some(absent)
                } else {
                    (other.automaton != own.automaton && other.value != own.value).then(agrees)
                }
            });
            let mut edge = GuardedEdge::new(
                only,
                event,
                only,
                Expr::all([own.when.clone()].into_iter().chain(consent)),
            );
            edge.updates.push(Update { variable, value: own.value.clone() });
            keeper.guarded.push(edge);
        }
        let untouched = Expr::any(all.iter().map(|assignment| assignment.when.clone())).negated();
        keeper.guarded.push(GuardedEdge::new(only, event, only, untouched));
    }
    keeper.guarded.retain(|edge| edge.guard != Expr::Bool(false));
    model.automata.push(keeper);
    Ok(AutomatonId::new(model.automata.len() - 1))
}

/// The assignments to `variable` in one automaton. The state must tell which of them is made.
fn assignments(
    model: &Model,
    id: AutomatonId,
    automaton: &Automaton,
    variable: VariableId,
) -> Result<Vec<(EventId, Assignment)>> {
    let value = |edge: &GuardedEdge| {
        edge.updates
            .iter()
            .find(|update| update.variable == variable)
            .map(|update| update.value.clone())
    };
    let mut rivals: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for edge in &automaton.guarded {
        rivals.entry((edge.source, edge.event)).or_default().push(edge);
    }
    let mut found = Vec::new();
    for edge in &automaton.guarded {
        let Some(assigned) = value(edge) else { continue };
        let differing = rivals[&(edge.source, edge.event)]
            .iter()
            .filter(|rival| value(rival).as_ref() != Some(&assigned));
        let mut guards = differing.map(|rival| &rival.guard);
        let has_plain = !automaton.graph.steps_on(edge.source, edge.event).is_empty();
        if edge.communication != Communication::Synchronise
            || (has_plain && may_hold(model, &edge.guard))
            || guards.any(|guard| may_hold(model, &Expr::all([guard.clone(), edge.guard.clone()])))
        {
            let (variable, event) =
                (&model.variables[variable.index()].name, &model.events[edge.event.index()].name);
            let message = format!(
                "CIF cannot hold `{variable}`: several automata assign it, and in `{}` the state \
                 does not tell which assignment `{event}` makes",
                automaton.name
            );
            return Err(Diagnostic::new(message)
                .at(automaton.origin.clone())
                .help("a .wmod or .json file holds this model")
                .into());
        }
        let here = if automaton.graph.state_count() == 1 {
            Expr::Bool(true)
        } else {
            Expr::At(id, edge.source)
        };
        let when = Expr::all([here, edge.guard.clone()]);
        found.push((
            edge.event,
            Assignment { automaton: id, source: edge.source, when, value: assigned },
        ));
    }
    Ok(found)
}

/// False only if `condition` fails for all values of what it reads, which are tried if they are few.
fn may_hold(model: &Model, condition: &Expr) -> bool {
    const MOST_TRIES: u64 = 1 << 16;
    let mut ranges = BTreeMap::new();
    condition.for_each_leaf(&mut |leaf| {
        ranges.extend(match *leaf {
            Expr::Variable(id) => Some((leaf, model.range(model.variables[id.index()].ty))),
            Expr::Definition(id) => Some((leaf, model.range(model.definitions[id.index()].ty))),
            Expr::At(..) => Some((leaf, (0, 1))),
            _ => None,
        });
    });
    let (mut digits, mut tries) = (BTreeMap::new(), 1_u64);
    for (leaf, (min, max)) in ranges {
        let count = max.abs_diff(min) + 1;
        digits.insert(leaf, (min, tries, count));
        tries = tries.saturating_mul(count);
    }
    let holds = |choice: u64| {
        let mut read = |leaf: &Expr| {
            digits
                .get(leaf)
                .map_or(0, |&(min, weight, count)| min + (choice / weight % count) as i64)
        };
        condition.evaluate(&mut read) != 0
    };
    tries > MOST_TRIES || (0..tries).any(holds)
}
