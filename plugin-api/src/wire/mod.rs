//! The JSON of model files, and of the messages between pbis and a stage that is a program.
//!
//! pbis starts the program twice, with one message on its standard input: [`Message::Describe`],
//! and then a [`Message::Problem`]. [`serve`] makes such a program of a [`Stage`].

mod decode;
mod encode;
mod rows;
#[cfg(test)]
mod tests;
mod text;
mod v1;

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, PoisonError};

use crate::stored::StoredReduction;
use crate::{
    Automaton, Capabilities, Control, Guards, Invalid, Lts, Model, Observe, Problem, Role,
    Solution, Stage, StageError,
};

/// The version that is written, and the newest that is read.
pub const VERSION: u32 = 1;

/// The JSON Schema of [`VERSION`].
pub const SCHEMA: &str = include_str!("../../schema/pbis-1.schema.json");

/// A model file, or a message to or from a stage.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant)] // Messages are handled one at a time.
pub enum Message<'a> {
    /// A model file.
    Model(Cow<'a, Model>),
    /// A model file from `pbis reduce`.
    #[doc(hidden)]
    Reduced(Cow<'a, Model>, Cow<'a, StoredReduction>),
    /// Asks a stage for its capabilities.
    Describe,
    /// Asks a stage for a supervisor: an automaton if it sees events, guards if it sees states.
    Problem(Cow<'a, Problem>),
    /// What a stage can do.
    Capabilities(Capabilities),
    /// The phase of a stage, the work done and the work known.
    Progress(String, u64, Option<u64>),
    /// The answer that no supervisor exists.
    NoSupervisor,
    /// A supervisor that sees events. Its events are not checked against any model.
    Graph(Cow<'a, Lts>),
    /// A supervisor that sees states. See [`Guards::validate`].
    Guards(Cow<'a, Guards>),
    /// Why a problem is outside what a stage does.
    Unsupported(String),
    /// Why a stage cannot run, or broke down.
    Failed(String),
}

impl Message<'_> {
    /// Parses one message, and validates the model in it.
    pub fn read(json: &[u8], control: &Control) -> Result<Message<'static>, Invalid> {
        let given = text::parse(json, &control.limits)?;
        let mut found = Vec::new();
        if let Some(model) = given.model {
            let model = decode::model(model, control).map_err(|fault| fault.at("model"))?;
            let stored = given.reduction.map(|stored| decode::reduction(stored, &model, control));
            found.push(match stored.transpose().map_err(|fault| fault.at("reduction"))? {
                Some(stored) => Message::Reduced(Cow::Owned(model), Cow::Owned(stored)),
                None => Message::Model(Cow::Owned(model)),
            });
        } else if given.reduction.is_some() {
            return Err(Invalid::new("a reduction needs its model").at("reduction"));
        }
        if let Some(v1::Problem { observe, nonblocking, model }) = given.problem {
            let model = decode::model(model, control).map_err(|fault| fault.at("problem/model"))?;
            let states = observe == v1::Observe::States;
            let mut problem =
                Problem::new(model, if states { Observe::States } else { Observe::Events });
            problem.nonblocking = nonblocking;
            (problem.wanted.guards, problem.wanted.automaton) = (states, !states);
            found.push(Message::Problem(Cow::Owned(problem)));
        }
        if let Some(solution) = given.solution {
            found.push(match solution {
                v1::Solution::None => Message::NoSupervisor,
                v1::Solution::Guards(guards) => Message::Guards(Cow::Owned(decode::guards(guards))),
                v1::Solution::Graph(graph) => Message::Graph(Cow::Owned(
                    decode::graph(graph, control).map_err(|fault| fault.at("solution"))?,
                )),
            });
        }
        found.extend(
            given.capabilities.map(|given| {
                let v1::Capabilities {
                    networks,
                    nondeterminism,
                    data,
                    observe_states,
                    allow_blocking,
                } = given;
                Message::Capabilities(Capabilities {
                    networks,
                    nondeterminism,
                    data,
                    observe_states,
                    allow_blocking,
                })
            }),
        );
        found.extend(given.describe.map(|_| Message::Describe));
        found.extend(given.progress.map(|now| Message::Progress(now.phase, now.done, now.total)));
        found.extend(given.unsupported.map(Message::Unsupported));
        found.extend(given.failed.map(Message::Failed));
        found.pop().filter(|_| found.is_empty()).ok_or_else(|| {
            Invalid::new(
                "expected exactly one field, such as `model`, beside `format` and `version`",
            )
        })
    }

    /// Writes the message and a line end, and flushes.
    pub fn write(&self, output: impl Write) -> io::Result<()> {
        let mut json = v1::Message { version: VERSION, ..v1::Message::default() };
        match self {
            Self::Model(model) => json.model = Some(encode::model(model)),
            Self::Reduced(model, stored) => {
                json.model = Some(encode::model(model));
                json.reduction = Some(encode::reduction(stored));
            }
            Self::Describe => json.describe = Some(v1::Describe {}),
            Self::Problem(problem) => {
                let observe = match problem.observe {
                    Observe::Events => v1::Observe::Events,
                    Observe::States => v1::Observe::States,
                };
                let (nonblocking, model) = (problem.nonblocking, encode::model(&problem.model));
                json.problem = Some(v1::Problem { observe, nonblocking, model });
            }
            Self::Capabilities(can) => {
                json.capabilities = Some(v1::Capabilities {
                    networks: can.networks,
                    nondeterminism: can.nondeterminism,
                    data: can.data,
                    observe_states: can.observe_states,
                    allow_blocking: can.allow_blocking,
                });
            }
            &Self::Progress(ref phase, done, total) => {
                json.progress = Some(v1::Progress { phase: phase.clone(), done, total });
            }
            Self::NoSupervisor => json.solution = Some(v1::Solution::None),
            Self::Graph(graph) => json.solution = Some(v1::Solution::Graph(encode::graph(graph))),
            Self::Guards(guards) => {
                json.solution = Some(v1::Solution::Guards(encode::guards(guards)));
            }
            Self::Unsupported(reason) => json.unsupported = Some(reason.clone()),
            Self::Failed(reason) => json.failed = Some(reason.clone()),
        }
        text::write(&json, output)
    }

    /// What a stage means by this answer to a problem. Of guards, the size is unknown and given as 1.
    pub fn into_solution(self) -> Result<Solution, StageError> {
        match self {
            Self::NoSupervisor => Ok(Solution::none()),
            Self::Graph(graph) => {
                // The alphabet stays empty: making it would allocate for any event that is claimed.
                let mut supervisor =
                    Automaton::new("Supervisor", Role::Supervisor, [], Lts::default());
                supervisor.graph = graph.into_owned();
                Ok(Solution::of_automaton(supervisor))
            }
            Self::Guards(guards) => Ok(Solution {
                guards: Some(guards.into_owned()),
                ..Solution::of_size(1_u8.into(), None)
            }),
            Self::Unsupported(reason) => Err(StageError::Unsupported(reason)),
            Self::Failed(reason) => Err(StageError::Failed(reason)),
            _ => Err(StageError::Failed("its answer to a problem is no solution".into())),
        }
    }
}

/// Answers the one request in `input` with `stage`, and passes its progress on. A program that calls
/// this on its standard input and output is a plugin. pbis cancels it by ending the process.
pub fn serve(
    stage: &dyn Stage,
    mut input: impl Read,
    output: impl Write + Send + 'static,
) -> io::Result<()> {
    let output = Arc::new(Mutex::new(output));
    let send = move |message: Message<'_>| {
        message.write(&mut *output.lock().unwrap_or_else(PoisonError::into_inner))
    };
    let tell = send.clone();
    let control = Control::default().with_listener(move |now| {
        // If the output is closed, writing the answer will say so.
        _ = tell(Message::Progress(now.phase.into(), now.done, now.total));
    });
    let mut request = Vec::new();
    input.read_to_end(&mut request)?;
    send(match Message::read(&request, &control) {
        Ok(Message::Describe) => Message::Capabilities(stage.capabilities()),
        Ok(Message::Problem(problem)) => {
            drop(request);
            answer(&problem, stage.synthesize(&problem, &control))
        }
        Ok(_) => Message::Failed("expected `describe` or a `problem`".into()),
        Err(fault) => Message::Failed(format!("cannot read the request: {fault}")),
    })
}

fn answer(problem: &Problem, outcome: Result<Solution, StageError>) -> Message<'static> {
    match (outcome, problem.observe) {
        (Ok(solution), _) if !solution.exists() => Message::NoSupervisor,
        (Ok(Solution { automaton: Some(automaton), .. }), Observe::Events) => {
            Message::Graph(Cow::Owned(automaton.graph))
        }
        (Ok(Solution { guards: Some(guards), .. }), Observe::States) => {
            Message::Guards(Cow::Owned(guards))
        }
        (Ok(_), _) => Message::Failed("its solution lacks the part that was wanted".into()),
        (Err(StageError::Unsupported(reason)), _) => Message::Unsupported(reason),
        (Err(error), _) => Message::Failed(error.to_string()),
    }
}
