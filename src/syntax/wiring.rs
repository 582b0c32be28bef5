//! The syntax of the lines of a `controller`, and of the lines by which a `scenario` drives one.

use super::ast::Expr;
use crate::base::diagnostics::Span;

/// The keyword that starts such a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WireWord {
    Supervisor,
    Input,
    Output,
    Timer,
    Requested,
    Priority,
    Inputs,
    Outputs,
    Restart,
    Fault,
    Pause,
    // These stand only in a scenario.
    Controller,
    High,
    Low,
    Pulse,
    Wait,
}

impl WireWord {
    pub fn text(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Whether the keyword takes no name, so that `at` follows it directly.
    pub fn stands_alone(self) -> bool {
        matches!(self, Self::Restart | Self::Fault)
    }

    pub fn names_a_wire(self) -> bool {
        matches!(self, Self::Input | Self::Output | Self::Timer)
    }
}

/// The keyword that starts a later part of a line of a `controller`, such as `at` or `rises`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartWord {
    At,
    Rises,
    Falls,
    Set,
    Reset,
    When,
    Safe,
    Initial,
    From,
    To,
    Debounce,
    // These stand only in a scenario.
    High,
    Low,
    Fault,
}

impl PartWord {
    /// The words of a `controller` block.
    pub const ALL: [Self; 11] = [
        Self::At,
        Self::Rises,
        Self::Falls,
        Self::Set,
        Self::Reset,
        Self::When,
        Self::Safe,
        Self::Initial,
        Self::From,
        Self::To,
        Self::Debounce,
    ];

    pub const LEVELS: [Self; 2] = [Self::High, Self::Low];

    pub fn text(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

pub struct Wire {
    pub word: WireWord,
    pub items: Vec<Expr>,
    pub value: Option<Expr>,
    pub parts: Vec<Part>,
}

pub struct Part {
    pub word: PartWord,
    /// The span of the keyword alone.
    pub span: Span,
    pub items: Vec<Expr>,
}
