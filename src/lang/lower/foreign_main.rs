//! Foreign files on the command line, as a program of one block.
//!
//! `des run --plants G1.gen G2.gen --specs E.gen` reads the three as one model, and coordinates its
//! plants and specs. `des run cell.wmod --specs Buffer` leaves out that file's other specs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::scope::Strength;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::list;
use crate::formats::{self, Format};
use crate::lang::ir::{
    Clause, Definition, Expr, ExprKind, GlobalId, Member, Statement, StatementKind, Type,
};
use crate::model::{Document, ExtendedAutomaton, Formula, Role};

/// What the command line says that the model is.
#[derive(Clone, Default)]
pub struct Selection {
    /// The files, each with the role that the command line gives it, if any.
    pub files: Vec<(PathBuf, Option<Role>)>,
    /// The names of automata, or of their groups or families, each with the role that it is given.
    pub names: Vec<(String, Role)>,
}

impl Selection {
    pub fn of(path: &Path) -> Self {
        Self {
            files: vec![(path.to_owned(), None)],
            names: Vec::new(),
        }
    }

    /// Returns a line for each file or name that is given a role. A file is known by its number.
    pub fn picks(&self) -> Vec<String> {
        let option = |role: Role| match role {
            Role::Plant => "--plants",
            Role::Spec | Role::Supervisor => "--specs",
        };
        let files = self.files.iter().zip(1..);
        let files =
            files.filter_map(|(file, number)| Some(format!("{} {number}", option(file.1?))));
        let names = self
            .names
            .iter()
            .map(|(name, role)| format!("{} {name}", option(*role)));
        files.chain(names).collect()
    }
}

