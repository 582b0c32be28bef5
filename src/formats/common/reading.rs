//! What the readers share: the document so far, its warnings, and the limits on its growth.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{DEEPEST_REFERENCE, MOST_EXPANSION};
use super::loading::load_text;
use super::names::{brief, normalize_name};
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::base::files::{Files, Kind, folder_of};
use crate::base::fresh_names::DistinctNames;
use crate::model::Document;
use crate::model::automata::EventId;
use crate::model::automata::StateId;
use crate::model::{Condition, ExtendedAutomaton, Formula};

/// The most warnings about what an import leaves out. More would bury the other messages.
const MOST_LOSSES: usize = 20;

/// The most candidates that are followed when a path is looked up without regard to letter case.
const MOST_SPELLINGS: usize = 16;

/// The number of bytes of text that count as one step. Handling them takes about as long as any
/// other step.
const BYTES_A_STEP: usize = 64;

/// A loaded file.
#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    pub text: Arc<str>,
    pub span: Span,
}

impl Input {
    pub fn new(path: &Path, span: Span, sources: &Sources) -> Self {
        let whole = sources.file(span).filter(|file| file.span == span);
        let text = whole.map_or_else(|| sources.text(span).into(), |file| file.text.clone());
        Self {
            path: path.to_owned(),
            text,
            span,
        }
    }

    /// Returns the file's name without its extension. It names an automaton that has no name of its
    /// own.
    pub fn stem(&self) -> String {
        normalize_name(&self.path.file_stem().unwrap_or_default().to_string_lossy()).into_owned()
    }

    /// The span of a slice of `text`.
    #[inline]
    pub fn span_of(&self, slice: &str) -> Span {
        let start = slice.as_ptr() as usize - self.text.as_ptr() as usize;
        self.span.part(start..start + slice.len())
    }

    pub fn end(&self) -> Span {
        Span {
            start: self.span.end,
            end: self.span.end,
        }
    }
}

pub struct Reading<'a> {
    pub document: Document,
    pub component_names: DistinctNames,
    files: &'a dyn Files,
    sources: &'a mut Sources,
    warnings: &'a mut Vec<Diagnostic>,
    allowance: usize,
    losses: FxHashSet<String>,
    neighbours: FxHashMap<PathBuf, Input>,
}

impl<'a> Reading<'a> {
    pub fn new(
        input: &Input,
        files: &'a dyn Files,
        sources: &'a mut Sources,
        warnings: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let mut reading = Self {
            document: Document::default(),
            component_names: DistinctNames::default(),
            files,
            sources,
            warnings,
            allowance: MOST_EXPANSION,
            losses: FxHashSet::default(),
            neighbours: FxHashMap::default(),
        };
        reading.add_file(input);
        reading
    }

    /// Takes a file as a part of the model.
    pub fn add_file(&mut self, input: &Input) {
        let identity = self.files.identity(&input.path);
        let identity = identity.unwrap_or_else(|| input.path.clone());
        self.neighbours.insert(identity, input.clone());
        self.allowance += input.text.len();
        self.document.paths.push(input.path.clone());
    }

    /// Returns the event with this name, and adds it if it is new. Fails if the file has given it
    /// the opposite controllability before.
    pub fn event(
        &mut self,
        name: &str,
        controllable: Option<bool>,
        span: Span,
    ) -> Result<EventId, Diagnostic> {
        if name.is_empty() {
            return Err(malformed("an event has an empty name", span));
        }
        let event = self.document.event(name, controllable, span);
        controllable.map_or(Ok(()), |controllable| {
            self.classify(event, controllable, span)
        })?;
        Ok(event)
    }

