//! One HTML page about a run. It needs no other file, and has no script.

mod plant;
mod supervisor;

use super::escape;
use super::picture::{Picture, READABLE_STATES, svg};
use super::summary::{Row, Summary, counted, grouped, size_text};
use crate::api::{Automaton, Model};
use crate::reduce::components::Size;
use crate::reduce::phases::{Phase, Phases};

/// The most automata of one kind that get a picture.
const MOST_PICTURED: usize = 12;

/// All text that goes in is escaped, so a user's names stay text.
pub(crate) struct Page {
    title: String,
    body: String,
}

impl Page {
    pub fn new(title: &str, files: &str, summary: &Summary, phases: &Phases) -> Self {
        let mut page = Self { title: format!("{title}: {files}"), body: String::new() };
        page.element("h1", title);
        page.note(files);
        page.element("h2", "Summary");
        page.rows(summary);
        page.element("h2", "Steps");
        let step = |phase: &Phase| {
            let count =
                |pick: fn(Size) -> usize| phase.size.map(pick).map(grouped).unwrap_or_default();
            let time = format!("{:.1} ms", 1000.0 * phase.time.as_secs_f64());
            [phase.name.to_owned(), count(|size| size.states), count(|size| size.transitions), time]
        };
        page.table(["Step", "States", "Transitions", "Time"], 1, phases.finished.iter().map(step));
        page.note("Where a step leaves several plant automata, the sizes are their sums.");
        page
    }

    pub fn element(&mut self, tag: &'static str, text: &str) {
        self.body += &format!("<{tag}>{}</{tag}>\n", escape(text));
    }

    pub fn note(&mut self, text: &str) {
        self.body += &format!("<p class=\"note\">{}</p>\n", escape(text));
    }

    pub fn rows(&mut self, summary: &Summary) {
        self.body += "<table>\n";
        for Row { depth, heading, text } in &summary.rows {
            let (heading, text) = (escape(heading), escape(text));
            self.body += &format!(
                "<tr><th style=\"padding-left:{depth}rem\">{heading}</th><td>{text}</td></tr>\n"
            );
        }
        self.body += "</table>\n";
    }

    /// The columns from `first_number` on hold numbers.
    fn table<const N: usize>(
        &mut self,
        headings: [&str; N],
        first_number: usize,
        rows: impl Iterator<Item = [String; N]>,
    ) {
        let line = |tag: &str, cells: [&str; N]| {
            let cell = |(index, text): (usize, &&str)| {
                let class = if index >= first_number { " class=\"number\"" } else { "" };
                format!("<{tag}{class}>{}</{tag}>", escape(text))
            };
            format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
        };
        let head = line("th", headings);
        let rows: String = rows.map(|row| line("td", row.each_ref().map(String::as_str))).collect();
        self.body += &format!(
            "<div class=\"wide\"><table class=\"grid\"><thead>{head}</thead><tbody>\n{rows}</tbody></table></div>\n"
        );
    }

    fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        self.body += "<div class=\"figures\">\n";
        for Figure { picture, caption } in figures {
            let (caption, svg) = (escape(&caption), svg(&[picture], None));
            self.body +=
                &format!("<figure><figcaption>{caption}</figcaption><div>{svg}</div></figure>\n");
        }
        self.body += "</div>\n";
    }

    /// Pictures of the first few of `automata`, each under its name.
    pub fn automata(&mut self, model: &Model, automata: &[&Automaton]) {
        let shown = automata.iter().take(MOST_PICTURED);
        self.figures(shown.map(|automaton| Figure::new(model, automaton, &automaton.name)));
        self.left_out(automata.len());
    }

    fn left_out(&mut self, automata: usize) {
        if automata > MOST_PICTURED {
            self.note(&format!(
                "Not shown: {}.",
                counted(automata - MOST_PICTURED, "more automaton")
            ));
        }
    }

    pub fn finish(mut self) -> String {
        self.note(concat!(
            "In the pictures, dashed edges are uncontrollable, double outlines are marked states, ",
            "and a free arrow leads into each initial state. Made by pbis ",
            env!("CARGO_PKG_VERSION"),
            "."
        ));
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            escape(&self.title),
            include_str!("style.css"),
            self.body
        )
    }
}

struct Figure {
    picture: Picture,
    caption: String,
}

impl Figure {
    fn new(model: &Model, automaton: &Automaton, name: &str) -> Self {
        let size = Size::of(automaton);
        let most =
            if size.states > READABLE_STATES { READABLE_STATES / 2 } else { READABLE_STATES };
        let picture = Picture::new(model, automaton, None, most);
        let mut caption = format!("{name}: {}", size_text(size));
        if picture.nodes.len() < size.states {
            caption += &format!("; shown are the {} nearest to the start", picture.nodes.len());
        }
        Self { picture, caption }
    }
}
