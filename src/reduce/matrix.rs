//! Square matrices of bits.

use rayon::prelude::*;

/// The rows of one strip, and the bits of one word.
pub(super) const STRIP: usize = 64;

/// Its side is a whole number of words; the spare rows and columns are clear.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Matrix {
    width: usize,
    words: Vec<u64>,
}

impl Matrix {
    /// The matrix of at least `side` rows. `columns` gets the number of a strip, and sets one word
    /// for each column, with a bit for each row of that strip.
    pub fn by_strips(side: usize, columns: impl Fn(usize, &mut [u64]) + Sync) -> Self {
        let width = side.div_ceil(STRIP).max(1);
        let mut words = vec![0; width * width * STRIP];
        words.par_chunks_mut(width * STRIP).enumerate().for_each(|(strip, rows)| {
            let mut tiles = vec![0; width * STRIP];
            columns(strip, &mut tiles);
            for (word, tile) in tiles.as_chunks_mut().0.iter_mut().enumerate() {
                transpose(tile);
                (0..STRIP).for_each(|row| rows[row * width + word] = tile[row]);
            }
        });
        Self { width, words }
    }

    pub fn bytes(side: usize) -> usize {
        side.div_ceil(STRIP).saturating_pow(2).saturating_mul(8 * STRIP)
    }

    /// The words of one row.
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[u64] {
        &self.words[row as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn get(&self, row: u32, column: u32) -> bool {
        self.row(row)[column as usize / STRIP] >> (column as usize % STRIP) & 1 == 1
    }

    pub fn transposed(&self) -> Self {
        Self::by_strips(self.width * STRIP, |strip, columns| {
            columns.iter_mut().zip(0..).for_each(|(column, row)| *column = self.row(row)[strip]);
        })
    }

    pub fn intersect(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(own, other)| *own &= other);
    }
}

/// Swaps bit `j` of word `i` with bit `i` of word `j`, by swapping ever smaller blocks.
#[inline]
pub(super) fn transpose(tile: &mut [u64; STRIP]) {
    if tile.iter().fold(0, |any, word| any | word) == 0 {
        return;
    }
    let mut mask = u64::MAX;
    for size in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << size;
        for block in tile.chunks_exact_mut(2 * size) {
            let (upper, lower) = block.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> size ^ *lower) & mask;
                *upper ^= swapped << size;
                *lower ^= swapped;
            }
        }
    }
}
