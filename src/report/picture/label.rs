//! Text in a picture, and the room that it takes in Helvetica or Arial.

pub(super) const FONT_SIZE: f64 = 13.0;
pub(super) const LINE_HEIGHT: f64 = 15.0;
const MOST_LINES: usize = 8;
const NAME_WIDTH: f64 = 90.0;
/// Short labels share a line up to the first width. A long one is broken at the second.
const LIST_WIDTH: f64 = 110.0;
const LABEL_WIDTH: f64 = 230.0;

/// Centred lines.
#[derive(Clone, Debug, Default)]
pub(super) struct Label {
    pub lines: Vec<String>,
    pub width: f64,
}

impl Label {
    fn new(lines: Vec<String>) -> Self {
        Self { width: lines.iter().map(|line| width(line)).fold(0.0, f64::max), lines }
    }

    pub fn of_state(name: &str) -> Self {
        Self::new(wrap(name.split_inclusive(['_', ' ']), NAME_WIDTH))
    }

    /// The labels of parallel edges as one.
    pub fn of_edges(texts: &[String]) -> Self {
        let mut lines: Vec<String> = Vec::new();
        for (index, text) in texts.iter().enumerate() {
            if lines.len() >= MOST_LINES && index + 1 < texts.len() {
                lines.push(format!("and {} more", texts.len() - index));
                break;
            }
            let text = if index + 1 < texts.len() { format!("{text}, ") } else { text.clone() };
            match lines.last_mut() {
                Some(last) if width(last) + width(&text) <= LIST_WIDTH => *last += &text,
                _ => lines.extend(wrap(text.split_inclusive(' '), LABEL_WIDTH)),
            }
        }
        Self::new(lines.iter().map(|line| line.trim_end().to_owned()).collect())
    }

    pub fn height(&self) -> f64 {
        LINE_HEIGHT * self.lines.len() as f64
    }
}

fn wrap<'a>(words: impl Iterator<Item = &'a str>, most: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(last) if width(last) + width(word) <= most => *last += word,
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// An estimate that errs on the wide side.
pub(super) fn width(text: &str) -> f64 {
    let share = |c: char| match c {
        'i' | 'j' | 'l' | '\'' | '|' => 0.24,
        'f' | 't' | 'I' | '.' | ',' | ':' | ';' | '!' | ' ' | '/' | '[' | ']' => 0.29,
        'r' | '(' | ')' | '-' | '{' | '}' => 0.35,
        'm' | 'M' | '%' => 0.89,
        'w' | '&' => 0.73,
        'W' | '@' => 1.02,
        'A'..='Z' => 0.75,
        _ if c.is_ascii() => 0.58,
        '\u{80}'..='\u{52f}' => 0.8,
        _ => 1.1,
    };
    FONT_SIZE * text.chars().map(share).sum::<f64>()
}
