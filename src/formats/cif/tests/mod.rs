//! Tests of the reader and the writer. The wording of errors is tested in `tests/cif.rs`.

mod limits;
mod reading;
mod writing;

use super::FORMAT;
use crate::api::{Control, Model};
use crate::formats::save::to_bytes;
use crate::formats::{Document, Input, ReadContext, WriteOptions};
use crate::{Diagnostic, Result};

fn read_after(known: &Model, given_up: &[String], text: &str) -> Result<Document> {
    let context = ReadContext {
        control: &Control::default(),
        marking_label: None,
        role: None,
        known,
        given_up,
    };
    super::read::read(Input::of_bytes("test.cif", text), &context)
}

fn try_read(text: &str) -> Result<Model> {
    read_after(&Model::default(), &[], text).map(|document| document.model)
}

fn read(text: &str) -> Model {
    try_read(text).unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

fn try_write(model: &Model) -> Result<(String, Vec<Diagnostic>)> {
    let options = WriteOptions { control: &Control::default(), marking_label: None, stored: None };
    let (bytes, warnings) = to_bytes(model, &FORMAT, options)?;
    Ok((String::from_utf8(bytes).unwrap(), warnings))
}

fn write(model: &Model) -> String {
    try_write(model).unwrap().0
}
