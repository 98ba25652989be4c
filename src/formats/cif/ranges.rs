//! Interval arithmetic: the ranges of integer expressions.

use crate::api::{BinaryOp, Expr, Model};

/// The least and the greatest value.
pub(super) type Range = (i64, i64);

/// A range that holds every result of an integer operation on two ranges.
pub(in crate::formats) fn of_operation(op: BinaryOp, left: Range, right: Range) -> Range {
    let corners = |apply: fn(i64, i64) -> i64, right: Range| {
        let all = [(left.0, right.0), (left.0, right.1), (left.1, right.0), (left.1, right.1)];
        all.into_iter()
            .map(|(a, b)| apply(a, b))
            .fold((i64::MAX, i64::MIN), |(min, max), value| (min.min(value), max.max(value)))
    };
    match op {
        BinaryOp::Add => corners(i64::saturating_add, right),
        BinaryOp::Sub => corners(i64::saturating_sub, right),
        BinaryOp::Mul => corners(i64::saturating_mul, right),
        BinaryOp::Div if right.0 > 0 || right.1 < 0 => corners(i64::saturating_div, right),
        BinaryOp::Div => corners(i64::saturating_mul, (-1, 1)),
        BinaryOp::Mod => {
            let most = (right.0.saturating_abs().max(right.1.saturating_abs()) - 1).max(0);
            (left.0.clamp(-most, 0), left.1.clamp(0, most))
        }
        _ => (0, 1),
    }
}

/// The ranges that CIF's type checker will find in a written model.
pub(super) struct Ranges<'a> {
    model: &'a Model,
    definitions: Vec<Range>,
}

impl<'a> Ranges<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut ranges = Self { model, definitions: Vec::new() };
        for definition in &model.definitions {
            ranges.definitions.push(ranges.of(&definition.value, (0, 0)));
        }
        ranges
    }

    /// The range of `expr` where `?` lies in `received`.
    pub fn of(&self, expr: &Expr, received: Range) -> Range {
        match *expr {
            Expr::Int(value) => (value, value),
            Expr::Variable(id) => self.model.range(self.model.variables[id.index()].ty),
            Expr::Definition(id) => self.definitions[id.index()],
            Expr::Received => received,
            // CIF looks only at the sign of the dividend.
            Expr::Binary(BinaryOp::Mod, ref left, ref right) => {
                let (min, max) = self.of(left, received);
                let signs =
                    (if min < 0 { i64::MIN } else { 0 }, if max < 0 { 0 } else { i64::MAX });
                of_operation(BinaryOp::Mod, signs, self.of(right, received))
            }
            Expr::Binary(op, ref left, ref right) if !op.is_comparison() => {
                of_operation(op, self.of(left, received), self.of(right, received))
            }
            Expr::If(_, ref then, ref otherwise) => {
                hull(self.of(then, received), self.of(otherwise, received))
            }
            _ => (0, 1),
        }
    }
}

pub(super) fn hull(left: Range, right: Range) -> Range {
    (left.0.min(right.0), left.1.max(right.1))
}
