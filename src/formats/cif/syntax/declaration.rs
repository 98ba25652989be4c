//! Files, components, declarations, locations and edges.

use nom::branch::alt;
use nom::combinator::{cut, opt, success};
use nom::multi::{fold_many0, separated_list1};
use nom::sequence::{delimited, preceded, separated_pair, terminated};
use nom::{Finish, Offset, Parser};

use super::token::{
    annotations, blank, commas, expect, identifier, is_name, name, next, peek, quoted, skip_to,
    take, token,
};
use super::tree::{
    Component, Declaration, Edge, EventKind, File, Form, Instance, Invariant, Location, Node,
    Parameter, ParameterKind, Part, Shape, Start, Update, Uses,
};
use super::{Cause, Fault, Parsed, Room, failure, mismatch};
use crate::api::Role;

/// Parses a whole file that nests at most `nesting` levels deep.
pub(crate) fn file(text: &str, nesting: usize) -> Result<File<'_>, Fault<'_>> {
    Room(nesting).file(text).finish().map(|(_, file)| file)
}

fn role(keyword: &str) -> Option<Role> {
    match keyword {
        "plant" => Some(Role::Plant),
        "requirement" => Some(Role::Requirement),
        "supervisor" => Some(Role::Supervisor),
        _ => None,
    }
}

fn is_input_output(keyword: &str) -> bool {
    matches!(
        keyword,
        "svgfile" | "svgcopy" | "svgmove" | "svgout" | "svgin" | "print" | "printfile"
    )
}

/// Whether the text after `requirement Name:` is an automaton's body, and not a named invariant.
#[rustfmt::skip]
fn starts_automaton(keyword: &str) -> bool {
    role(keyword).is_some() || is_input_output(keyword) || matches!(keyword,
        "location" | "alphabet" | "monitor" | "disc" | "type" | "enum" | "event" | "controllable"
        | "uncontrollable" | "const" | "alg" | "input" | "cont" | "equation" | "initial"
        | "invariant" | "marked" | "@" | "end" | "edge")
}

impl Room {
    fn file(self, text: &str) -> Parsed<'_, File<'_>> {
        let mut file = File { imports: Vec::new(), namespace: None, body: Vec::new() };
        let mut input = blank(text)?.0;
        loop {
            input = annotations(input)?.0;
            input = match peek(input) {
                "" => return Ok((input, file)),
                "import" => {
                    let (rest, paths) =
                        delimited(next, commas(quoted), expect(";")).parse(input)?;
                    file.imports.extend(paths);
                    rest
                }
                "namespace" => {
                    let (rest, path) = delimited(next, name, expect(";")).parse(input)?;
                    if path.starts_with(['.', '^']) {
                        return failure(path, Cause::Expected("a relative name"));
                    }
                    if file.namespace.replace(path).is_some() {
                        return failure(input, Cause::Message("a file has at most one namespace"));
                    }
                    rest
                }
                _ => {
                    let (rest, declaration) = self.group_declaration(input)?;
                    file.body.push(declaration);
                    rest
                }
            };
        }
    }

    fn group_declaration(self, input: &str) -> Parsed<'_, Declaration<'_>> {
        let first = peek(input);
        let (rest, _) = take(input, first)?;
        match first {
            "group" => self.component(rest, None, true),
            "automaton" => self.component(rest, None, false),
            "plant" | "requirement" | "supervisor" => {
                let has_body = (identifier, token(":"))
                    .parse(rest)
                    .is_ok_and(|(body, _)| starts_automaton(peek(body)));
                match peek(rest) {
                    "automaton" => self.component(next(rest)?.0, role(first), false),
                    second if second == "def" || has_body => {
                        self.component(rest, role(first), false)
                    }
                    _ => self.declaration(input),
                }
            }
            "func" => self.function(rest),
            "import" | "namespace" => failure(
                input,
                Cause::Message("imports and namespaces belong at the top level of a file"),
            ),
            "disc" | "alphabet" | "monitor" | "location" | "edge" => {
                failure(input, Cause::Message("this belongs inside an automaton"))
            }
            _ if is_name(first) && peek(rest) == ":" => {
                (identifier, next, cut(name), |input| self.arguments(input), expect(";"))
                    .map(|(name, _, template, arguments, _)| {
                        Declaration::Instance(Instance { name, template, arguments })
                    })
                    .parse(input)
            }
            _ => self.declaration(input),
        }
    }

