//! `pbis reduce`

use clap::Args;
use serde_json::json;

use super::arguments::{
    Bisimulate, Destination, InputArgs, OutputArgs, plant_text, row, size_text,
};
use super::{Answer, Session};
use crate::api::{Model, Role};
use crate::error::list_names;
use crate::formats::load::{Loaded, matches};
use crate::library::check_patterns;
use crate::model::select::into_problem_parts;
use crate::reduce::components::{Size, shrink_in_place};
use crate::reduce::phases::Phases;
use crate::reduce::plant::{PlantOptions, reduce_plant};
use crate::reduce::stored;
use crate::{Diagnostic, Result};

/// Minimise the plant by partial bisimulation
#[derive(Args)]
pub(super) struct Reduce {
    /// The set B of events that are matched both ways
    #[arg(long, value_enum, default_value_t, value_name = "EVENTS")]
    bisimulate: Bisimulate,
    /// Reduce each plant automaton on its own and keep the rest of the model, never composing
    #[arg(long)]
    components: bool,
    /// Keep these locations and variables readable for later requirements: comma-separated patterns
    #[arg(long, value_name = "GLOBS", value_delimiter = ',')]
    keep: Vec<String>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn beyond_bisimulation_warning() -> Diagnostic {
    let message = "the reduction went beyond bisimulation: a supervisor that another tool makes for this plant is safe and controllable, but may block the real plant";
    Diagnostic::new(message).help("check it with `pbis verify` on the original plant, or save as .json for `pbis synth`, which repairs it")
}

const DETERMINISTIC: &str =
    "the plant is deterministic, so partial bisimulation gives no more than bisimulation";

impl Reduce {
    pub fn run(self, session: &Session) -> Result<Answer> {
        let mut phases = Phases::default();
        let destination = self.output.destination(session)?;
        let Loaded { model, stored, .. } = self.input.load(session)?;
        phases.finish("read", Size::of_plants(&model));
        check_patterns(&model, &self.keep)?;
        let in_b = self.bisimulate.events(&model)?;
        let (b_row, b_names) = self.bisimulate.describe(&model, &in_b);
        let (automata, before) =
            (model.automata_with(Role::Plant).count(), Size::of_plants(&model));
        let deterministic = model
            .automata_with(Role::Plant)
            .all(|(_, plant)| plant.guarded.is_empty() && plant.graph.is_deterministic());
        let mut summary = row("Plant", plant_text(automata, before)) + &b_row;
        let mut report = json!({ "plant": { "automata": automata, "states": before.states, "transitions": before.transitions }, "bisimulated": b_names });
        let keep = |name: &str| self.keep.iter().any(|pattern| matches(pattern, name));
        let store = !self.components
            && destination.is_some_and(|destination| destination.keeps_reduction());
        let options = PlantOptions {
            bisimulated: &in_b,
            keep: (!self.keep.is_empty()).then_some(&keep),
            store,
        };

        let (model, saved, bisimulation, beyond) = if self.components {
            let mut model = model;
            let (bisimulation, beyond) =
                shrink_in_place(&mut model, &options, &mut phases, &session.control)?;
            (model, None, Some(bisimulation), beyond)
        } else {
            let mut plant =
                reduce_plant(into_problem_parts(model)?, &options, &mut phases, &session.control)?;
            if !plant.colours.is_empty() {
                summary += &row("Kept apart", list_names(&plant.colours));
            }
            if let (Some((_, saved)), Some(earlier)) = (&mut plant.stored, stored) {
                stored::inherit(saved, earlier);
            }
            report["colours"] = json!(plant.colours);
            (plant.model, plant.stored, plant.bisimulation, plant.beyond_bisimulation)
        };
        let (reduced, parts) =
            (Size::of_plants(&model), if self.components { automata } else { 1 });
        summary += &row(
            "Bisimulation",
            bisimulation
                .map_or("too large to work out in passing".into(), |size| plant_text(parts, size)),
        );
        summary += &row(
            "Reduced",
            if parts == 1 { size_text(reduced) } else { plant_text(parts, reduced) },
        );
        if deterministic {
            summary += &row("Note", DETERMINISTIC);
        }
        // `reduced` always means the quotient of the composition.
        report[if self.components { "components" } else { "reduced" }] = json!(reduced);
        report["bisimulation"] = json!(bisimulation);
        report["beyond_bisimulation"] = json!(beyond);
        if beyond && saved.is_none() {
            session.warn([beyond_bisimulation_warning()]);
        }
        if let Some(destination) = destination {
            self.write(destination, &model, saved.as_ref(), session)?;
            summary += &destination.summary();
        }
        session.report(&summary, &report)?;
        Ok(Answer::Yes)
    }

    fn write(
        &self,
        destination: Destination<'_>,
        reduced: &Model,
        saved: Option<&(Model, crate::model::stored::StoredReduction)>,
        session: &Session,
    ) -> Result<()> {
        match saved {
            Some((exact, stored)) => {
                destination.write(exact, Some(stored), &self.input.reading, session)
            }
            None => destination.write(reduced, None, &self.input.reading, session),
        }
    }
}
