//! Reads a stream in blocks of whole lines. The blocks of one round are parsed side by side.

use std::io::Read;
use std::sync::Arc;

use indexmap::IndexSet;
use rayon::prelude::*;

use super::labels::Labels;
use super::lines::{self, Fault, Header};
use crate::api::{Automaton, Control, Event, EventId, LtsBuilder, Model, Origin, Role, StateId};
use crate::formats::input::decode_name;
use crate::formats::{Document, Input, ReadContext};
use crate::{Diagnostic, Error, Result};

const BLOCK: usize = if cfg!(test) { 64 } else { 1 << 18 };
const BLOCKS_IN_A_ROUND: usize = 4;
/// A header may claim this many states beyond those that the transitions can mention, and get them.
const SPARE_STATES: u64 = 1 << 16;

/// Whole lines, and what they hold.
#[derive(Default)]
struct Block {
    text: Vec<u8>,
    /// Source, position in `labels`, and target.
    transitions: Vec<[u32; 3]>,
    labels: Vec<(Vec<u8>, usize)>,
    lines: usize,
    /// The first faulty line: where it starts, where the fault is, and the message.
    fault: Option<(usize, usize, String)>,
}

struct Source<'a> {
    name: Arc<str>,
    stream: Box<dyn Read + Send>,
    /// The start of a line that the last block could not finish.
    carry: Vec<u8>,
    control: &'a Control,
}

/// What the blocks so far have given.
#[derive(Default)]
struct Collector {
    builder: LtsBuilder,
    events: IndexSet<String>,
    first_lines: Vec<usize>,
    /// The line of the first label that is not UTF-8.
    code_page: Option<usize>,
    marked: Vec<u32>,
    /// The file's state numbers, where most of those that the header claims cannot occur.
    sparse: Option<IndexSet<u32>>,
    transitions: u64,
    lines: usize,
}

pub(super) fn read(input: Input, context: &ReadContext<'_>) -> Result<Document> {
    let (stem, name, control) = (input.stem(), input.name.clone(), context.control);
    let notes = input.notes();
    let mut source =
        Source { name: name.clone(), stream: input.stream(), carry: Vec::new(), control };
    let origin =
        |line: usize| Origin { file: name.clone(), line: u32::try_from(line).unwrap_or(u32::MAX) };
    let (header, header_line) = source.header()?;
    let at_header = |stop| Error::Stopped { stop, origin: Some(origin(header_line)) };
    let size = |count: u64| usize::try_from(count).unwrap_or(usize::MAX);
    control.check_size(size(header.states), size(header.transitions), 0).map_err(at_header)?;
    if header.initial >= header.states.max(1) {
        let message = format!(
            "the initial state {} is not among the {} states",
            header.initial, header.states
        );
        return Err(Diagnostic::new(message).at(origin(header_line)).into());
    }
    let mut all = Collector { lines: header_line, ..Collector::default() };
    all.sparse = (header.states > 2 * header.transitions + SPARE_STATES).then(IndexSet::new);
    let initial = all.state(header.initial as u32);

    let new_round =
        || std::iter::repeat_with(Block::default).take(BLOCKS_IN_A_ROUND).collect::<Vec<_>>();
    let (mut parsed, mut current) = (new_round(), new_round());
    source.fill_all(&mut current)?;
    let parse = |block: &mut Block| block.parse(header.states);
    while !current[0].text.is_empty() || !parsed[0].text.is_empty() {
        let small = current[1].text.is_empty();
        let mut collect_and_refill = || -> Result<()> {
            for block in &parsed {
                all.add(block, context.marking_label)
                    .map_err(|fault| fault.at(origin(all.lines)))?;
            }
            control.check_size(
                0,
                size(all.transitions),
                size(all.transitions).saturating_mul(16),
            )?;
            control.report("reading transitions", all.transitions, Some(header.transitions))?;
            source.fill_all(&mut parsed)
        };
        if small {
            current.iter_mut().for_each(parse);
            collect_and_refill()?;
        } else {
            rayon::join(collect_and_refill, || {
                current.par_iter_mut().with_max_len(1).for_each(parse)
            })
            .0?;
        }
        std::mem::swap(&mut parsed, &mut current);
    }
    if all.transitions != header.transitions {
        let message = format!(
            "the header promises {} transitions, but the file has {}",
            header.transitions, all.transitions
        );
        return Err(Diagnostic::new(message)
            .at(origin(header_line))
            .help("was the file cut short, or edited by hand?")
            .into());
    }

    if let Some(line) = all.code_page {
        notes.guessed_code_page(origin(line));
    }
    let mut document = Document { flagless: true, ..Document::default() };
    let states = all.sparse.as_ref().map_or(size(header.states), IndexSet::len);
    (0..states).for_each(|_| _ = all.builder.add_state(context.marking_label.is_none()));
    all.marked.iter().for_each(|&state| all.builder.set_marked(StateId(state), true));
    if states > 0 {
        all.builder.add_initial(initial);
    }
    let mut automaton = Automaton::new(
        stem,
        Role::Plant,
        (0..all.events.len()).map(EventId::new),
        Default::default(),
    );
    (automaton.graph, automaton.origin) = (all.builder.build(), Some(origin(header_line)));
    if let Some(numbers) = all.sparse {
        automaton.state_names = numbers.iter().map(|number| format!("s{number}")).collect();
        let message = format!(
            "{} states that no transition mentions are left out",
            header.states - states as u64
        );
        document.warnings.push(Diagnostic::new(message).at(origin(header_line)));
    }
    if let Some(label) = context.marking_label.filter(|_| all.marked.is_empty() && states > 0) {
        let message = format!("no self-loop is labelled `{label}`, so no state is marked");
        document.warnings.push(
            Diagnostic::new(message)
                .at(origin(0))
                .suggest(label, all.events.iter().map(String::as_str)),
        );
    }
    let event = |(name, line)| {
        let mut event = Event::new(name, None);
        event.origin = Some(origin(line));
        event
    };
    document.model = Model::default();
    document.model.events = all.events.into_iter().zip(all.first_lines).map(event).collect();
    document.model.automata.push(automaton);
    Ok(document)
}