    /// Only the name of a function is kept, for the message where it is used.
    fn function(self, input: &str) -> Parsed<'_, Declaration<'_>> {
        let results = commas(|input| self.data_type(input));
        let (input, name) = delimited(results, cut(identifier), expect("(")).parse(input)?;
        let (input, _) = expect(":")(skip_to(input, &["("], ")")?.0)?;
        let input = match quoted(input) {
            Ok((rest, _)) => expect(";")(rest)?.0,
            Err(_) => skip_to(input, &["if", "while", "switch"], "end")?.0,
        };
        Ok((input, Declaration::Function(name)))
    }

    /// A group or an automaton, or a definition of one, after the keywords that say which.
    fn component(
        self,
        start: &str,
        role: Option<Role>,
        group: bool,
    ) -> Parsed<'_, Declaration<'_>> {
        let room = self.inner(start)?;
        let (input, (def, name)) = (opt(token("def")), cut(identifier)).parse(start)?;
        let (input, parameters) =
            if def.is_some() { room.parameters(input)? } else { (input, Vec::new()) };
        let (mut input, _) = expect(":")(input)?;
        let (mut body, mut locations) = (Vec::new(), Vec::new());
        loop {
            input = annotations(input)?.0;
            let (rest, declaration) = match peek(input) {
                "end" if group || !locations.is_empty() => break,
                "end" | "edge" if !group && locations.is_empty() => {
                    return failure(input, Cause::Token("location"));
                }
                "" => return failure(input, Cause::Token("end")),
                _ if group => room.group_declaration(input)?,
                "location" => {
                    let (rest, location) = room.location(input)?;
                    locations.push(location);
                    input = rest;
                    continue;
                }
                keyword if locations.is_empty() || is_input_output(keyword) => {
                    room.declaration(input)?
                }
                _ => {
                    return failure(
                        input,
                        Cause::Expected("an edge, a predicate, `location` or `end`"),
                    );
                }
            };
            body.push(declaration);
            input = rest;
        }
        let component =
            Component { name, parameters, body, role, locations, length: start.offset(input) };
        let wrap = if def.is_some() { Declaration::Template } else { Declaration::Component };
        Ok((next(input)?.0, wrap(component)))
    }

    fn parameters(self, input: &str) -> Parsed<'_, Vec<Parameter<'_>>> {
        let (input, _) = expect("(")(input)?;
        if let Ok((rest, _)) = token(")")(input) {
            return Ok((rest, Vec::new()));
        }
        let lists = separated_list1(
            token(";"),
            cut(preceded(annotations, |input| self.parameter_list(input))),
        );
        terminated(lists, expect(")"))
            .map(|lists| lists.into_iter().flatten().collect())
            .parse(input)
    }

    /// The parameters that share one kind.
    fn parameter_list(self, input: &str) -> Parsed<'_, Vec<Parameter<'_>>> {
        let (input, kind) = match peek(input) {
            "event" | "controllable" | "uncontrollable" => {
                let (input, kind) = self.event_kind(input)?;
                let flag = alt((
                    token("!").map(|_| Uses::SEND),
                    token("?").map(|_| Uses::RECEIVE),
                    token("~").map(|_| Uses::SYNCHRONISE),
                ));
                let flags = fold_many0(flag, || 0, |all, flag| all | flag.0);
                let parameter = (identifier, flags).map(|(name, flags)| {
                    let uses = if flags == 0 { Uses::ALL } else { Uses(flags) };
                    Parameter { name, kind: ParameterKind::Event(kind.clone(), uses) }
                });
                return commas(parameter).parse(input);
            }
            "location" => (next(input)?.0, ParameterKind::Location),
            "alg" => preceded(next, |input| self.data_type(input))
                .map(ParameterKind::Algebraic)
                .parse(input)?,
            first if is_name(first) => name.map(ParameterKind::Component).parse(input)?,
            _ => return failure(input, Cause::Expected("a parameter")),
        };
        commas(identifier.map(|name| Parameter { name, kind: kind.clone() })).parse(input)
    }

    fn event_kind(self, input: &str) -> Parsed<'_, EventKind<'_>> {
        let kind =
            alt((token("controllable").map(|_| true), token("uncontrollable").map(|_| false)));
        let (input, controllable) = terminated(opt(kind), opt(token("event"))).parse(input)?;
        // A name is the type only where another name follows it.
        let (input, channel) = match name(input) {
            Ok((rest, _)) if !is_name(peek(rest)) => (input, None),
            _ => opt(|input| self.data_type(input)).parse(input)?,
        };
        Ok((input, EventKind { controllable, channel }))
    }