    pub fn classify(
        &mut self,
        event: EventId,
        controllable: bool,
        span: Span,
    ) -> Result<(), Diagnostic> {
        self.document.classify(event, controllable, span)
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// Warns, once for each message, of something in the file that the document lacks.
    pub fn lose(&mut self, message: impl Into<String>, span: Span) {
        let mut message = message.into();
        if self.losses.len() > MOST_LOSSES || !self.losses.insert(message.clone()) {
            return;
        }
        if self.losses.len() > MOST_LOSSES {
            message += ", and further losses are not listed";
        }
        self.warn(Diagnostic::new(Code::NotCarried, message).label(span, "first here"));
    }

    /// Keeps a property, whose `forbidden` states must not be reached. One that could not be read, or that
    /// would change the model, is left out with a warning, since the model stands without it.
    pub fn keep_property(
        &mut self,
        (name, span): (&str, Span),
        read: Result<(ExtendedAutomaton, Vec<StateId>), Diagnostic>,
    ) {
        let reason = match read {
            Ok((property, _)) if property.actions().any(|it| !it.updates.is_empty()) => {
                "it sets a variable".to_owned()
            }
            Ok((mut property, forbidden)) => {
                let condition = |&state| Condition {
                    formula: Formula::at(&property.location, state),
                    span: property.state_span(state),
                };
                property.logic.forbidden = forbidden.iter().map(condition).collect();
                return self.document.properties.push(property);
            }
            Err(error) => error.message.clone(),
        };
        self.lose(
            format!("the property `{}` is left out: {reason}", brief(name)),
            span,
        );
    }

    /// Takes steps from the reader's allowance, and fails if that runs out. Call it before any work
    /// that the length of the file does not bound.
    pub fn spend(&mut self, steps: usize, span: Span) -> Result<(), Diagnostic> {
        self.allowance = self.allowance.checked_sub(steps).ok_or_else(|| {
            let message =
                format!("the file expands to more than {MOST_EXPANSION} states, events and steps");
            too_large(message, span)
        })?;
        Ok(())
    }

    /// Spends the steps for one pass over a text of this many bytes.
    pub fn spend_on(&mut self, bytes: usize, span: Span) -> Result<(), Diagnostic> {
        self.spend(1 + bytes / BYTES_A_STEP, span)
    }

    /// Loads, once, the file that the last of `open` refers to. `open` holds the files that are
    /// being read, outermost first.
    pub fn neighbour(
        &mut self,
        open: &[Input],
        name: &str,
        span: Span,
    ) -> Result<Input, Diagnostic> {
        let blame = |fault: Diagnostic| fault.label(span, "referred to here");
        let folder = open
            .last()
            .and_then(|input| input.path.parent())
            .unwrap_or(Path::new(""));
        let written = name.replace('\\', "/");
        let mut path = folder.join(&written);
        if self.files.kind(&path).is_none()
            && let Some(found) = in_any_case(self.files, folder, Path::new(&written))
        {
            let message = format!("there is no `{written}`, so `{}` is read", found.display());
            let warning = Diagnostic::new(Code::LetterCase, message)
                .label(span, "this differs in upper and lower case")
                .help("spell it as the file is, since only some systems ignore the difference");
            if self.losses.insert(warning.message.clone()) {
                self.warn(warning);
            }
            path = found;
        }
        let shown = path.display();
        // A device or a pipe could keep the reader waiting for ever.
        let Some(identity) = self
            .files
            .identity(&path)
            .filter(|path| self.files.kind(path) == Some(Kind::File))
        else {
            let fault = Diagnostic::new(Code::Unreadable, format!("there is no file `{shown}`"));
            return Err(blame(
                fault.help("put it beside the file that refers to it"),
            ));
        };
        let input = match self.neighbours.get(&identity) {
            Some(input) => input.clone(),
            None => {
                let file =
                    load_text(self.files, &path, self.sources, self.warnings).map_err(blame)?;
                let input = Input::new(&path, file, self.sources);
                self.allowance += input.text.len();
                self.neighbours.entry(identity).or_insert(input).clone()
            }
        };
        if open.iter().any(|outer| outer.span == input.span) {
            return Err(blame(Diagnostic::new(
                Code::ImportCycle,
                format!("`{shown}` includes itself"),
            )));
        }
        if open.len() > DEEPEST_REFERENCE {
            let message = format!("files refer to files more than {DEEPEST_REFERENCE} deep");
            return Err(blame(Diagnostic::new(Code::TooLarge, message)));
        }
        // The look-up in the file system is worth many steps.
        self.spend(50, span)?;
        Ok(input)
    }

    pub fn finish(self) -> Document {
        self.document
    }
}

/// Returns the file that the relative path names if letter case is ignored, provided that there is
/// exactly one.
fn in_any_case(files: &dyn Files, folder: &Path, relative: &Path) -> Option<PathBuf> {
    let folded = |name: &OsStr| normalize_name(&name.to_string_lossy()).to_lowercase();
    let mut paths = vec![folder.to_owned()];
    for part in relative.components() {
        let Component::Normal(wanted) = part else {
            for path in &mut paths {
                path.push(part);
            }
            continue;
        };
        for path in std::mem::take(&mut paths) {
            let entries = files
                .entries(folder_of(&path.join(wanted)))
                .unwrap_or_default();
            let matching = entries
                .iter()
                .filter(|it| folded(&it.name) == folded(wanted));
            paths.extend(matching.map(|it| path.join(&it.name)));
        }
        if paths.len() > MOST_SPELLINGS {
            return None;
        }
    }
    <[PathBuf; 1]>::try_from(paths).ok().map(|[only]| only)
}

/// Joins the first few items with commas, and says how many more there are.
pub fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 5;
    let hidden = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if hidden == 0 {
        shown
    } else {
        format!("{shown} and {hidden} more")
    }
}

pub fn malformed(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Malformed, message).label(span, "here")
}

pub fn too_large(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::new(Code::TooLarge, message).label(span, "the limit is passed here")
}

pub fn unsupported(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, message).label(span, "here")
}

/// The error for a name that nothing declares. `kind` is a noun such as "state".
pub fn undeclared(kind: &str, name: &str, span: Span) -> Diagnostic {
    let message = format!("the {kind} `{}` is not declared", brief(name));
    Diagnostic::new(Code::Malformed, message).label(span, "used here")
}

pub fn declared_twice(kind: &str, name: &str, span: Span, first: Span) -> Diagnostic {
    let message = format!("the {kind} `{}` is declared twice", brief(name));
    Diagnostic::new(Code::Malformed, message)
        .label(span, "again here")
        .label(first, "first here")
}

/// Parses a whole number in decimal digits. `what` describes the number for the error.
pub fn number(word: &str, what: &str, span: Span) -> Result<u32, Diagnostic> {
    if word.is_empty() || !word.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(malformed(
            format!("expected {what}, found `{}`", brief(word)),
            span,
        ));
    }
    word.parse().map_err(|_| {
        let message = format!("{} is too large for {what}", brief(word));
        Diagnostic::new(Code::TooLarge, message).label(span, format!("the most is {}", u32::MAX))
    })
}
