//! Corners of CIF's invariants, which `docs/cif.md` lists.

use super::Folder;

#[track_caller]
fn assert_supervisor(text: &str, size: (u64, u64)) {
    let folder = Folder::with("m.cif", text);
    for stage in ["explicit", "symbolic"] {
        assert_eq!(folder.supervisor(&format!("m.cif --reduce none --stage {stage}")), size);
    }
}

#[test]
fn disables_in_a_location_leaves_other_locations_alone() {
    let text = "plant P: controllable c;
        location A: initial; marked; edge c goto B;
        location B: marked; requirement invariant true disables c; edge c goto A; end";
    assert_supervisor(text, (2, 1));
}

#[test]
fn an_event_that_the_plant_disables_cannot_leave_a_range() {
    let text = "plant P: uncontrollable u; disc int[0..2] x;
        location: initial; marked; edge u do x := x + 1; end
        plant invariant P.x = 2 disables P.u;";
    assert_supervisor(text, (3, 2));
}

#[test]
fn one_outcome_of_an_event_may_be_ruled_out_by_the_plant() {
    let text = "plant P: uncontrollable u;
        location A: initial; marked; edge u goto B; edge u goto C;
        location B: marked;
        location C: marked; end
        plant invariant not P.C;";
    assert_supervisor(text, (2, 1));
}
