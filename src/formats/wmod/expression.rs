//! Turns expression trees into typed expressions, with constants folded.
//!
//! In a module, truth values are integers, and a literal is a name that any enumeration may list.

use std::rc::Rc;

use super::read::{ITEM, Reader, Scope, exactly, parts};
use super::updates::{bounds, size};
use crate::Result;
use crate::api::{AutomatonId, BinaryOp, DefinitionId, EnumId, Expr, VariableId};
use crate::formats::xml::Element;

#[derive(Clone)]
pub(super) enum Value {
    Int(Expr),
    Bool(Expr),
    Enum(EnumId, Expr),
    Literal(Rc<str>),
    Range(Range),
    Automaton(AutomatonId),
}

#[derive(Clone)]
pub(super) enum Range {
    Integers(i32, i32),
    Literals(Rc<[Rc<str>]>),
}

impl Range {
    pub fn len(&self) -> usize {
        match self {
            Self::Integers(min, max) => (*min..=*max).size_hint().0,
            Self::Literals(literals) => literals.len(),
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        (0..self.len()).map(|position| match self {
            Self::Integers(min, _) => Value::Int(Expr::Int(i64::from(*min) + position as i64)),
            Self::Literals(literals) => Value::Literal(literals[position].clone()),
        })
    }
}

/// An identifier with its indices evaluated, as in `Robot[1].move[left][2]`.
#[derive(Clone)]
pub(super) struct Name {
    pub text: String,
    /// Where each of the final indices starts.
    indices: Vec<usize>,
}

impl Name {
    pub fn simple(text: &str) -> Self {
        Self { text: text.to_owned(), indices: Vec::new() }
    }

    /// The name with none, some and all of its final indices.
    pub fn heads(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.indices.iter().map(|&end| &self.text[..end]).chain([&*self.text])
    }
}

/// Stands for `x'`, the next value of a variable, until its edge is expanded. A module has no
/// definitions of its own.
pub(super) fn next_value(variable: VariableId) -> Expr {
    Expr::Definition(DefinitionId(variable.0))
}

/// The variables whose next value `expr` reads, in order.
pub(super) fn next_values(expr: &Expr) -> Vec<VariableId> {
    let mut variables = Vec::new();
    expr.for_each_leaf(&mut |leaf| {
        if let Expr::Definition(id) = leaf {
            variables.push(VariableId(id.0));
        }
    });
    variables.sort_unstable();
    variables.dedup();
    variables
}

pub(super) const OPERATORS: [(&str, BinaryOp); 11] = [
    ("==", BinaryOp::Eq),
    ("!=", BinaryOp::Ne),
    ("<", BinaryOp::Lt),
    ("<=", BinaryOp::Le),
    (">", BinaryOp::Gt),
    (">=", BinaryOp::Ge),
    ("+", BinaryOp::Add),
    ("-", BinaryOp::Sub),
    ("*", BinaryOp::Mul),
    ("/", BinaryOp::Div),
    ("%", BinaryOp::Mod),
];

/// `left op right`, or its value where both are constants.
pub(super) fn folded(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    match (&left, &right) {
        (&Expr::Int(a), &Expr::Int(b)) if op.is_comparison() => Expr::Bool(op.apply(a, b) != 0),
        (&Expr::Int(a), &Expr::Int(b)) => Expr::Int(op.apply(a, b)),
        (&Expr::Literal(_, a), &Expr::Literal(_, b)) => {
            Expr::Bool(op.apply(a.into(), b.into()) != 0)
        }
        _ => Expr::binary(op, left, right),
    }
}

impl Value {
    pub fn into_integer(self, element: Element<'_>) -> Result<Expr> {
        match self {
            Self::Int(expr) => Ok(expr),
            Self::Bool(expr) => Ok(Expr::choice(expr, Expr::Int(1), Expr::Int(0))),
            _ => Err(element.error("expected a number")),
        }
    }

    fn into_truth(self, element: Element<'_>) -> Result<Expr> {
        match self {
            Self::Bool(expr) => Ok(expr),
            Self::Int(expr) => Ok(folded(BinaryOp::Ne, expr, Expr::Int(0))),
            _ => Err(element.error("expected a condition")),
        }
    }
}

impl<'a> Reader<'a> {
    /// A further copy of `expr`, which counts as expansion.
    pub fn copy(&mut self, expr: &Expr, element: Element<'a>) -> Result<Expr> {
        self.spend(size(expr) * ITEM, element).map(|()| expr.clone())
    }

