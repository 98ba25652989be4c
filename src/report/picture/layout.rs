//! Gives every state, edge and label of a picture its coordinates.
//!
//! States lie in the even layers and labels in the odd ones. All is worked out along and across the
//! direction of the picture, and turned at the end.

use indexmap::IndexMap;

use super::Picture;
use super::label::Label;
use super::layers::{Layers, Slot};

pub(super) type Point = [f64; 2];

const LEAST_RADIUS: f64 = 17.0;
/// The distance between the two outlines of a marked state.
pub(super) const RING: f64 = 3.5;
const LOOP_HEIGHT: f64 = 24.0;
const ENTRY_LENGTH: f64 = 26.0;
/// Between an edge and its label.
const CLEARANCE: f64 = 4.0;
/// The shape of the page that a picture should fit best.
const PAGE: Point = [1.0, 0.9];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Right,
    Down,
}

pub(super) struct Shape {
    pub centre: Point,
    pub radii: Point,
    pub label: Label,
}

/// The edges between two states that look alike, or the arrow into an initial state.
#[derive(Default)]
pub(super) struct Arrow {
    /// A first point, and then three for each cubic Bézier segment.
    pub curve: Vec<Point>,
    pub texts: Vec<String>,
    pub label: Label,
    pub label_centre: Point,
    pub dashed: bool,
    pub dropped: bool,
}

pub(super) struct Layout {
    /// One for each node of the picture.
    pub shapes: Vec<Shape>,
    pub arrows: Vec<Arrow>,
    /// The least and the greatest corner.
    pub bounds: [Point; 2],
}

/// An arrow, and the slots that it passes from the earlier layer to the later one.
struct Route {
    arrow: Arrow,
    ends: [usize; 2],
    slots: Vec<usize>,
    label_slot: usize,
}

impl Direction {
    /// Converts between (x, y) and (along, across), either way.
    fn turn(self, [a, b]: Point) -> Point {
        if self == Self::Right { [a, b] } else { [b, a] }
    }

    fn extent(self, label: &Label) -> Point {
        self.turn([label.width + 2.0, label.height()])
    }
}

impl Shape {
    fn new(label: Label, marked: bool) -> Self {
        let half = [label.width / 2.0, label.height() / 2.0];
        let radii = match half[0].hypot(half[1]) + 2.0 {
            radius if radius <= 24.0 => [radius.max(LEAST_RADIUS); 2],
            // An ellipse through the corners of the text.
            _ => {
                let tall = (1.42 * half[1] + 3.0).max(LEAST_RADIUS);
                [(half[0] / (1.0 - (half[1] / tall).powi(2)).sqrt() + 3.0).max(tall), tall]
            }
        };
        let ring = if marked { RING } else { 0.0 };
        Self { centre: [0.0; 2], radii: radii.map(|radius| radius + ring), label }
    }

    /// Where the line from the centre to `point` leaves the outline.
    fn border(&self, point: Point) -> Point {
        let way = [0, 1].map(|axis| point[axis] - self.centre[axis]);
        let scale = (way[0] / self.radii[0]).hypot(way[1] / self.radii[1]);
        [0, 1].map(|axis| self.centre[axis] + way[axis] / scale)
    }
}

impl Layout {
    /// Without a direction, it takes the one in which the picture is larger on a page.
    pub fn new(picture: &Picture, direction: Option<Direction>) -> Self {
        const ROOMY: f64 = 900.0;
        let first = Self::towards(picture, direction.unwrap_or(Direction::Right));
        let need = |layout: &Self| (layout.size()[0] / PAGE[0]).max(layout.size()[1] / PAGE[1]);
        if direction.is_some() || need(&first) <= ROOMY {
            return first;
        }
        let second = Self::towards(picture, Direction::Down);
        if need(&second) < need(&first) { second } else { first }
    }

    pub fn size(&self) -> Point {
        [0, 1].map(|axis| self.bounds[1][axis] - self.bounds[0][axis])
    }

