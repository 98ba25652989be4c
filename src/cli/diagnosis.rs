//! Work that adds to an answer which is known already, and so may neither fail nor take long.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::session::{join_thread_pool, worker_thread};
use super::{Session, memory};
use crate::Result;
use crate::analysis::Goal;
use crate::analysis::conflict::{narrow, with_only};
use crate::analysis::explain::Explainer;
use crate::api::{Control, Model};
use crate::report::summary::Summary;
use crate::report::words::Words;

const WATCH: Duration = Duration::from_millis(2);

/// The last result that `work` passes on before it ends, or its time or memory does. The work runs
/// on a thread that is left behind, so nothing waits for it to notice that it was cancelled.
pub(super) fn within<T: Send + 'static>(
    time: Duration,
    session: &Session,
    work: impl FnOnce(&Control, &dyn Fn(T)) -> Result<()> + Send + 'static,
) -> Option<T> {
    let (mut control, limits) = (Control::default(), session.control.limits);
    let spare = limits.memory.saturating_sub(memory::resident().unwrap_or(0));
    control.limits = limits;
    control.limits.memory = spare / 4;
    let (own, (sender, receiver), start) = (control.clone(), channel(), Instant::now());
    let thread = worker_thread(&limits);
    let threads = rayon::current_num_threads();
    let run = move || {
        let _pool = join_thread_pool(threads);
        work(&own, &|found| _ = sender.send(found))
    };
    thread.spawn(run).ok()?;
    let mut last = None;
    while start.elapsed() < time
        && session.control.check().is_ok()
        && memory::resident().is_none_or(|in_use| in_use < limits.memory - spare / 2)
    {
        match receiver.recv_timeout(WATCH) {
            Ok(found) => last = Some(found),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    control.cancel();
    last
}

/// Adds a conflict among the requirements of a prepared model that has no supervisor, and returns
/// the model with only those. A reason that is sought there names no bystander.
pub(super) fn add_conflict(
    model: &Arc<Model>,
    goal: Goal,
    time: Duration,
    (summary, report): (&mut Summary, &mut Value),
    session: &Session,
) -> Arc<Model> {
    let shared = Arc::clone(model);
    let found = within(time, session, move |control, found| narrow(&shared, goal, control, found));
    let Some(conflict) = found else {
        summary.add("Conflict", "the requirements could not be narrowed down in the time allowed");
        report["conflict"] = Value::Null;
        return Arc::clone(model);
    };
    let rows;
    (rows, report["conflict"]) = Words(model).conflict(&conflict);
    summary.append(rows);
    Arc::new(with_only(model, &conflict.requirements))
}

/// Adds in short why a prepared model has no supervisor, if that is found in time.
pub(super) fn add_short_reason(
    model: &Arc<Model>,
    goal: Goal,
    time: Duration,
    (summary, report): (&mut Summary, &mut Value),
    session: &Session,
) {
    let shared = Arc::clone(model);
    let found = within(time, session, move |control, found| {
        Explainer::new(&shared, goal, control)?.absence().map(found)
    });
    let Some(absence) = found.flatten() else {
        summary.add("Why", "not found in the time allowed; `pbis explain` searches to the end");
        report["reason"] = Value::Null;
        return;
    };
    let rows;
    (rows, report["reason"]) = Words(model).absence(&absence, true);
    summary.append(rows);
}