    pub fn name(&mut self, element: Element<'a>, scope: &Scope) -> Result<Name> {
        match element.name() {
            "SimpleIdentifier" => Ok(Name::simple(&element.require("Name")?)),
            "IndexedIdentifier" => {
                parts(element).try_fold(Name::simple(&element.require("Name")?), |name, index| {
                    let value = self.value(index, scope)?;
                    self.indexed(name, &value, index)
                })
            }
            "QualifiedIdentifier" => {
                let [outer, inner] = exactly(element)?;
                self.depth += 4;
                self.check_depth(element)?;
                let (outer, mut name) = (self.name(outer, scope)?.text, self.name(inner, scope)?);
                self.depth -= 4;
                name.indices.iter_mut().for_each(|start| *start += outer.len() + 1);
                Ok(Name { text: format!("{outer}.{}", name.text), ..name })
            }
            _ => Err(element.unsupported()),
        }
    }

    pub fn indexed(&mut self, mut name: Name, index: &Value, element: Element<'a>) -> Result<Name> {
        name.indices.push(name.text.len());
        name.text += &match index {
            Value::Int(Expr::Int(number)) => format!("[{number}]"),
            Value::Bool(Expr::Bool(truth)) => format!("[{}]", u8::from(*truth)),
            Value::Literal(literal) => format!("[{literal}]"),
            _ => return Err(element.error("an index that is not constant is not supported")),
        };
        self.spend(name.text.len(), element).map(|()| name)
    }

    pub fn range(&mut self, element: Element<'a>, scope: &Scope) -> Result<Range> {
        match self.value(element, scope)? {
            Value::Range(range) => Ok(range),
            _ => Err(element.error("expected a range")),
        }
    }

    /// A condition that may read next values.
    pub fn condition(&mut self, element: Element<'a>, scope: &Scope) -> Result<Expr> {
        self.value(element, scope)?.into_truth(element)
    }

    /// A condition on one state.
    pub fn predicate(&mut self, element: Element<'a>, scope: &Scope) -> Result<Expr> {
        let condition = self.condition(element, scope)?;
        if next_values(&condition).is_empty() {
            return Ok(condition);
        }
        Err(element.error("only a guard can read the next value of a variable"))
    }

    pub fn constant_truth(&mut self, element: Element<'a>, scope: &Scope) -> Result<bool> {
        match self.condition(element, scope)? {
            Expr::Bool(truth) => Ok(truth),
            _ => Err(element.error("expected a constant condition")),
        }
    }

    fn integer(&mut self, element: Element<'a>, scope: &Scope) -> Result<Expr> {
        self.value(element, scope)?.into_integer(element)
    }

    /// Only binary operators nest deeply in real modules, so only their way down is sparing with
    /// the stack, and any other level counts as several.
    pub fn value(&mut self, element: Element<'a>, scope: &Scope) -> Result<Value> {
        let is_binary = element.name() == "BinaryExpression";
        let levels = if is_binary { 1 } else { 4 };
        self.depth += levels;
        let value = match self.check_depth(element) {
            Ok(()) if is_binary => self.binary(element, scope),
            Ok(()) => self.other_value(element, scope),
            Err(error) => Err(error),
        };
        self.depth -= levels;
        value
    }

    fn other_value(&mut self, element: Element<'a>, scope: &Scope) -> Result<Value> {
        match element.name() {
            "IntConstant" => match element.require("Value")?.trim().parse::<i32>() {
                Ok(value) => Ok(Value::Int(Expr::Int(value.into()))),
                Err(_) => Err(element.error("expected an integer of 32 bits")),
            },
            "UnaryExpression" => self.unary(element, scope),
            "FunctionCallExpression" => self.call(element, scope),
            "EnumSetExpression" => enumeration(element),
            _ => self.lookup(element, scope),
        }
    }

    fn lookup(&mut self, element: Element<'a>, scope: &Scope) -> Result<Value> {
        let name = self.name(element, scope)?.text;
        let mut loops = std::iter::successors(scope.loops.as_ref(), |inner| inner.outer.as_ref());
        if let Some(variable) = loops.find(|variable| variable.name == name) {
            return Ok(variable.value.clone());
        }
        let value = match self.names.get(&format!("{}{name}", scope.prefix)) {
            Some(value) => value.clone(),
            None if self.literals.contains(&*name) => Value::Literal(name.into()),
            None => {
                let known = self.names.keys().filter_map(|full| full.strip_prefix(&*scope.prefix));
                let unknown = element.diagnostic(format!("`{name}` is not declared"));
                return Err(unknown.suggest(&name, known).into());
            }
        };
        if matches!(&value, Value::Int(e) | Value::Bool(e) | Value::Enum(_, e) if size(e) > 1) {
            return Err(element.error("a constant that depends on variables is not supported"));
        }
        self.spend(scope.prefix.len(), element).map(|()| value)
    }

