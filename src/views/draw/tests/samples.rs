//! Typical automata, and random ones.

use fastrand::Rng;
use indexmap::IndexSet;

use crate::views::draw::{Picture, PictureEdge, PictureLabel, PictureState};

pub const AWKWARD: &[&str] = &[
    "</svg><script>alert(1)</script>",
    "]]>",
    "<!--",
    "&amp;",
    "\"",
    "'",
    "\\",
    "\\N",
    "\\\"",
    "\\input{x}",
    "%$&#_{}~^",
    "^^M",
    "}",
    "--",
    "!`",
    "\n",
    "\r\n",
    "\t",
    "\0",
    "\u{1b}[31m",
    "\u{7f}\u{85}",
    "\u{202e}",
    "\u{ffff}",
    "状態",
    "🚂",
    "e\u{301}",
    "žluťoučký",
    "αβω",
    "Жук",
    " ",
    "",
    "a",
    " when ",
    " do ",
    "WWWWWWWW",
];

/// Reads `from event to` triples, separated by semicolons. The first state is initial and marked,
/// `!` starts an uncontrollable event, and `~` ends an unobservable one.
pub fn automaton(title: &str, triples: &str) -> Picture {
    let mut names = IndexSet::new();
    let mut edges = Vec::new();
    for triple in triples
        .split(';')
        .map(str::trim)
        .filter(|triple| !triple.is_empty())
    {
        let (from, rest) = triple.split_once(' ').unwrap();
        let (event, to) = rest.rsplit_once(' ').unwrap();
        let [from, to] = [from, to].map(|name| names.insert_full(name).0);
        let label = label(event.trim_start_matches('!'));
        edges.push(PictureEdge {
            from,
            to,
            label,
            stroke: crate::views::draw::Stroke {
                controllable: !event.starts_with('!'),
                hidden: event.ends_with('~'),
            },
        });
    }
    let state = |(index, name): (usize, &str)| PictureState {
        name: name.into(),
        initial: index == 0,
        marked: index == 0,
    };
    Picture {
        title: title.into(),
        states: names.into_iter().enumerate().map(state).collect(),
        edges,
    }
}

pub fn generated(title: &str, count: usize, triples: impl Fn(usize) -> String) -> Picture {
    automaton(
        title,
        &(0..count).map(triples).collect::<Vec<_>>().join(";"),
    )
}

pub fn typical() -> Vec<Picture> {
    vec![
        automaton("machine", "Idle start Busy; Busy !finish Idle"),
        automaton(
            "breakdown",
            "Idle start Busy; Busy !finish Idle; Busy !break Down; Down repair Idle",
        ),
        automaton(
            "track",
            "Red red Red; Red !leave Red; Red green Green; Green enter Green; Green !leave Green; Green red Red",
        ),
        automaton("lanes", "A a B; A !b B; B c A; B !d A; B e C; B !f C"),
        automaton(
            "guards",
            "Waiting[1] take when count < capacity and not blocked do count := count + 1 Serving; Serving !done do count := 0 Waiting[1]; Serving tick Idle,Working,Down,Full,Empty,Waiting[2]",
        ),
        generated("events", 40, |k| {
            format!("0 event[{k}] {}; 1 !back 0", k % 2)
        }),
        generated("buffer", 4, |k| {
            format!(
                "Has[{k}] !put Has[{0}]; Has[{0}] take Has[{k}]; Has[{k}] look Has[{k}]",
                k + 1
            )
        }),
        generated("counter", 5, |k| format!("{k} up {0}; {0} !reset 0", k + 1)),
        generated("cycle", 7, |k| format!("{k} step[{k}] {}", (k + 1) % 7)),
        generated("star", 6, |k| {
            format!("Free take[{k}] Held[{k}]; Held[{k}] !drop[{k}] Free")
        }),
        supervisor(),
        generated("ring", 4, |k| {
            format!("{k} next {0}; {0} !back {k}", (k + 1) % 4)
        }),
        automaton(
            "turns",
            "Start !leave Start; Start red[2] Waiting[1]; Start red[1] Waiting[2]; \
             Waiting[1] green[1] Open[1]; Waiting[2] green[2] Open[2]; Open[1] enter[1] Open[1]; \
             Open[2] enter[2] Open[2]; Open[1] red[1] Waiting[2]; Open[2] red[2] Waiting[1]",
        ),
        product(&[3, 3]),
        product(&[3, 4, 5]),
    ]
}

