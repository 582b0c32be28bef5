//! Generated code is compiled and run. The programs that drive it are in `tests/code/`.

#![expect(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "compilers read real files"
)]

mod arithmetic;
mod bench;
mod plcs;
mod supervisors;

use super::names::{Identifiers, comment_text};
use super::{Dialect, Prefixes};
use crate::testing::World;

/// Keywords, our own names, names that differ only in what a language ignores, and text that would
/// end a comment or a string.
const HOSTILE_NAMES: [&str; 40] = [
    "int",
    "if",
    "END_IF",
    "Step",
    "step",
    "init",
    "state",
    "EVENT_COUNT",
    "fault",
    "now",
    "next",
    "terms",
    "model",
    "moved",
    "restart",
    "TON",
    "R",
    "NULL",
    "INT8_MAX",
    "BOOL_TO_INT",
    "T_H",
    "T_state",
    "x__y",
    "x_y",
    "X.Y",
    "_",
    "9",
    "é",
    "e",
    "日本",
    "*/ oops /*",
    "*) oops (*",
    "{oops",
    "a??/",
    "a\\",
    "a\nb",
    "\"'$",
    "]]> <&",
    "a name that is far too long to be an identifier in either language, the first",
    "a name that is far too long to be an identifier in either language, the second",
];

fn world(seed: u64) -> World {
    World::with_names(
        seed,
        6,
        if seed.is_multiple_of(2) {
            &HOSTILE_NAMES
        } else {
            &[]
        },
    )
}

#[test]
fn names_are_kept_where_they_can_be() {
    let mut scope = Identifiers::new(Dialect::St, []);
    let claimed = [
        "Belt.on",
        "belt_ON",
        "Cyl[-1].extend",
        "step",
        "Füllen",
        "2nd",
    ]
    .map(|it| scope.claim(it));
    assert_eq!(
        claimed,
        [
            "Belt_on",
            "belt_ON_2",
            "Cyl_minus_1_extend",
            "step_2",
            "Fullen",
            "n2nd"
        ]
    );
    let mut prefixes = Prefixes::default();
    assert_eq!(
        ["S", "s", "../x", "stdint", "End"].map(|it| prefixes.claim(it)),
        ["S", "s_2", "x", "stdint_2", "End_2"]
    );
}

#[test]
fn no_text_can_leave_a_comment() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let text: String = (0..8)
            .filter_map(|_| rng.choice("*/()?\\{}\n\r＊／a".chars().collect::<Vec<_>>()))
            .collect();
        let safe = comment_text(&text);
        for mark in [
            "*/", "/*", "(*", "*)", "//", "??", "\\", "{", "}", "\n", "\r",
        ] {
            assert!(
                safe.is_ascii() && !safe.contains(mark),
                "{text:?} became {safe:?}"
            );
        }
    }
}
