//! One run of a program that may crash, hang or flood, and may have children.

use std::fs::File;
use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use crate::api::wire::Message;
use crate::api::{Control, StageError};

/// How soon a cancellation or the end of the program is noticed.
const POLL: Duration = Duration::from_millis(5);
/// How long a pipe may stay open and silent after the program has ended: a child that left the
/// process group may hold it.
const LINGER: Duration = Duration::from_secs(2);
/// The end of standard error that is kept.
const LOG_BYTES: usize = 4000;
const LONGEST_PROGRESS_LINE: usize = 4096;

/// What a run may take.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub time: Option<Duration>,
    /// Standard output and standard error together.
    pub bytes: usize,
}

/// What a program wrote.
#[derive(Default)]
pub(super) struct Capture {
    /// Standard output after the lines of progress.
    pub answer: Vec<u8>,
    log: Vec<u8>,
    bytes: usize,
    /// Set once a line was no progress.
    answering: bool,
}

#[derive(Clone, Copy)]
enum Stream {
    Output,
    Error,
}

/// A child that leads a process group. All of the group end when this is dropped.
struct Group {
    child: Child,
    status: Option<ExitStatus>,
}

impl Capture {
    /// Runs `command` on `input`. A file as input cannot block, or break as a pipe can.
    pub fn run(
        &mut self,
        command: &mut Command,
        input: File,
        allowance: Allowance,
        control: &Control,
    ) -> Result<ExitStatus, StageError> {
        let program = command.get_program().display().to_string();
        let broken =
            |error: io::Error| StageError::Failed(format!("cannot run {program}: {error}"));
        command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut group = Group::spawn(command).map_err(broken)?;
        let (sender, chunks) = sync_channel(16);
        forward(group.child.stdout.take(), Stream::Output, sender.clone()).map_err(broken)?;
        forward(group.child.stderr.take(), Stream::Error, sender).map_err(broken)?;
        let started = Instant::now();
        let mut last_heard = started;
        loop {
            control.check()?;
            let ended = group.status;
            match (chunks.recv_timeout(POLL), ended) {
                (Ok((stream, chunk)), _) => {
                    self.take(stream, &chunk, allowance.bytes, control)?;
                    last_heard = Instant::now();
                }
                (Err(RecvTimeoutError::Disconnected), Some(status)) => return Ok(status),
                (Err(RecvTimeoutError::Disconnected), None) => std::thread::sleep(POLL / 5),
                (Err(_), Some(status)) if last_heard.elapsed() > LINGER => return Ok(status),
                (Err(_), _) => {}
            }
            if ended.is_none() && group.has_ended().map_err(broken)? {
                group.end().map_err(broken)?;
                last_heard = Instant::now();
            } else if let Some(time) = allowance.time.filter(|&time| started.elapsed() > time) {
                return group.status.ok_or_else(|| {
                    let seconds = time.as_secs_f64();
                    StageError::Failed(format!("it timed out: no answer within {seconds} s"))
                });
            }
        }
    }

    fn take(
        &mut self,
        stream: Stream,
        chunk: &[u8],
        most: usize,
        control: &Control,
    ) -> Result<(), StageError> {
        self.bytes += chunk.len();
        match stream {
            Stream::Error => {
                self.log.extend_from_slice(chunk);
                self.log.drain(..self.log.len().saturating_sub(LOG_BYTES));
            }
            Stream::Output => {
                self.answer.extend_from_slice(chunk);
                self.take_progress(control)?;
            }
        }
        if self.bytes > most {
            let message = format!("it flooded its output: more than {} KiB", most >> 10);
            return Err(StageError::Failed(message));
        }
        Ok(())
    }

    fn take_progress(&mut self, control: &Control) -> Result<(), StageError> {
        let mut rest = &self.answer[..];
        while !self.answering {
            rest = rest.trim_ascii_start();
            if rest.first().is_some_and(|&byte| byte != b'{') {
                let line = rest.split(|&byte| byte == b'\n').next().unwrap_or_default();
                let start = String::from_utf8_lossy(&line[..line.len().min(80)]);
                let message = format!("its output is not a JSON object; it starts with `{start}`");
                return Err(StageError::Failed(message));
            }
            let Some(end) = memchr::memchr(b'\n', &rest[..rest.len().min(LONGEST_PROGRESS_LINE)])
            else {
                self.answering = rest.len() >= LONGEST_PROGRESS_LINE;
                break;
            };
            match Message::read(&rest[..end], control) {
                Ok(Message::Progress(phase, done, total)) => {
                    control.report(&phase, done, total)?;
                    rest = &rest[end..];
                }
                _ => self.answering = true,
            }
        }
        self.answer.drain(..self.answer.len() - rest.len());
        Ok(())
    }

    /// The end of standard error, under a heading, if there is any.
    pub fn log(&self) -> Option<String> {
        let text = String::from_utf8_lossy(&self.log);
        let heading = if self.log.len() < LOG_BYTES {
            "its standard error"
        } else {
            "the end of its standard error"
        };
        (!text.trim().is_empty()).then(|| format!("{heading}:\n{}", text.trim_end()))
    }
}

/// The thread ends with the pipe, or with the next chunk that nobody takes.
fn forward(
    pipe: Option<impl Read + Send + 'static>,
    stream: Stream,
    sender: SyncSender<(Stream, Vec<u8>)>,
) -> io::Result<()> {
    let mut pipe = pipe.ok_or(io::ErrorKind::BrokenPipe)?;
    let copy = move || {
        let mut buffer = vec![0; 1 << 16];
        loop {
            match pipe.read(&mut buffer) {
                Ok(length @ 1..) if sender.send((stream, buffer[..length].to_vec())).is_ok() => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => return,
            }
        }
    };
    std::thread::Builder::new().spawn(copy).map(drop)
}

impl Group {
    fn spawn(command: &mut Command) -> io::Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        Ok(Self { child: command.spawn()?, status: None })
    }

    /// The leader is not reaped here, so that its id names this group until the group is ended.
    #[cfg(unix)]
    fn has_ended(&mut self) -> io::Result<bool> {
        use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        Ok(waitid(WaitId::Pid(Pid::from_child(&self.child)), options)?.is_some())
    }

    #[cfg(not(unix))]
    fn has_ended(&mut self) -> io::Result<bool> {
        Ok(self.child.try_wait()?.is_some())
    }

    fn end(&mut self) -> io::Result<()> {
        if self.status.is_none() {
            // Either fails only where nothing is left to end.
            #[cfg(unix)]
            {
                use rustix::process::{Pid, Signal, kill_process_group};
                _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            }
            _ = self.child.kill();
            self.status = Some(self.child.wait()?);
        }
        Ok(())
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        _ = self.end();
    }
}
