//! Interval arithmetic, as CIF's type checker does it.

use crate::api::BinaryOp;

/// The least and the greatest value.
pub(super) type Range = (i64, i64);

/// A range that holds every result of an integer operation on two ranges.
pub(super) fn of_operation(op: BinaryOp, left: Range, right: Range) -> Range {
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
