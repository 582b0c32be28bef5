//! CIF, the language of Eclipse ESCET: the part of it that is used for synthesis.
//!
//! Reading parses all files, lays out their scopes, gives each name its meaning when it is first
//! needed, and then turns each automaton, input variable and invariant into an automaton of ours.

mod automaton;
mod channels;
mod evaluate;
mod invariants;
mod meaning;
mod operators;
mod parser;
mod plantify;
mod scope;
mod sets;
mod syntax;
mod tokens;
mod updates;
mod value;
mod variables;
mod write;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
pub use write::{Home, write};

use super::common::reading::{Input, Reading, malformed};
use crate::base::diagnostics::Diagnostic;
use crate::model::automata::EventId;
use crate::model::{CifNames, ExtendedAutomaton, Formula, Var};
use scope::{CifScope, Member, ROOT};
use syntax::File;

type Checked<T> = Result<T, Diagnostic>;

struct Compiler<'a, 'r, 'w> {
    reading: &'r mut Reading<'w>,
    scopes: Vec<CifScope<'a>>,
    members: Vec<Member<'a>>,
    /// The distinct enumerations. In CIF, those with the same names in the same order are one type.
    enumerations: FxHashSet<Arc<[String]>>,
    /// How many evaluations are waiting for the present one.
    depth: usize,
    /// The depth of each measured formula, by its identity. The formula is kept so that no other
    /// can take its address.
    heights: FxHashMap<usize, (Formula, usize)>,
    /// While an update is evaluated, the bounds that its guards put on variables.
    known_bounds: FxHashMap<Var, (i64, i64)>,
    channels: IndexMap<EventId, Vec<channels::Link>>,
    /// What `?` stands for, while an update is evaluated.
    received: Option<value::Value>,
    automata: Vec<ExtendedAutomaton>,
    names: CifNames,
}

pub fn read(input: &Input, reading: &mut Reading) -> Checked<()> {
    read_together(std::slice::from_ref(input), reading)
}

/// Reads several CIF files as if one file imported them all.
pub fn read_together(inputs: &[Input], reading: &mut Reading) -> Checked<()> {
    let files = parse_with_imports(inputs, reading)?;
    let mut compiler = Compiler {
        reading,
        scopes: vec![CifScope::default()],
        members: Vec::new(),
        enumerations: FxHashSet::default(),
        depth: 0,
        heights: FxHashMap::default(),
        known_bounds: FxHashMap::default(),
        channels: IndexMap::new(),
        received: None,
        automata: Vec::new(),
        names: CifNames::default(),
    };
    for (number, file) in files.iter().enumerate() {
        compiler.declare_file(file, number)?;
    }
    let mut scopes = Vec::new();
    compiler.settle(ROOT, &mut scopes)?;
    compiler.link_channels(&scopes)?;
    for &scope in &scopes {
        compiler.build_automaton(scope)?;
        compiler.build_inputs(scope)?;
    }
    compiler.block_unlinked_channels();
    compiler.build_conditions(&scopes)?;
    compiler.names.top = compiler.scopes[ROOT]
        .members
        .keys()
        .map(|&it| it.to_owned())
        .collect();
    let Compiler {
        reading,
        automata,
        names,
        ..
    } = compiler;
    reading.document.cif = Some(names);
    if automata.is_empty() && reading.document.events.len() == 0 {
        return Err(malformed(
            "the file has no automata and no events",
            inputs[0].end(),
        ));
    }
    reading.document.components = automata;
    Ok(())
}

/// Parses the inputs and all that they import. Each file comes once, after those that it imports.
/// As in CIF, files may import each other.
fn parse_with_imports(inputs: &[Input], reading: &mut Reading) -> Checked<Vec<File>> {
    let open = |input: Input| parser::parse(&input).map(|file| (input, file, 0));
    let mut seen = FxHashSet::from_iter(inputs.iter().map(|it| it.span));
    let mut files = Vec::new();
    let mut pending = inputs
        .iter()
        .rev()
        .cloned()
        .map(open)
        .collect::<Checked<Vec<_>>>()?;
    while let Some((input, file, done)) = pending.pop() {
        let Some(path) = file.imports.get(done) else {
            if let Some(span) = file.display {
                reading.lose("print and SVG declarations are ignored", span);
            }
            files.push(file);
            continue;
        };
        let imported = reading.neighbour(std::slice::from_ref(&input), &path.text, path.span)?;
        pending.push((input, file, done + 1));
        if seen.insert(imported.span) {
            pending.push(open(imported)?);
        }
    }
    Ok(files)
}
