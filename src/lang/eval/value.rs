//! The values of a running program.

use std::sync::Arc;

use indexmap::IndexMap;
use num_bigint::BigInt;

use super::instances::{Array, Instance};
use super::term::Term;
use crate::design::blocks::Design;
use crate::design::plc::Plc;
use crate::engine::query::System;
use crate::lang::ir::{GlobalId, Type};
use crate::model::Integer;
use crate::model::automata::{EventId, EventSet};
use crate::views::explain::Witness;

#[derive(Clone)]
pub enum Value {
    Nothing,
    Integer(i64),
    /// An integer that does not fit in `Integer`.
    BigInteger(Arc<BigInt>),
    Boolean(bool),
    /// The answer to a check, which holds if there is no witness against it.
    Verdict(Option<Arc<Witness>>),
    /// A verdict that holds, with the witness that shows it.
    Confirmed(Arc<Witness>),
    String(Arc<str>),
    Literal(Arc<str>),
    Event(EventId),
    Events(Arc<EventSet>),
    List(Arc<[Value]>),
    Generator(Arc<System>),
    Result(Arc<Design>),
    Plc(Arc<Plc>),
    Model(Arc<Model>),
    Instance(Arc<Instance>),
    /// An array of instances. It serves as a list, but has indices of its own.
    Array(Arc<Array>),
    Explanation(Arc<Witness>),
    /// A value that depends on the state of a component, as in a guard.
    Term(Arc<Term>),
}

/// An imported file.
pub struct Model {
    pub name: String,
    pub members: IndexMap<String, Member>,
    pub events: EventSet,
    /// The automata that a foreign file only wants checked.
    pub properties: Vec<Arc<System>>,
    /// The member that the file stands for where a generator is expected.
    pub main: Option<Member>,
}

#[derive(Clone)]
pub enum Member {
    Automaton(Arc<System>),
    Definition(GlobalId),
}

impl Value {
    pub fn ty(&self) -> Type {
        match self {
            Value::Nothing => Type::Nothing,
            Value::Integer(_) | Value::BigInteger(_) => Type::Integer,
            Value::Boolean(_) => Type::Boolean,
            Value::Verdict(_) | Value::Confirmed(_) => Type::Verdict,
            Value::String(_) => Type::String,
            Value::Literal(_) => Type::Literal,
            Value::Event(_) => Type::Event,
            Value::Events(_) => Type::Events,
            Value::List(_) | Value::Array(_) => Type::List,
            Value::Instance(_) => Type::Instance,
            Value::Generator(_) => Type::Generator,
            Value::Result(_) => Type::Result,
            Value::Plc(_) => Type::Plc,
            Value::Model(_) => Type::Model,
            Value::Explanation(_) => Type::Explanation,
            Value::Term(term) => term.ty(),
        }
    }

    /// Turns an array into a list, and returns any other value as it is.
    pub fn listed(self) -> Self {
        match self {
            Value::Array(array) => Value::List(array.items.clone()),
            other => other,
        }
    }

    pub fn truth(&self) -> Option<bool> {
        match self {
            Value::Boolean(value) => Some(*value),
            Value::Verdict(witness) => Some(witness.is_none()),
            Value::Confirmed(_) => Some(true),
            _ => None,
        }
    }

    pub fn witness(&self) -> Option<&Arc<Witness>> {
        match self {
            Value::Verdict(witness) => witness.as_ref(),
            Value::Explanation(witness) | Value::Confirmed(witness) => Some(witness),
            _ => None,
        }
    }

    pub fn exact(&self) -> Option<Integer> {
        match self {
            Value::Integer(number) => Some(Integer::Small(*number)),
            Value::BigInteger(number) => Some(Integer::Big(number.clone())),
            _ => None,
        }
    }

    pub fn verdict(witness: Option<Witness>) -> Self {
        Value::Verdict(witness.map(Arc::new))
    }

    pub fn generators(systems: &[Arc<System>]) -> Self {
        Value::List(systems.iter().cloned().map(Value::Generator).collect())
    }
}

impl From<Integer> for Value {
    fn from(number: Integer) -> Self {
        match number {
            Integer::Small(number) => Value::Integer(number),
            Integer::Big(number) => Value::BigInteger(number),
        }
    }
}

impl From<BigInt> for Value {
    fn from(number: BigInt) -> Self {
        Integer::from(number).into()
    }
}

impl From<EventSet> for Value {
    fn from(events: EventSet) -> Self {
        Value::Events(Arc::new(events))
    }
}

impl From<System> for Value {
    fn from(system: System) -> Self {
        Value::Generator(Arc::new(system))
    }
}
