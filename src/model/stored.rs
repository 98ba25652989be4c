//! What a saved plant remembers of its reduction. The types lie beside the format that keeps them.

pub(crate) use crate::api::stored::{Quotient, StoredReduction};
