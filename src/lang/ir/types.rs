//! The types of values, and the rules that both lowering and evaluation check against.

use std::fmt;

use super::Binary;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::model::Operator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    /// A type that is not known until the program runs, as that of a parameter.
    Any,
    Nothing,
    Integer,
    Boolean,
    Verdict,
    String,
    Event,
    Events,
    List,
    Generator,
    Result,
    /// An imported file. One that holds a single automaton also serves as a generator.
    Model,
    Explanation,
    /// A value of an enumeration.
    Literal,
    /// An instance of a template. An instance of a generator also serves as a generator.
    Instance,
    Plc,
    // What only a parameter can ask for:
    Generators,
    Word,
    Sites,
    Collection,
    Subject,
    /// A boolean that may depend on the states of components.
    Condition,
    /// Several values, given as one list or as any number of arguments.
    Values,
}

const NAMES: &[(Type, &str, &str)] = &[
    (Type::Any, "Any", "any value"),
    (Type::Nothing, "Nothing", "no value"),
    (Type::Integer, "Integer", "an integer"),
    (Type::Boolean, "Boolean", "a boolean"),
    (Type::Verdict, "Verdict", "a verdict"),
    (Type::String, "String", "a string"),
    (Type::Event, "Event", "an event"),
    (Type::Events, "Events", "a set of events"),
    (Type::List, "List", "a list"),
    (Type::Generator, "Generator", "a generator"),
    (Type::Result, "Result", "the result of a block"),
    (Type::Model, "Model", "an imported model"),
    (Type::Explanation, "Explanation", "an explanation"),
    (Type::Literal, "Literal", "a value of an enumeration"),
    (Type::Instance, "Instance", "an instance"),
    (Type::Plc, "Controller", "a controller"),
    (
        Type::Generators,
        "Generators",
        "a generator or a list of generators",
    ),
    (Type::Word, "Word", "a list of events"),
    (
        Type::Sites,
        "Sites",
        "a list of generators or sets of events",
    ),
    (Type::Collection, "Collection", "a list or a set of events"),
    (
        Type::Subject,
        "Subject",
        "a generator, the result of a block or a controller",
    ),
    (Type::Condition, "Condition", "a condition"),
    (Type::Values, "Values", "a list"),
];

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(NAMES[*self as usize].1)
    }
}

impl Type {
    pub fn named(name: &str) -> Option<Self> {
        NAMES
            .iter()
            .find(|(_, known, _)| *known == name)
            .map(|&(ty, ..)| ty)
    }

