//! What names and declarations mean.

use rustc_hash::FxHashMap;

use super::constant::Constant;
use super::scopes::{Item, ItemId, ScopeId, Symbol, What, bare};
use super::term::{Term, Value};
use super::{CHAIN_FACTOR, Place, Reader};
use crate::api::{
    AutomatonId, Channel, EnumId, Enumeration, Event, EventId, Expr, InitialValue, StateId, Type,
    Variable, VariableId,
};
use crate::formats::cif::syntax::tree::{
    self, Declaration, EventKind, Node, Parameter, ParameterKind, Start, TypeForm, Uses,
};
use crate::{Error, Result};

/// `int` without a range.
pub(super) const ANY_INT: Type = Type::Int { min: i32::MIN, max: i32::MAX };

#[derive(Clone)]
pub(super) enum Slot {
    Pending,
    Busy,
    Done(Meaning),
}

#[derive(Clone)]
pub(super) enum Meaning {
    /// With the ways in which this name for it may be used.
    Event(EventId, Uses),
    Location(AutomatonId, StateId),
    Variable(VariableId),
    Value(Value),
    Type(DataType),
    Component(ScopeId),
    /// An automaton of an earlier file.
    KnownAutomaton(AutomatonId),
    /// What it is, with its article.
    Other(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum DataType {
    Scalar(Type),
    Void,
    /// One that only a constant may have, by its keyword.
    Other(&'static str),
}

/// For each algebraic variable, its equations, each with its location if it has one.
pub(super) type Equations<'a> = FxHashMap<ItemId, Vec<(Option<StateId>, &'a Node<'a>)>>;

impl<'a> Reader<'a> {
    /// What `name` stands for here.
    pub(super) fn resolve(&mut self, name: &'a str) -> Result<Meaning> {
        let (scopes, scope) = (self.scopes, self.here.scope);
        let (parts, start) = scopes.start(scope, name);
        let Some((home, symbol)) = start else {
            return self.resolve_known(name)?.ok_or_else(|| self.unknown_anywhere(name));
        };
        let mut meaning = self.symbol(home, symbol, name)?;
        for part in parts {
            let Meaning::Component(inner) = meaning else {
                let message =
                    format!("cannot look for `{}` in {}", bare(part), self.describe(&meaning));
                return Err(self.sources.error(part, message));
            };
            meaning = match scopes.all[inner].names.get(bare(part)) {
                Some(&Symbol::Item(id)) if matches!(scopes.items[id].what, What::Parameter(..)) => {
                    let message = format!(
                        "the parameter `{}` cannot be used outside its definition",
                        bare(part)
                    );
                    return Err(self.sources.error(part, message));
                }
                Some(&symbol) => self.symbol(inner, symbol, name)?,
                None => {
                    return self
                        .resolve_known(name)?
                        .ok_or_else(|| scopes.unknown_member(inner, part, []));
                }
            };
        }
        Ok(meaning)
    }

    fn symbol(&mut self, home: ScopeId, symbol: Symbol, at: &'a str) -> Result<Meaning> {
        match symbol {
            Symbol::Scope(scope) => Ok(Meaning::Component(scope)),
            Symbol::Location(state) => Ok(Meaning::Location(
                self.automata[home].expect("only automata have locations"),
                state,
            )),
            Symbol::Item(item) => self.meaning(item, at),
        }
    }

    pub(super) fn describe(&self, meaning: &Meaning) -> &'static str {
        match meaning {
            Meaning::Event(..) => "an event",
            Meaning::Location(..) => "a location",
            Meaning::Variable(id) if self.document.model.variables[id.index()].input => {
                "an input variable"
            }
            Meaning::Variable(_) => "a variable",
            Meaning::Value(_) => "a value",
            Meaning::Type(_) => "a type",
            Meaning::Component(scope) if self.automata[*scope].is_none() => "a group",
            Meaning::Component(_) | Meaning::KnownAutomaton(_) => "an automaton",
            Meaning::Other(what) => what,
        }
    }

    /// The error for a `name` that is not what is `wanted` in its place.
    pub(super) fn misplaced(&self, name: &str, meaning: &Meaning, wanted: &str) -> Error {
        self.sources.error(name, format!("`{name}` is {}, not {wanted}", self.describe(meaning)))
    }

    /// Runs `work` one level deeper in the recursion.
    pub(super) fn deeper<T>(
        &mut self,
        at: &str,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth > CHAIN_FACTOR * self.sources.nesting {
            return Err(self.sources.too_deep(at));
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    pub(super) fn in_place<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.here, place);
        let outcome = work(self);
        self.here = before;
        outcome
    }

    /// The meaning of an item that is used at `at`.
    fn meaning(&mut self, id: ItemId, at: &'a str) -> Result<Meaning> {
        let item = self.scopes.items[id];
        match &self.slots[id] {
            Slot::Done(meaning) => return Ok(meaning.clone()),
            Slot::Busy => {
                let message = format!(
                    "`{}` is defined in terms of itself",
                    self.full_name(item.scope, item.name)
                );
                return Err(self.sources.error(at, message));
            }
            Slot::Pending => self.slots[id] = Slot::Busy,
        }
        let meaning = self.deeper(at, |this| {
            this.in_place(Place::new(item.scope), |this| this.work_out(id, item))
        })?;
        self.slots[id] = Slot::Done(meaning.clone());
        Ok(meaning)
    }

    /// Works out an item that nothing may use. A real number, string or collection is left until it
    /// is used, as models keep those for their I/O declarations.
    pub(super) fn check_item(&mut self, id: ItemId) -> Result<()> {
        let item = self.scopes.items[id];
        self.here = Place::new(item.scope);
        if let What::Constant(ty, _)
        | What::Algebraic(ty, _)
        | What::Parameter(Parameter { kind: ParameterKind::Algebraic(ty), .. }, ..) = item.what
            && let DataType::Other(_) = self.data_type(ty)?
        {
            return Ok(());
        }
        self.meaning(id, item.name).map(drop)
    }

    fn work_out(&mut self, id: ItemId, Item { scope, name, what }: Item<'a>) -> Result<Meaning> {
        Ok(match what {
            What::Template(_) => Meaning::Other("a definition that must be instantiated first"),
            What::Function => Meaning::Other("a user-defined function"),
            What::Invariant => Meaning::Other("an invariant"),
            What::Type(ty) => Meaning::Type(self.data_type(ty)?),
            What::Event(kind) => self.add_event(name, kind)?,
            What::Enumeration(literals) => {
                let literals =
                    literals.iter().map(|literal| self.local_name(scope, literal)).collect();
                let id = self
                    .add_enumeration(Enumeration { name: self.full_name(scope, name), literals });
                Meaning::Type(DataType::Scalar(Type::Enum(id)))
            }
            What::Literal(enumeration, position) => match self.meaning(enumeration, name)? {
                Meaning::Type(DataType::Scalar(ty)) => {
                    Meaning::Value(Value::Term(Term::leaf(ty.constant(position.into()), ty)))
                }
                _ => unreachable!("an enumeration is a type"),
            },
            What::Variable(ty, start) => self.add_variable(name, ty, start.is_none())?,
            What::Constant(ty, node) => {
                let (ty, value) = (self.data_type(ty)?, self.value(node)?);
                self.constant(node.at, value.clone(), "the value of a constant")?;
                Meaning::Value(self.declared_as(node.at, value, ty)?)
            }
            What::Algebraic(ty, node) => {
                let ty = self.data_type(ty)?;
                let value = self.algebraic_value(id, ty, node)?;
                Meaning::Value(self.named(name, value)?)
            }
            What::Parameter(parameter, argument, site) => {
                self.bind_argument(parameter, argument, site)?
            }
        })
    }

    fn add_event(&mut self, name: &'a str, kind: &'a EventKind<'a>) -> Result<Meaning> {
        let mut event = Event::new(self.full_name(self.here.scope, name), kind.controllable);
        event.channel = self.channel(kind)?;
        event.origin = Some(self.sources.origin(name));
        let id = EventId::new(self.document.model.events.len());
        if event.channel == Some(Channel::Value(ANY_INT)) {
            self.unranged.insert(id);
        }
        self.document.model.events.push(event);
        Ok(Meaning::Event(id, Uses::ALL))
    }

    pub(super) fn channel(&mut self, kind: &'a EventKind<'a>) -> Result<Option<Channel>> {
        let Some(written) = &kind.channel else { return Ok(None) };
        match self.data_type(written)? {
            DataType::Void => Ok(Some(Channel::Void)),
            DataType::Scalar(ty) => Ok(Some(Channel::Value(ty))),
            DataType::Other(keyword) => {
                Err(self.sources.unsupported(written.at, &format!("channels of type `{keyword}`")))
            }
        }
    }

    /// Adds `enumeration`, and gives the one that stands for all with its literals.
    pub(super) fn add_enumeration(&mut self, enumeration: Enumeration) -> EnumId {
        let all = &mut self.document.model.enumerations;
        let first = *self
            .enumerations
            .entry(enumeration.literals.clone())
            .or_insert(EnumId::new(all.len()));
        all.push(enumeration);
        first
    }

    fn add_variable(
        &mut self,
        name: &'a str,
        written: &'a tree::Type<'a>,
        input: bool,
    ) -> Result<Meaning> {
        let refuse = |this: &Self, what: &str| {
            let diagnostic = this
                .sources
                .diagnostic(written.at, format!("variables of type {what} are not supported"));
            Err(diagnostic.help("use `bool`, an enumeration or a range such as `int[0..9]`").into())
        };
        let ty = match self.data_type(written)? {
            DataType::Scalar(ANY_INT) => return refuse(self, "`int` without a range"),
            DataType::Scalar(ty) => ty,
            DataType::Void => return refuse(self, "`void`"),
            DataType::Other(keyword) => return refuse(self, &format!("`{keyword}`")),
        };
        let mut variable =
            Variable::new(self.full_name(self.here.scope, name), ty, InitialValue::Any);
        variable.input = input;
        variable.owner = self.automata[self.here.scope].filter(|_| !input);
        variable.origin = Some(self.sources.origin(name));
        self.document.model.variables.push(variable);
        Ok(Meaning::Variable(VariableId::new(self.document.model.variables.len() - 1)))
    }

    /// Initial values come after all variables, since they may refer to any of them.
    pub(super) fn set_initial_value(&mut self, item: ItemId) -> Result<()> {
        let Item { scope, what: What::Variable(_, Some(start)), .. } = self.scopes.items[item]
        else {
            return Ok(());
        };
        let Slot::Done(Meaning::Variable(id)) = self.slots[item] else {
            unreachable!("variables come first")
        };
        self.here = Place::new(scope);
        let ty = self.document.model.variables[id.index()].ty;
        let (min, max) = self.document.model.range(ty);
        let values = match start {
            Start::Any => return Ok(()),
            Start::Default => vec![ty.constant(0.clamp(min, max))],
            Start::OneOf(nodes) => {
                let value = |node| {
                    let value = self.value(node)?;
                    self.inside(node.at, value, ty).map(|term| term.expr)
                };
                nodes.iter().map(value).collect::<Result<Vec<Expr>>>()?
            }
        };
        self.document.model.variables[id.index()].initial = InitialValue::OneOf(values);
        Ok(())
    }

    pub(super) fn data_type(&mut self, written: &'a tree::Type<'a>) -> Result<DataType> {
        const OTHERS: [&str; 8] =
            ["real", "string", "list", "set", "dict", "tuple", "func", "dist"];
        Ok(match &written.form {
            TypeForm::Void => DataType::Void,
            TypeForm::Bool => DataType::Scalar(Type::Bool),
            TypeForm::Int(None) => DataType::Scalar(ANY_INT),
            TypeForm::Int(Some(bounds)) => {
                let (min, max) = (self.bound(&bounds.0)?, self.bound(&bounds.1)?);
                if min > max {
                    return Err(self
                        .sources
                        .error(written.at, format!("the range {min}..{max} is empty")));
                }
                DataType::Scalar(Type::Int { min, max })
            }
            TypeForm::Named => match self.resolve(written.at)? {
                Meaning::Type(ty) => ty,
                other => return Err(self.misplaced(written.at, &other, "a type")),
            },
            TypeForm::Other => DataType::Other(
                OTHERS.into_iter().find(|&keyword| keyword == written.at).unwrap_or_default(),
            ),
        })
    }

    fn bound(&mut self, node: &'a Node<'a>) -> Result<i32> {
        let value = Value::Term(self.term(node, ANY_INT)?);
        match self.constant(node.at, value, "the bound of a range")? {
            Constant::Int(bound) => Ok(bound),
            _ => unreachable!("its type was checked"),
        }
    }

    /// `value`, checked against the type that it is declared to have.
    pub(super) fn declared_as(&self, at: &str, value: Value, ty: DataType) -> Result<Value> {
        match (ty, value) {
            (DataType::Scalar(ty), value) => self.inside(at, value, ty).map(Value::Term),
            (DataType::Other("real"), Value::Term(Term { expr: Expr::Int(number), .. })) => {
                Ok(Value::Other(Constant::Real(number as f64)))
            }
            (DataType::Other(keyword), Value::Other(constant)) if constant.fits(keyword) => {
                Ok(Value::Other(constant))
            }
            (DataType::Other(keyword), value) => {
                let message = format!(
                    "expected a constant of type `{keyword}`, found a value of type `{}`",
                    self.kind_name(&value)
                );
                Err(self.sources.error(at, message))
            }
            (DataType::Void, _) => {
                Err(self.sources.error(at, "only a channel can have the type `void`"))
            }
        }
    }

    /// Makes `value` a definition. Where it is constant, its uses are folded all the same.
    pub(super) fn named(&mut self, name: &str, value: Value) -> Result<Value> {
        let Value::Term(term) = value else { return Ok(value) };
        let folded = term.fixed().map(|_| term.clone());
        let reference = self.define(name, self.full_name(self.here.scope, name), term)?;
        Ok(Value::Term(folded.unwrap_or(reference)))
    }

    pub(super) fn collect_equations(&mut self, id: ScopeId) -> Result<()> {
        let scope = &self.scopes.all[id];
        let locations =
            scope.automaton.iter().flat_map(|automaton| automaton.locations.iter().zip(0..));
        let located = locations.map(|(location, state)| (Some(StateId(state)), &location.body[..]));
        for (state, body) in scope.bodies.iter().map(|&body| (None, body)).chain(located) {
            for declaration in body {
                let Declaration::Equations(list) = declaration else { continue };
                for (name, node) in list {
                    match scope.names.get(bare(name)) {
                        Some(&Symbol::Item(item))
                            if matches!(self.scopes.items[item].what, What::Algebraic(..)) =>
                        {
                            self.equations.entry(item).or_default().push((state, node));
                        }
                        _ => {
                            let message = format!(
                                "`{}` is not an algebraic variable of this component",
                                bare(name)
                            );
                            return Err(self.sources.error(name, message));
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The value from the declaration, from one equation, or from an equation in each location.
    fn algebraic_value(
        &mut self,
        id: ItemId,
        ty: DataType,
        node: Option<&'a Node<'a>>,
    ) -> Result<Value> {
        let Item { scope, name, .. } = self.scopes.items[id];
        let equations = self.equations.remove(&id).unwrap_or_default();
        let all: Vec<_> = node.map(|node| (None, node)).into_iter().chain(equations).collect();
        if let Some(pair) =
            all.windows(2).find(|pair| pair[0].0.is_none() || pair[0].0 == pair[1].0)
        {
            return Err(self
                .sources
                .error(pair[1].1.at, format!("`{}` has a value already", bare(name))));
        }
        let mut branches = Vec::new();
        for &(state, node) in &all {
            let value = self.value(node)?;
            let value = self.declared_as(node.at, value, ty)?;
            let Some((automaton, state)) = self.automata[scope].zip(state) else {
                return Ok(value);
            };
            branches.push((Term::leaf(Expr::At(automaton, state), Type::Bool), value));
        }
        let locations =
            self.scopes.all[scope].automaton.map_or(&[][..], |automaton| &automaton.locations);
        let Some((_, last)) = branches.pop() else {
            return Err(self
                .sources
                .error(name, format!("the algebraic variable `{}` has no value", bare(name))));
        };
        if let Some(lacking) = (0..locations.len())
            .find(|&at| all.get(at).is_none_or(|given| given.0 != Some(StateId::new(at))))
        {
            return Err(self.sources.error(
                locations[lacking].name,
                format!("this location has no equation for `{}`", bare(name)),
            ));
        }
        self.select(name, branches, last)
    }
}
