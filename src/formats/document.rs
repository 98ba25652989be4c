//! What a reader is given beside its input, and what it gives back.

use crate::Diagnostic;
use crate::api::stored::StoredReduction;
use crate::api::{AutomatonId, Control, DefinitionId, Model, Role, VariableId};

/// The surroundings in which a file is read.
pub(crate) struct ReadContext<'a> {
    pub control: &'a Control,
    /// In `.aut` files, the label of the self-loops that mark states.
    pub marking_label: Option<&'a str>,
    /// The role that the user gave the file.
    pub role: Option<Role>,
    /// What the files before this one hold. A CIF file may use their names without declaring them.
    pub known: &'a Model,
    /// Names of locations and variables that a stored reduction in `known` no longer tells apart.
    pub given_up: &'a [String],
}

/// The content of one file, with all that it imports.
#[derive(Debug, Default)]
pub(crate) struct Document {
    /// An automaton whose file states no role is a plant.
    pub model: Model,
    pub warnings: Vec<Diagnostic>,
    /// The file has no controllability flag at all: the kinds in `model` are its format's default.
    pub flagless: bool,
    /// The owning tool intersects plant and requirement, so an event that one lacks is blocked.
    pub intersects: bool,
    /// Stand-ins for parts of [`ReadContext::known`], which are matched by name when files are
    /// merged. A stand-in automaton has only its name and the named states that are referred to.
    pub external_automata: Vec<AutomatonId>,
    pub external_variables: Vec<VariableId>,
    pub external_definitions: Vec<DefinitionId>,
    /// The reduction that the file's plant was saved with.
    pub stored: Option<StoredReduction>,
}

impl From<Model> for Document {
    fn from(model: Model) -> Self {
        Self { model, ..Self::default() }
    }
}
