//! Names that a file leaves to the files before it.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Reader;
use super::items::{DataType, Meaning};
use super::scopes::join;
use super::term::{Term, Value};
use crate::api::{
    Automaton, AutomatonId, Channel, DefinitionId, EnumId, EventId, Expr, InitialValue, Lts,
    LtsBuilder, Model, StateId, Type, Variable, VariableId,
};
use crate::formats::ReadContext;
use crate::formats::cif::syntax::tree::Uses;
use crate::{Error, Result};

/// A part of the earlier model.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    GivenUp,
    Event(usize),
    Definition(usize),
    Variable(usize),
    Enumeration(EnumId),
    Literal(EnumId, u32),
    Automaton(AutomatonId),
}

pub(super) struct Known<'a> {
    model: &'a Model,
    given_up: &'a [String],
    /// Everything but the locations. Few files need it.
    index: OnceCell<FxHashMap<String, Part>>,
    /// For each automaton, the names of its locations.
    locations: Vec<OnceCell<IndexSet<String>>>,
    copied: FxHashMap<Part, Meaning>,
    /// For an automaton of the earlier model, its stand-in and the locations that are referred to.
    stand_ins: BTreeMap<AutomatonId, (AutomatonId, IndexSet<String>)>,
}

impl<'a> Known<'a> {
    pub fn new(context: &ReadContext<'a>) -> Self {
        Self {
            model: context.known,
            given_up: context.given_up,
            index: OnceCell::new(),
            locations: vec![OnceCell::new(); context.known.automata.len()],
            copied: FxHashMap::default(),
            stand_ins: BTreeMap::new(),
        }
    }

    fn index(&self) -> &FxHashMap<String, Part> {
        self.index.get_or_init(|| {
            // Where two parts have one name, the later line wins.
            let (model, mut index) = (self.model, FxHashMap::default());
            let mut add = |name: &str, part| index.insert(name.to_owned(), part);
            for (enumeration, id) in model.enumerations.iter().zip((0..).map(EnumId)) {
                let scope = enumeration.name.rsplit_once('.').map_or("", |(scope, _)| scope);
                for (literal, position) in enumeration.literals.iter().zip(0..) {
                    add(&join(scope, literal), Part::Literal(id, position));
                }
                add(&enumeration.name, Part::Enumeration(id));
            }
            model
                .automata
                .iter()
                .zip(0..)
                .for_each(|(item, id)| _ = add(&item.name, Part::Automaton(AutomatonId(id))));
            model
                .variables
                .iter()
                .zip(0..)
                .for_each(|(item, id)| _ = add(&item.name, Part::Variable(id)));
            model
                .events
                .iter()
                .zip(0..)
                .for_each(|(item, id)| _ = add(&item.name, Part::Event(id)));
            // In a stored plant, an input variable is both an event and a definition.
            model
                .definitions
                .iter()
                .zip(0..)
                .for_each(|(item, id)| _ = add(&item.name, Part::Definition(id)));
            self.given_up.iter().for_each(|name| _ = add(name, Part::GivenUp));
            index
        })
    }

    pub fn has(&self, name: &str) -> bool {
        self.index().contains_key(name)
    }

    pub fn automaton_name(&self, id: AutomatonId) -> &'a str {
        &self.model.automata[id.index()].name
    }

    pub fn locations(&self, id: AutomatonId) -> &IndexSet<String> {
        let automaton = &self.model.automata[id.index()];
        let names = || {
            automaton.graph.states().map(|state| automaton.state_name(state).into_owned()).collect()
        };
        self.locations[id.index()].get_or_init(names)
    }

    /// The automaton whose location `name` would be, and the last part of `name`.
    fn split<'n>(&self, name: &'n str) -> Option<(AutomatonId, &'n str)> {
        let (owner, location) = name.rsplit_once('.')?;
        match self.index().get(owner) {
            Some(&Part::Automaton(id)) => Some((id, location)),
            _ => None,
        }
    }

    /// Gives the stand-in automata their states.
    pub fn finish(&mut self, model: &mut Model) {
        for (id, names) in std::mem::take(&mut self.stand_ins).into_values() {
            let mut builder = LtsBuilder::default();
            names.iter().for_each(|_| _ = builder.add_state(true));
            model.automata[id.index()].graph = builder.build();
            model.automata[id.index()].state_names = names.into_iter().collect();
        }
    }
}

impl<'a> Reader<'a> {
    /// What `name` stands for among the earlier files, seen from the scopes around here.
    pub(super) fn resolve_known(&mut self, name: &'a str) -> Result<Option<Meaning>> {
        let relative = name.trim_start_matches(['.', '^']).replace('$', "");
        for scope in self.scopes.search_path(self.here.scope, name) {
            if let Some(meaning) =
                self.known_part(name, &join(&self.scopes.all[scope].path, &relative))?
            {
                return Ok(Some(meaning));
            }
        }
        Ok(None)
    }

