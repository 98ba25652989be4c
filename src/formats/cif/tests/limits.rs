//! Text that is deep, long or explosive gets a shallow model or a limit, on any stack.

use super::{read, try_read, write};
use crate::Error;
use crate::api::{Expr, Model, StateId, Stop};
use crate::model::interpret::State;

fn with_x(condition: &str) -> String {
    format!("input int[0..5000] x; input bool b; requirement {condition};")
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn stop(text: &str) -> Stop {
    match try_read(text).map(drop) {
        Err(Error::Stopped { stop, origin: Some(_) }) => stop,
        other => panic!("{other:?}"),
    }
}

fn height(expr: &Expr) -> usize {
    1 + expr.operands().map(height).max().unwrap_or(0)
}

fn holds(model: &Model, x: i64) -> bool {
    State { locations: vec![StateId(0)], values: vec![x, 0] }
        .holds(model, &model.invariants[0].condition)
}

#[test]
fn deep_text_reaches_the_nesting_limit() {
    let nest = |open: &str, middle: &str, close: &str| {
        open.repeat(50_000) + middle + &close.repeat(50_000)
    };
    for text in [
        with_x(&nest("(", "b", ")")),
        with_x(&nest("not ", "b", "")),
        with_x(&nest("<bool>", "b", "")),
        with_x(&nest("", "[1]", "[0]")),
        with_x(&nest("", "b", " = b")),
        with_x(&nest("if b: ", "b", " else b end")),
        with_x(&nest("b => b or b and b = x + x * max(1, ", "x", ")")),
        nest("group g: ", "", "end "),
        format!("namespace {};", nest("g.", "g", "")),
        format!("type T = {};", nest("list ", "int", "")),
        format!("plant P: location: edge e do {}; end", nest("if b: ", "x := 1", " end")),
        lines(1000, |n| format!("group def D{n}(): i: D{}(); end ", n + 1)) + "i: D0();",
        lines(20_000, |n| format!("const int k{n} = k{};", n + 1)),
        lines(20_000, |n| format!("type T{n} = T{};", n + 1)),
        lines(20_000, |n| {
            format!("alg bool a{n} = switch b: case true: [a{}][0] else b end;", n + 1)
        }) + "input bool b;",
        lines(20_000, |n| format!("alg bool a{} = not a{n};", n + 1)) + "input bool a0;",
    ] {
        assert_eq!(stop(&text), Stop::Nesting(500), "{}", &text[..80]);
    }
}

#[test]
fn text_just_within_the_limit_is_read() {
    let model = read(&with_x(&format!("{}x{} = 490", "(1 + ".repeat(490), ")".repeat(490))));
    assert!(holds(&model, 0) && !holds(&model, 1));
    let chain = lines(3000, |n| format!("alg bool a{n} = b or a{};", n + 1));
    assert_eq!(read(&(chain + "input bool b, a3000;")).definitions.len(), 3000);
}

#[test]
fn long_lists_become_shallow_trees() {
    let sum = format!("x{} = 1002", " + x - 2".repeat(999));
    let cases = lines(5000, |n| format!("case {n}: {} ", n % 7));
    let branches = lines(5000, |n| format!("x <= {n}: {} elif ", n % 7));
    type Expected = fn(i64) -> bool;
    let texts: [(String, Expected); 4] = [
        (sum, |x| x == 3),
        (format!("{}false", lines(5000, |n| format!("x = {} or ", 7 * n + 3))), |x| x % 7 == 3),
        (format!("switch x: {cases} else 0 end = 3"), |x| x % 7 == 3),
        (format!("if {branches} b: 0 else 0 end = 3"), |x| x % 7 == 3),
    ];
    for (text, expected) in texts {
        let model = read(&with_x(&text));
        assert!(height(&model.invariants[0].condition) < 50);
        assert!(
            (0..30).chain(2480..2520).chain(4980..5000).all(|x| holds(&model, x) == expected(x))
        );
    }
}

#[test]
fn repeated_subjects_do_not_multiply() {
    let nested = "switch ".repeat(100) + "x" + &": case 0: 1 case 1: 2 else 0 end".repeat(100);
    let model = read(&with_x(&(nested + " = 1")));
    assert!(write(&model).len() < 200_000);
    assert!(holds(&model, 0) && !holds(&model, 1));
}

#[test]
fn explosions_are_refused_before_they_happen() {
    let doubling = lines(70, |n| format!("group def D{n}(): a: D{0}(); b: D{0}(); end ", n + 1));
    assert!(matches!(stop(&(doubling + "group def D70(): end top: D0();")), Stop::Memory(_)));
    let long_names =
        format!("group {}: {} end", "g".repeat(1 << 20), lines(20_000, |n| format!("event e{n};")));
    assert!(matches!(stop(&long_names), Stop::Memory(_)));

    let nested = "switch ".repeat(100) + "?" + &": case 0: 1 case 1: 2 else 0 end".repeat(100);
    let receiver = format!(
        "event int[0..2] c; plant P: disc int[0..2] x; location: edge c? do x := {nested}; end"
    );
    let lists = lines(70, |n| format!("const list int k{} = k{n} + k{n};", n + 1));
    for text in [receiver, lists + "const list int k0 = [1]; requirement size(k70) = 0;"] {
        assert!(try_read(&text).unwrap_err().to_string().contains("too large"));
    }
}
