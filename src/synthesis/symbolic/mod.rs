//! The symbolic stage.
