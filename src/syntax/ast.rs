//! The syntax tree. Names and literals are spans of the source, and comments lie beside the tree.

use std::sync::Arc;

use super::DEEPEST_NESTING;
pub use super::wiring::{Part, PartWord, Wire, WireWord};
use crate::base::diagnostics::Span;
use crate::model::Operator;

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

impl Statement {
    /// Expands `instance A, B = T;` into one statement for each name.
    pub fn instances(
        names: Vec<(Span, Vec<(Span, Expr)>)>,
        template: Expr,
        span: Span,
    ) -> impl Iterator<Item = Self> {
        let template = Arc::new(template);
        names.into_iter().map(move |(name, ranges)| {
            let template = template.clone();
            let kind = StatementKind::define(name, None, Body::Instance { ranges, template });
            Self { kind, span }
        })
    }
}

/// A keyword that is followed by a list of expressions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    Allow,
    Alphabet,
    Assert,
    Controllable,
    Coordinator,
    Events,
    Expect,
    Extend,
    Forbid,
    Plants,
    Print,
    Refuse,
    Specs,
    Take,
    Uncontrollable,
    Unobservable,
}

/// What a declaration says of its events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Controllable,
    Uncontrollable,
    Unobservable,
}

pub enum StatementKind {
    Empty,
    Import {
        path: Span,
        alias: Option<Span>,
        determinized: bool,
    },
    Definition(Box<Definition>),
    Clause(Clause, Vec<Expr>),
    /// A clause with a `when` condition, which only `forbid` takes.
    ClauseWhen(Clause, Vec<Expr>, Box<Expr>),
    /// `expect fault x;`.
    ExpectFault(Vec<Expr>),
    Group(Box<Expr>, Vec<Statement>),
    Wire(Box<Wire>),
    Initial(States),
    Marked(States),
    Variable(Box<Variable>),
    Require(Vec<Expr>, Box<Expr>),
    /// `require` without events.
    Invariant(Box<Expr>),
    /// `require reachable`.
    Goal(Box<Expr>),
    /// A scenario with its name.
    Scenario(Span, Vec<Statement>),
    Edge(Box<EdgeLine>),
    /// An edge from each state to itself.
    Loop(Box<EdgeLabel>),
    For(Span, Box<Expr>, Vec<Statement>),
    If(Vec<(Expr, Vec<Statement>)>, Vec<Statement>),
    Expression(Box<Expr>),
    /// Text that the parser skipped.
    Error,
}

impl StatementKind {
    /// Returns the events that the statement declares, and the kind that it gives them.
    pub fn declared_events(&self) -> Option<(&[Expr], EventKind)> {
        match self {
            Self::Clause(Clause::Controllable, events) => Some((events, EventKind::Controllable)),
            Self::Clause(Clause::Uncontrollable, events) => {
                Some((events, EventKind::Uncontrollable))
            }
            Self::Clause(Clause::Unobservable, events) => Some((events, EventKind::Unobservable)),
            _ => None,
        }
    }

    pub fn define(name: Span, parameters: Option<Vec<Span>>, body: Body) -> Self {
        Self::Definition(Box::new(Definition {
            name,
            parameters,
            body,
        }))
    }
}

pub struct Definition {
    pub name: Span,
    pub parameters: Option<Vec<Span>>,
    pub body: Body,
}

pub enum Body {
    Param(Expr),
    Let(Expr),
    Function(Expr),
    Native {
        types: Vec<Span>,
        result: Span,
    },
    Generator(Vec<Statement>),
    Spec(Vec<Statement>),
    Language {
        over: Option<Expr>,
        words: Expr,
    },
    Component(Vec<Statement>),
    /// An instance of a template, or an array of instances if there are ranges.
    Instance {
        ranges: Vec<(Span, Expr)>,
        template: Arc<Expr>,
    },
    Coordinate(Vec<Statement>),
    Synthesize(Vec<Statement>),
    Plc(Vec<Statement>),
}

impl Body {
    /// Whether this defines a template: a `component`, or a generator or spec that declares events.
    pub fn is_template(&self) -> bool {
        match self {
            Body::Generator(lines) | Body::Spec(lines) => {
                lines.iter().any(|it| it.kind.declared_events().is_some())
            }
            body => matches!(body, Body::Component(_)),
        }
    }
}

pub struct States {
    pub states: Vec<Expr>,
    pub condition: Option<Box<Expr>>,
}

pub struct Variable {
    pub name: Span,
    pub domain: Expr,
    pub initial: Option<Expr>,
}

pub struct EdgeLine {
    pub from: Expr,
    pub to: Expr,
    pub step: EdgeLabel,
}

/// The part of an edge that follows `on`.
pub struct EdgeLabel {
    pub events: Vec<Expr>,
    pub guard: Option<Box<Expr>>,
    pub updates: Vec<(Expr, Expr)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Or,
    And,
    /// An operator that formulas have too. `+`, `-` and the comparisons also take other values.
    Number(Operator),
    Power,
    Range,
    Parallel,
    Intersection,
}

