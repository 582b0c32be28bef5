//! What a name is, from the text and from the generators that the check has built.

use gen_lsp_types::{Contents, Hover, MarkupContent, MarkupKind, Position};

use super::analysis::Analysis;
use super::completion::path_before;
use super::names::{Kind, Symbol};
use super::navigation::mentions_at;
use crate::base::diagnostics::Span;
use crate::base::sorting;
use crate::base::wording::{abridge, counted, list};
use crate::lang::eval::Value;
use crate::lang::ir::{Definition, Global, GlobalId};
use crate::model::automata::{EventId, EventSet};
use crate::model::spelling::event_list;
use crate::model::{Component, Role};

/// The most names in a list, and the most lines about generators, that a hover shows.
const MOST_SHOWN: usize = 8;

pub fn hover(analysis: &Analysis, position: Position) -> Option<Hover> {
    let mentions = mentions_at(analysis, position);
    // A parameter in the place of a state mostly gives the state's name.
    let has_value = mentions
        .iter()
        .any(|it| matches!(it.symbol, Symbol::Local(_) | Symbol::Member(..)));
    let mut parts: Vec<String> = mentions
        .iter()
        .filter(|it| !(has_value && matches!(it.symbol, Symbol::State(..))))
        .filter_map(|it| describe(analysis, &it.symbol, it.span))
        .collect();
    parts.dedup();
    parts.truncate(MOST_SHOWN);
    (!parts.is_empty()).then(|| Hover {
        contents: Contents::MarkupContent(MarkupContent {
            kind: MarkupKind::Markdown,
            value: parts.join("\n\n---\n\n"),
        }),
        range: analysis.location(mentions[0].span).map(|it| it.range),
    })
}

fn code(text: &str) -> String {
    format!("```des\n{text}\n```")
}

fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    parts
        .into_iter()
        .filter(|it| !it.is_empty())
        .collect::<Vec<_>>()
        .join("\n\n")
}

/// Returns the hover text for a symbol. `written` is the name under the cursor.
fn describe(analysis: &Analysis, symbol: &Symbol, written: Span) -> Option<String> {
    let (program, name) = (analysis.program(), analysis.text(written));
    let kind = analysis.index().kind(symbol, program);
    Some(match symbol {
        _ if kind == Kind::Event => describe_events(analysis, symbol, written),
        Symbol::Global(id) => describe_global(analysis, *id),
        Symbol::State(generator, _) => format!(
            "`{name}` is a state of `{}`.",
            program.global(*generator).name
        ),
        Symbol::Member(template, _) => format!(
            "`{name}` is a parameter of `{}`.",
            program.global(*template).name
        ),
        Symbol::Local(_) if kind == Kind::Parameter => format!("`{name}` is a parameter."),
        Symbol::Local(declared) => code(&declaring_line(analysis, *declared)),
        Symbol::Literal(_) => format!("`{name}` is a value of an enumeration."),
        Symbol::Foreign(span, Kind::Generator, _) => sizes(analysis, |it| it.span == *span),
        Symbol::Foreign(_, Kind::State, _) => format!("`{name}` is a state."),
        Symbol::Foreign(..) => format!("`{name}` is a variable."),
        Symbol::Field { name, ty } => format!("`.{name}` gives {}.", ty.phrase()),
        Symbol::Unknown(_) => return None,
    })
    .filter(|it| !it.is_empty())
}

/// Returns the statement around the name, as far as it is on that line.
fn declaring_line(analysis: &Analysis, name: Span) -> String {
    let Some(file) = analysis.session.sources.file(name) else {
        return String::new();
    };
    let (text, bytes) = (&*file.text, file.local(name));
    let start = text[..bytes.start]
        .rfind(['\n', ';', '{', '}'])
        .map_or(0, |it| it + 1);
    let end = text[bytes.end..]
        .find(['\n', ';'])
        .map_or(text.len(), |it| bytes.end + it);
    let line = text[start..end].trim();
    let body = line
        .find('{')
        .filter(|_| line.starts_with("for "))
        .unwrap_or(line.len());
    abridge(line[..body].trim_end(), 120)
}

