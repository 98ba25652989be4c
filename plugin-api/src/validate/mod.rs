//! Checks that a model from outside keeps all that the documentation of its types promises.

mod automaton;
mod expr;

use std::collections::HashSet;
use std::fmt::{self, Display};

pub(crate) use automaton::check_graph;
use expr::{Kind, Scope};

use crate::{
    Channel, Definition, EventId, Expr, Guards, InitialValue, Limits, Model, Stop, Type, Variable,
};

/// What is wrong with a model or a message, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invalid {
    /// What is the matter.
    pub message: String,
    /// The part at fault as a JSON pointer, such as `/automata/2/alphabet`; empty for the whole.
    pub path: String,
    /// The line and the column, from 1, of a fault that was found in the text.
    pub position: Option<(usize, usize)>,
    /// The limit that was reached, if that is all that is wrong.
    pub stop: Option<Stop>,
}

pub(crate) type Checked<T = ()> = Result<T, Invalid>;

impl Invalid {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), path: String::new(), position: None, stop: None }
    }

    /// The same fault, seen from the part that holds it under `key`.
    pub(crate) fn at(mut self, key: impl Display) -> Self {
        self.path = format!("/{key}{}", self.path);
        self
    }
}

impl From<Stop> for Invalid {
    fn from(stop: Stop) -> Self {
        Self { stop: Some(stop), ..Self::new(stop.to_string()) }
    }
}

impl Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        match self.position {
            Some((line, column)) => write!(f, " at line {line}, column {column}"),
            None if self.path.is_empty() => Ok(()),
            None => write!(f, " at {}", self.path),
        }
    }
}

impl std::error::Error for Invalid {}

pub(crate) fn ensure(holds: bool, key: &str, message: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(Invalid::new(message()).at(key)) }
}

/// Checks each item of the list under `key`.
fn each<'a, T>(key: &str, items: &'a [T], mut check: impl FnMut(&'a T) -> Checked) -> Checked {
    let check = |(index, item)| check(item).map_err(|fault: Invalid| fault.at(index).at(key));
    items.iter().enumerate().try_for_each(check)
}

fn distinct<'a, T>(key: &str, items: &'a [T], name: impl Fn(&'a T) -> &'a String) -> Checked {
    let mut seen = HashSet::with_capacity(items.len());
    each(key, items, |item| match seen.replace(name(item)) {
        Some(name) => Err(Invalid::new(format!("the name `{name}` is used twice"))),
        None => Ok(()),
    })
}

fn get<'a, T>(items: &'a [T], index: usize, noun: &str) -> Checked<&'a T> {
    let missing = || format!("there is no {noun} {index}: the model has {}", items.len());
    items.get(index).ok_or_else(|| Invalid::new(missing()))
}

fn check_type(model: &Model, ty: Type) -> Checked {
    match ty {
        Type::Int { min, max } if min > max => {
            Err(Invalid::new(format!("the range {min}..{max} is empty")))
        }
        Type::Enum(id) => get(&model.enumerations, id.index(), "enumeration").map(drop),
        _ => Ok(()),
    }
}

fn check_event(model: &Model, event: EventId) -> Checked {
    get(&model.events, event.index(), "event").map(drop)
}

impl Model {
    /// Fails unless the model is as its documentation says: ids are in range, lists are sorted,
    /// names are distinct, and expressions are well typed, stay within 62 bits and never divide by
    /// a value that can be zero. The functions that take a model may panic on one that is not.
    pub fn validate(&self, limits: &Limits) -> Result<(), Invalid> {
        distinct("events", &self.events, |event| &event.name)?;
        distinct("automata", &self.automata, |automaton| &automaton.name)?;
        distinct("enumerations", &self.enumerations, |enumeration| &enumeration.name)?;
        distinct("variables", &self.variables, |variable| &variable.name)?;
        distinct("definitions", &self.definitions, |definition| &definition.name)?;
        each("enumerations", &self.enumerations, |enumeration| {
            let literals = &enumeration.literals;
            ensure(!literals.is_empty(), "literals", || "an enumeration needs a literal".into())?;
            distinct("literals", literals, |literal| literal)
        })?;
        each("events", &self.events, |event| match event.channel {
            Some(Channel::Value(ty)) => check_type(self, ty).map_err(|fault| fault.at("channel")),
            _ => Ok(()),
        })?;
        each("variables", &self.variables, |variable| {
            check_type(self, variable.ty).map_err(|fault| fault.at("type"))
        })?;
        let mut scope = Scope::new(self, limits);
        scope.define(&self.definitions)?;
        each("variables", &self.variables, |variable| check_variable(&scope, variable))?;
        let mut ids = (0..).map(crate::AutomatonId);
        each("automata", &self.automata, |automaton| {
            automaton::check(&scope, ids.next().unwrap_or_default(), automaton)
        })?;
        each("invariants", &self.invariants, |invariant| {
            let event = invariant.event.map_or(Ok(()), |event| check_event(self, event));
            event.map_err(|fault| fault.at("event"))?;
            scope.condition(&invariant.condition).map_err(|fault| fault.at("condition"))
        })?;
        check_conditions(&scope, &self.initial_conditions, &self.marked_conditions)
    }
}

fn check_conditions(scope: &Scope<'_>, initial: &[Expr], marked: &[Expr]) -> Checked {
    each("initial_conditions", initial, |condition| scope.condition(condition))?;
    each("marked_conditions", marked, |condition| scope.condition(condition))
}

fn check_variable(scope: &Scope<'_>, variable: &Variable) -> Checked {
    if let Some(owner) = variable.owner {
        get(&scope.model.automata, owner.index(), "automaton")
            .map_err(|fault| fault.at("owner"))?;
    }
    let InitialValue::OneOf(values) = &variable.initial else { return Ok(()) };
    ensure(!values.is_empty(), "initial", || "a variable needs an initial value".into())?;
    ensure(!variable.input, "initial", || "an input variable starts with any value".into())?;
    each("initial", values, |value| scope.expect(value, Kind::of(variable.ty), None).map(drop))
}

impl Scope<'_> {
    fn define(&mut self, definitions: &[Definition]) -> Checked {
        each("definitions", definitions, |definition| {
            check_type(self.model, definition.ty).map_err(|fault| fault.at("type"))?;
            self.add_definition(definition).map_err(|fault| fault.at("value"))
        })
    }
}

impl Guards {
    /// Fails unless these are conditions on the states of `model`, which is valid, for its
    /// controllable events.
    pub fn validate(&self, model: &Model, limits: &Limits) -> Result<(), Invalid> {
        let mut scope = Scope::new(model, limits);
        scope.define(&model.definitions)?;
        scope.define(&self.definitions)?;
        scope.condition(&self.initial).map_err(|fault| fault.at("initial"))?;
        ensure(self.events.is_sorted_by(|a, b| a.0 < b.0), "events", || {
            "the events must be sorted, with one guard each".into()
        })?;
        each("events", &self.events, |(id, guard)| {
            let event = get(&model.events, id.index(), "event")?;
            ensure(event.is_controllable(), "0", || {
                format!("the uncontrollable event `{}` cannot have a guard", event.name)
            })?;
            scope.condition(guard).map_err(|fault| fault.at(1))
        })?;
        each("cut_in_part", &self.cut_in_part, |&event| check_event(model, event))
    }
}
