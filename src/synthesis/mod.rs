//! Supervisor synthesis.

pub(crate) mod symbolic;
