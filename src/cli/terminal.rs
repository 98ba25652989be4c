//! Messages and progress on standard error.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use annotate_snippets::{Level, Renderer, Snippet};
use indicatif::{ProgressBar, ProgressStyle};

use crate::Diagnostic;
use crate::api::Progress;

/// A shorter run shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);

pub(super) struct Terminal {
    renderer: Renderer,
    interactive: bool,
    start: Instant,
    bar: Mutex<Option<ProgressBar>>,
}

/// `text` with its control characters spelt out, so that a name cannot steer the terminal.
pub(super) fn printable(text: &str) -> String {
    let spell = |c: char| {
        if c.is_control() && c != '\n' && c != '\t' {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    if text.chars().any(char::is_control) {
        text.chars().map(spell).collect()
    } else {
        text.to_owned()
    }
}

impl Terminal {
    pub fn new() -> Self {
        let interactive = std::io::stderr().is_terminal();
        let coloured =
            interactive && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
        Self { renderer, interactive, start: Instant::now(), bar: Mutex::new(None) }
    }

    pub fn progress(&self, progress: Progress<'_>) {
        if !self.interactive || self.start.elapsed() < PATIENCE {
            return;
        }
        let Ok(mut bar) = self.bar.lock() else { return };
        let bar = bar.get_or_insert_with(ProgressBar::no_length);
        if bar.message() != progress.phase {
            let template = match progress.total {
                Some(_) => "{msg} [{bar:30}] {human_pos}/{human_len} {elapsed}",
                None => "{msg} {spinner} {human_pos} {elapsed}",
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            bar.set_style(style.progress_chars("=> "));
            bar.set_message(printable(progress.phase));
        }
        bar.set_length(progress.total.unwrap_or(0));
        bar.set_position(progress.done);
    }

    pub fn clear_progress(&self) {
        if let Some(bar) = self.bar.lock().ok().and_then(|mut bar| bar.take()) {
            bar.finish_and_clear();
        }
    }

    pub fn show(&self, level: Level, diagnostic: &Diagnostic) {
        self.clear_progress();
        let title = match &diagnostic.origin {
            Some(origin) => printable(&format!("{origin}: {}", diagnostic.message)),
            None => printable(&diagnostic.message),
        };
        let mut message = level.title(&title);
        let excerpt = diagnostic.excerpt.as_ref().map(|(line, column)| {
            let plain = |text: &str| text.replace(char::is_control, " ");
            let (before, after) = line.split_at_checked(*column).unwrap_or((line, ""));
            (plain(before).len(), format!("{}{} ", plain(before), plain(after)))
        });
        if let (Some((start, line)), Some(origin)) = (&excerpt, &diagnostic.origin) {
            let word = line[*start..].find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(0);
            let length = word.max(line[*start..].chars().next().map_or(0, char::len_utf8));
            let snippet = Snippet::source(line).line_start(origin.line as usize);
            message = message.snippet(snippet.annotation(level.span(*start..start + length)));
        }
        let help = diagnostic.help.as_deref().map(printable);
        message = message.footers(help.as_deref().map(|help| Level::Help.title(help)));
        // With standard error closed there is nobody to tell.
        _ = writeln!(std::io::stderr(), "{}", self.renderer.render(message));
    }
}