/// Returns the first line of a definition, as a user would write it.
pub fn heading(analysis: &Analysis, global: &Global) -> String {
    let parameters = global.parameters.as_ref().map(|all| {
        format!(
            "({})",
            all.iter()
                .map(|it| it.0.as_str())
                .collect::<Vec<_>>()
                .join(", ")
        )
    });
    let named = |keyword: &str| {
        format!(
            "{keyword} {}{}",
            global.name,
            parameters.as_deref().unwrap_or_default()
        )
    };
    let role = |role| {
        if role == Role::Plant {
            "generator"
        } else {
            "spec"
        }
    };
    match &*global.definition {
        Definition::Native => format!("fn {}", global.signature()),
        Definition::Generator(own, _) => named(role(*own)),
        Definition::Language { .. } => named("language"),
        Definition::Template(template) => match template
            .generator
            .map(|it| &*analysis.program().global(it).definition)
        {
            Some(Definition::Generator(own, _)) => named(role(*own)),
            _ => named("component"),
        },
        Definition::Block {
            coordinates: true, ..
        } => named("coordinate"),
        Definition::Block { .. } => named("synthesize"),
        Definition::Plc(_) => named("controller"),
        Definition::Value(_) if parameters.is_some() => named("fn"),
        _ if global.span == Span::NONE => global.signature(),
        _ => declaring_line(analysis, global.span),
    }
}

fn describe_global(analysis: &Analysis, id: GlobalId) -> String {
    let (global, store) = (analysis.program().global(id), &analysis.session.store);
    let facts = match (&*global.definition, store.known(id)) {
        (Definition::Generator(..) | Definition::Language { .. } | Definition::Template(_), _) => {
            sizes(analysis, |it| it.span == global.span)
        }
        (Definition::Instance(_), _) if global.is_member => sizes(analysis, |it| {
            without_indices(it.name())
                .split('.')
                .skip(1)
                .any(|it| it == global.name)
        }),
        (Definition::Instance(_), _) => sizes(analysis, |it| {
            it.name().split(['.', '[']).next() == Some(&global.name)
        }),
        (Definition::Foreign { document, .. }, _) => sizes(analysis, |it| {
            document.components.iter().any(|own| own.span == it.span)
        }),
        (_, Some(Value::Generator(system))) => sizes(analysis, |it| {
            system
                .components()
                .iter()
                .any(|own| own.location == it.location)
        }),
        (_, Some(Value::Integer(number))) => format!("It is {number}."),
        (_, Some(Value::Events(events))) => format!(
            "It is `{{{}}}`.",
            event_list(events, &store.events, MOST_SHOWN)
        ),
        (_, Some(Value::List(items))) => format!("It has {}.", counted(items.len(), "item")),
        _ => String::new(),
    };
    paragraphs([
        code(&heading(analysis, global)),
        global.documentation.clone(),
        facts,
    ])
}

/// Returns the built components that `is_meant` picks, in the order of the text, and with `M(9)`
/// before `M(10)`.
fn components(analysis: &Analysis, is_meant: impl Fn(&Component) -> bool) -> Vec<&Component> {
    let all = analysis.session.store.components().map(|it| &**it);
    let mut found: Vec<&Component> = all.filter(|it| is_meant(it)).collect();
    sorting::by_key(&mut found, |&it| (it.span, it.name().len(), it.name()));
    found
}

fn sizes(analysis: &Analysis, is_meant: impl Fn(&Component) -> bool) -> String {
    let found = components(analysis, is_meant);
    let line = |it: &&Component| {
        let counts = [
            (it.location.domain.size(), "state"),
            (it.edge_count(), "edge"),
            (it.alphabet().len(), "event"),
            (it.variables().count(), "variable"),
            (it.requirements().len() + it.forbidden().len(), "rule"),
        ];
        let shown = counts
            .iter()
            .filter(|it| it.0 > 0)
            .map(|(count, noun)| counted(count, noun));
        format!(
            "- `{}`: {}",
            it.name(),
            shown.collect::<Vec<_>>().join(", ")
        )
    };
    let mut lines: Vec<String> = found.iter().take(MOST_SHOWN).map(line).collect();
    lines.extend(
        (found.len() > MOST_SHOWN).then(|| format!("- and {} more", found.len() - MOST_SHOWN)),
    );
    lines.join("\n")
}

