//! Writes a document as `.des` source, in the canonical layout. Reading it is the compiler's job.

mod component;

use std::fmt::Write;

use crate::base::diagnostics::{Diagnostic, Span};
use crate::model::automata::{EventSet, Events};
use crate::model::spelling::{Names, spell, split_indexed};
use crate::model::{Document, ExtendedAutomaton, Role};
use crate::syntax::format;

/// What a written `.des` file has after its components.
pub enum Epilogue {
    Nothing,
    /// `plants`, `specs` and `supervisors` as lists.
    Lists,
    /// The product of the first components, given by a name for it and by their number.
    Product(String, usize),
    /// The product of all the components, under this name. Their names get a prefix, so that the
    /// file can be imported beside the model that they come from.
    Bundle {
        name: String,
        prefix: String,
    },
    /// The lists, the closed loop, and an assertion that the supervisors are valid. The specs with
    /// these indices act as supervisors too.
    Supervised(Vec<usize>),
}

/// Returns each keyword that declares events, with the events that it must declare.
pub fn declarations(events: &Events) -> [(&'static str, EventSet); 3] {
    let all: EventSet = events.ids().collect();
    let controllable = all.filter(|event| events.is_controllable(event));
    let uncontrollable = all.difference(&controllable);
    [
        ("controllable", controllable),
        ("uncontrollable", uncontrollable),
        ("unobservable", events.hidden().clone()),
    ]
}

pub fn write_source(document: &Document, epilogue: &Epilogue) -> Result<String, Diagnostic> {
    let prefix = match epilogue {
        Epilogue::Bundle { prefix, .. } => prefix,
        _ => "",
    };
    let (mut names, mut text) = (Names::new(document, prefix), String::new());
    for (keyword, events) in declarations(&document.events) {
        let declared = spell_runs(events.iter().map(|event| document.events.name(event)));
        if !declared.is_empty() {
            let _ = writeln!(text, "{keyword} {};", declared.join(", "));
        }
    }
    // The epilogue comes last but takes its names first, so that a value of an enumeration that is
    // spelled like one of them is put in quotes.
    let mut last_lines = String::new();
    write_epilogue(&mut last_lines, document, epilogue, &mut names);
    for automaton in &document.components {
        text.push('\n');
        if !prefix.is_empty() && automaton.role == Role::Plant {
            text.push_str("// A copy of a plant, which keeps track of it for the guards below.\n");
        }
        component::write(&mut text, automaton, &document.events, &names);
    }
    text += &last_lines;
    formatted(&text)
}

/// Writes only the components of the document, for a reader who knows its events already.
pub fn write_components(document: &Document) -> Result<String, Diagnostic> {
    let (names, mut text) = (Names::new(document, ""), String::new());
    for automaton in &document.components {
        if !text.is_empty() {
            text.push('\n');
        }
        component::write(&mut text, automaton, &document.events, &names);
    }
    formatted(&text)
}

/// Returns the source text in the canonical layout.
fn formatted(text: &str) -> Result<String, Diagnostic> {
    format(text, Span::new(2, 2 + text.len())).map_err(|mut errors| {
        let cause = errors.swap_remove(0);
        Diagnostic::new(
            crate::base::diagnostics::Code::Unsupported,
            format!("this model cannot be written as `.des`: {}", cause.message),
        )
    })
}

/// Spells the names as source text. A run of names whose last indices count up becomes one range.
pub fn spell_runs<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    type Indexed<'a> = Option<(&'a str, Vec<i64>)>;
    let names: Vec<(&str, Indexed)> = names.map(|name| (name, split_indexed(name))).collect();
    let follows = |first: &Indexed, second: &Indexed| {
        first
            .as_ref()
            .zip(second.as_ref())
            .is_some_and(|((family, before), (other, after))| {
                let ((last, rest), (next, others)) = (
                    before.split_last().unwrap_or((&0, &[])),
                    after.split_last().unwrap_or((&0, &[])),
                );
                family == other && rest == others && last.checked_add(1) == Some(*next)
            })
    };
    let run = |run: &[(&str, Indexed)]| match run {
        [(first, _), .., (_, Some((_, last)))] => {
            format!(
                "{}..{}]",
                spell(first).trim_end_matches(']'),
                last[last.len() - 1]
            )
        }
        _ => spell(run[0].0),
    };
    names
        .chunk_by(|(_, first), (_, second)| follows(first, second))
        .map(run)
        .collect()
}

fn write_product(text: &mut String, name: &str, factors: &[ExtendedAutomaton], names: &mut Names) {
    let factors: Vec<&str> = factors.iter().map(|it| names.of(&it.location)).collect();
    let factors = factors.join(", ");
    let _ = writeln!(text, "\nlet {} = sync([{factors}]);", names.fresh(name));
}

fn write_epilogue(text: &mut String, document: &Document, epilogue: &Epilogue, names: &mut Names) {
    let with_role = |role: Role| {
        document
            .components
            .iter()
            .filter(move |automaton| automaton.role == role)
    };
    let spelled = |automata: &mut dyn Iterator<Item = &ExtendedAutomaton>, names: &Names| {
        automata
            .map(|automaton| names.of(&automaton.location).to_owned())
            .collect::<Vec<_>>()
    };
    let enforcing: &[usize] = match epilogue {
        Epilogue::Nothing => return,
        Epilogue::Product(name, count) => {
            return write_product(text, name, &document.components[..*count], names);
        }
        Epilogue::Bundle { name, .. } => {
            return write_product(text, name, &document.components, names);
        }
        Epilogue::Lists => &[],
        Epilogue::Supervised(enforcing) => enforcing,
    };
    let mut plants = spelled(&mut with_role(Role::Plant), names);
    let events = |role| {
        EventSet::union_of(
            &with_role(role)
                .map(ExtendedAutomaton::events)
                .collect::<Vec<_>>(),
        )
    };
    let unmodelled = events(Role::Spec).difference(&events(Role::Plant));
    if !unmodelled.is_empty() && !plants.is_empty() {
        let (name, listed) = (
            names.fresh("Environment"),
            spell_runs(unmodelled.iter().map(|event| document.events.name(event))),
        );
        let _ = writeln!(
            text,
            "\n// No other plant has these events, so they are always possible."
        );
        let _ = writeln!(
            text,
            "generator {name} {{ initial Any; Any -> Any on {}; }}",
            listed.join(", ")
        );
        plants.push(name);
    }
    let specs = spelled(&mut with_role(Role::Spec), names);
    let supervisors = spelled(
        &mut enforcing
            .iter()
            .map(|&index| &document.components[index])
            .chain(with_role(Role::Supervisor)),
        names,
    );
    let lists = ["plants", "specs", "supervisors"].map(|name| names.fresh(name));
    let _ = writeln!(
        text,
        "\nlet {} = [{}];\nlet {} = [{}];",
        lists[0],
        plants.join(", "),
        lists[1],
        specs.join(", ")
    );
    if !supervisors.is_empty() || matches!(epilogue, Epilogue::Supervised(_)) {
        let _ = writeln!(text, "let {} = [{}];", lists[2], supervisors.join(", "));
    }
    if let (Epilogue::Supervised(_), [plants, specs, supervisors]) = (epilogue, &lists) {
        let _ = writeln!(
            text,
            "let {} = sync([{plants}, {specs}, {supervisors}]);",
            names.fresh("closed_loop")
        );
        let _ = writeln!(
            text,
            "\nassert is_valid_supervisor({supervisors}, {plants}, {specs});"
        );
    }
}
