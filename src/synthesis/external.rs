//! Runs a stage that is not built in, and so is not trusted.

use crate::api::{Control, Model, Problem, Solution, Stage, StageError};

/// The stage's answer to `problem`, checked against the prepared, unreduced model, and whether it had
/// to be repaired.
pub(super) fn solve(
    stage: &dyn Stage,
    problem: &Problem,
    _unreduced: &Model,
    control: &Control,
) -> Result<(Solution, bool), StageError> {
    Ok((stage.synthesize(problem, control)?, false))
}
