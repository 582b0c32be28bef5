//! Supremica's `.wmod` modules, the format of its Waters editor.
//!
//! A module is a small program. The first pass runs its loops and instances and declares every
//! name. The second builds the components, whose guards may use names from anywhere in the model.

mod actions;
mod blocks;
mod events;
mod expression;
mod graph;
mod module;
mod nodes;
mod open;
mod scope;
mod value;
mod variable;
mod write;

use rustc_hash::{FxHashMap, FxHashSet};
pub use write::write;

use super::common::reading::{Input, Reading};
use super::common::xml::Element;
use super::supremica::Forbidden;
use crate::base::diagnostics::{Diagnostic, Span};
use crate::model::{Role, Var};

const ACCEPTING: &str = ":accepting";
const FORBIDDEN: &str = ":forbidden";

struct Compiler<'a, 'b> {
    reading: &'a mut Reading<'b>,
    /// Each file's root element, by the file's span.
    modules: FxHashMap<Span, Element>,
    /// Constants, variables and automata, by their full names.
    values: FxHashMap<String, (value::Value, Span)>,
    /// The members of all enumerations, which are global.
    symbols: FxHashSet<String>,
    labels: events::Labels,
    declared: Vec<Declared>,
    forbidden: Forbidden,
    /// How deep in an expression the evaluator is.
    depth: usize,
    /// The values that the current edge assigns, while its guards that read `x'` are evaluated.
    next_values: Option<FxHashMap<Var, value::Value>>,
    open_values: open::OpenValues,
}

/// A component between the two passes.
enum Declared {
    Automaton(Box<graph::Automaton>),
    Variable(variable::Variable),
    /// A property, with its name. Nothing can refer to it, so all of it waits.
    Property(String, Element, scope::Bindings),
}

pub fn read(input: &Input, reading: &mut Reading) -> Result<(), Diagnostic> {
    let mut compiler = Compiler {
        reading,
        modules: FxHashMap::default(),
        values: FxHashMap::default(),
        symbols: FxHashSet::default(),
        labels: events::Labels::default(),
        declared: Vec::new(),
        forbidden: Forbidden::default(),
        depth: 0,
        next_values: None,
        open_values: open::OpenValues::default(),
    };
    compiler.declare_module(
        std::slice::from_ref(input),
        &scope::Bindings::default(),
        None,
    )?;
    for declared in std::mem::take(&mut compiler.declared) {
        let extended = match declared {
            Declared::Automaton(automaton) => {
                let (extended, forbidden) = compiler.build_automaton(*automaton)?;
                compiler.forbidden.add_states(&extended, &forbidden);
                extended
            }
            Declared::Property(name, element, scope) => {
                let outline = compiler.outline_automaton(&element, (&name, Role::Spec), scope);
                let read = outline.and_then(|it| compiler.build_automaton(it));
                compiler
                    .reading
                    .keep_property((&name, element.span()), read);
                continue;
            }
            Declared::Variable(variable) => compiler.build_variable(&variable)?,
        };
        compiler.reading.document.components.push(extended);
    }
    compiler.open_values.settle(compiler.reading)?;
    compiler.forbidden.finish(reading);
    Ok(())
}
