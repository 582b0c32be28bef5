//! The words that fit at the cursor.
//!
//! A letter is put at the cursor first. `require Door.` then reads as `require Door._`, and the
//! parser, which mends a missing `;` or `}`, keeps what is around it.

mod context;
mod imports;

use std::path::Path;

use context::{Context, Wanted, split_path, statement_before};
use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionItemTextEdit, Documentation, MarkupContent,
    MarkupKind, Position, Range, TextEdit,
};

use super::analysis::Analysis;
use super::hover::heading;
use super::names::{Holder, Holders, Kind, Members, Symbol};
use super::position::{offset_of, position_of};
use super::workspace::Workspace;
use crate::base::budget::Budget;
use crate::base::diagnostics::{Code, Span};
use crate::formats::normalize_name;
use crate::lang::ir::{Definition, GlobalId, Type};
use crate::lang::lower::Named;
use crate::model::spelling::{spell_name, unquote};
use crate::syntax::{KEYWORDS, Place};

pub fn complete(
    workspace: &Workspace,
    path: &Path,
    position: Position,
    budget: &Budget,
) -> Option<Vec<CompletionItem>> {
    let mut workspace = workspace.clone();
    let open = workspace.open.get_mut(path)?;
    let (before, after) = open.text.split_at(offset_of(&open.text, position));
    if let Some(items) = imports::complete(before, path, position) {
        return Some(items);
    }
    if !before.ends_with(|it: char| it.is_alphanumeric() || it == '_') {
        open.text = format!("{before}_{after}").into();
    }
    let analysis = Analysis::lower(&workspace, path, budget);
    let (file, cursor) = (analysis.source()?, analysis.cursor(position)?);
    let context = Context::at(file, cursor)?;
    let [start, end] = [context.word, cursor].map(|it| position_of(file, file.local(it).start));
    let item = |(label, text): (CompletionItem, String)| CompletionItem {
        text_edit: Some(CompletionItemTextEdit::TextEdit(TextEdit {
            range: Range { start, end },
            new_text: text,
        })),
        ..label
    };
    let values = values_for(&analysis, &context);
    let names = names(&analysis, &context)
        .into_iter()
        .map(|(name, symbol)| {
            let mut entry = entry(&analysis, &name, &symbol);
            let rank = match analysis.index().kind(&symbol, analysis.program()) {
                Kind::Literal if values.contains(&name) => 0,
                Kind::Event if context.wanted != Wanted::Events => 3,
                Kind::Event | Kind::State | Kind::Variable => 1,
                Kind::Function | Kind::Literal => 4,
                _ => 2,
            };
            entry.sort_text = Some(format!("{rank}{name}"));
            (entry, spell_name(&name).into_owned())
        });
    let keywords = keywords(&context)
        .into_iter()
        .map(|word| (labelled(&word, Kind::Keyword), word));
    Some(names.chain(keywords).map(item).collect())
}

/// Returns the name with all that leads up to it, as `Cell[1].Door.open`.
pub fn path_before(analysis: &Analysis, name: Span) -> String {
    let tokens = analysis
        .source()
        .and_then(|file| statement_before(file, name));
    let first = tokens.and_then(|it| split_path(&it.0).1.first().copied());
    analysis
        .text(first.unwrap_or(name).to(name))
        .replace('`', "")
}

fn keywords(context: &Context) -> Vec<String> {
    let starts_a_statement = |word: &str, place: Place| match (context.place, place) {
        (_, Place::Anywhere) => {
            context.place != Place::Component || word == "let" || word == "allow"
        }
        (Place::Component, _) => [
            "controllable",
            "uncontrollable",
            "unobservable",
            "generator",
            "spec",
            "language",
            "instance",
            "fn",
        ]
        .contains(&word),
        (Place::File, _) => matches!(place, Place::File | Place::BeforeName) && word != "native",
        (Place::Generator, _)
            if word == "on" || word.ends_with("controllable") || word == "unobservable" =>
        {
            true
        }
        (Place::Plc | Place::Scenario, _) if word == "initial" => true,
        (Place::Scenario, _) if word == "supervisor" => true,
        _ => place == context.place,
    };
    let words: Vec<&str> = match context.wanted {
        _ if context.path.is_some() => Vec::new(),
        Wanted::Statement => KEYWORDS
            .iter()
            .filter(|it| starts_a_statement(it.0, it.1))
            .map(|it| it.0)
            .collect(),
        Wanted::Words(words) => words.to_vec(),
        Wanted::Values => vec!["not", "if"],
        Wanted::Warnings => {
            return Code::ALL
                .iter()
                .filter(|it| it.is_warning())
                .map(|it| it.name())
                .collect();
        }
        _ => Vec::new(),
    };
    words.into_iter().map(str::to_owned).collect()
}

