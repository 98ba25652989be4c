use std::borrow::Cow;

use super::{Message, SCHEMA, v1};
use crate::{Capabilities, Control, EventId, Expr, Guards, LtsBuilder, Model, Observe, Problem};

/// `PBIS_BLESS=1` writes the schema anew.
#[test]
fn the_published_schema_is_that_of_the_types() {
    let schema = serde_json::to_string_pretty(&schemars::schema_for!(v1::Message)).unwrap() + "\n";
    if std::env::var_os("PBIS_BLESS").is_some() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/schema/pbis-1.schema.json");
        return std::fs::write(path, schema).unwrap();
    }
    assert!(schema.lines().eq(SCHEMA.lines()), "the schema is out of date; see PBIS_BLESS");
}

#[test]
fn messages_keep_their_text() {
    let mut builder = LtsBuilder::default();
    let (first, second) = (builder.add_state(true), builder.add_state(false));
    builder.add_initial(first);
    builder.add_transition(first, EventId(3), second);
    let guards = Guards { events: vec![(EventId(1), Expr::Bool(false))], ..Guards::default() };
    let mut problem = Problem::new(Model::default(), Observe::States);
    problem.wanted.guards = true;
    for (message, body) in [
        (Message::Describe, r#""describe":{}"#),
        (
            Message::Capabilities(Capabilities { data: true, ..Capabilities::default() }),
            r#""capabilities":{"networks":false,"nondeterminism":false,"data":true,"observe_states":false,"allow_blocking":false}"#,
        ),
        (
            Message::Problem(Cow::Owned(problem)),
            r#""problem":{"observe":"states","nonblocking":true,"model":{"events":[],"automata":[]}}"#,
        ),
        (Message::Progress("a".into(), 1, None), r#""progress":{"phase":"a","done":1}"#),
        (Message::NoSupervisor, r#""solution":"none""#),
        (
            Message::Graph(Cow::Owned(builder.build())),
            r#""solution":{"graph":{"initial":[0],"marked":[0],"transitions":[[[3,1]],[]]}}"#,
        ),
        (
            Message::Guards(Cow::Owned(guards)),
            r#""solution":{"guards":{"events":[[1,{"bool":false}]]}}"#,
        ),
        (Message::Unsupported("no".into()), r#""unsupported":"no""#),
        (Message::Failed("no".into()), r#""failed":"no""#),
    ] {
        let mut text = Vec::new();
        message.write(&mut text).unwrap();
        let wanted = format!("{{\"format\":\"pbis\",\"version\":1,{body}}}\n");
        assert_eq!(str::from_utf8(&text).unwrap(), wanted);
        let read = Message::read(&text, &Control::default()).unwrap();
        assert_eq!(format!("{read:?}"), format!("{message:?}"));
    }
}