impl Binary {
    pub fn symbol(self) -> &'static str {
        match self {
            Binary::Or => "or",
            Binary::And => "and",
            Binary::Number(operator) => operator.symbol(),
            Binary::Power => "^",
            Binary::Range => "..",
            Binary::Parallel => "||",
            Binary::Intersection => "&",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Choice,
    Sequence,
    Star,
    Plus,
    Optional,
}

pub struct Collection {
    pub items: Vec<Expr>,
    /// The `for` clauses, if the collection is a comprehension. It then has exactly one item.
    pub loops: Vec<Loop>,
}

pub struct Loop {
    pub name: Span,
    pub items: Expr,
    pub filter: Option<Expr>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    depth: u32,
}

pub enum ExprKind {
    Name,
    Number,
    String,
    Parenthesised(Box<Expr>),
    List(Box<Collection>),
    Set(Box<Collection>),
    Call(Box<Expr>, Vec<Expr>),
    Index(Box<Expr>, Vec<Expr>),
    /// A name with one number as its index. Generated models hold millions, and this needs no box.
    Element(Span, Span),
    Member(Box<Expr>, Span),
    Not(Box<Expr>),
    Negative(Box<Expr>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expr>, Vec<(Binary, Expr)>),
    If(Box<[Expr; 3]>),
    Implies(Box<[Expr; 2]>),
    Regex(Pattern, Vec<Expr>),
    /// Stands for a tree past [`DEEPEST_NESTING`], so that no walk can overflow the stack.
    TooDeep,
    Error,
}

impl ExprKind {
    pub fn index(target: Expr, indices: Vec<Expr>) -> Self {
        match (&target.kind, &indices[..]) {
            (
                ExprKind::Name,
                [
                    Expr {
                        kind: ExprKind::Number,
                        span,
                        ..
                    },
                ],
            ) => ExprKind::Element(target.span, *span),
            _ => ExprKind::Index(Box::new(target), indices),
        }
    }
}

impl Expr {
    /// Calls `visit` with the target and the indices of an indexed expression. Any other expression
    /// is passed as its own target, with no indices.
    pub fn with_indices<T>(&self, visit: impl FnOnce(&Expr, &[Expr]) -> T) -> T {
        match &self.kind {
            ExprKind::Index(target, indices) => visit(target, indices),
            ExprKind::Element(name, index) => visit(
                &Expr::new(ExprKind::Name, *name),
                &[Expr::new(ExprKind::Number, *index)],
            ),
            _ => visit(self, &[]),
        }
    }

    pub fn new(kind: ExprKind, span: Span) -> Self {
        let deepest = |parts: &[Expr]| parts.iter().map(|part| part.depth).max().unwrap_or(0);
        let below = match &kind {
            ExprKind::Name
            | ExprKind::Number
            | ExprKind::Element(..)
            | ExprKind::String
            | ExprKind::TooDeep
            | ExprKind::Error => 0,
            ExprKind::Parenthesised(inner)
            | ExprKind::Member(inner, _)
            | ExprKind::Not(inner)
            | ExprKind::Negative(inner) => inner.depth,
            ExprKind::List(collection) | ExprKind::Set(collection) => {
                let loops = collection
                    .loops
                    .iter()
                    .map(|it| it.items.depth.max(deepest(it.filter.as_slice())));
                deepest(&collection.items)
                    .max(loops.max().unwrap_or(0))
                    .saturating_add(collection.loops.len() as u32)
            }
            ExprKind::Call(target, parts) | ExprKind::Index(target, parts) => {
                target.depth.max(deepest(parts))
            }
            ExprKind::Chain(first, rest) => rest
                .iter()
                .fold(first.depth, |depth, (_, part)| depth.max(part.depth)),
            ExprKind::If(parts) => deepest(&parts[..]),
            ExprKind::Implies(parts) => deepest(&parts[..]),
            ExprKind::Regex(_, parts) => deepest(parts),
        };
        // Each bracket may hold an operator of every precedence.
        let kind = if below as usize > 4 * DEEPEST_NESTING {
            ExprKind::TooDeep
        } else {
            kind
        };
        Self {
            kind,
            span,
            depth: below.saturating_add(1),
        }
    }

    pub fn chain(first: Expr, rest: Vec<(Binary, Expr)>) -> Self {
        let span = rest
            .last()
            .map_or(first.span, |(_, last)| first.span.to(last.span));
        Self::new(ExprKind::Chain(Box::new(first), rest), span)
    }

    pub fn regex(pattern: Pattern, first: Expr, mut rest: Vec<Expr>) -> Self {
        let span = rest
            .last()
            .map_or(first.span, |last| first.span.to(last.span));
        rest.insert(0, first);
        Self::new(ExprKind::Regex(pattern, rest), span)
    }
}
