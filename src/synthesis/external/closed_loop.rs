//! Runs a supervisor against a model, breadth first, and stops at the first step that is wrong.

use rustc_hash::FxHashMap;

use super::{Outcome, failed};
use crate::api::{Control, EventId, Lts, Model, StateId, Step};
use crate::model::graph::{Rows, coreachable};
use crate::model::interpret::{Objection, State};
use crate::model::network::{Expander, Network, StateStore, Successors};

/// A reachable closed loop that is safe and controllable. It is marked as the model is.
pub(super) struct ClosedLoop<'a> {
    pub graph: Lts,
    network: &'a Network<'a>,
    store: StateStore,
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    /// In `store`.
    state: u32,
    supervisor: StateId,
    /// The last step of a shortest way here.
    from: Option<(StateId, EventId)>,
}

impl<'a> ClosedLoop<'a> {
    /// `supervisor` is deterministic and has an initial state; without one, all is allowed.
    pub fn explore(
        network: &'a Network<'a>,
        supervisor: Option<&Lts>,
        control: &Control,
    ) -> Outcome<Self> {
        let (graph, store, nodes) = (Lts::default(), network.store(), Vec::new());
        let mut this = Self { graph, network, store, nodes };
        let (mut expander, mut numbers) = (Expander::new(network), FxHashMap::default());
        let mut enter = |this: &mut Self, state: &[u64], supervisor, from| {
            let state = this.store.intern(state);
            *numbers.entry((state, supervisor)).or_insert_with(|| {
                this.nodes.push(Node { state, supervisor, from });
                StateId::new(this.nodes.len() - 1)
            })
        };
        let start = supervisor.map_or(StateId(0), |graph| graph.initial()[0]);
        let (mut initial, mut bad_start) = (Vec::new(), None);
        network.for_each_initial(control, |state| {
            initial.push(enter(&mut this, state, start, None));
            bad_start = bad_start.or(initial.last().copied().filter(|_| expander.is_bad(state)));
            control.check_size(initial.len(), 0, 2 * this.store.bytes())
        })?;
        if let Some(state) = bad_start {
            let reason = reason(network.model, this.unpacked(state).objections(network.model));
            return failed(format!("its supervisor is unsafe: it allows a start that {reason}"));
        }
        let (mut rows, mut marked, mut found) =
            (Rows::default(), Vec::new(), Successors::default());
        while let Some(&node) = this.nodes.get(rows.len()) {
            let source = StateId::new(rows.len());
            if source.0.is_multiple_of(4096) {
                let known = Some(this.nodes.len() as u64);
                control.report("checking the supervisor", source.0.into(), known)?;
            }
            let bytes = this.store.bytes() + 48 * this.nodes.len() + 16 * rows.items.len();
            control.check_size(this.nodes.len(), rows.items.len(), bytes)?;
            found.clear();
            expander.expand(this.store.get(node.state as usize), &mut found);
            marked.push(expander.is_marked(this.store.get(node.state as usize)));
            let mut targets = found.targets.chunks_exact(network.words());
            for &(event, bad) in &found.steps {
                let next = supervisor.map_or(Some(start), |graph| {
                    graph.steps_on(node.supervisor, event).first().map(|step| step.target)
                });
                match (next, if bad { None } else { targets.next() }) {
                    (Some(next), Some(target)) => {
                        let target = enter(&mut this, target, next, Some((source, event)));
                        rows.items.push(Step { event, target });
                    }
                    (Some(_), None) => return failed(this.unsafe_step(source, event)),
                    (None, _) if network.model.events[event.index()].is_controllable() => {}
                    (None, _) => {
                        return failed(format!(
                            "its supervisor is not controllable: {} it disables the uncontrollable event `{}`",
                            this.place(source),
                            network.model.events[event.index()].name
                        ));
                    }
                }
            }
            rows.end_row();
        }
        this.store.seal();
        Ok(Self { graph: rows.into_graph(initial, marked), ..this })
    }

    /// The locations and then the values in `state`.
    pub fn slots(&self, state: StateId) -> Vec<i64> {
        self.network.unpack(self.store.get(self.nodes[state.index()].state as usize))
    }

    /// A nearest state from which no marked one is reached.
    pub fn blocking_state(&self) -> Option<StateId> {
        coreachable(&self.graph).iter().position(|&reaches| !reaches).map(StateId::new)
    }

    pub fn require_nonblocking(&self) -> Outcome<()> {
        self.blocking_state().map_or(Ok(()), |state| {
            let place = self.place(state);
            failed(format!("its supervisor blocks: {place} no marked state can be reached"))
        })
    }

    fn unpacked(&self, state: StateId) -> State {
        let mut locations = self.slots(state);
        let values = locations.split_off(self.network.model.automata.len());
        State { locations: locations.iter().map(|&at| StateId(at as u32)).collect(), values }
    }

    fn unsafe_step(&self, source: StateId, event: EventId) -> String {
        let model = self.network.model;
        let objections = self.unpacked(source).moves(model, event).into_iter().flat_map(|step| {
            if step.objections.is_empty() { step.target.objections(model) } else { step.objections }
        });
        let (place, name) = (self.place(source), &model.events[event.index()].name);
        let reason = reason(model, objections);
        format!("its supervisor is unsafe: {place} it allows `{name}`, which {reason}")
    }

    /// A shortest trace to `state`, in words.
    fn place(&self, state: StateId) -> String {
        const SHOWN: usize = 200;
        let before = |state: StateId| self.nodes[state.index()].from;
        let steps = std::iter::successors(before(state), |step| before(step.0));
        let events = &self.network.model.events;
        let mut names: Vec<_> = steps.map(|step| events[step.1.index()].name.as_str()).collect();
        let length = names.len();
        names.truncate(SHOWN);
        names.reverse();
        match length {
            0 => "at the start".into(),
            1..=SHOWN => format!("after `{}`", names.join(",")),
            _ => format!("after {length} events that end in `{}`", names.join(",")),
        }
    }
}

fn reason(model: &Model, objections: impl IntoIterator<Item = Objection>) -> String {
    match objections.into_iter().next() {
        Some(Objection::Blocks(id)) => format!("`{}` forbids", model.automata[id.index()].name),
        Some(Objection::Forbidden(id)) => {
            format!("puts `{}` in a forbidden state", model.automata[id.index()].name)
        }
        Some(Objection::Range(id)) => {
            format!("takes `{}` out of its range", model.variables[id.index()].name)
        }
        Some(Objection::Invariant(index)) => match &model.invariants[index].origin {
            Some(origin) => format!("breaks the invariant at {origin}"),
            None => "breaks an invariant".into(),
        },
        None => "breaks a requirement".into(),
    }
}
