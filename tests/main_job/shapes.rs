//! Degenerate shapes that have broken other tools.

use crate::Folder;

const EVENTS: &str = "controllable c, d; uncontrollable u;\n";

fn model(text: &str) -> Folder {
    Folder::with("m.cif", &format!("{EVENTS}{text}"))
}

#[test]
fn no_states() {
    let folder = Folder::with("m.aut", "des (0,0,0)\n");
    assert_eq!(folder.reduced("m.aut -o out.cif"), (0, 0));
    assert_eq!(folder.reduced("out.cif"), (0, 0));
    for stage in ["explicit", "symbolic"] {
        assert_eq!(folder.json(&format!("synth m.aut --stage {stage}"))["supervisor"]["states"], 0);
    }
}

#[test]
fn no_initial_state() {
    let folder = model("plant P: location A: marked; edge c; end");
    assert_eq!(folder.reduced("m.cif"), (0, 0));
    assert_eq!(folder.supervisor("m.cif -o out.cif"), (0, 0));
    assert!(!folder.path("out.cif").exists());
}

#[test]
fn one_state_with_a_duplicated_self_loop() {
    let folder = model("plant P: location: initial; marked; edge c; edge c; end");
    assert_eq!((folder.reduced("m.cif"), folder.supervisor("m.cif")), ((1, 1), (1, 1)));
    folder.write("m.aut", "des (0,2,1)\n(0,\"a\",0)\n(0,\"a\",0)\n");
    assert_eq!(folder.reduced("m.aut --bisimulate none"), (1, 1));
}

#[test]
fn two_one_state_automata() {
    let folder = model(
        "plant P: location: initial; marked; edge c, u; end plant Q: location: initial; marked; edge c, d; end",
    );
    assert_eq!((folder.reduced("m.cif"), folder.supervisor("m.cif -o out.cif")), ((1, 3), (1, 3)));
    assert_eq!(folder.reduced("--plant out.cif"), (1, 3));
}

#[test]
fn an_unmarked_state_without_transitions() {
    let folder = model("plant P: location: initial; end");
    assert_eq!(folder.reduced("m.cif"), (1, 0));
    assert_eq!(
        (folder.supervisor("m.cif"), folder.supervisor("m.cif --allow-blocking")),
        ((0, 0), (1, 0))
    );
    folder.fails("synth m.cif", 1, &["--allow-blocking"]);
}

#[test]
fn unreachable_states_beside_a_nondeterministic_choice() {
    let folder = model(
        "plant P: location X: marked; edge c goto B; edge u goto Y; location Y: edge d goto A;
           location A: initial; marked; edge c goto B; edge c goto C;
           location B: marked; edge d goto A; location C: marked; end",
    );
    assert_eq!(
        (folder.reduced("m.cif"), folder.reduced("m.cif --bisimulate all")),
        ((2, 2), (3, 3))
    );
    assert_eq!(folder.supervisor("m.cif"), (2, 2));
}

#[test]
fn labels_equal_to_names_used_inside() {
    let names =
        ["Supervisor", "Plant", "s0", "s1", "tau", "marked", "out_of_range", "guard_parts", "m"];
    let lines: String = names
        .iter()
        .enumerate()
        .map(|(state, name)| format!("({state},\"{name}\",{})\n", (state + 1) % names.len()))
        .collect();
    let folder = Folder::with("m.aut", &format!("des (0,9,9)\n{lines}"));
    assert_eq!(folder.supervisor("m.aut --uncontrollable tau -o out.cif"), (9, 9));
    assert_eq!(folder.supervisor("m.aut --requirement out.cif --uncontrollable tau"), (9, 9));
    assert_eq!(folder.reduced("m.aut --uncontrollable tau -o plant.cif"), (9, 9));
    assert_eq!(folder.reduced("plant.cif m.aut"), (9, 9));
    folder.fails("convert plant.cif -o out.aut --marking-label marked", 2, &["also an event"]);
}

#[test]
fn an_event_left_only_in_an_alphabet_stays_blocked() {
    let folder = model("plant P: location A: initial; marked; edge c; location Lost: edge d; end");
    folder.write("other.cif", &format!("{EVENTS}plant Q: location: initial; marked; edge d; end"));
    for output in ["out.cif", "out.aut"] {
        assert_eq!(folder.reduced(&format!("m.cif -o {output}")), (1, 1));
        assert_eq!(
            folder.reduced(&format!("{output} other.cif --bisimulate all")),
            (1, 1),
            "{output}"
        );
    }
}

#[test]
fn controllability_and_marking_survive_into_the_output() {
    let folder = model(
        "plant P: location A: initial; marked; edge c goto B; location B: edge u goto A; end",
    );
    assert_eq!(folder.supervisor("m.cif -o out.cif"), (2, 2));
    assert_eq!(folder.json("reduce --plant out.cif")["bisimulated"], serde_json::json!(["u"]));
    folder.run("convert --plant out.cif -o out.aut --marking-label m");
    assert_eq!(folder.read("out.aut"), "des (0,3,2)\n(0,\"c\",1)\n(0,\"m\",0)\n(1,\"u\",0)\n");
}