/// Returns the definitions that the word stands in, the innermost first.
fn enclosing(analysis: &Analysis, word: Span) -> impl Iterator<Item = GlobalId> {
    analysis
        .usage()
        .bodies
        .iter()
        .filter(move |it| it.1.contains(word))
        .map(|it| it.0)
}

/// Returns all that a name without a dot can stand for at `word`.
fn in_sight(analysis: &Analysis, word: Span) -> Members {
    let (program, mut found) = (analysis.program(), Members::new());
    for (local, _) in analysis
        .usage()
        .locals
        .iter()
        .filter(|it| it.1.contains(word) && !it.0.name.is_empty())
    {
        found
            .entry(local.name.clone())
            .or_insert(Symbol::Local(local.declared));
    }
    for id in enclosing(analysis, word) {
        if let Definition::Template(template) = &*program.global(id).definition {
            for (name, symbol) in Holder::Definition(id)
                .members(program)
                .into_iter()
                .take(template.members.len())
            {
                found.entry(name).or_insert(symbol);
            }
        }
    }
    for id in analysis.session.loader.visible() {
        found
            .entry(program.global(id).name.clone())
            .or_insert_with(|| Symbol::of(&Named::Global(id), program));
    }
    found
}

/// Returns the members that may follow the names of `path` and a dot.
fn after_path(analysis: &Analysis, path: &[Span], word: Span) -> Members {
    let (program, flow) = (analysis.program(), &analysis.index().flow);
    let mut choices: Vec<(Option<Holder>, Members)> = vec![(None, in_sight(analysis, word))];
    for &name in path {
        let name = normalize_name(&unquote(analysis.text(name))).into_owned();
        let held = |(owner, members): &(Option<Holder>, Members)| {
            Some(flow.holders(members.get(&name)?, owner.as_ref(), program))
        };
        let holders: Holders = choices.iter().filter_map(held).flatten().collect();
        choices = holders
            .into_iter()
            .map(|it| (Some(it.clone()), it.members(program)))
            .collect();
    }
    choices
        .into_iter()
        .filter(|it| it.0.is_some())
        .flat_map(|it| it.1)
        .collect()
}

/// Returns the values of the enumeration that the word is compared with or assigned to.
fn values_for<'a>(analysis: &'a Analysis, context: &Context) -> &'a [String] {
    let Some((&name, path)) = context.counterpart.split_last() else {
        return &[];
    };
    let members = if path.is_empty() {
        in_sight(analysis, context.word)
    } else {
        after_path(analysis, path, context.word)
    };
    match members.get(&*normalize_name(&unquote(analysis.text(name)))) {
        Some(Symbol::Local(declared)) => analysis
            .index()
            .flow
            .enumerations
            .get(declared)
            .map_or(&[], |it| it),
        _ => &[],
    }
}

fn names(analysis: &Analysis, context: &Context) -> Members {
    let (index, word) = (analysis.index(), context.word);
    let wants_states = context.wanted == Wanted::States
        || (context.wanted == Wanted::Statement && context.place == Place::Generator);
    let (mut found, wanted) = match &context.path {
        Some(path) if wants_states => (after_path(analysis, path, word), Wanted::Values),
        Some(path) => (after_path(analysis, path, word), context.wanted),
        None if wants_states => {
            let generator = enclosing(analysis, word).next().map(Holder::Definition);
            (
                generator
                    .map(|it| it.members(analysis.program()))
                    .unwrap_or_default(),
                Wanted::States,
            )
        }
        None => (in_sight(analysis, word), context.wanted),
    };
    let block = enclosing(analysis, word)
        .next()
        .filter(|&it| analysis.program().global(it).ty == Type::Result);
    found.retain(|_, symbol| block.is_none_or(|it| *symbol != Symbol::Global(it)));
    // The word itself may have been taken for a new state.
    let is_elsewhere = |symbol: &Symbol| {
        index
            .mentions
            .iter()
            .any(|it| it.symbol == *symbol && it.span != word)
    };
    let own: Vec<&Symbol> = index
        .at(word)
        .iter()
        .filter(|it| it.is_declaration && !is_elsewhere(&it.symbol))
        .map(|it| &it.symbol)
        .collect();
    found.retain(|_, symbol| !own.contains(&&*symbol) && fits(analysis, symbol, wanted));
    found
}

