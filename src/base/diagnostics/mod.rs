//! What can go wrong, where, and how it is shown.

mod code;
mod escape;
mod render;
mod source;
mod suggest;

use std::fmt;

pub use code::Code;
pub use escape::{escape, is_hidden, printable, printable_json};
pub use render::render;
pub use source::{File, Sources, Span};
pub use suggest::{Fix, closest};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// An error or a warning. It is boxed, so that a `Result` that may hold one stays small.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Details {
    pub code: Code,
    /// Names the fault, in the user's terms.
    pub message: String,
    /// The first label is the place of the fault.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    /// Advice on how to mend the fault.
    pub help: Option<String>,
    /// The help as an edit that an editor can apply, if the help is a did-you-mean suggestion.
    pub fix: Option<Fix>,
    /// Whether this is a warning that the first release did not give in this case, although it had
    /// the warning's code. `--deny-warnings` lets such a warning pass.
    pub is_later: bool,
}

impl Diagnostic {
    pub fn with_code(mut self, code: Code) -> Self {
        self.0.code = code;
        self
    }

    pub fn new(code: Code, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            code,
            message,
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            fix: None,
            is_later: false,
        }))
    }

    pub fn later(mut self) -> Self {
        self.0.is_later = true;
        self
    }

    /// Adds a label at the span, unless the span is [`Span::NONE`].
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        if span != Span::NONE {
            self.0.labels.push(Label {
                span,
                text: text.into(),
            });
        }
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.help_if(Some(help.into()))
    }

    /// Sets the help if there is one, and otherwise keeps the help that was given before.
    pub fn help_if(mut self, help: Option<String>) -> Self {
        if help.is_some() {
            (self.0.help, self.0.fix) = (help, None);
        }
        self
    }

    pub fn is_error(&self) -> bool {
        !self.code.is_warning()
    }

    /// Whether this is a warning that `--deny-warnings` lets pass, because its code or this case of
    /// it was added after the first release.
    pub fn is_later_warning(&self) -> bool {
        !self.is_error() && (self.is_later || self.code.is_later_warning())
    }

    pub fn span(&self) -> Span {
        self.labels.first().map_or(Span::NONE, |label| label.span)
    }
}

impl std::ops::Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.0.code.id()))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(if self.is_error() {
            miette::Severity::Error
        } else {
            miette::Severity::Warning
        })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.0.help.as_ref()?))
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = miette::LabeledSpan> + '_>> {
        let labels = self.0.labels.iter();
        Some(Box::new(labels.map(|label| {
            miette::LabeledSpan::at(label.span.range(), &label.text)
        })))
    }
}
