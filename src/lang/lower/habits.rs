//! What people write who come from other tools, and how it is said here.

use super::LIBRARY;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::model::Operator;

/// The functions of TCT and libFAUDES, in lower case, with what to write instead.
const FUNCTIONS: &[(&[&str], &str)] = &[
    (&["parallel", "compose"], "`A || B`, or `sync([A, B, C])`"),
    (
        &["meet", "product", "languageintersection"],
        "`intersection(A, B)`, or `A || B` where the alphabets are equal",
    ),
    (&["languageunion"], "`union(A, B)`"),
    (&["languagecomplement"], "`complement(G)`"),
    (
        &["nonconflict", "isnonconflicting"],
        "`is_nonconflicting([A, B])`",
    ),
    (&["isnonblocking"], "`is_nonblocking(G)`"),
    (
        &["iscontrollable"],
        "`is_controllable(K, G)`, with the spec first",
    ),
    (&["selfloop", "invproject"], "`lift(G, {a, b})`"),
    (
        &["allevents"],
        "`alphabet(G)`; a spec need not loop on the events that it does not name",
    ),
    (&["minstate", "statemin"], "`minimize(G)`"),
    (
        &["supconnb", "supconclosed"],
        "`supcon(K, G)`, with the spec first",
    ),
    (
        &["isobservable", "observable"],
        "`is_observable(K, G)`, and declare the hidden events `unobservable`",
    ),
    (
        &["isnormal"],
        "`is_normal(K, G)`, and declare the hidden events `unobservable`",
    ),
    (
        &[
            "supnorm",
            "supscop",
            "supconnorm",
            "supconnormnb",
            "supconrobs",
        ],
        "`supcn(K, G)` for the supremal controllable and normal part, and declare the hidden events `unobservable`",
    ),
    (
        &["isdiagnosable", "iseventdiagnosable"],
        "`is_diagnosable(G, faults)`",
    ),
    (&["condat"], "`disabled_events(S, G)`"),
    (&["isomorph", "languageequality"], "`is_equivalent(A, B)`"),
    (&["languageinclusion"], "`is_sublanguage(A, B)`"),
    (&["prefixclosure"], "`closure(G)`"),
    (&["statenum"], "`states(G)`"),
    (&["range"], "`1..N`"),
];

pub(super) fn other_tools_name(name: &str) -> Option<String> {
    let name = name.to_lowercase();
    let (_, ours) = FUNCTIONS.iter().find(|it| it.0.contains(&name.as_str()))?;
    Some(format!("write {ours}"))
}

/// Suggests the import that would bring the name into scope. Two modules have a `Sensor`, and only
/// one of those is a template.
pub(super) fn library_module(name: &str, is_template: bool) -> Option<String> {
    let defines = |text: &str| {
        let mut lines = text.lines().filter_map(|line| line.split_once(' '));
        lines.any(|(keyword, rest)| {
            ["generator", "spec", "fn", "component"].contains(&keyword)
                && rest.split(['(', ' ']).next() == Some(name)
        })
    };
    let mut modules = LIBRARY.iter().filter(|(_, text)| defines(text));
    let (module, _) = if is_template {
        modules.next_back()
    } else {
        modules.next()
    }?;
    Some(format!("add `import \"{module}\";` to get it"))
}

pub(super) fn not_an_event(written: &str, span: Span) -> Diagnostic {
    let help = if written.bytes().all(|it| it.is_ascii_digit()) {
        format!("an event needs a name: write `e{written}`, or `e[{written}]` for one of a family")
    } else {
        "a name with other characters stands in backquotes; a generator that declares `start` \
         gives each `instance` its own, such as `M1.start`"
            .to_owned()
    };
    Diagnostic::new(
        Code::Syntax,
        "an event is declared by a name, with or without indices",
    )
    .label(span, "not a name")
    .help(help)
}

pub(super) fn state_compared(
    owner: &str,
    state: &str,
    operator: Operator,
    span: Span,
) -> Diagnostic {
    let not = if operator == Operator::Equal {
        ""
    } else {
        "not "
    };
    Diagnostic::new(
        Code::WrongType,
        "a state is read with a dot, and not compared",
    )
    .label(span, format!("`{owner}` is a generator"))
    .help(format!("write `{not}{owner}.{state}`"))
}