/// Returns whether the name may be what is wanted, or the start of it.
fn fits(analysis: &Analysis, symbol: &Symbol, wanted: Wanted) -> bool {
    let program = analysis.program();
    let kind = analysis.index().kind(symbol, program);
    let (ty, is_library) = match symbol {
        Symbol::Global(id) => (program.global(*id).ty, program.global(*id).is_library),
        Symbol::Local(declared) => (
            analysis
                .usage()
                .locals
                .iter()
                .find(|it| it.0.declared == *declared)
                .map_or(Type::Any, |it| it.0.ty),
            false,
        ),
        _ => (Type::Any, false),
    };
    let is_open = matches!(kind, Kind::Parameter | Kind::Value | Kind::Function);
    match wanted {
        Wanted::Values => kind != Kind::Template,
        Wanted::States => kind == Kind::State,
        Wanted::Variables => {
            matches!(
                kind,
                Kind::Variable | Kind::Generator | Kind::Instance | Kind::Import
            ) || (is_open && !is_library && ty == Type::Any)
        }
        Wanted::Events => {
            matches!(kind, Kind::Event | Kind::Instance | Kind::Import)
                || matches!(
                    symbol,
                    Symbol::Field {
                        ty: Type::Events,
                        ..
                    } | Symbol::Foreign(_, Kind::Generator, _)
                )
                || (is_open && !is_library && (Type::Events.accepts(ty) || ty == Type::Instance))
        }
        Wanted::Generators => {
            matches!(
                kind,
                Kind::Generator | Kind::Instance | Kind::Import | Kind::Block
            ) || matches!(symbol, Symbol::Field { ty, .. } if Type::Generators.accepts(*ty))
                || (is_open && Type::Generators.accepts(ty))
        }
        Wanted::Templates => matches!(kind, Kind::Template | Kind::Generator | Kind::Import),
        Wanted::Blocks => ty == Type::Result || kind == Kind::Import,
        Wanted::Statement | Wanted::Warnings | Wanted::Words(_) => false,
    }
}

fn labelled(name: &str, kind: Kind) -> CompletionItem {
    let icon = match kind {
        Kind::Event => CompletionItemKind::Event,
        Kind::State | Kind::Literal => CompletionItemKind::EnumMember,
        Kind::Variable | Kind::Parameter => CompletionItemKind::Variable,
        Kind::Value => CompletionItemKind::Constant,
        Kind::Function => CompletionItemKind::Function,
        Kind::Generator | Kind::Instance => CompletionItemKind::Struct,
        Kind::Template => CompletionItemKind::Class,
        Kind::Block | Kind::Import => CompletionItemKind::Module,
        Kind::Field => CompletionItemKind::Field,
        Kind::Keyword => CompletionItemKind::Keyword,
    };
    CompletionItem {
        label: name.to_owned(),
        kind: Some(icon),
        ..Default::default()
    }
}

fn entry(analysis: &Analysis, name: &str, symbol: &Symbol) -> CompletionItem {
    let kind = analysis.index().kind(symbol, analysis.program());
    let mut item = labelled(name, kind);
    item.detail = Some(format!("{kind:?}").to_lowercase());
    if let Symbol::Global(id) = symbol
        && kind != Kind::Event
    {
        let global = analysis.program().global(*id);
        let value = global.documentation.clone();
        item.detail = Some(heading(analysis, global));
        item.documentation =
            (!value.is_empty()).then_some(Documentation::MarkupContent(MarkupContent {
                kind: MarkupKind::Markdown,
                value,
            }));
    }
    item
}
