//! A CIF file as it is written.
//!
//! What we cannot import is kept as `Refused`, and is an error only if the model uses it. A library
//! may well hold definitions that are meant for simulation.

use crate::base::diagnostics::{Diagnostic, Span};
use crate::model::{Operator, Role};

#[derive(Clone)]
pub struct Name {
    /// The name with its dots and its leading `.` or `^`, but without any `$`.
    pub text: String,
    pub span: Span,
}

#[derive(Default)]
pub struct File {
    /// The paths of the imported files.
    pub imports: Vec<Name>,
    pub namespace: Option<Name>,
    pub declarations: Vec<Declaration>,
    /// The first print or SVG declaration.
    pub display: Option<Span>,
}

pub enum Declaration {
    /// Gives a name a meaning.
    Named(Name, Entity),
    Equation(Name, Expression),
    Initial(Vec<Expression>, Span),
    Marked(Vec<Expression>, Span),
    Invariant(Invariant),
    /// A `@requirement:reachable` annotation. If it stands on an instance, the name is that of the
    /// instance, in which its predicate is read.
    Goal(Option<Name>, Expression),
    Alphabet(Vec<Name>, Span),
    /// The events that the automaton monitors. An empty list stands for the whole alphabet.
    Monitor(Vec<Name>),
    CifEdge(CifEdge),
    Refused(Diagnostic),
}

pub enum Entity {
    Component(Body),
    Definition(Definition),
    Instance(Name, Vec<Expression>),
    Event {
        controllable: bool,
        is_channel: bool,
    },
    Type(Type),
    Enumeration(Vec<Name>),
    Constant(Type, Expression),
    /// An algebraic variable. If it has no expression, equations give its value.
    Algebraic(Type, Option<Expression>),
    Discrete(Type, Start),
    Input(Type),
    Refused(Diagnostic),
}

/// The initial values of a discrete variable.
pub enum Start {
    Default,
    Any,
    Among(Vec<Expression>),
}

pub struct Body {
    /// The role of an automaton, or `None` for a group.
    pub role: Option<Role>,
    pub declarations: Vec<Declaration>,
    pub locations: Vec<Location>,
}

pub struct Definition {
    pub parameters: Vec<(Name, Parameter)>,
    pub body: Body,
}

#[derive(Clone)]
pub enum Parameter {
    Event {
        controllable: Option<bool>,
    },
    Algebraic(Type),
    Location,
    /// An instance of the definition with this name.
    Component(Name),
}

pub struct Location {
    /// The name, whose text is empty for a nameless location.
    pub name: Name,
    pub declarations: Vec<Declaration>,
}

pub enum Participation {
    Synchronises,
    /// The edge sends this value. A channel of the type `void` carries none.
    Sends(Option<Expression>),
    Receives,
}

pub struct CifEdge {
    pub events: Vec<(Name, Participation)>,
    pub guards: Vec<Expression>,
    pub updates: Vec<Update>,
    pub target: Option<Name>,
    pub span: Span,
}

pub enum Update {
    Assignment(Expression, Expression),
    /// The branches, each with its conditions and updates. The `else` branch has no conditions.
    If(Vec<(Vec<Expression>, Vec<Update>)>),
}

pub struct Invariant {
    pub role: Role,
    pub name: Option<Name>,
    /// The events that the invariant restricts. The list is empty for a state invariant.
    pub events: Vec<Name>,
    /// What the events need, or what holds in every state.
    pub condition: Expression,
    pub span: Span,
}

/// A type as it is written. The names of one declaration share it.
pub type Type = std::rc::Rc<TypeForm>;

pub enum TypeForm {
    Boolean,
    Integer(Option<[Expression; 2]>),
    Named(Name),
    /// A type that only constants and algebraic variables may have.
    Other {
        keyword: String,
        /// The names of a tuple's fields.
        fields: Vec<String>,
        /// The types of a tuple's fields, of a list's or set's members, or of a dictionary's keys
        /// and values.
        parts: Vec<Type>,
    },
}

pub struct Expression {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Name(Name),
    /// The keyword `self`.
    Own,
    /// The sign `?`, which stands for the value received from a channel.
    Received,
    Not(Box<Expression>),
    All(Vec<Expression>),
    Any(Vec<Expression>),
    /// Operators of one level, applied from the left.
    Chain(Box<Expression>, Vec<(Sign, Expression)>),
    Call(&'static str, Vec<Expression>),
    If(Vec<(Vec<Expression>, Expression)>, Box<Expression>),
    /// The subject and the cases, each a key and a value. The `else` case has no key.
    Switch(Box<Expression>, Vec<(Option<Expression>, Expression)>),
    Collection(Shape, Vec<Expression>),
    Refused(Diagnostic),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Tuple,
    List,
    Set,
    /// A dictionary, whose members are tuples of a key and a value.
    Dictionary,
}

#[derive(Clone, Copy)]
pub enum Sign {
    Plain(Operator),
    /// `/`, whose result is a real number.
    Ratio,
    Implies,
    Equivalent,
    In,
    Subset,
    /// `list[index]`.
    Element,
}