    /// A declaration that ends in a semicolon.
    fn declaration(self, start: &str) -> Parsed<'_, Declaration<'_>> {
        let data_type = || cut(move |input| self.data_type(input));
        let value = || cut(move |input| self.expression(input));
        let values = || move |input| self.expressions(input);
        let at = peek(start);
        let (input, _) = take(start, at)?;
        let skipped = |declaration| Ok((skip_to(input, &[], ";")?.0, declaration));
        let (input, declaration) = match at {
            "event" | "controllable" | "uncontrollable" => {
                (|input| self.event_kind(input), commas(identifier))
                    .map(|(kind, names)| Declaration::Events(kind, names))
                    .parse(start)
            }
            "enum" => separated_pair(
                cut(identifier),
                expect("="),
                commas(preceded(annotations, identifier)),
            )
            .map(|(name, literals)| Declaration::Enumeration(name, literals))
            .parse(input),
            "type" => commas(separated_pair(identifier, expect("="), data_type()))
                .map(Declaration::Types)
                .parse(input),
            "const" => (data_type(), commas(separated_pair(identifier, expect("="), value())))
                .map(|(ty, list)| Declaration::Constants(ty, list))
                .parse(input),
            "alg" => (data_type(), commas((identifier, opt(preceded(token("="), value())))))
                .map(|(ty, list)| Declaration::Algebraic(ty, list))
                .parse(input),
            "input" => (data_type(), commas(identifier))
                .map(|(ty, names)| Declaration::Inputs(ty, names))
                .parse(input),
            "disc" => {
                let set = delimited(expect("{"), values(), expect("}")).map(Start::OneOf);
                let start = alt((
                    preceded(token("="), value()).map(|value| Start::OneOf(vec![value])),
                    preceded(token("in"), alt((token("any").map(|_| Start::Any), set))),
                    success(()).map(|()| Start::Default),
                ));
                (data_type(), commas((identifier, start)))
                    .map(|(ty, list)| Declaration::Discrete(ty, list))
                    .parse(input)
            }
            "equation" => {
                match commas((identifier, opt(token("'")), expect("="), value())).parse(input)? {
                    (rest, list) if list.iter().any(|equation| equation.1.is_some()) => {
                        Ok((rest, Declaration::Unsupported(at, "equations for derivatives")))
                    }
                    (rest, list) => {
                        let list = list.into_iter().map(|(name, _, _, value)| (name, value));
                        Ok((rest, Declaration::Equations(list.collect())))
                    }
                }
            }
            "initial" => values().map(Declaration::Initial).parse(input),
            "marked" => values().map(Declaration::Marked).parse(input),
            "alphabet" | "monitor" => {
                let (input, names) = if peek(input) == ";" {
                    (input, Vec::new())
                } else {
                    commas(name).parse(input)?
                };
                let wrap =
                    if at == "alphabet" { Declaration::Alphabet } else { Declaration::Monitor };
                Ok((input, wrap(at, names)))
            }
            "invariant" | "plant" | "requirement" | "supervisor" => {
                let input =
                    if at == "invariant" { input } else { opt(token("invariant")).parse(input)?.0 };
                commas(|input| self.invariant(input, role(at)))
                    .map(Declaration::Invariants)
                    .parse(input)
            }
            "cont" => return skipped(Declaration::Unsupported(at, "continuous variables")),
            _ if is_input_output(at) => return skipped(Declaration::InputOutput(at)),
            _ => return failure(start, Cause::Expected("a declaration")),
        }?;
        Ok((expect(";")(input)?.0, declaration))
    }

    fn invariant(self, start: &str, role: Option<Role>) -> Parsed<'_, Invariant<'_>> {
        let (input, label) = opt(terminated(identifier, token(":"))).parse(start)?;
        let (input, first) = self.expression(input)?;
        let (input, link) =
            opt((alt((token("needs"), token("disables"))), cut(|input| self.expression(input))))
                .parse(input)?;
        let (condition, events, disables) = match link {
            None => (first, None, false),
            Some(("needs", condition)) => (condition, Some(first), false),
            Some((_, events)) => (first, Some(events), true),
        };
        let events = match events {
            None => Vec::new(),
            Some(Node { form: Form::Collection(Shape::Set, items), .. })
                if label.is_none() && !items.is_empty() =>
            {
                items
            }
            Some(single) => vec![single],
        };
        if let Some(other) = events.iter().find(|event| !matches!(event.form, Form::Name)) {
            return failure(other.at, Cause::Expected("the name of an event"));
        }
        let events = events.iter().map(|event| event.at).collect();
        Ok((input, Invariant { at: peek(start), role, name: label, events, disables, condition }))
    }

