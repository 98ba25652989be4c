//! An example of a stage: the supremal controllable sublanguage, as the textbooks compute it
//! (Wonham and Ramadge, 1987), in O(n m) time.
//!
//! It claims no capabilities, so pbis hands it one deterministic plant and one deterministic
//! requirement over the same alphabet, whatever the user's model is.

use std::collections::HashMap;

use pbis_plugin_api::{
    Automaton, Capabilities, Control, EventId, Lts, LtsBuilder, Problem, Role, Solution, Stage,
    StageError, StateId, Stop,
};

/// The stage.
pub struct Textbook;

/// A state of plant and requirement together.
struct Pair {
    marked: bool,
    /// What the plant can do, and where that leads if the requirement agrees.
    steps: Vec<(EventId, Option<usize>)>,
}

impl Stage for Textbook {
    fn name(&self) -> &str {
        "textbook"
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
    }

    fn synthesize(&self, problem: &Problem, control: &Control) -> Result<Solution, StageError> {
        let [plant, requirement] = &problem.model.automata[..] else {
            return Err(StageError::Unsupported("it takes one plant and one requirement".into()));
        };
        let pairs = product(&plant.graph, &requirement.graph, control)?;
        let mut good = vec![true; pairs.len()];
        for round in 0.. {
            control.report("removing bad states", round, None)?;
            let mut next = coreachable(&pairs, &good);
            for (pair, stays) in pairs.iter().zip(&mut next) {
                *stays &= pair.steps.iter().all(|&(event, target)| {
                    problem.model.events[event.index()].is_controllable()
                        || target.is_some_and(|target| good[target])
                });
            }
            if next == good {
                break;
            }
            good = next;
        }
        if !good[0] {
            return Ok(Solution::none());
        }
        let graph = reachable_part(&pairs, &good);
        let alphabet = plant.alphabet.iter().copied();
        Ok(Solution::of_automaton(Automaton::new("Supervisor", Role::Supervisor, alphabet, graph)))
    }
}

fn product(plant: &Lts, requirement: &Lts, control: &Control) -> Result<Vec<Pair>, Stop> {
    let mut found = vec![(plant.initial()[0], requirement.initial()[0])];
    let (mut numbers, mut pairs) = (HashMap::from([(found[0], 0)]), Vec::new());
    while let Some(&(state, required)) = found.get(pairs.len()) {
        control.check()?;
        control.check_size(found.len(), 0, 0)?;
        let steps = plant.steps(state).iter().map(|step| {
            let follows = requirement.steps_on(required, step.event).first();
            let target = follows.map(|follows| (step.target, follows.target)).map(|pair| {
                *numbers.entry(pair).or_insert_with(|| {
                    found.push(pair);
                    found.len() - 1
                })
            });
            (step.event, target)
        });
        let marked = plant.is_marked(state) && requirement.is_marked(required);
        pairs.push(Pair { marked, steps: steps.collect() });
    }
    Ok(pairs)
}

/// The good pairs that reach a marked one through good pairs.
fn coreachable(pairs: &[Pair], good: &[bool]) -> Vec<bool> {
    let mut sources = vec![Vec::new(); pairs.len()];
    for (source, pair) in pairs.iter().enumerate() {
        pair.steps.iter().filter_map(|step| step.1).for_each(|target| sources[target].push(source));
    }
    let mut reaches = vec![false; pairs.len()];
    let mut todo: Vec<_> = (0..pairs.len()).filter(|&pair| pairs[pair].marked).collect();
    while let Some(pair) = todo.pop() {
        if good[pair] && !std::mem::replace(&mut reaches[pair], true) {
            todo.extend(&sources[pair]);
        }
    }
    reaches
}

fn reachable_part(pairs: &[Pair], good: &[bool]) -> Lts {
    let mut builder = LtsBuilder::default();
    let mut states: Vec<Option<StateId>> = vec![None; pairs.len()];
    let start = *states[0].insert(builder.add_state(pairs[0].marked));
    builder.add_initial(start);
    let mut todo = vec![(0, start)];
    while let Some((pair, source)) = todo.pop() {
        for &(event, target) in &pairs[pair].steps {
            let Some(target) = target.filter(|&target| good[target]) else { continue };
            let state = *states[target].get_or_insert_with(|| {
                let state = builder.add_state(pairs[target].marked);
                todo.push((target, state));
                state
            });
            builder.add_transition(source, event, state);
        }
    }
    builder.build()
}
