//! Automata as the text of one model file.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::base::budget::Budget;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::fresh_names::DistinctNames;
use crate::engine::caps::LONG_LOOK;
use crate::engine::symbolic::overlapping_edges;
use crate::formats::{self, Epilogue, Format};
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::is_plain_name;
use crate::model::{Document, ExtendedAutomaton, Formula, Var};

/// Makes a name for what a file holds, from the stem of its `path`.
pub fn name_for(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name =
        formats::normalize_name(&stem).replace(|letter: char| !letter.is_alphanumeric(), "_");
    [name.clone(), format!("G{name}")]
        .into_iter()
        .find(|name| is_plain_name(name))
        .unwrap_or("G".to_owned())
}

/// The text of a file.
#[derive(Default)]
pub struct Written {
    pub text: String,
    /// Warnings about what the format could not carry. They have no label.
    pub warnings: Vec<Diagnostic>,
    /// The names that a foreign format gives the program's events.
    pub event_names: Vec<(String, EventId)>,
    /// The number of bytes at the start of `text` that import a CIF model, or 0 if none do.
    pub import_bytes: usize,
}

/// A format, and the program's events.
#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub format: Format,
    pub events: &'a Events,
    /// For each event, the span of its declaration.
    pub event_spans: &'a [Span],
}

impl Writer<'_> {
    /// Writes `automata` as one file, which declares their events and `more`, in the program's
    /// order. Only a `.des` file gets the `epilogue`.
    pub fn write(
        self,
        automata: Vec<ExtendedAutomaton>,
        more: &EventSet,
        epilogue: &Epilogue,
    ) -> Result<Written, Diagnostic> {
        let (mut document, declared) = self.document(automata, more);
        if self.format == Format::Des {
            return Ok(Written {
                text: formats::write_source(&document, epilogue)?,
                warnings: Vec::from_iter(choice_in_source(&document)),
                ..Written::default()
            });
        }
        document.components = with_distinct_names(document.components);
        let mut warnings = Vec::new();
        let (text, names) = formats::write_naming_events(self.format, &document, &mut warnings)?;
        let event_names = names
            .into_iter()
            .map(|(event, name)| (name, declared.as_slice()[event.index()]))
            .collect();
        Ok(Written {
            text,
            warnings,
            event_names,
            import_bytes: 0,
        })
    }

    /// Writes `automaton` as `.des` source, without the declarations of its events.
    pub fn definition(self, automaton: ExtendedAutomaton) -> Result<Written, Diagnostic> {
        let (document, _) = self.document(vec![automaton], &EventSet::default());
        Ok(Written {
            text: formats::write_components(&document)?,
            warnings: Vec::from_iter(choice_in_source(&document)),
            ..Written::default()
        })
    }

    /// Builds the document for `automata`. Also returns the program's events that it declares.
    pub(super) fn document(
        self,
        mut automata: Vec<ExtendedAutomaton>,
        more: &EventSet,
    ) -> (Document, EventSet) {
        let declared: EventSet = if self.format == Format::Tct {
            // TCT numbers events by their place, which must be the same in all files of one model.
            self.events.ids().collect()
        } else {
            let used: Vec<EventSet> = automata.iter().map(ExtendedAutomaton::events).collect();
            EventSet::union_of(used.iter().chain([more]))
        };
        // In `.des` an imported flag would take effect, and two formats have no place for one.
        let passes_flags_on = !matches!(self.format, Format::Des | Format::Cif | Format::Tct);
        let mut document = Document::default();
        for event in declared.iter() {
            let (name, span) = (self.events.name(event), self.event_spans[event.index()]);
            let own = document.event(name, Some(self.events.is_controllable(event)), span);
            if self.events.is_hidden(event) || (passes_flags_on && self.events.is_flagged(event)) {
                document.hide(own, span);
            }
        }
        for automaton in &mut automata {
            automaton.rename_events(|event| EventId(declared.rank(event) as u32));
        }
        document.components = automata;
        (document, declared)
    }
}

/// Gives the automata distinct names, so that a second `G` becomes `G_2`. The writer of `.des` sees
/// to that itself, since guards refer to names.
fn with_distinct_names(mut automata: Vec<ExtendedAutomaton>) -> Vec<ExtendedAutomaton> {
    // Guards would lose sight of a renamed automaton. The formats that have them keep names apart.
    let read: FxHashSet<Var> =
        Formula::variables_of(automata.iter().flat_map(ExtendedAutomaton::formulas))
            .into_iter()
            .collect();
    let mut names = DistinctNames::default();
    for automaton in automata
        .iter_mut()
        .filter(|it| !read.contains(&it.location))
    {
        let name = names.claim(automaton.name());
        if name != automaton.name() {
            automaton.rename(&name);
        }
    }
    automata
}

/// The warning for a `.des` file with an imported automaton that leaves a choice of edges.
fn choice_in_source(document: &Document) -> Option<Diagnostic> {
    let (events, budget) = (&document.events, Budget::new(Some(LONG_LOOK.get())));
    let mut automata = document.components.iter().filter(|it| !it.is_plain());
    automata.find_map(|automaton| {
        let is_forced = |event| !events.is_controllable(event);
        let (edge, _) = overlapping_edges(automaton, is_forced, &budget).ok()??;
        let message = format!(
            "this `.des` file will not load, since `{}` has several outcomes in `{}`",
            events.name(edge.event),
            automaton.name()
        );
        let warning = Diagnostic::new(Code::NotCarried, message);
        Some(warning.help("write it as `.cif` or `.wmod`").later())
    })
}
