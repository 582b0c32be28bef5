//! A program with its names resolved and its types checked as far as they are known.

mod fields;
mod outline;
pub mod reference;
mod types;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

pub use fields::{InstanceField, ModelField, ResultField};
use indexmap::{IndexMap, IndexSet};
use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;
pub use types::Type;

use crate::base::diagnostics::{Code, Span};
use crate::model::{Document, Note, Role};
pub use crate::syntax::ast::EventKind;
pub use crate::syntax::ast::{Binary, PartWord, Pattern, WireWord};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(pub u32);

/// An interned name of a state or member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub u32);

/// An index into the frame of the definition that is being evaluated.
pub type Slot = usize;

#[derive(Clone, Default)]
pub struct Program {
    pub globals: Vec<Arc<Global>>,
    pub symbols: IndexSet<String, FxBuildHasher>,
    /// Warnings that are silenced, each within a span.
    pub allowed: Vec<(Code, Span)>,
    /// The comments on the lines of specs and on checks, by the offset at which their reach begins.
    pub notes: BTreeMap<u32, Arc<Note>>,
}

impl Program {
    pub fn global(&self, id: GlobalId) -> &Arc<Global> {
        &self.globals[id.0 as usize]
    }

    /// Returns the innermost comment that is about the statement.
    pub fn note_at(&self, statement: Span) -> Option<&Arc<Note>> {
        let mut begun = self.notes.range(..=statement.start).map(|(_, note)| note);
        begun.rfind(|note| note.reach.contains(statement))
    }

    pub fn symbol(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.0 as usize]
    }
}

#[derive(Clone)]
pub struct Global {
    pub name: String,
    /// The span of the name in the definition.
    pub span: Span,
    /// The text of the definition's `///` comment.
    pub documentation: String,
    /// The names and types of the parameters, or `None` if the definition is used without a call.
    pub parameters: Option<Vec<(String, Type)>>,
    /// The type of the value, or of the result of a call.
    pub ty: Type,
    pub is_library: bool,
    /// Whether this is a member of a template. Its frame then begins with its instance.
    pub is_member: bool,
    pub definition: Arc<Definition>,
}

impl Global {
    pub fn is_instance(&self) -> bool {
        matches!(*self.definition, Definition::Instance(_))
    }
}

pub enum Definition {
    /// A `let`, a `fn`, or a constant of the language.
    Value(Expr),
    Param(Expr),
    Native,
    Generator(Role, Vec<Statement>),
    Language {
        over: Option<Expr>,
        words: Expr,
    },
    Block {
        coordinates: bool,
        body: Vec<Statement>,
    },
    Plc(Vec<Statement>),
    Template(Template),
    Instance(Instantiation),
    /// The event with this name, or else the family.
    Events,
    /// A value of an enumeration.
    Literal,
    Foreign {
        document: Box<Document>,
        determinized: bool,
    },
    /// A `.des` file that was imported under a name.
    Module(Vec<GlobalId>),
}

/// A `component`, or a generator that declares events.
#[derive(Default)]
pub struct Template {
    pub events: Vec<EventDeclaration>,
    pub members: IndexMap<String, TemplateMember>,
    /// The generator that each instance is a copy of, or `None` for a `component`.
    pub generator: Option<GlobalId>,
}

#[derive(Clone, Copy)]
pub enum TemplateMember {
    Parameter(usize),
    Events,
    Definition(GlobalId),
}

pub struct Instantiation {
    /// The slot and the values of each index, if this declares an array.
    pub ranges: Vec<(Slot, Expr)>,
    /// A template, or any other written generator.
    pub template: GlobalId,
    pub arguments: Vec<Expr>,
}

/// A name such as `Drill.Rod.Out` that starts at a definition, so that it can be checked without
/// running what holds it.
pub struct Path {
    pub holder: GlobalId,
    pub root: GlobalId,
    pub names: Vec<Symbol>,
    /// The span of the last name.
    pub span: Span,
}

/// What one file with its imports, or one input of the REPL, asks for.
#[derive(Default)]
pub struct Chunk {
    pub events: Vec<EventDeclaration>,
    /// What `unobservable` lists beside the names of events, such as `cell[1].reject` or a `let`.
    pub hidden_members: Vec<Expr>,
    /// The templates that the user defined, without those of the library.
    pub templates: Vec<GlobalId>,
    /// The dotted names in templates and in definitions with parameters.
    pub paths: Vec<Path>,
    /// The statements in order, each with the folder that its paths are relative to. Each runs in a
    /// frame of its own.
    pub statements: Vec<(Statement, Arc<PathBuf>)>,
}

pub struct EventDeclaration {
    pub family: String,
    pub indices: Vec<Expr>,
    pub kind: EventKind,
    pub span: Span,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Let(Slot, Symbol, Box<Expr>),
    For(Slot, Box<Expr>, Vec<Statement>),
    If(Vec<(Expr, Vec<Statement>)>, Vec<Statement>),
    /// A statement whose error has been reported. The body that holds it may be incomplete.
    Error,
    File(Action),
    Generator(Line),
    Block(Clause),
    Plc(WireLine),
    Scenario(ScenarioLine),
}

