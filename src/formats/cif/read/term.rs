//! Typed expressions, and how they are built without growing too deep or too large.

use super::constant::Constant;
use super::scopes::join;
use super::{CHAIN_FACTOR, Reader};
use crate::Result;
use crate::api::{Definition, DefinitionId, Expr, Type};

/// An expression of the model with its type. The range of an integer holds all its values.
#[derive(Clone)]
pub(super) struct Term {
    pub expr: Expr,
    pub ty: Type,
    /// The height of `expr`, or more.
    pub height: usize,
}

/// What an expression of the text comes to.
#[derive(Clone)]
pub(super) enum Value {
    Term(Term),
    /// A real number, a string or a collection. Those exist only while reading.
    Other(Constant),
}

impl Term {
    pub fn leaf(expr: Expr, ty: Type) -> Self {
        Self { expr, ty, height: 0 }
    }

    pub fn bool(value: bool) -> Self {
        Self::leaf(Expr::Bool(value), Type::Bool)
    }

    pub fn int(value: i32) -> Self {
        Self::leaf(Expr::Int(value.into()), Type::Int { min: value, max: value })
    }

    /// The value, if it is the same in every state.
    pub fn fixed(&self) -> Option<i64> {
        match self.expr {
            Expr::Bool(value) => Some(value.into()),
            Expr::Int(value) => Some(value),
            Expr::Literal(_, position) => Some(position.into()),
            _ => None,
        }
    }

    pub fn negated(self) -> Self {
        Self { expr: self.expr.negated(), ty: Type::Bool, height: self.height + 1 }
    }

    pub fn all(terms: Vec<Term>) -> Self {
        Self::junction(terms, Expr::all)
    }

    pub fn any(terms: Vec<Term>) -> Self {
        Self::junction(terms, Expr::any)
    }

    fn junction(terms: Vec<Term>, combine: fn(Vec<Expr>) -> Expr) -> Self {
        let height =
            terms.iter().map(|term| term.height).max().unwrap_or(0) + usize::from(terms.len() > 1);
        Self {
            expr: combine(terms.into_iter().map(|term| term.expr).collect()),
            ty: Type::Bool,
            height,
        }
    }

    fn choice(condition: Term, then: Term, otherwise: Term) -> Self {
        match condition.fixed() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self {
                ty: hull(then.ty, otherwise.ty),
                height: 1 + condition.height.max(then.height).max(otherwise.height),
                expr: Expr::choice(condition.expr, then.expr, otherwise.expr),
            },
        }
    }
}

/// Whether two types are the same but for their ranges.
pub(super) fn same_kind(left: Type, right: Type) -> bool {
    left == right || matches!((left, right), (Type::Int { .. }, Type::Int { .. }))
}

/// The least type that holds two types of one kind.
pub(super) fn hull(left: Type, right: Type) -> Type {
    match (left, right) {
        (Type::Int { min, max }, Type::Int { min: low, max: high }) => {
            Type::Int { min: min.min(low), max: max.max(high) }
        }
        _ => left,
    }
}

fn size(expr: &Expr) -> usize {
    1 + expr.operands().map(size).sum::<usize>()
}

