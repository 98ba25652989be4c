//! What every layout must meet.

use super::layout::{Layout, Point};
use super::{Direction, Picture};
use crate::api::{Automaton, Event, EventId, LtsBuilder, Model, Role, StateId};
use crate::testing::check;
use crate::testing::random::WithData;

fn overlap(a: [Point; 2], b: [Point; 2]) -> bool {
    [0, 1].iter().all(|&axis| (a[0][axis] - b[0][axis]).abs() < a[1][axis] + b[1][axis] - 0.01)
}

#[test]
fn every_edge_is_drawn_and_no_label_or_state_overlaps_another() {
    fn property(WithData(model): WithData, down: bool) {
        for automaton in &model.automata {
            let picture = Picture::new(&model, automaton, None, 40);
            let layout =
                Layout::new(&picture, Some(if down { Direction::Down } else { Direction::Right }));
            let drawn: usize = layout.arrows.iter().map(|arrow| arrow.texts.len()).sum();
            assert_eq!(drawn, automaton.graph.transition_count() + automaton.guarded.len());
            let labelled = layout.arrows.iter().filter(|arrow| !arrow.texts.is_empty());
            let labels = labelled.map(|arrow| {
                [arrow.label_centre, [arrow.label.width / 2.0, arrow.label.height() / 2.0]]
            });
            let boxes: Vec<_> = layout
                .shapes
                .iter()
                .map(|shape| [shape.centre, shape.radii])
                .chain(labels)
                .collect();
            for (index, &one) in boxes.iter().enumerate() {
                assert!(!boxes[..index].iter().any(|&other| overlap(one, other)));
            }
            let mut points = layout.arrows.iter().flat_map(|arrow| &arrow.curve).flatten();
            assert!(points.all(|coordinate| coordinate.is_finite()));
        }
    }
    check(150, property as fn(_, _));
}

fn complete_graph(states: u32) -> Model {
    let (mut model, mut builder) = (Model::default(), LtsBuilder::default());
    model.events.push(Event::new("go", Some(true)));
    for _ in 0..states {
        let source = builder.add_state(true);
        (0..states).for_each(|target| builder.add_transition(source, EventId(0), StateId(target)));
    }
    builder.add_initial(StateId(0));
    model.automata.push(Automaton::new("All", Role::Plant, [], builder.build()));
    model
}

#[test]
fn a_dense_automaton_is_cut_down_to_the_arrows_that_fit() {
    let model = complete_graph(30);
    let picture = Picture::new(&model, &model.automata[0], None, 40);
    assert_eq!((picture.nodes.len(), picture.edges.len()), (12, 144));
    assert!(picture.nodes.iter().all(|node| node.goes_on));
}