    pub fn phrase(self) -> &'static str {
        NAMES[self as usize].2
    }

    /// Returns whether a value of the other type may stand where this one is asked for.
    pub fn accepts(self, actual: Type) -> bool {
        use Type::*;
        self == actual
            || actual == Any
            || match self {
                Any => actual != Nothing,
                Boolean => actual == Verdict,
                Condition => matches!(actual, Boolean | Verdict),
                Event => actual == Events,
                Events => matches!(actual, Event | List | Model),
                Generator => matches!(actual, Model | Instance),
                Generators | Sites => matches!(actual, Generator | List | Model | Instance),
                Word => actual == List,
                Collection => matches!(actual, List | Events | Event),
                Subject => matches!(actual, Generator | Result | Model | Instance | Plc),
                Values => matches!(actual, List | Integer | Boolean | Verdict),
                _ => false,
            }
    }

    pub fn mismatch(self, actual: Type, span: Span) -> Diagnostic {
        use Type::*;
        let wanted = if self == Condition { Boolean } else { self };
        let help = match (wanted, actual) {
            (Generator | Generators, Result) => {
                Some("take one of its fields, such as `.closed_loop`")
            }
            (Result, Generator) => Some("name the `synthesize` or `coordinate` block itself"),
            (Generator | Generators, Plc) => {
                Some("its code is written by `des run --out DIR --out-format c`")
            }
            (Generator, List) => Some("`sync(…)` composes a list of generators into one"),
            (Events, Generator) => Some("`alphabet(…)` gives a generator's events"),
            (Events, Instance) => Some("take one of its events, or all with `.events`"),
            (Boolean, Generator | Instance) => Some("name one of its states, as in `Door.Open`"),
            (Boolean, List) => Some("`all(…)`, `any(…)` and `count(…)` take a list of conditions"),
            (Boolean, Event | Events) => {
                Some("an event is ruled by a condition: `require e needs c;` or `forbid e when c;`")
            }
            (Word, Event | Events) => Some("a word stands in square brackets, as in `[a, b]`"),
            (Collection, Integer) => Some("a range is written `1..N`"),
            _ => None,
        };
        Diagnostic::new(
            Code::WrongType,
            format!(
                "expected {}, but this is {}",
                self.phrase(),
                actual.phrase()
            ),
        )
        .label(span, actual.phrase())
        .help_if(help.map(str::to_owned))
    }

    /// Returns the type of `left operator right`, if there is such an operation.
    pub fn of_binary(operator: Binary, left: Type, right: Type) -> Option<Type> {
        use Type::*;
        let both = |wanted: Type| wanted.accepts(left) && wanted.accepts(right);
        let is_set = |ty| matches!(ty, Event | Events | Model);
        let sets = both(Events) && (is_set(left) || is_set(right));
        let unknown = left == Any || right == Any;
        Some(match operator {
            Binary::Or | Binary::And if both(Boolean) => Boolean,
            Binary::Parallel if both(Generator) => Generator,
            Binary::Range if both(Integer) => List,
            Binary::Intersection if both(Events) => Events,
            Binary::Number(Operator::Equal | Operator::NotEqual) => {
                let is_plain = |ty| {
                    !matches!(
                        ty,
                        Generator | Result | Explanation | Nothing | Instance | Plc
                    )
                };
                (is_plain(left)
                    && is_plain(right)
                    && (left == right || unknown || sets || both(Boolean)))
                .then_some(Boolean)?
            }
            Binary::Number(operator) if operator.is_comparison() => {
                (both(Integer) || sets).then_some(Boolean)?
            }
            Binary::Number(Operator::Add) if left == String || right == String => [left, right]
                .iter()
                .all(|ty| matches!(ty, String | Integer | Event | Any))
                .then_some(String)?,
            Binary::Number(Operator::Add | Operator::Subtract) if sets => {
                if unknown {
                    Any
                } else {
                    Events
                }
            }
            Binary::Number(Operator::Add | Operator::Subtract)
                if unknown && (both(Integer) || both(List)) =>
            {
                Any
            }
            Binary::Number(Operator::Add) if both(List) => List,
            Binary::Number(_) | Binary::Power if both(Integer) => Integer,
            _ => return None,
        })
    }

    pub fn bad_binary(
        operator: Binary,
        (left, left_span): (Type, Span),
        (right, right_span): (Type, Span),
    ) -> Diagnostic {
        let either = |ty| left == ty || right == ty;
        let help = match operator {
            Binary::Number(Operator::Equal | Operator::NotEqual) if either(Type::Generator) => {
                Some("`is_equivalent(A, B)` compares languages")
            }
            Binary::Number(Operator::Equal | Operator::NotEqual) if either(Type::Instance) => {
                Some("a state is read with a dot, as in `Door.Open`")
            }
            _ if either(Type::Result) => {
                Some("take one of the result's fields, such as `.closed_loop`")
            }
            Binary::Parallel if either(Type::List) => {
                Some("`sync(…)` composes a list of generators")
            }
            Binary::Parallel if either(Type::Boolean) || either(Type::Verdict) => {
                Some("conditions are joined with `or`")
            }
            Binary::Intersection if either(Type::Boolean) => {
                Some("conditions are joined with `and`")
            }
            _ if either(Type::Generator) => {
                Some("generators have `||`, `union(A, B)` and `intersection(A, B)`")
            }
            _ => None,
        };
        Diagnostic::new(
            Code::WrongType,
            format!(
                "`{}` does not apply to {} and {}",
                operator.symbol(),
                left.phrase(),
                right.phrase()
            ),
        )
        .label(left_span, left.phrase())
        .label(right_span, right.phrase())
        .help_if(help.map(str::to_owned))
    }
}