impl Reader<'_> {
    /// The first value whose condition holds. A long list becomes a balanced tree.
    pub(super) fn choose(
        &mut self,
        at: &str,
        mut branches: Vec<(Term, Term)>,
        otherwise: Term,
    ) -> Result<Term> {
        const LONGEST_CHAIN: usize = 32;
        if branches.len() <= LONGEST_CHAIN {
            let nest = |otherwise, (condition, then)| Term::choice(condition, then, otherwise);
            return Ok(branches.into_iter().rfold(otherwise, nest));
        }
        let later = branches.split_off(branches.len() / 2);
        let mut conditions = Vec::new();
        for (condition, _) in &mut branches {
            *condition = self.share(at, std::mem::replace(condition, Term::bool(true)), 2)?;
            conditions.push(condition.clone());
        }
        let (_, last) = branches.pop().expect("half of a long list");
        let (then, otherwise) =
            (self.choose(at, branches, last)?, self.choose(at, later, otherwise)?);
        Ok(Term::choice(Term::any(conditions), then, otherwise))
    }

    /// `term`, ready to be copied. It gets a name where the copies would be large.
    pub(super) fn share(&mut self, at: &str, term: Term, copies: usize) -> Result<Term> {
        const MOST_NODES: usize = 1000;
        if copies < 2 {
            return Ok(term);
        }
        let nodes = size(&term.expr);
        let mut receives = false;
        term.expr.for_each_leaf(&mut |leaf| receives |= *leaf == Expr::Received);
        // A definition cannot hold a received value, so nested copies of one have to stop somewhere.
        if receives && nodes > MOST_NODES * MOST_NODES / copies {
            return Err(self.sources.error(at, "this expression over `?` is too large"));
        }
        if nodes <= 3 || nodes.saturating_mul(copies) <= MOST_NODES || receives {
            self.spend(at, nodes.saturating_mul(copies).saturating_mul(2 * size_of::<Expr>()))?;
            return Ok(term);
        }
        let scope = &self.scopes.all[self.here.scope];
        let mut name = format!("shared{}", self.document.model.definitions.len());
        while scope.names.contains_key(&*name) || self.known.has(&join(&scope.path, &name)) {
            name.push('_');
        }
        self.define(at, join(&scope.path, &name), term)
    }

    /// Counts `bytes` against the memory limit.
    pub(super) fn spend(&mut self, at: &str, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.control.check()?;
        self.control.check_size(0, 0, self.bytes).map_err(|stop| self.sources.stopped(at, stop))
    }

    /// Adds a definition, and gives the reference to it.
    pub(super) fn define(&mut self, at: &str, name: String, term: Term) -> Result<Term> {
        let depth = self.chain_depth(&term.expr);
        if depth > CHAIN_FACTOR * self.sources.nesting {
            return Err(self.sources.too_deep(at));
        }
        self.chain_depths.push(depth);
        let definitions = &mut self.document.model.definitions;
        definitions.push(Definition { name, ty: term.ty, value: term.expr });
        Ok(Term::leaf(Expr::Definition(DefinitionId::new(definitions.len() - 1)), term.ty))
    }

    fn chain_depth(&self, expr: &Expr) -> usize {
        1 + match expr {
            Expr::Definition(id) => self.chain_depths[id.index()],
            _ => expr.operands().map(|operand| self.chain_depth(operand)).max().unwrap_or(0),
        }
    }

    /// `term`, unless it is deeper than the limit.
    pub(super) fn within_limit(&self, at: &str, term: Term) -> Result<Term> {
        if term.height > self.sources.nesting { Err(self.sources.too_deep(at)) } else { Ok(term) }
    }

    /// A type as CIF writes it, for a message.
    pub(super) fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Bool => "bool".to_owned(),
            Type::Int { min: i32::MIN, max: i32::MAX } => "int".to_owned(),
            Type::Int { min, max } => format!("int[{min}..{max}]"),
            Type::Enum(id) => self.document.model.enumerations[id.index()].name.clone(),
        }
    }

    /// The type of a value, without any range, for a message.
    pub(super) fn kind_name(&self, value: &Value) -> String {
        match value {
            Value::Term(Term { ty: Type::Int { .. }, .. }) => "int".to_owned(),
            Value::Term(term) => self.type_name(term.ty),
            Value::Other(constant) => constant.type_name().to_owned(),
        }
    }

    /// `value`, which must be of the kind of `wanted`.
    pub(super) fn of_kind(&self, at: &str, value: Value, wanted: Type) -> Result<Term> {
        match value {
            Value::Term(term) if same_kind(term.ty, wanted) => Ok(term),
            _ => {
                let wanted = self.kind_name(&Value::Term(Term::leaf(Expr::Received, wanted)));
                let message = format!(
                    "expected a value of type `{wanted}`, found one of type `{}`",
                    self.kind_name(&value)
                );
                Err(self.sources.error(at, message))
            }
        }
    }

    /// `value`, all of whose values must lie in `wanted`.
    pub(super) fn inside(&self, at: &str, value: Value, wanted: Type) -> Result<Term> {
        let term = self.of_kind(at, value, wanted)?;
        if self.here.dead || hull(wanted, term.ty) == wanted {
            return Ok(term);
        }
        let found = match term.fixed() {
            Some(value) => format!("the value {value}"),
            None => format!("a value of type `{}`", self.type_name(term.ty)),
        };
        Err(self.sources.error(at, format!("{found} does not fit in `{}`", self.type_name(wanted))))
    }
}
