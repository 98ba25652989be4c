//! How a state is packed into machine words.

use crate::api::{AutomatonId, Model, VariableId};

/// The bits that hold one location or one value. A field never straddles two words.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Field {
    pub word: u32,
    pub shift: u32,
    pub mask: u64,
}

impl Field {
    #[inline]
    pub fn get(self, state: &[u64]) -> u64 {
        state[self.word as usize] >> self.shift & self.mask
    }

    #[inline]
    pub fn set(self, state: &mut [u64], value: u64) {
        let word = &mut state[self.word as usize];
        *word = *word & !(self.mask << self.shift) | value << self.shift;
    }
}

/// The fields of all slots: first the automata, then the variables.
pub(super) struct Layout {
    pub fields: Vec<Field>,
    /// The least and greatest value of each slot. A field holds the distance from the least.
    pub ranges: Vec<(i64, i64)>,
    pub words: usize,
    /// The bits up to the end of the last field.
    pub bits: usize,
    automata: usize,
}

impl Layout {
    pub fn new(model: &Model) -> Self {
        let locations =
            model.automata.iter().map(|item| (0, item.graph.state_count().max(1) as i64 - 1));
        let ranges: Vec<_> =
            locations.chain(model.variables.iter().map(|item| model.range(item.ty))).collect();
        let (mut word, mut shift) = (0, 0);
        let mut fields = Vec::new();
        for &(min, max) in &ranges {
            let width = u64::BITS - ((max - min) as u64).leading_zeros();
            if shift + width > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            fields.push(Field { word, shift: shift % u64::BITS, mask: (1 << width) - 1 });
            shift += width;
        }
        let (words, bits) = (word as usize + 1, word as usize * 64 + shift as usize);
        Self { fields, ranges, words, bits, automata: model.automata.len() }
    }

    pub fn location(&self, id: AutomatonId) -> Field {
        self.fields[id.index()]
    }

    pub fn slot(&self, id: VariableId) -> usize {
        self.automata + id.index()
    }
}