fn is_named(automaton: &ExtendedAutomaton, name: &str) -> bool {
    let rest = automaton.name().strip_prefix(name);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// Drops the automata that are not `kept`, but for those that the others read.
fn keep(document: &mut Document, mut kept: Vec<bool>) {
    let automata = &document.components;
    let owners: FxHashMap<&str, usize> = automata.iter().map(|it| it.name()).zip(0..).collect();
    let mut pending: Vec<usize> = (0..kept.len()).filter(|&it| kept[it]).collect();
    while let Some(reader) = pending.pop() {
        let reader = &automata[reader];
        let set = reader
            .actions()
            .flat_map(|it| &it.updates)
            .map(|it| it.0.clone());
        for variable in Formula::variables_of(reader.formulas())
            .into_iter()
            .chain(set)
        {
            let owner = owners[variable.owner.as_str()];
            pending.extend((!std::mem::replace(&mut kept[owner], true)).then_some(owner));
        }
    }
    for (automaton, is_kept) in std::mem::take(&mut document.components)
        .into_iter()
        .zip(kept)
    {
        if is_kept {
            document.components.push(automaton);
        } else {
            document.left_out.push(automaton.name().to_owned());
        }
    }
}

/// Keeps the automata of this role, if the file tells roles apart. Otherwise gives the role to all.
fn give_role(document: &mut Document, role: Role) {
    let roles: FxHashSet<Role> = document.components.iter().map(|it| it.role).collect();
    if roles.len() > 1 {
        let kept = document
            .components
            .iter()
            .map(|it| it.role == role)
            .collect();
        return keep(document, kept);
    }
    for automaton in &mut document.components {
        automaton.role = role;
    }
}

/// Gives the named automata their role. The others of that role are dropped, unless the command
/// line has `given` it to them.
fn pick(
    document: &mut Document,
    names: &[(String, Role)],
    given: &FxHashSet<Span>,
) -> Result<(), Diagnostic> {
    let automata = &mut document.components;
    let mut is_picked = vec![false; automata.len()];
    for (name, role) in names {
        if !automata.iter().any(|it| is_named(it, name)) {
            let known = || automata.iter().map(|it| it.name());
            let message = format!("`{name}` is neither a file nor an automaton of the model");
            return Err(Diagnostic::new(Code::UnknownName, message)
                .note(format!(
                    "the model has {}",
                    list(known().map(|it| format!("`{it}`")), 12)
                ))
                .suggest(name, known()));
        }
        // Of a group, only those are meant that have the role, if any do.
        let has_role = automata
            .iter()
            .any(|it| is_named(it, name) && it.role == *role);
        for (automaton, is_picked) in automata.iter_mut().zip(&mut is_picked) {
            if is_named(automaton, name) && (automaton.role == *role || !has_role) {
                (automaton.role, *is_picked) = (*role, true);
            }
        }
    }
    let is_kept = |(automaton, is_picked): (&ExtendedAutomaton, bool)| {
        is_picked
            || given.contains(&automaton.span)
            || names.iter().all(|it| it.1 != automaton.role)
    };
    let kept = automata.iter().zip(is_picked).map(is_kept).collect();
    keep(document, kept);
    Ok(())
}

impl Lowering<'_> {
    pub(super) fn load_foreign_main(&mut self, selection: &Selection, determinized: bool) {
        let Some(document) = self.selected(selection) else {
            return;
        };
        let path = &selection.files[0].0;
        let mut scope = std::mem::take(&mut self.loader.scope);
        let model = self.define_foreign("model", Span::NONE, document, determinized, &mut scope);
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let block = self.coordination_of(&formats::normalize_name(&name), model);
        for id in [block, model] {
            let name = self.loader.program.global(id).name.clone();
            scope.bind(&name, id, Strength::User);
        }
        self.loader.scope = scope;
        let folder = Arc::new(path.parent().unwrap_or(Path::new("")).to_owned());
        for id in [model, block] {
            self.define(id, Span::NONE, &folder);
        }
    }

    fn selected(&mut self, selection: &Selection) -> Option<Document> {
        let (mut documents, mut given) = (Vec::new(), FxHashSet::default());
        let (mut seen, mut cif_texts) = (FxHashSet::default(), Vec::new());
        for (path, role) in &selection.files {
            let format = self.reading(Span::NONE, |_, _| foreign_format(path))?;
            // CIF files say what their automata are, and may use each other's names.
            if format == Format::Cif {
                if seen.insert((self.identity(path), None)) {
                    cif_texts.push((path.as_path(), self.load_text(path, Span::NONE)?));
                }
            } else if seen.insert((self.identity(path), *role)) {
                let mut document = self.load_foreign(format, path, Span::NONE)?;
                if let Some(role) = *role {
                    give_role(&mut document, role);
                    given.extend(document.components.iter().map(|it| it.span));
                }
                documents.push(document);
            }
        }
        self.reading(Span::NONE, |lowering, warnings| {
            if !cif_texts.is_empty() {
                let files = &*lowering.loader.files;
                documents.insert(
                    0,
                    formats::read_cif_together(&cif_texts, files, lowering.sources, warnings)?,
                );
            }
            let mut document = formats::merge(documents)?;
            if !selection.names.is_empty() {
                pick(&mut document, &selection.names, &given)?;
            }
            Ok(document)
        })
    }

    /// Defines the block `coordinate name { plants model.plants; specs model.specs; }`.
    fn coordination_of(&mut self, name: &str, model: GlobalId) -> GlobalId {
        let node = |kind| Expr {
            kind,
            span: Span::NONE,
            ty: Type::Any,
        };
        let mut clause = |field: &str, make: fn(Vec<Expr>) -> Clause| {
            let member = Member {
                target: node(ExprKind::Global(model)),
                name: self.intern(field),
                name_span: Span::NONE,
                indices: Vec::new(),
                arguments: None,
            };
            Statement {
                kind: StatementKind::Block(make(vec![node(ExprKind::Member(Box::new(member)))])),
                span: Span::NONE,
            }
        };
        let body = vec![
            clause("plants", Clause::Plants),
            clause("specs", Clause::Specs),
        ];
        self.add_global(
            name,
            Span::NONE,
            Type::Result,
            Definition::Block {
                coordinates: true,
                body,
            },
        )
    }
}

fn foreign_format(path: &Path) -> Result<Format, Diagnostic> {
    match Format::of(path) {
        None => Err(Format::unknown(path)),
        Some(Format::Des) => {
            let message = format!("`{}` is a program, so it runs alone", path.display());
            Err(Diagnostic::new(Code::UnknownFormat, message)
                .help("`import` the other files in it, and list the plants and specs in a block"))
        }
        Some(format) => Ok(format),
    }
}