    fn towards(picture: &Picture, direction: Direction) -> Self {
        let shape = |node: &super::Node| {
            let shape = Shape::new(Label::of_state(&node.caption()), node.marked);
            Shape { radii: direction.turn(shape.radii), ..shape }
        };
        let mut shapes: Vec<_> = picture.nodes.iter().map(shape).collect();
        let mut routes = bundle(picture);
        let layers = Layers::arrange(slots(picture, &shapes, &mut routes, direction));
        let spans = spans(&layers);
        for (shape, slot) in shapes.iter_mut().zip(&layers.slots) {
            shape.centre = [(spans[slot.layer][0] + spans[slot.layer][1]) / 2.0, slot.position];
        }
        let (mut arrows, mut loops) = (Vec::new(), vec![0; shapes.len()]);
        for mut route in routes {
            let depth = direction.extent(&route.arrow.label)[1];
            if route.slots.is_empty() {
                let side = if loops[route.ends[0]] == 0 { -1.0 } else { 1.0 };
                loops[route.ends[0]] += 1;
                draw_loop(&mut route.arrow, &shapes[route.ends[0]], side, depth);
            } else {
                route.draw(&shapes, &layers.slots, &spans, depth);
            }
            arrows.push(route.arrow);
        }
        for (index, _) in picture.nodes.iter().enumerate().filter(|(_, node)| node.initial) {
            arrows.push(entry(&shapes[index], !layers.slots[index].neighbours[0].is_empty()));
        }
        let of_shapes = shapes.iter_mut().flat_map(|shape| [&mut shape.centre, &mut shape.radii]);
        let of_arrows = arrows
            .iter_mut()
            .flat_map(|arrow| arrow.curve.iter_mut().chain([&mut arrow.label_centre]));
        of_shapes.chain(of_arrows).for_each(|point| *point = direction.turn(*point));
        Self { bounds: bounds(&shapes, &arrows), shapes, arrows }
    }
}

fn bundle(picture: &Picture) -> Vec<Route> {
    let mut bundles = IndexMap::<_, Vec<String>>::new();
    for edge in &picture.edges {
        // A state has room for two loops only, so a dropped one is told in words.
        let in_words = edge.dropped && edge.source == edge.target;
        let text = if in_words { format!("{} (dropped)", edge.label) } else { edge.label.clone() };
        let key = ([edge.source, edge.target], edge.uncontrollable, edge.dropped && !in_words);
        bundles.entry(key).or_default().push(text);
    }
    let route = |((ends, dashed, dropped), texts): (_, Vec<String>)| {
        let arrow =
            Arrow { label: Label::of_edges(&texts), texts, dashed, dropped, ..Arrow::default() };
        Route { arrow, ends, slots: Vec::new(), label_slot: 0 }
    };
    bundles.into_iter().map(route).collect()
}

/// The slots of the states, and then those of the routes. Nodes are in breadth-first order, and
/// each comes one layer of states after the last of its earlier neighbours.
fn slots(
    picture: &Picture,
    shapes: &[Shape],
    routes: &mut [Route],
    direction: Direction,
) -> Vec<Slot> {
    let slot = |shape: &Shape| Slot {
        is_state: true,
        length: 2.0 * shape.radii[0],
        reach: [shape.radii[1] + CLEARANCE; 2],
        ..Slot::default()
    };
    let mut slots: Vec<_> = shapes.iter().map(slot).collect();
    let sorted = |[a, b]: [usize; 2]| [a.min(b), a.max(b)];
    let mut links: Vec<_> = routes.iter().map(|route| sorted(route.ends)).collect();
    links.sort_unstable();
    for [early, late] in links.into_iter().filter(|[early, late]| early != late) {
        slots[late].layer = slots[late].layer.max(slots[early].layer + 2);
    }
    let mut loops = vec![0; picture.nodes.len()];
    for route in routes {
        let ([early, late], extent) = (sorted(route.ends), direction.extent(&route.arrow.label));
        if early == late {
            let slot = &mut slots[early];
            slot.reach[loops[early]] += LOOP_HEIGHT + CLEARANCE + extent[1];
            slot.length = slot.length.max(extent[0]);
            loops[early] += 1;
            continue;
        }
        let (first, last, mut before) = (slots[early].layer, slots[late].layer, early);
        for layer in first + 1..=last {
            let here = if layer == last { late } else { slots.len() };
            if layer < last {
                slots.push(Slot { layer, ..Slot::default() });
                route.slots.push(here);
            }
            slots[before].neighbours[1].push(here);
            slots[here].neighbours[0].push(before);
            before = here;
        }
        route.label_slot = route.slots[route.slots.len() / 4 * 2];
        let slot = &mut slots[route.label_slot];
        (slot.length, slot.reach[0]) = (extent[0], extent[1] + 3.0 * CLEARANCE);
    }
    slots
}

