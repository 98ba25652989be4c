//! Real numbers, strings, collections and the standard library. As in ESCET's synthesis, they may
//! be used wherever the result can be worked out while reading.

use std::cmp::Ordering;
use std::rc::Rc;

use super::Reader;
use super::items::ANY_INT;
use super::term::{Term, Value};
use crate::Result;
use crate::api::{BinaryOp, EnumId, Expr, Type};
use crate::formats::cif::syntax::tree::{Form, Node, Shape};

/// The greatest weight of a collection, and length of a string.
const HEAVIEST: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(super) enum Constant {
    Bool(bool),
    Int(i32),
    Literal(EnumId, u32),
    /// Always finite.
    Real(f64),
    Text(Rc<str>),
    Collection(Rc<Collection>),
}

#[derive(Debug, PartialEq, PartialOrd)]
pub(super) struct Collection {
    pub shape: Shape,
    /// Sorted in a set and a dictionary.
    items: Vec<Constant>,
    /// Twice the weight of the items, so that one bound holds both size and depth.
    pub weight: usize,
}

impl Collection {
    /// What `in` looks through.
    pub fn keys(&self) -> impl Iterator<Item = &Constant> {
        self.items.iter().map(|item| match item {
            Constant::Collection(pair) if self.shape == Shape::Dictionary => &pair.items[0],
            _ => item,
        })
    }
}

