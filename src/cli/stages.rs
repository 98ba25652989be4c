//! `pbis stages`, and the arguments that pick a stage.

use std::time::Duration;

use clap::Args;
use serde_json::json;

use super::{Answer, Session, memory};
use crate::api::{Capabilities, Stage};
use crate::synthesis::explicit::ExplicitStage;
use crate::synthesis::external::plugin::{BUILT_IN, SHIPPED, on_path, python};
use crate::synthesis::symbolic::SymbolicStage;
use crate::{Error, Plugin, PluginOptions, Result, StageChoice};

/// List the synthesis stages, and why one is not available
#[derive(Args)]
pub(super) struct Stages {
    /// The seconds that a plugin may take to describe itself [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    stage_timeout: Option<Duration>,
}

/// The name of a stage, where it comes from, and what it can do or why it cannot run.
type Entry = (String, String, Result<Capabilities, String>);

impl Stages {
    pub fn run(self, session: &Session) -> Result<Answer> {
        let entries = self.entries(session)?;
        let width = entries.iter().map(|entry| entry.0.chars().count()).max().unwrap_or(0) + 2;
        let (mut summary, mut report) = (String::new(), Vec::new());
        for (name, source, outcome) in entries {
            let features = outcome.as_ref().ok().map(|&can| features(can));
            let (state, details) = match &outcome {
                Ok(can) if *can == Capabilities::default() => {
                    ("available", "takes one deterministic plant and requirement".to_owned())
                }
                Ok(can) => ("available", format!("takes {}", self::features(*can).join(", "))),
                Err(reason) => ("not available", reason.clone()),
            };
            summary += &format!("{name:width$}{state}: {source}\n");
            summary.extend(details.lines().map(|line| format!("{:width$}{line}\n", "")));
            report.push(json!({
                "name": name,
                "source": source,
                "available": outcome.is_ok(),
                "capabilities": features,
                "reason": outcome.err(),
            }));
        }
        session.report(&summary, &json!({ "stages": report }))?;
        Ok(Answer::Yes)
    }

    fn entries(&self, session: &Session) -> Result<Vec<Entry>> {
        let built_in: [&dyn Stage; 2] = [&ExplicitStage, &SymbolicStage];
        let mut entries = Vec::from(
            built_in
                .map(|stage| (stage.name().into(), "built in".into(), Ok(stage.capabilities()))),
        );
        let options = PluginOptions { timeout: self.stage_timeout, max_output: None };
        let ask = |name: &str| match Plugin::open(name, options, &session.control) {
            Ok(plugin) => Ok(Ok(plugin.capabilities())),
            Err(Error::Stage { message, .. }) => Ok(Err(message)),
            Err(error) => Err(error),
        };
        for (name, _) in SHIPPED {
            entries.push((
                name.into(),
                format!("shipped, run by {}", python().display()),
                ask(name)?,
            ));
        }
        for (name, path) in on_path() {
            let hidden =
                BUILT_IN.contains(&name.as_str()) || SHIPPED.iter().any(|own| own.0 == name);
            let outcome = if hidden {
                Err("a stage of pbis has this name; give --stage the path".into())
            } else {
                ask(&name)?
            };
            entries.push((name, path.display().to_string(), outcome));
        }
        Ok(entries)
    }
}

fn features(can: Capabilities) -> Vec<&'static str> {
    let all = [
        (can.networks, "networks"),
        (can.nondeterminism, "nondeterminism"),
        (can.data, "data"),
        (can.observe_states, "observe_states"),
        (can.allow_blocking, "allow_blocking"),
    ];
    all.into_iter().filter_map(|(present, name)| present.then_some(name)).collect()
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a positive number of seconds")
}

#[derive(Args)]
pub(super) struct StageArgs {
    /// The synthesis stage: explicit, symbolic, faudes, tct, the NAME of a program pbis-stage-NAME, or a path [default: the built-in one that suits the model]
    #[arg(long, value_name = "NAME")]
    stage: Option<String>,
    /// The seconds that a plugin may run [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    stage_timeout: Option<Duration>,
    /// The most that a plugin may write, such as 2G [default: 512M, or a quarter of --max-memory]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse_size)]
    stage_max_output: Option<usize>,
}

impl StageArgs {
    /// The stage that was asked for. A plugin is kept in `plugin`.
    pub fn choice<'a>(
        &self,
        plugin: &'a mut Option<Box<dyn Stage>>,
        session: &Session,
    ) -> Result<StageChoice<'a>> {
        let options =
            PluginOptions { timeout: self.stage_timeout, max_output: self.stage_max_output };
        Ok(match self.stage.as_deref() {
            None => StageChoice::Automatic,
            Some("explicit") => StageChoice::Explicit,
            Some("symbolic") => StageChoice::Symbolic,
            Some(name) => {
                let opened = Plugin::open(name, options, &session.control)?;
                StageChoice::External(&**plugin.insert(Box::new(opened)))
            }
        })
    }
}
