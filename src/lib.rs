//! Supervisor synthesis for discrete-event systems, on plants minimised by partial bisimulation.
#![allow(dead_code)]

#[doc(hidden)]
pub mod cli;
mod error;
mod formats;
mod model;
mod reduce;
mod synthesis;
#[cfg(test)]
mod testing;

pub use error::{Diagnostic, Error, Result};
pub use formats::load::{Loaded, Loader};
pub use pbis_plugin_api as api;
pub use reduce::{ClassOrder, Reduction, minimize};
pub use synthesis::pipeline::{Form, Reduce, StageChoice, Synthesis, SynthesisOptions};
