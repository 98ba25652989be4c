//! The transitions of a graph, read straight into the arrays of an [`Lts`](crate::Lts).
//!
//! A state exists by having a row, so a file claims no size: memory follows its length.

use std::fmt;

use serde::de::{DeserializeSeed, Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{EventId, StateId, Step};

#[derive(PartialEq)]
pub struct Rows {
    pub offsets: Vec<u32>,
    pub steps: Vec<Step>,
}

impl Rows {
    pub fn iter(&self) -> impl Iterator<Item = &[Step]> {
        self.offsets.windows(2).map(|ends| &self.steps[ends[0] as usize..ends[1] as usize])
    }
}

struct Row<T>(T);

impl Serialize for Rows {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(Row))
    }
}

impl Serialize for Row<&[Step]> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|step| (step.event.0, step.target.0)))
    }
}

impl<'de> Deserialize<'de> for Rows {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self { offsets: vec![0], steps: Vec::new() })
    }
}

impl<'de> Visitor<'de> for Rows {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list with one row for each state")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut rows: A) -> Result<Self, A::Error> {
        while rows.next_element_seed(Row(&mut self.steps))?.is_some() {
            let end = u32::try_from(self.steps.len());
            self.offsets.push(end.map_err(|_| A::Error::custom("too many transitions"))?);
        }
        Ok(self)
    }
}

impl<'de> DeserializeSeed<'de> for Row<&mut Vec<Step>> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Row<&mut Vec<Step>> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of [event, target] pairs")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut pairs: A) -> Result<(), A::Error> {
        while let Some((event, target)) = pairs.next_element()? {
            self.0.push(Step { event: EventId(event), target: StateId(target) });
        }
        Ok(())
    }
}
