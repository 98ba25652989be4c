//! Numbers the labels of one block of text.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::model::mix;

const CACHED: usize = 512;

pub(super) struct Labels<'a> {
    text: &'a [u8],
    pub all: IndexSet<&'a [u8], FxBuildHasher>,
    /// Recent labels of under sixteen bytes, each packed with its length into one number, which is
    /// compared without a loop or a call.
    cache: [(u128, u32); CACHED],
}

impl<'a> Labels<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, all: IndexSet::default(), cache: [(u128::MAX, 0); CACHED] }
    }

    /// The number of `label`, which is a slice of the text, and whether it is new.
    #[inline]
    pub fn number(&mut self, label: &'a [u8]) -> (u32, bool) {
        let start = label.as_ptr().addr() - self.text.as_ptr().addr();
        let Some(&chunk) = self.text[start..].first_chunk().filter(|_| label.len() < 16) else {
            let (number, new) = self.all.insert_full(label);
            return (number as u32, new);
        };
        let key = u128::from_le_bytes(chunk) & ((1 << (8 * label.len())) - 1)
            | (label.len() as u128) << 120;
        let slot = &mut self.cache[mix(key as u64 ^ (key >> 64) as u64) as usize % CACHED];
        if slot.0 == key {
            return (slot.1, false);
        }
        let (number, new) = self.all.insert_full(label);
        *slot = (key, number as u32);
        (slot.1, new)
    }
}