/// Returns a supervisor in which two tracks take turns, and each admits three trains.
fn supervisor() -> Picture {
    generated("supervisor", 8, |k| {
        let (track, other, trains) = (k / 4 + 1, 2 - k / 4, k % 4);
        let (open, closed) = (k + 1, k + 9);
        let mut triples = format!(
            "{closed} !leave[{other}] {closed}; {open} !leave[{other}] {open}; {open} red[{track}] {closed}; {closed} red[{other}] {closed};"
        );
        if trains == 0 {
            format!(
                "0 red[{track}] {closed}; 0 !leave[{track}] 0; {closed} green[{other}] {}; {triples}",
                4 * other - 3
            )
        } else {
            let (open_before, closed_before) = (open - 1, closed - 1);
            triples += &format!(
                "{open_before} enter[{track}] {open}; {open} !leave[{track}] {open_before};"
            );
            triples + &format!("{closed} !leave[{track}] {closed_before}")
        }
    })
}

/// Returns the product of independent cycles of the given lengths.
fn product(lengths: &[usize]) -> Picture {
    let count = lengths.iter().product();
    generated(&format!("product{count}"), count, |state| {
        let (mut stride, mut triples) = (1, String::new());
        for (length, name) in lengths.iter().zip('a'..) {
            let phase = state / stride % length;
            let next = state - phase * stride + (phase + 1) % length * stride;
            triples += &format!(
                "{state} {}{name}{phase} {next};",
                if phase == 0 { "" } else { "!" }
            );
            stride *= length;
        }
        triples
    })
}

pub fn awkward_text(rng: &mut Rng) -> String {
    let pieces = if rng.u8(..10) == 0 { 40 } else { 3 };
    (0..rng.usize(..=pieces))
        .map(|_| AWKWARD[rng.usize(..AWKWARD.len())])
        .collect()
}

/// Returns a random picture, in which any number of states may be initial or unreachable.
pub fn random(rng: &mut Rng, states: usize, edges: usize) -> Picture {
    let state = |rng: &mut Rng| PictureState {
        name: awkward_text(rng),
        initial: rng.u8(..5) == 0,
        marked: rng.bool(),
    };
    let edge = |rng: &mut Rng| PictureEdge {
        from: rng.usize(..states),
        to: rng.usize(..states),
        label: label(&awkward_text(rng)),
        stroke: crate::views::draw::Stroke {
            controllable: rng.bool(),
            hidden: rng.u8(..8) == 0,
        },
    };
    Picture {
        title: awkward_text(rng),
        states: (0..states).map(|_| state(rng)).collect(),
        edges: (0..edges).map(|_| edge(rng)).collect(),
    }
}

pub fn small_random(seed: u64) -> Picture {
    let mut rng = Rng::with_seed(seed);
    let states = rng.usize(1..14);
    let edges = rng.usize(..4 * states);
    random(&mut rng, states, edges)
}

/// The slowest kinds of automata that are still drawn.
pub fn at_the_limit() -> Vec<Picture> {
    let mut rng = Rng::with_seed(1);
    vec![
        random(&mut rng, 100, 600),
        random(&mut rng, 100, 200),
        generated("complete", 595, |k| {
            format!("{} e {}", k % 35, (k % 35 + k / 35 + 1) % 35)
        }),
        generated("resets", 594, |k| {
            format!("{} e {}", k / 6, [k / 6 + 1, 0, 1, 2, 3, 4][k % 6])
        }),
        generated("hub", 99, |k| {
            format!("hub a {k}; hub !b {k}; {k} c hub; {k} !d hub")
        }),
    ]
}

pub fn too_large() -> Picture {
    generated("Long", 100, |k| format!("{k} step {}", k + 1))
}

/// Reads a label that is written as `event when guard do action`.
fn label(text: &str) -> PictureLabel {
    let (head, action) = text.split_once(" do ").unzip();
    let head = head.unwrap_or(text);
    let (event, guard) = head.split_once(" when ").unzip();
    let label = PictureLabel::event(event.unwrap_or(head));
    let label = guard.into_iter().fold(label, PictureLabel::with_guard);
    action.into_iter().fold(label, PictureLabel::with_action)
}
