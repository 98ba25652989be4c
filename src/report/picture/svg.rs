//! Pictures as SVG. It has no ids, styles or scripts, so that it can stand in any page.

use super::label::{FONT_SIZE, LINE_HEIGHT, Label, width};
use super::layout::{Arrow, Direction, Layout, Point, RING, Shape};
use super::{Node, Picture};
use crate::report::escape;

const MARGIN: f64 = 12.0;
const TITLE_HEIGHT: f64 = 26.0;
/// Several pictures fill rows of about this width.
const ROW_WIDTH: f64 = 1100.0;
const HEAD: Point = [9.0, 3.4];
const INK: &str = "#000";
const DROPPED: &str = "#c2410c";
const FORBIDDEN: &str = "#f3b9b9";
const GROUPS: [&str; 8] =
    ["#cfe3fa", "#d3efce", "#fdeab3", "#e6d8f5", "#c9efee", "#f9d9ea", "#e4e6bd", "#dcdcdc"];

/// The pictures side by side, each under its title if there are several.
pub(crate) fn svg(pictures: &[Picture], direction: Option<Direction>) -> String {
    let heading = if pictures.len() > 1 { TITLE_HEIGHT } else { 0.0 };
    let (mut body, mut corner, mut size) = (String::new(), [MARGIN; 2], [2.0 * MARGIN; 2]);
    for picture in pictures {
        let layout = Layout::new(picture, direction);
        let title_width = if heading > 0.0 { 1.1 * width(&picture.title) } else { 0.0 };
        let own = [layout.size()[0].max(title_width), layout.size()[1] + heading];
        if corner[0] > MARGIN && corner[0] + own[0] > ROW_WIDTH {
            corner = [MARGIN, size[1] + MARGIN];
        }
        if heading > 0.0 {
            let (x, y, title) = (corner[0], corner[1] + FONT_SIZE, escape(&picture.title));
            body += &format!(
                "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"start\" font-weight=\"bold\">{title}</text>\n"
            );
        }
        let [x, y] = [corner[0] - layout.bounds[0][0], corner[1] + heading - layout.bounds[0][1]];
        body += &format!("<g transform=\"translate({x:.1} {y:.1})\">\n");
        body.extend(layout.arrows.iter().map(arrow));
        body.extend(
            picture.nodes.iter().zip(&layout.shapes).map(|(node, shape)| state(node, shape)),
        );
        body += "</g>\n";
        size = [0, 1].map(|axis| size[axis].max(corner[axis] + own[axis] + MARGIN));
        corner[0] += own[0] + 4.0 * MARGIN;
    }
    let titles: Vec<_> = pictures.iter().map(|picture| picture.title.as_str()).collect();
    let ([width, height], title) = (size.map(f64::ceil), escape(&titles.join(", ")));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" \
         font-size=\"{FONT_SIZE}\" text-anchor=\"middle\">\n<title>{title}</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

fn text(label: &Label, [x, y]: Point, colour: &str) -> String {
    let line = |(index, line): (usize, &String)| {
        let y = y - label.height() / 2.0 + LINE_HEIGHT * (index as f64 + 0.5) + 0.35 * FONT_SIZE;
        format!("<text x=\"{x:.1}\" y=\"{y:.1}\" fill=\"{colour}\">{}</text>", escape(line))
    };
    label.lines.iter().enumerate().map(line).collect()
}

fn points(points: &[Point]) -> String {
    points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}

fn arrow(arrow: &Arrow) -> String {
    let (mut curve, last) = (arrow.curve.clone(), arrow.curve.len() - 1);
    let tip = curve[last];
    let distance = |point: &Point| (tip[0] - point[0]).hypot(tip[1] - point[1]);
    let from = curve.iter().rev().find(|point| distance(point) > HEAD[0]).unwrap_or(&curve[0]);
    let way = [0, 1].map(|axis| (tip[axis] - from[axis]) / distance(from));
    let back = |length: f64, aside: f64| {
        [tip[0] - length * way[0] - aside * way[1], tip[1] - length * way[1] + aside * way[0]]
    };
    // The line ends inside the head, and meets it straight on.
    if distance(&curve[last - 1]) <= HEAD[0] {
        curve[last - 1] = back(HEAD[0], 0.0);
    }
    curve[last] = back(HEAD[0] - 1.0, 0.0);
    let colour = if arrow.dropped { DROPPED } else { INK };
    let dashes = if arrow.dashed { " stroke-dasharray=\"5 3\"" } else { "" };
    let (class, title) = match arrow.texts.is_empty() {
        true => ("initial", String::new()),
        false => ("edge", format!("<title>{}</title>", escape(&arrow.texts.join("\n")))),
    };
    format!(
        "<g class=\"{class}{}\">{title}<path d=\"M{} C{}\" fill=\"none\" stroke=\"{colour}\"{dashes}/>\
         <polygon points=\"{}\" fill=\"{colour}\"/>{}</g>\n",
        if arrow.dropped { " dropped" } else { "" },
        points(&curve[..1]),
        points(&curve[1..]),
        points(&[tip, back(HEAD[0], HEAD[1]), back(HEAD[0], -HEAD[1])]),
        text(&arrow.label, arrow.label_centre, colour),
    )
}

fn state(node: &Node, shape: &Shape) -> String {
    let colour = if node.dropped { DROPPED } else { INK };
    let fill = match node.group {
        _ if node.forbidden => FORBIDDEN,
        Some(group) => GROUPS[group % GROUPS.len()],
        None => "#fff",
    };
    let dots = if node.goes_on { " stroke-dasharray=\"1.5 2.5\"" } else { "" };
    let ellipse = |inset: f64| {
        let ([x, y], [rx, ry]) = (shape.centre, shape.radii.map(|radius| radius - inset));
        format!(
            "<ellipse cx=\"{x:.1}\" cy=\"{y:.1}\" rx=\"{rx:.1}\" ry=\"{ry:.1}\" fill=\"{fill}\" stroke=\"{colour}\"{dots}/>"
        )
    };
    let flags = [
        (node.forbidden, " forbidden"),
        (node.group.is_some(), " merged"),
        (node.dropped, " dropped"),
    ];
    let flags: String = flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
    format!(
        "<g class=\"state{flags}\"><title>{}</title>{}{}{}</g>\n",
        escape(&node.name),
        ellipse(0.0),
        if node.marked { ellipse(RING) } else { String::new() },
        text(&shape.label, shape.centre, colour),
    )
}
