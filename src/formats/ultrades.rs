//! The files of UltraDES (`.xml` with the root `Automaton`).

use super::draft::{Draft, Events, Flags};
use super::xml::{self, Element, Ids, Tree};
use super::{Document, Format, Input, ReadContext};
use crate::Result;
use crate::api::Role;

pub(super) const FORMAT: Format = Format {
    name: "ultrades",
    extensions: &["xml"],
    recognise: |_, text| xml::root_name(text) == Some("Automaton"),
    read: Some(read),
    ..Format::BLANK
};

fn read(input: Input, context: &ReadContext<'_>) -> Result<Document> {
    let stem = input.stem();
    let tree = Tree::parse(input.text()?, context.control)?;
    let root = tree.root(&["Automaton"])?;
    root.allow(&["States", "Events", "InitialState", "Transitions"])?;
    let (mut draft, mut events) = (Draft::default(), Events::default());
    let (mut states, mut labels) = (Ids::new("state"), Ids::new("event"));
    for state in root.items("States", "State")? {
        let marked = choice(state, "Marking", ["Marked", "Unmarked"])?;
        states.define(state, "Id", draft.add_state(state.require("Name")?, marked))?;
    }
    for event in root.items("Events", "Event")? {
        let controllable = choice(event, "Controllability", ["Controllable", "Uncontrollable"])?;
        let flags = Flags { controllable, observable: true };
        let declared = events.declare(&event.require("Name")?, flags, || event.origin());
        // As in UltraDES, only a transition puts an event in the alphabet.
        labels.define(event, "Id", declared.map_err(|conflict| event.error(conflict))?)?;
    }
    let [initial] = root.all("InitialState").collect::<Vec<_>>()[..] else {
        return Err(root.error("`Automaton` needs exactly one `InitialState`"));
    };
    draft.graph.add_initial(states.find(initial, "Id")?);
    for edge in root.items("Transitions", "Transition")? {
        let (source, target) = (states.find(edge, "Origin")?, states.find(edge, "Destination")?);
        draft.graph.add_transition(source, labels.find(edge, "Trigger")?, target);
    }
    let name = root.attribute("Name").filter(|name| !name.is_empty()).unwrap_or(stem.into());
    Ok(events.into_document(vec![draft.finish(name, Role::Plant, root.origin())]))
}

/// Whether the attribute has the first of its two values.
fn choice(element: Element<'_>, attribute: &str, [yes, no]: [&str; 2]) -> Result<bool> {
    match &*element.require(attribute)? {
        value if value == yes || value == no => Ok(value == yes),
        value => Err(element.error(format!("`{attribute}` must be {yes} or {no}, not `{value}`"))),
    }
}
