//! Writes Graphviz's DOT language.

use super::Picture;
use super::arrows::merge_edges;
use super::style::{INK, LABEL_FONT, STATE_FILL, STATE_FONT, UNCONTROLLABLE};
use super::text::TextBlock;

/// Writes `picture` as DOT. States are identified by number, since names may be empty or equal.
pub fn render(picture: &Picture) -> String {
    let title = TextBlock::paragraphs(&[&picture.title], STATE_FONT)
        .lines
        .join(" ");
    let ink = format!(r##"fontname="Helvetica", color="#{INK}", fontcolor="#{INK}""##);
    let mut out = format!("digraph {} {{\n  rankdir=LR;\n", quoted(&[title]));
    out += &format!(
        "  node [shape=circle, style=filled, fillcolor=\"#{STATE_FILL}\", fontsize={STATE_FONT}, {ink}];\n"
    );
    out += &format!("  edge [arrowsize=0.8, fontsize={LABEL_FONT}, {ink}];\n");
    for (index, state) in picture.states.iter().enumerate() {
        let name = TextBlock::state_name(&state.name);
        let shape = if name.width() > 3.0 * STATE_FONT {
            ", shape=ellipse"
        } else {
            ""
        };
        let outlines = if state.marked { ", peripheries=2" } else { "" };
        out += &format!(
            "  s{index} [label={}{shape}{outlines}];\n",
            quoted(&name.lines)
        );
        if state.initial {
            out += &format!(
                "  entry{index} [shape=point, style=invis];\n  entry{index} -> s{index};\n"
            );
        }
    }
    let red = format!(r##"color="#{UNCONTROLLABLE}", fontcolor="#{UNCONTROLLABLE}""##);
    for arrow in merge_edges(picture) {
        let style = match (arrow.stroke.controllable, arrow.stroke.hidden) {
            (true, false) => String::new(),
            (true, true) => ", style=dotted".to_owned(),
            (false, false) => format!(", style=dashed, {red}"),
            (false, true) => format!(", style=dotted, {red}"),
        };
        out += &format!(
            "  s{} -> s{} [label={}{style}];\n",
            arrow.from,
            arrow.to,
            quoted(&arrow.label.lines)
        );
    }
    out + "}\n"
}

/// Joins `lines` into a quoted label. Graphviz expands both backslash sequences and HTML entities
/// in a label, so both are escaped.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| {
        line.replace('\\', r"\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    format!(
        "\"{}\"",
        lines.iter().map(escape).collect::<Vec<_>>().join(r"\n")
    )
}