/// Where each layer starts and ends. A gap grows with the steepest edge in it.
fn spans(layers: &Layers) -> Vec<Point> {
    let mut start = 0.0;
    let span = |layer: &Vec<usize>| {
        let slots = || layer.iter().map(|&slot| &layers.slots[slot]);
        let length = slots().map(|slot| slot.length).fold(0.0, f64::max);
        let climbs = slots().flat_map(|slot| {
            slot.neighbours[1]
                .iter()
                .map(|&next| (layers.slots[next].position - slot.position).abs())
        });
        let span = [start, start + length];
        start += length + 18.0 + (0.2 * climbs.fold(0.0, f64::max)).min(90.0);
        span
    };
    layers.layers.iter().map(span).collect()
}

fn between(a: Point, b: Point, share: f64) -> Point {
    [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis]))
}

impl Route {
    /// Runs straight through each slot, and bends only in the gaps.
    fn draw(&mut self, shapes: &[Shape], slots: &[Slot], spans: &[Point], label_depth: f64) {
        let [source, target] = self.ends;
        let through =
            |slot: usize| spans[slots[slot].layer].map(|along| [along, slots[slot].position]);
        // The segment between the state at one end and the nearest slot, seen from the state.
        let bend = |state: usize, side: usize, to: Point| {
            let corner =
                [(spans[slots[state].layer][side] + 2.0 * to[0]) / 3.0 - [-6.0, 6.0][side], to[1]];
            let from = shapes[state].border(corner);
            [from, between(from, corner, 0.7), between(to, corner, 0.7), to]
        };
        let mut curve = bend(source.min(target), 1, through(self.slots[0])[0]).to_vec();
        for (index, &slot) in self.slots.iter().enumerate() {
            let [start, end] = through(slot);
            curve.extend([start, end, end]);
            if let Some(&next) = self.slots.get(index + 1) {
                let (to, middle) = (through(next)[0], (end[0] + through(next)[0][0]) / 2.0);
                curve.extend([[middle, end[1]], [middle, to[1]], to]);
            } else {
                curve.extend(bend(source.max(target), 0, end).into_iter().rev().skip(1));
            }
        }
        if source > target {
            curve.reverse();
        }
        let [start, end] = through(self.label_slot);
        self.arrow.label_centre =
            [(start[0] + end[0]) / 2.0, start[1] - CLEARANCE / 2.0 - label_depth / 2.0];
        self.arrow.curve = curve;
    }
}

/// `side` is -1 for a loop before the state, and 1 for one after it.
fn draw_loop(arrow: &mut Arrow, shape: &Shape, side: f64, label_depth: f64) {
    let at = |along: f64, out: f64| {
        [shape.centre[0] + along, shape.centre[1] + side * (shape.radii[1] + out)]
    };
    let (top, width) = (at(0.0, LOOP_HEIGHT), 17.0);
    arrow.curve = vec![
        shape.border(at(-9.0, 0.0)),
        at(-width, 0.5 * LOOP_HEIGHT),
        at(-0.7 * width, LOOP_HEIGHT),
        top,
        at(0.7 * width, LOOP_HEIGHT),
        at(width, 0.5 * LOOP_HEIGHT),
        shape.border(at(9.0, 0.0)),
    ];
    arrow.label_centre = at(0.0, LOOP_HEIGHT + CLEARANCE / 2.0 + label_depth / 2.0);
}

/// The arrow into an initial state: aslant where other edges come from straight ahead.
fn entry(shape: &Shape, aslant: bool) -> Arrow {
    let way: Point = if aslant { [-0.6, -0.8] } else { [-1.0, 0.0] };
    let tip = shape.border([0, 1].map(|axis| shape.centre[axis] + way[axis] * shape.radii[axis]));
    let tail = [0, 1].map(|axis| tip[axis] + ENTRY_LENGTH * way[axis]);
    Arrow { curve: vec![tail, tail, tail, tip], label_centre: tip, ..Arrow::default() }
}

fn bounds(shapes: &[Shape], arrows: &[Arrow]) -> [Point; 2] {
    let mut bounds = if shapes.is_empty() { [[0.0; 2]; 2] } else { [[f64::MAX; 2], [f64::MIN; 2]] };
    let mut cover = |centre: Point, half: Point| {
        for axis in [0, 1] {
            bounds[0][axis] = bounds[0][axis].min(centre[axis] - half[axis]);
            bounds[1][axis] = bounds[1][axis].max(centre[axis] + half[axis]);
        }
    };
    shapes.iter().for_each(|shape| cover(shape.centre, shape.radii));
    for arrow in arrows {
        arrow.curve.iter().for_each(|&point| cover(point, [0.0; 2]));
        cover(arrow.label_centre, [arrow.label.width / 2.0, arrow.label.height() / 2.0]);
    }
    bounds
}