/// The first line of `text`, and the length that it takes up together with its end.
fn first_line(text: &[u8]) -> (&[u8], usize) {
    match memchr::memchr2(b'\n', b'\r', text) {
        Some(end) => (&text[..end], end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 }),
        None => (text, text.len()),
    }
}

fn quoted(message: impl Into<String>, line: &[u8], column: usize) -> Diagnostic {
    Diagnostic::new(message).quote(&decode_name(line), decode_name(&line[..column]).len())
}

impl Source<'_> {
    /// Reads the next whole lines into `text`, which is left empty at the end of the input.
    fn fill(&mut self, text: &mut Vec<u8>) -> Result<()> {
        text.clear();
        text.append(&mut self.carry);
        loop {
            let searched = text.len().saturating_sub(1);
            text.reserve(BLOCK);
            let read = self
                .stream
                .by_ref()
                .take(BLOCK as u64)
                .read_to_end(text)
                .map_err(|error| Error::io(&self.name, error))?;
            if read < BLOCK {
                return Ok(());
            }
            // A carriage return in the last place may be half of a line end.
            let open = &text[searched..text.len() - usize::from(text.ends_with(b"\r"))];
            if let Some(end) = memchr::memrchr2(b'\n', b'\r', open) {
                self.carry.extend(text.drain(searched + end + 1..));
                return Ok(());
            }
            self.control.check()?;
            self.control.check_size(0, 0, 2 * text.len())?;
        }
    }

    fn fill_all(&mut self, blocks: &mut [Block]) -> Result<()> {
        blocks.iter_mut().try_for_each(|block| self.fill(&mut block.text))
    }

    /// The header and its line number.
    fn header(&mut self) -> Result<(Header, usize)> {
        let (mut text, mut start) = (Vec::new(), 0);
        let mut number = 0;
        loop {
            if start == text.len() {
                self.fill(&mut text)?;
                start = 0;
            }
            let (line, length) = first_line(&text[start..]);
            (start, number) = (start + length, number + 1);
            if length == 0 || !line.trim_ascii().is_empty() {
                let origin = Origin {
                    file: self.name.clone(),
                    line: u32::try_from(number).unwrap_or(u32::MAX),
                };
                let header = lines::header(line).map_err(|(message, left)| {
                    quoted(message, line, line.len() - left).at(origin)
                })?;
                self.carry.splice(..0, text[start..].iter().copied());
                return Ok((header, number));
            }
        }
    }
}

