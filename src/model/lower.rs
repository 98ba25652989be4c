//! Turns monitors and input variables into edges, so that no algorithm needs to know of them.

use std::collections::HashMap;

use crate::api::{
    Automaton, BinaryOp, Control, Event, EventId, Expr, GuardedEdge, InitialValue, LtsBuilder,
    Model, Role, StateId, Stop, Update, VariableId,
};

/// Lowers monitors and input variables. Every id keeps its meaning: events and automata are only
/// appended.
pub(crate) fn lower(model: &mut Model, control: &Control) -> Result<(), Stop> {
    model.automata.iter_mut().for_each(lower_monitors);
    (0..model.variables.len()).try_for_each(|id| lower_input(model, VariableId::new(id), control))
}

/// Gives each monitored event a self-loop wherever it has no enabled edge.
pub(crate) fn lower_monitors(automaton: &mut Automaton) {
    if automaton.monitored.is_empty() {
        return;
    }
    let mut guards: HashMap<_, Vec<_>> = HashMap::new();
    for edge in &automaton.guarded {
        guards.entry((edge.source, edge.event)).or_default().push(edge.guard.clone());
    }
    let graph = &automaton.graph;
    let mut builder = LtsBuilder::default();
    graph.initial().iter().for_each(|&state| builder.add_initial(state));
    for state in graph.states() {
        builder.add_state(graph.is_marked(state));
        for step in graph.steps(state) {
            builder.add_transition(state, step.event, step.target);
        }
        for &event in &automaton.monitored {
            if graph.steps_on(state, event).is_empty() {
                match Expr::any(guards.remove(&(state, event)).unwrap_or_default()).negated() {
                    Expr::Bool(true) => builder.add_transition(state, event, state),
                    Expr::Bool(false) => {}
                    guard => automaton.guarded.push(GuardedEdge::new(state, event, state, guard)),
                }
            }
        }
    }
    automaton.graph = builder.build();
    automaton.monitored.clear();
}

/// Adds an uncontrollable event, named as the variable, that gives it any other value.
fn lower_input(model: &mut Model, id: VariableId, control: &Control) -> Result<(), Stop> {
    let variable = &model.variables[id.index()];
    if !variable.input {
        return Ok(());
    }
    let (min, max) = model.range(variable.ty);
    let values = usize::try_from(max - min + 1).unwrap_or(usize::MAX);
    control.check_size(0, values, values.saturating_mul(4 * size_of::<GuardedEdge>()))?;
    let (event, only) = (EventId::new(model.events.len()), StateId(0));
    let mut builder = LtsBuilder::default();
    builder.add_state(true);
    builder.add_initial(only);
    let mut name = variable.name.clone();
    while model.event_named(&name).is_some() || model.automata.iter().any(|item| item.name == name)
    {
        name.push('_');
    }
    let mut environment = Automaton::new(&name, Role::Plant, [event], builder.build());
    environment.state_names = vec![String::new()];
    environment.origin.clone_from(&variable.origin);
    for value in (min..=max).map(|value| variable.ty.constant(value)) {
        let differs = Expr::binary(BinaryOp::Ne, Expr::Variable(id), value.clone());
        let mut edge = GuardedEdge::new(only, event, only, differs);
        edge.updates.push(Update { variable: id, value });
        environment.guarded.push(edge);
    }
    model.events.push(Event::new(name, Some(false)));
    let variable = &mut model.variables[id.index()];
    variable.input = false;
    variable.initial = InitialValue::Any;
    variable.owner = Some(crate::api::AutomatonId::new(model.automata.len()));
    model.automata.push(environment);
    Ok(())
}