impl Constant {
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Bool(_) => "bool",
            Self::Int(_) => "int",
            Self::Literal(..) => "enum",
            Self::Real(_) => "real",
            Self::Text(_) => "string",
            Self::Collection(collection) => match collection.shape {
                Shape::List => "list",
                Shape::Set => "set",
                Shape::Tuple => "tuple",
                Shape::Dictionary => "dict",
            },
        }
    }

    /// Whether it is of the type with this keyword. `{}` is a set and a dictionary.
    pub fn fits(&self, keyword: &str) -> bool {
        let is_empty = matches!(self, Self::Collection(all) if all.items.is_empty());
        self.type_name() == keyword || (is_empty && self.type_name() == "set" && keyword == "dict")
    }

    fn weight(&self) -> usize {
        match self {
            Self::Collection(all) => all.weight,
            Self::Text(text) => 1 + text.len(),
            _ => 1,
        }
    }

    fn number(&self) -> Option<f64> {
        match *self {
            Self::Int(number) => Some(number.into()),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }

    fn real(number: f64) -> Option<Self> {
        number.is_finite().then_some(Self::Real(number))
    }

    fn int(number: f64) -> Option<Self> {
        (f64::from(i32::MIN)..=f64::from(i32::MAX))
            .contains(&number)
            .then_some(Self::Int(number as i32))
    }

    /// `None` if it would be too large.
    fn collect(shape: Shape, mut items: Vec<Self>) -> Option<Self> {
        let weight = Some(2 * items.iter().map(Self::weight).sum::<usize>() + 1)
            .filter(|&weight| weight <= HEAVIEST)?;
        if matches!(shape, Shape::Set | Shape::Dictionary) {
            items.sort_by(|left, right| left.partial_cmp(right).unwrap_or(Ordering::Equal));
            items.dedup();
        }
        Some(Self::Collection(Rc::new(Collection { shape, items, weight })))
    }

    fn operate(operator: &str, left: &Self, right: &Self) -> Option<Self> {
        if let Some((a, b)) = left.number().zip(right.number()) {
            return match operator {
                "+" => Self::real(a + b),
                "-" => Self::real(a - b),
                "*" => Self::real(a * b),
                "/" => Self::real(a / b),
                "=" => Some(Self::Bool(a == b)),
                "!=" => Some(Self::Bool(a != b)),
                "<" => Some(Self::Bool(a < b)),
                "<=" => Some(Self::Bool(a <= b)),
                ">" => Some(Self::Bool(a > b)),
                ">=" => Some(Self::Bool(a >= b)),
                _ => None,
            };
        }
        match (operator, left, right) {
            _ if left.type_name() != right.type_name() => None,
            ("=" | "!=", ..) => Some(Self::Bool((left == right) == (operator == "="))),
            ("+", Self::Text(a), Self::Text(b)) => Some(Self::Text(format!("{a}{b}").into())),
            (_, Self::Collection(a), Self::Collection(b)) => {
                let in_right = |item: &Self| {
                    b.items
                        .binary_search_by(|other| {
                            other.partial_cmp(item).unwrap_or(Ordering::Equal)
                        })
                        .is_ok()
                };
                match (operator, a.shape) {
                    ("+", Shape::List) => Self::collect(a.shape, [&a.items[..], &b.items].concat()),
                    ("-", Shape::Set) => Self::collect(
                        a.shape,
                        a.items.iter().filter(|item| !in_right(item)).cloned().collect(),
                    ),
                    ("sub", Shape::Set) => Some(Self::Bool(a.items.iter().all(in_right))),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn call(function: &str, arguments: &[Self]) -> Option<Self> {
        let whole = arguments.iter().all(|argument| matches!(argument, Self::Int(_)));
        let alike = if whole { Self::int } else { Self::real };
        let numbers: Option<Vec<f64>> = arguments.iter().map(Self::number).collect();
        match (function, numbers.as_deref().unwrap_or_default(), arguments) {
            ("size", _, [Self::Collection(all)]) => Self::int(all.items.len() as f64),
            ("size", _, [Self::Text(text)]) => Self::int(text.chars().count() as f64),
            ("empty", _, [Self::Collection(all)]) => Some(Self::Bool(all.items.is_empty())),
            ("abs", &[a], _) => alike(a.abs()),
            ("sign", &[a], _) => Self::int(if a == 0.0 { 0.0 } else { a.signum() }),
            ("min", &[a, b], _) => alike(a.min(b)),
            ("max", &[a, b], _) => alike(a.max(b)),
            ("pow", &[a, b], _) if b >= 0.0 => alike(a.powf(b)).or(Self::real(a.powf(b))),
            ("pow", &[a, b], _) => Self::real(a.powf(b)),
            ("floor", &[a], _) => Self::int(a.floor()),
            ("ceil", &[a], _) => Self::int(a.ceil()),
            // CIF rounds a half upward, also below zero.
            ("round", &[a], _) => Self::int((a + 0.5).floor()),
            ("sqrt", &[a], _) => Self::real(a.sqrt()),
            ("cbrt", &[a], _) => Self::real(a.cbrt()),
            ("exp", &[a], _) => Self::real(a.exp()),
            ("ln", &[a], _) => Self::real(a.ln()),
            ("log", &[a], _) => Self::real(a.log10()),
            ("sin", &[a], _) => Self::real(a.sin()),
            ("cos", &[a], _) => Self::real(a.cos()),
            ("tan", &[a], _) => Self::real(a.tan()),
            _ => None,
        }
    }
}

impl From<Constant> for Value {
    fn from(constant: Constant) -> Self {
        match constant {
            Constant::Bool(value) => Value::Term(Term::bool(value)),
            Constant::Int(value) => Value::Term(Term::int(value)),
            Constant::Literal(id, position) => {
                Value::Term(Term::leaf(Expr::Literal(id, position), Type::Enum(id)))
            }
            other => Value::Other(other),
        }
    }
}

impl<'a> Reader<'a> {
    /// `value`, which must be constant because it is `what`.
    pub(super) fn constant(&self, at: &str, value: Value, what: &str) -> Result<Constant> {
        match value {
            Value::Other(constant) => Ok(constant),
            Value::Term(term) => match term.expr {
                Expr::Bool(value) => Ok(Constant::Bool(value)),
                Expr::Int(value) => Ok(Constant::Int(value as i32)),
                Expr::Literal(id, position) => Ok(Constant::Literal(id, position)),
                _ => Err(self.sources.error(at, format!("{what} must not depend on the state"))),
            },
        }
    }

    /// An operator that only constants have.
    pub(super) fn fold(
        &mut self,
        at: &str,
        operator: &str,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        let kinds = [&left, &right].map(|value| self.kind_name(value));
        let what = format!("an operand of `{operator}` on `{}` and `{}`", kinds[0], kinds[1]);
        let (left, right) = (self.constant(at, left, &what)?, self.constant(at, right, &what)?);
        let weight = left.weight() + right.weight();
        if weight > HEAVIEST && operator == "+" {
            return Err(self.sources.error(at, "this value is too large"));
        }
        self.spend(at, weight * size_of::<Constant>())?;
        match Constant::operate(operator, &left, &right) {
            Some(result) => Ok(result.into()),
            None if self.here.dead && operator == "/" => Ok(Value::Other(Constant::Real(0.0))),
            None => {
                let message = format!(
                    "cannot work out `{operator}` on these values of type `{}` and `{}`",
                    kinds[0], kinds[1]
                );
                Err(self.sources.error(at, message))
            }
        }
    }

    pub(super) fn collection(
        &mut self,
        at: &str,
        shape: Shape,
        nodes: &'a [Node<'a>],
    ) -> Result<Value> {
        let mut items: Vec<Constant> = Vec::new();
        for node in nodes {
            let value = self.value(node)?;
            let item =
                self.constant(node.at, value, "an item of a list, set, tuple or dictionary")?;
            if shape != Shape::Tuple
                && items.first().is_some_and(|first| first.type_name() != item.type_name())
            {
                return Err(self
                    .sources
                    .error(node.at, "this item is not of the type of the first"));
            }
            items.push(item);
        }
        Constant::collect(shape, items)
            .map(Value::Other)
            .ok_or_else(|| self.sources.error(at, "this value is too large"))
    }

    /// An item of a constant collection. The index may depend on the state.
    pub(super) fn index(&mut self, base: &'a Node<'a>, index: &'a Node<'a>) -> Result<Value> {
        let Value::Other(Constant::Collection(all)) = self.value(base)? else {
            return Err(self
                .sources
                .error(base.at, "only a constant list, tuple or dictionary can be indexed"));
        };
        if all.shape == Shape::Set
            || (all.shape == Shape::Tuple
                && matches!(index.form, Form::Name)
                && self.scopes.start(self.here.scope, index.at).1.is_none())
        {
            return Err(self
                .sources
                .unsupported(index.at, "indices into a set, and the names of a tuple's fields,"));
        }
        let key = self.value(index)?;
        let keys: Vec<Constant> = match &key {
            Value::Term(term) if term.fixed().is_none() => {
                let (min, max) = self.document.model.range(term.ty);
                let constant = |value| {
                    self.constant(
                        index.at,
                        Value::Term(Term::leaf(term.ty.constant(value), term.ty)),
                        "",
                    )
                };
                // One key more than twice the items is sure to show a missing one.
                (min..=max).take(2 * all.items.len() + 1).map(constant).collect::<Result<_>>()?
            }
            _ => vec![self.constant(index.at, key.clone(), "")?],
        };
        let key = match key {
            Value::Term(term) => Value::Term(self.share(index.at, term, keys.len())?),
            other => other,
        };
        let mut branches = Vec::new();
        for wanted in keys {
            let found =
                item(&all, &wanted).or(all.keys().next().filter(|_| self.here.dead).and_then(
                    |first| {
                        item(
                            &all,
                            if all.shape == Shape::Dictionary { first } else { &Constant::Int(0) },
                        )
                    },
                ));
            let found = found.ok_or_else(|| {
                self.sources.error(index.at, "there may be no item with this index")
            })?;
            branches.push((
                self.equal(index.at, key.clone(), wanted.into())?,
                Value::from(found.clone()),
            ));
        }
        let (_, last) = branches.pop().expect("every type has a value");
        self.select(index.at, branches, last)
    }

    pub(super) fn call(&mut self, function: &'a str, nodes: &'a [Node<'a>]) -> Result<Value> {
        let values = nodes.iter().map(|node| self.value(node)).collect::<Result<Vec<_>>>()?;
        if values.iter().any(|value| matches!(value, Value::Term(term) if term.fixed().is_none())) {
            return self.call_on_state(function, values).map(Value::Term);
        }
        let arguments = values
            .into_iter()
            .map(|value| self.constant(function, value, ""))
            .collect::<Result<Vec<_>>>()?;
        let result = Constant::call(function, &arguments).map(Value::from);
        result.ok_or_else(|| {
            self.sources.error(
                function,
                format!("the function `{function}` is not supported for these arguments"),
            )
        })
    }

    /// The functions that are choices between integers.
    fn call_on_state(&mut self, function: &str, values: Vec<Value>) -> Result<Term> {
        if !matches!((function, values.len()), ("min" | "max", 2) | ("abs" | "sign", 1)) {
            return Err(self.sources.unsupported(
                function,
                &format!("calls of `{function}` that depend on the state"),
            ));
        }
        let mut terms = Vec::new();
        for value in values {
            let term = self.of_kind(function, value, ANY_INT)?;
            terms.push(self.share(function, term, 3)?);
        }
        let a = terms.remove(0);
        let b = match function {
            "abs" => self.binary(function, BinaryOp::Sub, Term::int(0), a.clone())?,
            _ => terms.pop().unwrap_or(Term::int(0)),
        };
        let less = self.binary(function, BinaryOp::Lt, a.clone(), b.clone())?;
        if function == "sign" {
            let greater = self.binary(function, BinaryOp::Gt, a, b)?;
            return self.choose(
                function,
                vec![(less, Term::int(-1)), (greater, Term::int(1))],
                Term::int(0),
            );
        }
        let ((a_min, a_max), (b_min, b_max)) =
            (self.document.model.range(a.ty), self.document.model.range(b.ty));
        let (then, otherwise, min, max) = match function {
            "min" => (a, b, a_min.min(b_min), a_max.min(b_max)),
            "max" => (b, a, a_min.max(b_min), a_max.max(b_max)),
            _ => (b, a, a_min.max(b_min).max(0), a_max.max(b_max)),
        };
        let chosen = self.choose(function, vec![(less, then)], otherwise)?;
        Ok(Term { ty: Type::Int { min: min as i32, max: max as i32 }, ..chosen })
    }
}

/// The item with this key. A negative index counts from the end.
fn item<'c>(all: &'c Collection, key: &Constant) -> Option<&'c Constant> {
    if all.shape == Shape::Dictionary {
        fn pair(item: &Constant) -> &[Constant] {
            if let Constant::Collection(pair) = item { &pair.items } else { &[] }
        }
        let position = all.items.partition_point(|item| pair(item).first() < Some(key));
        return pair(all.items.get(position)?)
            .split_first()
            .filter(|(first, _)| *first == key)?
            .1
            .first();
    }
    let &Constant::Int(index) = key else { return None };
    let from_end = || all.items.len().checked_sub(index.unsigned_abs() as usize);
    all.items.get(usize::try_from(index).ok().or_else(from_end)?)
}
