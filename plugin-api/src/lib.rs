//! The model that crosses from pbis to a synthesis stage, and the trait that a stage implements.

#![warn(missing_docs)]

mod automaton;
mod control;
mod expr;
mod ids;
mod lts;
mod model;
mod stage;

pub use automaton::{Automaton, Communication, GuardedEdge, Role, Update};
pub use control::{Control, Limits, Progress, Stop};
pub use expr::{BinaryOp, Expr};
pub use ids::{AutomatonId, DefinitionId, EnumId, EventId, StateId, VariableId};
pub use lts::{Lts, LtsBuilder, Step};
pub use model::{
    Channel, Definition, Enumeration, Event, InitialValue, Invariant, Model, Origin, Type, Variable,
};
pub use num_bigint::BigUint;
pub use stage::{Capabilities, Guards, Observe, Problem, Solution, Stage, StageError, Wanted};