    fn unary(&mut self, element: Element<'a>, scope: &Scope) -> Result<Value> {
        let [operand] = exactly(element)?;
        match (&*element.require("Operator")?, self.value(operand, scope)?) {
            ("!", value) => Ok(Value::Bool(value.into_truth(operand)?.negated())),
            ("-", value) => {
                self.arithmetic(BinaryOp::Sub, Expr::Int(0), value.into_integer(operand)?, element)
            }
            ("'", Value::Int(Expr::Variable(id))) => Ok(Value::Int(next_value(id))),
            ("'", Value::Enum(ty, Expr::Variable(id))) => Ok(Value::Enum(ty, next_value(id))),
            ("'", _) => Err(operand.error("expected a variable")),
            (other, _) => Err(element.error(format!("the operator `{other}` is not supported"))),
        }
    }

    fn binary(&mut self, element: Element<'a>, scope: &Scope) -> Result<Value> {
        let operands = exactly(element)?;
        let first = self.value(operands[0], scope)?;
        let second = needs_right(element, &first).then(|| self.value(operands[1], scope));
        self.combine(element, operands, first, second)
    }

    #[inline(never)]
    fn combine(
        &mut self,
        element: Element<'a>,
        [left, right]: [Element<'a>; 2],
        first: Value,
        second: Option<Result<Value>>,
    ) -> Result<Value> {
        let operator = element.require("Operator")?;
        let op = OPERATORS.iter().find(|(symbol, _)| *symbol == operator).map(|&(_, op)| op);
        let equal =
            match (&*operator, first, second.transpose()?) {
                ("==" | "!=", Value::Automaton(id), _) => {
                    Expr::At(id, self.components[id.index()].state_named_by(right)?)
                }
                (_, decisive, None) => return decisive.into_truth(left).map(Value::Bool),
                ("==" | "!=", first @ (Value::Enum(..) | Value::Literal(_)), Some(second)) => {
                    self.same_literal(first, second, element)?
                }
                ("&" | "|", first, Some(second)) => {
                    let both = [first.into_truth(left)?, second.into_truth(right)?];
                    let junction = if operator == "&" { Expr::all } else { Expr::any };
                    return Ok(Value::Bool(junction(both)));
                }
                (_, first, Some(second)) => {
                    return match (op, first.into_integer(left)?, second.into_integer(right)?) {
                        (Some(op), first, second) => self.arithmetic(op, first, second, element),
                        _ if operator != ".." => Err(element
                            .error(format!("the operator `{operator}` is not supported here"))),
                        (_, Expr::Int(min), Expr::Int(max)) => {
                            Ok(Value::Range(Range::Integers(min as i32, max as i32)))
                        }
                        _ => Err(element.error("the bounds of a range must be constant")),
                    };
                }
            };
        Ok(Value::Bool(if op == Some(BinaryOp::Eq) { equal } else { equal.negated() }))
    }

    pub fn arithmetic(
        &mut self,
        op: BinaryOp,
        left: Expr,
        right: Expr,
        element: Element<'a>,
    ) -> Result<Value> {
        if op.is_comparison() {
            return Ok(Value::Bool(folded(op, left, right)));
        }
        // Finding the bounds visits the operands again at each level.
        self.spend(size(&left) + size(&right), element)?;
        let span = |expr: &Expr| bounds(&self.model, expr, &[]);
        if matches!(op, BinaryOp::Div | BinaryOp::Mod) && span(&right).contains(&0) {
            return Err(element.error("a divisor that can be zero is not supported"));
        }
        let result = folded(op, left, right);
        let span = span(&result);
        if i32::try_from(*span.start()).and(i32::try_from(*span.end())).is_err() {
            return Err(element.error("this value may not fit in 32 bits"));
        }
        Ok(Value::Int(result))
    }

    /// Whether two values are the same literal.
    fn same_literal(&mut self, left: Value, right: Value, element: Element<'a>) -> Result<Expr> {
        match (left, right) {
            (Value::Literal(a), Value::Literal(b)) => Ok(Expr::Bool(a == b)),
            (Value::Enum(ty, expr), other) | (other, Value::Enum(ty, expr)) => {
                let (fits, value) = self.literal_of(other, ty, element)?;
                Ok(Expr::all([fits, folded(BinaryOp::Eq, expr, value)]))
            }
            _ => Err(element.error("these values cannot be compared")),
        }
    }

    /// When `value` is a literal of the enumeration `ty`, and which it is then.
    pub fn literal_of(
        &mut self,
        value: Value,
        ty: EnumId,
        element: Element<'a>,
    ) -> Result<(Expr, Expr)> {
        let literals =
            |reader: &Self, ty: EnumId| reader.model.enumerations[ty.index()].literals.len();
        let find = |reader: &Self, name: &str| {
            let position =
                reader.model.enumerations[ty.index()].literals.iter().position(|own| own == name);
            position.map(|position| Expr::Literal(ty, position as u32))
        };
        let first = Expr::Literal(ty, 0);
        match value {
            Value::Enum(own, expr) if own == ty => Ok((Expr::Bool(true), expr)),
            Value::Literal(name) => {
                self.spend(literals(self, ty), element)?;
                Ok(find(self, &name)
                    .map_or((Expr::Bool(false), first), |it| (Expr::Bool(true), it)))
            }
            Value::Enum(own, expr) => {
                let mut cases = Vec::new();
                for position in 0..literals(self, own) {
                    self.spend(literals(self, ty), element)?;
                    if let Some(same) =
                        find(self, &self.model.enumerations[own.index()].literals[position])
                    {
                        let literal = Expr::Literal(own, position as u32);
                        cases.push((
                            folded(BinaryOp::Eq, self.copy(&expr, element)?, literal),
                            same,
                        ));
                    }
                }
                let value = if cases.is_empty() { first } else { select(&cases) };
                self.spend(size(&value) * ITEM, element)?;
                Ok((Expr::any(cases.into_iter().map(|(condition, _)| condition)), value))
            }
            _ => Err(element.error("expected a literal of an enumeration")),
        }
    }

    fn call(&mut self, element: Element<'a>, scope: &Scope) -> Result<Value> {
        let op = match &*element.require("FunctionName")? {
            "\\ite" => return self.choice(element, scope),
            "\\min" => BinaryOp::Le,
            "\\max" => BinaryOp::Ge,
            other => return Err(element.error(format!("the function `{other}` is not supported"))),
        };
        let mut best = None;
        for argument in parts(element) {
            let next = self.integer(argument, scope)?;
            best = Some(match best {
                None => next,
                Some(best) => {
                    let keep = folded(op, self.copy(&best, element)?, self.copy(&next, element)?);
                    Expr::choice(keep, best, next)
                }
            });
        }
        best.map(Value::Int).ok_or_else(|| element.error("this function needs arguments"))
    }

    fn choice(&mut self, element: Element<'a>, scope: &Scope) -> Result<Value> {
        let [condition, then, otherwise] = exactly(element)?;
        match self.condition(condition, scope)? {
            Expr::Bool(truth) => self.value(if truth { then } else { otherwise }, scope),
            condition => {
                let (then, otherwise) =
                    (self.integer(then, scope)?, self.integer(otherwise, scope)?);
                Ok(Value::Int(Expr::choice(condition, then, otherwise)))
            }
        }
    }
}

/// Whether the right operand is to be evaluated. The name of a state has no value, and in
/// `i > 0 & x[i - 1] == 0` the right side only makes sense where it counts.
fn needs_right(operation: Element<'_>, left: &Value) -> bool {
    let truth = match *left {
        Value::Automaton(_) => return false,
        Value::Bool(Expr::Bool(truth)) => truth,
        Value::Int(Expr::Int(number)) => number != 0,
        _ => return true,
    };
    operation.attribute("Operator").as_deref() != Some(if truth { "|" } else { "&" })
}

fn enumeration(element: Element<'_>) -> Result<Value> {
    let mut literals = indexmap::IndexSet::<Rc<str>>::new();
    for literal in parts(element) {
        if literal.name() != "SimpleIdentifier" {
            return Err(literal.unsupported());
        }
        if !literals.insert(literal.require("Name")?.into()) {
            return Err(literal.error("this literal is listed twice"));
        }
    }
    Ok(Value::Range(Range::Literals(literals.into_iter().collect())))
}

/// The value of the case whose condition holds, as a tree of logarithmic depth.
fn select(cases: &[(Expr, Expr)]) -> Expr {
    if let [(_, only)] = cases {
        return only.clone();
    }
    let (low, high) = cases.split_at(cases.len() / 2);
    let is_low = Expr::any(low.iter().map(|(condition, _)| condition.clone()));
    Expr::choice(is_low, select(low), select(high))
}
