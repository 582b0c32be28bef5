//! What must hold of the text of each format.

use fastrand::Rng;

use super::samples::{self, automaton};
use crate::testing::seeds;
use crate::views::draw::style::STATE_FONT;
use crate::views::draw::text::{TextBlock, printable};
use crate::views::draw::{
    Picture, PictureEdge, PictureLabel, escape_markup, summary_svg, summary_tikz,
};

fn visible(text: &str) -> String {
    text.split_whitespace().collect()
}

fn unescape_markup(text: &str) -> String {
    [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&amp;", "&"),
    ]
    .iter()
    .fold(text.to_owned(), |text, (entity, plain)| {
        text.replace(entity, plain)
    })
}

/// Checks that only our own elements appear, properly nested, and returns the text between them.
fn svg_texts(svg: &str) -> Vec<String> {
    assert!(svg.starts_with("<svg ") && !svg.contains(|c: char| c.is_control() && c != '\n'));
    let (mut open, mut texts) = (Vec::new(), Vec::new());
    for piece in svg.split('<').skip(1) {
        let (tag, text) = piece.split_once('>').unwrap();
        let name = tag.split(' ').next().unwrap();
        assert!(!tag.contains(" id=") && !tag.contains("NaN"), "{tag}");
        if let Some(closed) = name.strip_prefix('/') {
            assert_eq!(open.pop(), Some(closed));
        } else {
            assert!(
                ["svg", "title", "g", "rect", "path", "text"].contains(&name),
                "{tag}"
            );
            open.extend((!tag.ends_with('/')).then_some(name));
        }
        assert_eq!(escape_markup(&unescape_markup(text)), text);
        texts.push(unescape_markup(text));
    }
    assert!(open.is_empty());
    texts
}

/// The source without the contents of its strings, and those contents as Graphviz shows them.
fn split_dot(dot: &str) -> (String, Vec<String>) {
    let (mut skeleton, mut strings) = (String::new(), Vec::new());
    let mut chars = dot.chars();
    while let Some(c) = chars.next() {
        skeleton.push(c);
        if c == '"' {
            let mut string = String::new();
            loop {
                match chars.next().unwrap() {
                    '"' => break,
                    '\\' => match chars.next().unwrap() {
                        'n' => string.push('\n'),
                        escaped @ ('"' | '\\') => string.push(escaped),
                        other => panic!("Graphviz would expand \\{other}"),
                    },
                    plain => string.push(plain),
                }
            }
            strings.push(unescape_markup(&string));
        }
    }
    (skeleton, strings)
}

/// Checks that the text of each node has balanced braces and nothing active but our own commands.
fn check_tikz(tikz: &str) {
    assert!(!tikz.contains(|c: char| c.is_control() && c != '\n'));
    assert!(tikz.lines().nth(1).unwrap().starts_with(r"\documentclass"));
    for line in tikz.lines().filter(|line| line.starts_with(r"\node")) {
        let mut text = line
            .split_once('{')
            .unwrap()
            .1
            .strip_suffix("};")
            .unwrap()
            .to_owned();
        for command in
            r"\% \$ \& \# \_ \{ \} \textbackslash{} \textasciitilde{} \textasciicircum{} \textasciigrave{}
            \textquotesingle{} \textquotedbl{} \glyph \ensuremath \alpha \beta \omega"
                .split_whitespace()
        {
            text = text.replace(command, "");
        }
        assert!(
            !text.contains(['\\', '%', '$', '&', '#', '_', '~', '^']),
            "{line}"
        );
        let depth = text.chars().try_fold(0_usize, |depth, c| match c {
            '{' => Some(depth + 1),
            '}' => depth.checked_sub(1),
            _ => Some(depth),
        });
        assert_eq!(depth, Some(0), "{line}");
    }
}

#[test]
fn names_stay_text() {
    for seed in seeds(150) {
        let picture = samples::small_random(seed);
        let in_svg = svg_texts(&picture.svg());
        let (skeleton, in_dot) = split_dot(&picture.dot());
        assert!(in_svg.contains(&printable(&picture.title)));
        assert!(
            skeleton
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || " \n\"{}[]=,;.->".contains(c))
        );
        for state in &picture.states {
            let lines = TextBlock::state_name(&state.name).lines;
            assert!(
                lines.iter().all(|line| in_svg.contains(line)),
                "seed {seed}"
            );
            assert!(in_dot.contains(&lines.join("\n")), "seed {seed}");
        }
        check_tikz(&picture.tikz());
    }
}

