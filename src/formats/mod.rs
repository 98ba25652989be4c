//! File formats: one module each, and one line each in [`table`].

mod aut;
pub(crate) mod cif;
mod document;
mod fit;
mod input;
pub(crate) mod json;
pub(crate) mod load;
mod output;
pub(crate) mod save;
mod table;

pub(crate) use document::{Document, ReadContext};
pub(crate) use input::{Input, Text};
pub(crate) use output::{Output, WriteOptions};
pub(crate) use table::{FORMATS, Format};
