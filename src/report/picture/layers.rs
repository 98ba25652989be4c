//! Orders and places the slots of a layered graph.
//!
//! Crossings are reduced by barycentre sweeps and by swaps of neighbours (Gansner, Koutsofios, North
//! and Vo, "A technique for drawing directed graphs", 1993). Each layer is then moved as near to its
//! neighbours as its spacing allows, which is an isotonic regression.

/// The work that ordering may take, in visits of slots.
const EFFORT: usize = 1_500_000;
const SPACING: f64 = 12.0;

/// A state, or a point that an edge passes.
#[derive(Clone, Debug, Default)]
pub(super) struct Slot {
    pub layer: usize,
    pub is_state: bool,
    /// The room that it needs along the direction of the picture.
    pub length: f64,
    /// The room that it needs across, before and after its position.
    pub reach: [f64; 2],
    /// Its neighbours in the layer before, and in the layer after.
    pub neighbours: [Vec<usize>; 2],
    pub position: f64,
}

pub(super) struct Layers {
    pub slots: Vec<Slot>,
    pub layers: Vec<Vec<usize>>,
    /// The index of each slot in its layer.
    index: Vec<usize>,
}

impl Layers {
    pub fn arrange(slots: Vec<Slot>) -> Self {
        let count = slots.iter().map(|slot| slot.layer + 1).max().unwrap_or(0);
        let mut this = Self { index: vec![0; slots.len()], layers: vec![Vec::new(); count], slots };
        this.order();
        this.place();
        this
    }

    fn number(&mut self, layer: usize) {
        self.layers[layer].iter().enumerate().for_each(|(index, &slot)| self.index[slot] = index);
    }

    /// Starts from a depth-first walk, which draws a tree without crossings.
    fn walk(&mut self, attempt: usize) {
        self.layers.iter_mut().for_each(Vec::clear);
        let mut seen = vec![false; self.slots.len()];
        let mut todo: Vec<_> = (0..self.slots.len()).rev().collect();
        while let Some(slot) = todo.pop() {
            if !std::mem::replace(&mut seen[slot], true) {
                self.layers[self.slots[slot].layer].push(slot);
                let mut next = self.slots[slot].neighbours[1].clone();
                if attempt > 0 {
                    next.sort_by_key(|&slot| crate::model::mix((slot + (attempt << 20)) as u64));
                }
                todo.extend(next.into_iter().rev());
            }
        }
        (0..self.layers.len()).for_each(|layer| self.number(layer));
    }