    /// The absolute name of `name`, if that is an automaton that went into the product of a stored
    /// plant, as its `location` shows.
    pub(super) fn composed_automaton(&self, name: &'a str, location: &str) -> Option<String> {
        let relative = name.trim_start_matches(['.', '^']).replace('$', "");
        let scopes = self.scopes.search_path(self.here.scope, name);
        scopes
            .map(|scope| join(&self.scopes.all[scope].path, &relative))
            .find(|path| self.known.has(&join(path, location)))
    }

    /// What has the absolute name `path` in the earlier files.
    pub(super) fn known_part(&mut self, at: &str, path: &str) -> Result<Option<Meaning>> {
        if let Some(&part) = self.known.index().get(path) {
            return self.copy(at, path, part).map(Some);
        }
        let found = self
            .known
            .split(path)
            .filter(|&(id, location)| self.known.locations(id).contains(location));
        let Some((id, location)) = found else { return Ok(None) };
        let (document, original) = (&mut self.document, &self.known.model.automata[id.index()]);
        let (stand_in, names) = self.known.stand_ins.entry(id).or_insert_with(|| {
            let stand_in = AutomatonId::new(document.model.automata.len());
            document.model.automata.push(Automaton::new(
                &original.name,
                original.role,
                [],
                Lts::default(),
            ));
            document.external_automata.push(stand_in);
            (stand_in, IndexSet::new())
        });
        Ok(Some(Meaning::Location(
            *stand_in,
            StateId::new(names.insert_full(location.to_owned()).0),
        )))
    }

    fn copy(&mut self, at: &str, path: &str, part: Part) -> Result<Meaning> {
        if let Some(meaning) = self.known.copied.get(&part) {
            return Ok(meaning.clone());
        }
        let earlier = self.known.model;
        let meaning = match part {
            Part::GivenUp => {
                let diagnostic =
                    self.sources.diagnostic(at, format!("the stored reduction gave up `{path}`"));
                let help = format!(
                    "reduce the original plant again, together with this requirement or with --keep '{path}'"
                );
                return Err(diagnostic.help(help).into());
            }
            Part::Automaton(id) => Meaning::KnownAutomaton(id),
            Part::Enumeration(id) => {
                Meaning::Type(DataType::Scalar(self.copy_type(Type::Enum(id))))
            }
            Part::Literal(id, position) => {
                let ty = self.copy_type(Type::Enum(id));
                Meaning::Value(Value::Term(Term::leaf(ty.constant(position.into()), ty)))
            }
            Part::Event(index) => {
                let mut event = earlier.events[index].clone();
                if let Some(Channel::Value(ty)) = &mut event.channel {
                    *ty = self.copy_type(*ty);
                }
                self.document.model.events.push(event);
                Meaning::Event(EventId::new(self.document.model.events.len() - 1), Uses::ALL)
            }
            Part::Variable(index) => {
                let mut variable = Variable::new(
                    path,
                    self.copy_type(earlier.variables[index].ty),
                    InitialValue::Any,
                );
                variable.input = earlier.variables[index].input;
                let id = VariableId::new(self.document.model.variables.len());
                self.document.model.variables.push(variable);
                self.document.external_variables.push(id);
                Meaning::Variable(id)
            }
            Part::Definition(index) => {
                let ty = self.copy_type(earlier.definitions[index].ty);
                let placeholder: Expr = ty.constant(self.document.model.range(ty).0);
                self.document
                    .external_definitions
                    .push(DefinitionId::new(self.document.model.definitions.len()));
                Meaning::Value(Value::Term(self.define(
                    at,
                    path.to_owned(),
                    Term::leaf(placeholder, ty),
                )?))
            }
        };
        self.known.copied.insert(part, meaning.clone());
        Ok(meaning)
    }

    fn copy_type(&mut self, ty: Type) -> Type {
        let Type::Enum(id) = ty else { return ty };
        let enumeration = &self.known.model.enumerations[id.index()];
        let same = self.enumerations.get(&enumeration.literals).copied();
        Type::Enum(same.unwrap_or_else(|| self.add_enumeration(enumeration.clone())))
    }

    /// The error for a name that neither this file nor an earlier one has.
    pub(super) fn unknown_anywhere(&self, name: &'a str) -> Error {
        let path = name.trim_start_matches(['.', '^']).replace('$', "");
        let names = self.known.index().keys().map(String::as_str);
        let first = path.split('.').next().unwrap_or_default();
        if path == first || !names.clone().any(|known| known.split('.').next() == Some(first)) {
            let starts = names.map(|known| {
                if path == first { known } else { known.split('.').next().unwrap_or_default() }
            });
            return self.scopes.unknown(self.here.scope, name, starts);
        }
        let owner = self.known.split(&path).map(|(id, _)| id);
        let locations: Vec<_> = owner
            .iter()
            .flat_map(|&id| {
                self.known
                    .locations(id)
                    .iter()
                    .map(move |location| join(self.known.automaton_name(id), location))
            })
            .collect();
        let diagnostic = self.sources.diagnostic(name, format!("unknown name `{path}`"));
        diagnostic.suggest(&path, names.chain(locations.iter().map(String::as_str))).into()
    }
}
