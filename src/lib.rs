//! Supervisor synthesis for discrete-event systems, on plants minimised by partial bisimulation.
#![allow(dead_code)]

mod error;
mod formats;
mod model;
mod synthesis;
#[cfg(test)]
mod testing;

pub use error::{Diagnostic, Error, Result};
pub use pbis_plugin_api as api;