#[test]
fn summaries_keep_their_arguments_as_text() {
    let mut rng = Rng::with_seed(0);
    for _ in 0..200 {
        let [title, states, transitions] = [(); 3].map(|()| samples::awkward_text(&mut rng));
        let in_svg = svg_texts(&summary_svg(&title, &states, &transitions));
        assert!(in_svg.contains(&printable(&title)));
        let size = format!("{states} states, {transitions} transitions");
        let note = TextBlock::paragraphs(&[&title, &size, "too large to draw"], STATE_FONT);
        assert!(
            note.lines.iter().all(|line| in_svg.contains(line)),
            "{in_svg:?}"
        );
        // What is too long for the box is cut at its end, so only the start is sure to be there.
        for argument in [&title, &size] {
            let start: String = visible(&printable(argument)).chars().take(20).collect();
            assert!(
                visible(&note.lines.concat()).contains(&start),
                "{argument:?}"
            );
        }
        let tikz = summary_tikz(&title, &states, &transitions);
        check_tikz(&tikz);
        assert_eq!(tikz.matches("\n\\node[words").count(), note.lines.len());
    }
}

#[test]
fn wrapping_loses_nothing_without_saying_so() {
    let mut rng = Rng::with_seed(0);

    for _ in 0..2000 {
        let name = samples::awkward_text(&mut rng);
        let block = TextBlock::state_name(&name);
        assert_eq!(
            visible(&block.uncut.unwrap_or(block.lines.concat())),
            visible(&printable(&name))
        );
    }
}

#[test]
fn markup_is_escaped() {
    assert_eq!(
        escape_markup("<a b='c'>\"&\0\u{ffff}\n状"),
        "&lt;a b=&#39;c&#39;&gt;&quot;&amp;\u{fffd}\u{fffd}\n状"
    );
}

#[test]
fn parallel_edges_merge_into_one_solid_and_one_dashed_arrow() {
    let picture = automaton("G", "p a q; p !u q; p b q; p !v q; p a q");
    let (dot, svg) = (picture.dot(), picture.svg());
    assert_eq!(dot.matches("s0 -> s1").count(), 2);
    assert!(dot.contains(r#"[label="a, b"]"#) && dot.contains(r#"[label="u, v", style=dashed"#));
    assert_eq!(svg.matches("stroke-dasharray").count(), 1);
}

#[test]
fn unobservable_edges_get_dotted_arrows_of_their_own() {
    let picture = automaton("G", "p a q; p !u q; p !f~ q; p c~ q");
    let dot = picture.dot();
    assert_eq!(dot.matches("s0 -> s1").count(), 4);
    assert!(dot.contains(r#""c~", style=dotted]"#) && dot.contains(r#""f~", style=dotted, color"#));
    assert_eq!(picture.svg().matches("stroke-linecap=\"round\"").count(), 2);
    assert_eq!(picture.tikz().matches(", dotted]").count(), 2);
}

#[test]
fn a_long_list_of_events_is_cut_and_counted() {
    let events: Vec<String> = (0..30).map(|k| format!("event[{k}]")).collect();
    let label = TextBlock::event_list(&Vec::from_iter(
        events.iter().map(|it| PictureLabel::event(it)),
    ));
    let shown = label.lines.concat().matches("event").count();
    assert_eq!(label.lines.last(), Some(&format!("+ {} more", 30 - shown)));
    assert_eq!(label.uncut, Some(events.join(", ")));
}

#[test]
fn a_large_automaton_is_summarised_except_in_dot() {
    let picture = samples::too_large();
    assert_eq!(picture.svg(), summary_svg("Long", "101", "100"));
    assert_eq!(picture.tikz(), summary_tikz("Long", "101", "100"));
    assert!(picture.dot().contains("s99 -> s100"));
}

#[test]
fn an_empty_automaton_says_so() {
    let picture = Picture::default();
    assert!(picture.svg().contains("no states") && picture.tikz().contains("no states"));
}

#[test]
fn an_edge_to_a_missing_state_is_left_out() {
    let mut picture = automaton("G", "p a q");
    let before = (picture.svg(), picture.dot());
    picture.edges.push(PictureEdge {
        from: 0,
        to: 2,
        label: PictureLabel::event("lost"),
        stroke: crate::views::draw::Stroke {
            controllable: true,
            hidden: false,
        },
    });
    assert_eq!((picture.svg(), picture.dot()), before);
}

#[test]
fn the_same_automaton_gives_the_same_picture() {
    for picture in samples::typical() {
        assert_eq!(picture.svg(), picture.svg());
    }
}