impl Block {
    fn parse(&mut self, states: u64) {
        let Self { text, transitions, .. } = self;
        transitions.clear();
        self.fault = None;
        let mut labels = Labels::new(text);
        let (mut first_lines, mut start, mut count) = (Vec::new(), 0, 0);
        while start < text.len() {
            count += 1;
            let parsed: Result<_, Fault> = lines::plain_transition(&text[start..]).map_or_else(
                || match first_line(&text[start..]) {
                    (line, length) if line.trim_ascii().is_empty() => Ok((None, length)),
                    (line, length) => {
                        lines::transition(line).map(|transition| (Some(transition), length))
                    }
                },
                |(transition, length)| Ok((Some(transition), length)),
            );
            match parsed {
                Ok((Some((source, _, target)), _)) if source.max(target) >= states => {
                    let message = format!(
                        "state {} is not among the {states} states of the header",
                        source.max(target)
                    );
                    self.fault = Some((start, 0, message));
                    break;
                }
                Ok((transition, length)) => {
                    start += length;
                    let Some((source, label, target)) = transition else { continue };
                    let (position, new) = labels.number(label);
                    first_lines.extend(new.then_some(count));
                    transitions.push([source as u32, position, target as u32]);
                }
                Err((message, left)) => {
                    self.fault =
                        Some((start, first_line(&text[start..]).0.len() - left, message.into()));
                    break;
                }
            }
        }
        self.labels = labels.all.into_iter().map(<[u8]>::to_vec).zip(first_lines).collect();
        self.lines = count;
    }
}

impl Collector {
    #[inline]
    fn state(&mut self, number: u32) -> StateId {
        self.sparse
            .as_mut()
            .map_or(StateId(number), |numbers| StateId::new(numbers.insert_full(number).0))
    }

    /// On a fault, `self.lines` is its line.
    fn add(&mut self, block: &Block, marking_label: Option<&str>) -> Result<(), Diagnostic> {
        if let Some((start, column, message)) = &block.fault {
            self.lines += block.lines;
            return Err(quoted(message, first_line(&block.text[*start..]).0, *column));
        }
        let mut events = Vec::new();
        for (label, line) in &block.labels {
            let name = decode_name(label);
            if name.as_bytes() != label {
                self.code_page.get_or_insert(self.lines + line);
            }
            events.push((marking_label != Some(&name)).then(|| {
                let (position, new) = self.events.insert_full(name);
                self.first_lines.extend(new.then_some(self.lines + line));
                EventId::new(position)
            }));
        }
        for (index, &[source, label, target]) in block.transitions.iter().enumerate() {
            let (source, target) = (self.state(source), self.state(target));
            match events[label as usize] {
                Some(event) => self.builder.add_transition(source, event, target),
                None if source == target => self.marked.push(source.0),
                None => return Err(self.misplaced_mark(block, index)),
            }
        }
        self.transitions += block.transitions.len() as u64;
        self.lines += block.lines;
        Ok(())
    }

    fn misplaced_mark(&mut self, block: &Block, index: usize) -> Diagnostic {
        let (mut rest, mut seen) = (&block.text[..], 0);
        loop {
            let (line, length) = first_line(rest);
            (rest, self.lines) = (&rest[length..], self.lines + 1);
            seen += usize::from(!line.trim_ascii().is_empty());
            if seen > index {
                return quoted(
                    "the marking label is on a transition that is no self-loop",
                    line,
                    0,
                );
            }
        }
    }
}