    fn location(self, start: &str) -> Parsed<'_, Location<'_>> {
        let (input, name) = preceded(next, opt(identifier)).parse(start)?;
        let mut location = Location {
            name: name.unwrap_or(&start[..0]),
            initial: false,
            marked: false,
            plain: Vec::new(),
            edges: Vec::new(),
            body: Vec::new(),
        };
        let mut input = match peek(input) {
            ";" => return Ok((next(input)?.0, location)),
            ":" => next(input)?.0,
            _ if name.is_none() => return failure(input, Cause::Expected("a name")),
            _ => return failure(input, Cause::Expected("`:` or `;`")),
        };
        loop {
            input = annotations(input)?.0;
            let at = peek(input);
            let (rest, _) = take(input, at)?;
            location.initial |= at == "initial";
            location.marked |= at == "marked";
            input = match at {
                "edge" => self.edge(rest, &mut location)?.0,
                "initial" | "marked" if peek(rest) == ";" => next(rest)?.0,
                "urgent" => {
                    location.body.push(Declaration::Unsupported(at, "urgent locations"));
                    expect(";")(rest)?.0
                }
                "initial" | "marked" | "equation" | "invariant" | "plant" | "requirement"
                | "supervisor" => {
                    let (rest, declaration) = self.declaration(input)?;
                    location.body.push(declaration);
                    rest
                }
                _ => return Ok((input, location)),
            };
        }
    }

    /// Adds the edge after an `edge` keyword to `location`.
    fn edge<'a>(self, start: &'a str, location: &mut Location<'a>) -> Parsed<'a, ()> {
        let target = || opt(preceded(token("goto"), cut(identifier)));
        if let Ok((rest, edge)) = terminated((name, target()), token(";")).parse(start) {
            location.plain.push(edge);
            return Ok((rest, ()));
        }
        let mut refuse = |at, what| location.body.push(Declaration::Unsupported(at, what));
        let (input, events) = match peek(start) {
            "when" | "now" | "do" | "goto" => {
                refuse(start, "edges without an event");
                (start, Vec::new())
            }
            _ => commas(|input| self.edge_event(input)).parse(start)?,
        };
        let guards = opt(preceded(token("when"), |input| self.expressions(input)));
        let updates = opt(preceded(token("do"), |input| self.updates(input)));
        let (input, (guards, now, updates, target, _)) =
            (guards, opt(token("now")), updates, target(), expect(";")).parse(input)?;
        if let Some(now) = now {
            refuse(now, "urgent edges (`now`)");
        }
        if let Some(&(tau, _)) = events.iter().find(|(event, _)| *event == "tau") {
            refuse(tau, "edges with the event `tau`");
        }
        let (guards, updates) = (guards.unwrap_or_default(), updates.unwrap_or_default());
        location.edges.push(Edge { events, guards, updates, target });
        Ok((input, ()))
    }

    fn edge_event(self, input: &str) -> Parsed<'_, (&str, Part<'_>)> {
        let part = alt((
            preceded(token("!"), opt(|input| self.expression(input))).map(Part::Send),
            token("?").map(|_| Part::Receive),
            success(()).map(|()| Part::Synchronise),
        ));
        (alt((token("tau"), name)), part).parse(input)
    }

    fn updates(self, input: &str) -> Parsed<'_, Vec<Update<'_>>> {
        let room = self.inner(input)?;
        commas(|input| room.update(input)).parse(input)
    }

    fn update(self, input: &str) -> Parsed<'_, Update<'_>> {
        let updates = || move |input| self.updates(input);
        let value = || move |input| self.expression(input);
        match peek(input) {
            "if" => {
                let branch =
                    separated_pair(|input| self.expressions(input), expect(":"), updates());
                let parts = (
                    separated_list1(token("elif"), branch),
                    opt(preceded(token("else"), updates())),
                );
                delimited(next, parts, expect("end"))
                    .map(|(branches, otherwise)| {
                        Update::If(branches, otherwise.unwrap_or_default())
                    })
                    .parse(input)
            }
            first if first == "(" || is_name(first) => {
                // Taken apart from the operators, so that `x = 1` is told to use `:=`.
                separated_pair(|input| self.postfix(input), expect(":="), value())
                    .map(|(target, value)| Update::Assign(target, value))
                    .parse(input)
            }
            _ => mismatch(input, Cause::Expected("an assignment")),
        }
    }
}
