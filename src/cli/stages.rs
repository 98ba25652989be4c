//! `pbis stages`, and the arguments that pick a stage.

use clap::Args;
use serde_json::json;

use super::{Answer, Session};
use crate::api::Stage;
use crate::{Error, Result, StageChoice};

/// List the synthesis stages
#[derive(Args)]
pub(super) struct Stages {}

impl Stages {
    pub fn run(self, session: &Session) -> Result<Answer> {
        session.report(
            "explicit\nsymbolic",
            &json!({ "stages": [{ "name": "explicit" }, { "name": "symbolic" }] }),
        )?;
        Ok(Answer::Yes)
    }
}

#[derive(Args)]
pub(super) struct StageArgs {
    /// The synthesis stage: explicit, symbolic, or a plugin [default: the built-in one that suits the model]
    #[arg(long, value_name = "NAME")]
    stage: Option<String>,
}

impl StageArgs {
    /// The stage that was asked for. A plugin is kept in `plugin`.
    pub fn choice<'a>(
        &self,
        _plugin: &'a mut Option<Box<dyn Stage>>,
        _session: &Session,
    ) -> Result<StageChoice<'a>> {
        match self.stage.as_deref() {
            None => Ok(StageChoice::Automatic),
            Some("explicit") => Ok(StageChoice::Explicit),
            Some("symbolic") => Ok(StageChoice::Symbolic),
            Some(name) => {
                Err(Error::Stage { stage: name.into(), message: "there is no such stage".into() })
            }
        }
    }
}