    fn order(&mut self) {
        const SWEEPS: usize = 8;
        let attempts = (EFFORT / (8 * SWEEPS * self.slots.len().max(1))).clamp(1, 12);
        let mut best = (usize::MAX, Vec::new());
        'search: for attempt in 0..attempts {
            self.walk(attempt);
            for sweep in 0..=SWEEPS {
                let crossings = self.crossings();
                if crossings < best.0 {
                    best = (crossings, self.layers.clone());
                }
                if crossings == 0 {
                    break 'search;
                }
                self.sweep(sweep % 2);
                self.swap_neighbours(sweep % 4 >= 2);
            }
        }
        self.layers = best.1;
        (0..self.layers.len()).for_each(|layer| self.number(layer));
    }

    /// Sorts each layer by the mean index of the neighbours on one side.
    fn sweep(&mut self, side: usize) {
        for layer in self.layers_from(side) {
            let mean = |&slot: &usize| {
                let near = &self.slots[slot].neighbours[side];
                let sum: usize = near.iter().map(|&other| self.index[other]).sum();
                (!near.is_empty()).then(|| (sum as f64 / near.len() as f64, slot))
            };
            let mut moving: Vec<_> = self.layers[layer].iter().filter_map(mean).collect();
            moving.sort_by(|a, b| a.0.total_cmp(&b.0));
            let places = self.layers[layer].iter_mut();
            let places = places.filter(|slot| !self.slots[**slot].neighbours[side].is_empty());
            places.zip(moving).for_each(|(place, (_, slot))| *place = slot);
            self.number(layer);
        }
    }

    fn layers_from(&self, side: usize) -> impl Iterator<Item = usize> + use<> {
        let count = self.layers.len();
        (0..count).map(move |step| if side == 0 { step } else { count - 1 - step })
    }

    /// The crossings between the edges of two slots, if `first` comes first.
    fn tangle(&self, first: usize, second: usize) -> usize {
        let sides = self.slots[first].neighbours.iter().zip(&self.slots[second].neighbours);
        let crossed = |(own, other): (&Vec<usize>, &Vec<usize>)| -> usize {
            let later =
                |&a: &usize| other.iter().filter(|&&b| self.index[a] > self.index[b]).count();
            own.iter().map(later).sum()
        };
        sides.map(crossed).sum()
    }

    fn swap_neighbours(&mut self, on_ties: bool) {
        let count = self.layers.len();
        for layer in (0..3).flat_map(|_| 0..count) {
            for index in 1..self.layers[layer].len() {
                let (first, second) = (self.layers[layer][index - 1], self.layers[layer][index]);
                let (now, swapped) = (self.tangle(first, second), self.tangle(second, first));
                if swapped < now || on_ties && swapped == now && now > 0 {
                    self.layers[layer].swap(index - 1, index);
                    self.index.swap(first, second);
                }
            }
        }
    }

    fn crossings(&self) -> usize {
        let mut crossings = 0;
        for layer in &self.layers {
            // The far ends of the edges so far, sorted.
            let mut ends: Vec<usize> = Vec::new();
            for &slot in layer {
                let own = self.slots[slot].neighbours[1].iter().map(|&other| self.index[other]);
                let after = |ends: &[usize], end| ends.partition_point(|&other| other <= end);
                crossings += own.clone().map(|end| ends.len() - after(&ends, end)).sum::<usize>();
                own.for_each(|end| ends.insert(after(&ends, end), end));
            }
        }
        crossings
    }

    fn place(&mut self) {
        let sweeps = (EFFORT / self.slots.len().max(1)).clamp(12, 240);
        for sweep in 0..sweeps {
            // Late on, an edge that is nearly straight pulls hardest, and so becomes straight.
            let stiffness = if 2 * sweep < sweeps { 0.0 } else { 200.0 };
            self.layers_from(sweep % 2).for_each(|layer| self.settle(layer, stiffness));
        }
        let starts_edge =
            |slot: &Slot| !slot.is_state && self.slots[slot.neighbours[0][0]].is_state;
        let firsts: Vec<_> =
            (0..self.slots.len()).filter(|&slot| starts_edge(&self.slots[slot])).collect();
        (0..4).flat_map(|_| &firsts).for_each(|&first| self.straighten(first));
    }

    /// The least and the greatest position that the slots beside it leave to a slot.
    fn leeway(&self, slot: usize) -> [f64; 2] {
        let Slot { layer, reach, .. } = self.slots[slot];
        let beside = |index: usize| self.layers[layer].get(index).map(|&other| &self.slots[other]);
        let (before, after) =
            (beside(self.index[slot].wrapping_sub(1)), beside(self.index[slot] + 1));
        [
            before.map_or(f64::MIN, |other| {
                other.position + other.reach[1] + SPACING / 2.0 + reach[0]
            }),
            after.map_or(f64::MAX, |other| {
                other.position - other.reach[0] - SPACING / 2.0 - reach[1]
            }),
        ]
    }

    /// Aligns the slots of one edge, in stretches that are as long as there is room for.
    fn straighten(&mut self, first: usize) {
        let next = |&slot: &usize| {
            Some(self.slots[slot].neighbours[1][0]).filter(|&next| !self.slots[next].is_state)
        };
        let chain: Vec<_> = std::iter::successors(Some(first), next).collect();
        let mut rest = &chain[..];
        while let Some(&head) = rest.first() {
            let (mut common, mut length) = (self.leeway(head), 1);
            while let Some([least, most]) = rest.get(length).map(|&slot| self.leeway(slot))
                && least.max(common[0]) <= most.min(common[1])
            {
                (common, length) = ([least.max(common[0]), most.min(common[1])], length + 1);
            }
            let stretch = &rest[..length];
            let sum: f64 = stretch.iter().map(|&slot| self.slots[slot].position).sum();
            let position = (sum / length as f64).max(common[0]).min(common[1]);
            stretch.iter().for_each(|&slot| self.slots[slot].position = position);
            rest = &rest[length..];
        }
    }

    /// Pools adjacent slots that would come too close, and puts each pool where it is pulled.
    fn settle(&mut self, layer: usize, stiffness: f64) {
        let (mut offsets, mut edge) = (Vec::new(), 0.0);
        // The weighted sum of wishes, the weight and the number of slots in each pool.
        let mut pools: Vec<(f64, f64, usize)> = Vec::new();
        for slot in self.layers[layer].iter().map(|&slot| &self.slots[slot]) {
            let offset = edge + slot.reach[0];
            edge = offset + slot.reach[1] + SPACING;
            offsets.push(offset);
            let mut pool = (1e-3 * (slot.position - offset), 1e-3, 1);
            for other in slot.neighbours.iter().flatten().map(|&other| &self.slots[other]) {
                let weight = match slot.is_state || other.is_state {
                    true => 1.0,
                    false => 3.0 + stiffness / (1.0 + (other.position - slot.position).abs()),
                };
                (pool.0, pool.1) = (pool.0 + weight * (other.position - offset), pool.1 + weight);
            }
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 > pool.0 / pool.1) {
                pool = (last.0 + pool.0, last.1 + pool.1, last.2 + pool.2);
            }
            pools.push(pool);
        }
        let bases = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.0 / pool.1, pool.2));
        for ((&slot, base), offset) in self.layers[layer].iter().zip(bases).zip(offsets) {
            self.slots[slot].position = base + offset;
        }
    }
}
