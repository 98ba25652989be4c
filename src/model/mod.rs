//! Operations on models that every later step shares.

pub(crate) mod interpret;
pub(crate) mod lower;
pub(crate) mod rewrite;