/// Removes the indices from a name, so that `Cell[1].go[2]` becomes `Cell.go`.
fn without_indices(name: &str) -> String {
    name.split('[')
        .map(|part| part.rsplit(']').next().unwrap_or(part))
        .collect()
}

/// Returns the events that a symbol stands for. A template's event stands for that of each
/// instance, unless the text says which.
fn events_of(analysis: &Analysis, symbol: &Symbol, written: Span) -> EventSet {
    let store = &analysis.session.store;
    let family = match symbol {
        Symbol::Global(id) => Some(&analysis.program().global(*id).name),
        Symbol::Foreign(_, _, name) => Some(name),
        _ => None,
    };
    let declared: Vec<u32> = analysis
        .index()
        .declarations(symbol)
        .map(|it| it.start)
        .collect();
    let is_meant = |event: &EventId| match (family, store.events.name(*event)) {
        (Some(family), name) => name
            .strip_prefix(family)
            .is_some_and(|rest| rest.is_empty() || (rest.starts_with('[') && !rest.contains('.'))),
        (None, _) => declared.contains(&store.event_spans()[event.index()].start),
    };
    let all: EventSet = store.events.ids().filter(is_meant).collect();
    let path = path_before(analysis, written);
    let after = analysis.text(Span {
        start: written.end,
        end: written.end + 40,
    });
    let indices = after
        .split_inclusive(']')
        .next()
        .filter(|it| it.starts_with('['))
        .unwrap_or_default();
    let exact: String = format!("{path}{indices}").split_whitespace().collect();
    let (loose, name) = (without_indices(&path), |event| store.events.name(event));
    let narrower = [
        all.filter(|it| name(it) == exact),
        all.filter(|it| format!(".{}", without_indices(name(it))).ends_with(&format!(".{loose}"))),
    ];
    narrower
        .into_iter()
        .find(|it| !it.is_empty())
        .unwrap_or(all)
}

fn describe_events(analysis: &Analysis, symbol: &Symbol, written: Span) -> String {
    let (table, events) = (
        &analysis.session.store.events,
        events_of(analysis, symbol, written),
    );
    if events.is_empty() {
        let declared = analysis.index().declarations(symbol).next();
        return declared.map_or(String::new(), |it| code(&declaring_line(analysis, it)));
    }
    let kinds = [
        (
            "controllable",
            events.filter(|it| table.is_controllable(it)),
        ),
        (
            "uncontrollable",
            events.filter(|it| !table.is_controllable(it)),
        ),
        ("unobservable", events.filter(|it| table.is_hidden(it))),
    ];
    let kinds = kinds.iter().filter(|it| !it.1.is_empty());
    let lines: Vec<String> = kinds
        .map(|(kind, events)| format!("{kind} {}", event_list(events, table, MOST_SHOWN)))
        .collect();
    let users = components(analysis, |it| {
        !it.alphabet().intersection(&events).is_empty()
    });
    let of_role = |heading: &str, is_plant: bool| {
        let names: Vec<String> = users
            .iter()
            .filter(|it| (it.role == Role::Plant) == is_plant)
            .map(|it| format!("`{}`", it.name()))
            .collect();
        if names.is_empty() {
            return String::new();
        }
        format!("{heading}: {}", list(names, MOST_SHOWN))
    };
    let unbuilt = if users.is_empty() {
        named_in(analysis, symbol)
    } else {
        String::new()
    };
    paragraphs([
        code(&lines.join("\n")),
        of_role("Generators", true),
        of_role("Specs", false),
        unbuilt,
    ])
}

/// Lists the definitions that name an event. This serves for an event that no built generator has,
/// since this file gives them no arguments.
fn named_in(analysis: &Analysis, symbol: &Symbol) -> String {
    let mentions = analysis.index().mentions.iter();
    let uses: Vec<Span> = mentions
        .filter(|it| it.symbol == *symbol && !it.is_declaration)
        .map(|it| it.span)
        .collect();
    let bodies = analysis
        .usage()
        .bodies
        .iter()
        .filter(|it| uses.iter().any(|&span| it.1.contains(span)));
    let names = bodies.map(|it| format!("`{}`", analysis.program().global(it.0).name));
    format!("Named in: {}", list(names, MOST_SHOWN))
}