pub enum Action {
    /// Evaluates a definition where it stands, and prints a block's report.
    Define(GlobalId),
    Assert(Box<Expr>),
    Scenario(Box<Scenario>),
    Print(Vec<Expr>),
    /// A bare expression.
    Show(Box<Expr>),
}

pub struct Scenario {
    pub name: String,
    pub name_span: Span,
    pub body: Vec<Statement>,
}

pub enum ScenarioLine {
    Supervisor(Box<Expr>),
    /// `initial when …;`.
    Start(Box<Expr>),
    Take(Vec<Expr>),
    Refuse(Vec<Expr>),
    Expect(Vec<Expr>),
    Controller(Box<Expr>),
    /// `high …` and `low …`: the wires, each with its new level.
    Set(Vec<(WireName, bool)>),
    Pulse(Vec<WireName>),
    Wait(Box<Expr>),
    Restart,
    ExpectFault(WireName),
}

/// The name of a wire, in the parts between its dots.
pub struct WireName {
    pub parts: Vec<StateName>,
    pub span: Span,
}

pub enum Line {
    Initial(Vec<StateName>, Option<Arc<Expr>>),
    Marked(Vec<StateName>, Option<Arc<Expr>>),
    Alphabet(Vec<Expr>),
    Edge(Box<EdgeLine>),
    Loop(Box<EdgeLabel>),
    Variable(Box<Variable>),
    Require(Vec<Expr>, Arc<Expr>),
    Forbid(Arc<Expr>),
    /// `require reachable …;`.
    Goal(Arc<Expr>),
}

pub enum Clause {
    Plants(Vec<Expr>),
    Specs(Vec<Expr>),
    Events(Vec<Expr>),
    Coordinator(Box<Expr>),
    Extend(ExtendWord),
    Group(Box<StateName>, Vec<Statement>),
}

pub enum WireLine {
    Wire(Box<Wire>),
    /// `initial when …;`.
    Start(Box<Expr>),
}

/// A line of a `controller` block. It has the parts that its keyword needs, each once.
pub struct Wire {
    pub word: WireWord,
    /// The name of an input, an output or a timer, or the outputs of a pause. The other lines have
    /// `items`.
    pub names: Vec<WireName>,
    pub items: Vec<Expr>,
    pub value: Option<Expr>,
    pub parts: Vec<(PartWord, Vec<Expr>)>,
    /// Whether the line says `safe hold`, which is then not among its `parts`.
    pub holds: bool,
}

impl Wire {
    /// Returns the operands of a part, which are empty if the line lacks that part.
    pub fn part(&self, word: PartWord) -> &[Expr] {
        let found = self.parts.iter().find(|it| it.0 == word);
        found.map_or(&[], |it| &it.1)
    }
}

/// What follows `extend`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExtendWord {
    None,
    Minimal,
    Minimum,
    Auto,
}

pub struct EdgeLine {
    pub from: StateName,
    pub to: StateName,
    pub step: EdgeLabel,
}

pub struct EdgeLabel {
    pub events: Vec<Expr>,
    pub effect: Option<Arc<Effect>>,
}

pub struct Effect {
    pub guard: Option<Expr>,
    pub updates: Vec<(Expr, Expr)>,
}

pub struct Variable {
    pub name: Symbol,
    /// The span of the variable's name.
    pub span: Span,
    pub slot: Slot,
    pub domain: DomainExpr,
    pub initial: Option<Expr>,
}

pub enum DomainExpr {
    Boolean,
    Range(Box<[Expr; 2]>),
    Names(Vec<String>),
}

pub struct StateName {
    pub span: Span,
    /// The name as written. It applies unless `value` gives an integer or a string.
    pub name: Option<Symbol>,
    pub value: Option<Box<Expr>>,
    pub indices: Box<[Expr]>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub ty: Type,
}

impl Expr {
    pub fn negated(self) -> Self {
        Self {
            span: self.span,
            kind: ExprKind::Not(Box::new(self)),
            ty: Type::Boolean,
        }
    }
}

pub enum ExprKind {
    Boolean(bool),
    Integer(i64),
    BigInteger(Box<BigInt>),
    String(Arc<str>),
    Local(Slot),
    Global(GlobalId),
    Call(GlobalId, Box<[Expr]>),
    /// Events of a family. An index may be a range.
    Event(GlobalId, Box<[Expr]>),
    /// The event of a family at one constant index.
    EventAt(GlobalId, i64),
    Index(Box<Expr>, Box<[Expr]>),
    Member(Box<Member>),
    List(Box<Collection>),
    Set(Box<Collection>),
    Not(Box<Expr>),
    Negative(Box<Expr>),
    Chain(Box<Expr>, Box<[(Binary, Expr)]>),
    If(Box<[Expr; 3]>),
    Regex(Pattern, Box<[Expr]>),
    /// An expression whose error has been reported.
    Error,
}

/// `target.name[indices]`, or `target.name(arguments)`.
pub struct Member {
    pub target: Expr,
    pub name: Symbol,
    pub name_span: Span,
    pub indices: Vec<Expr>,
    pub arguments: Option<Vec<Expr>>,
}

pub struct Collection {
    pub items: Vec<Expr>,
    pub loops: Vec<(Slot, Expr, Option<Expr>)>,
}
