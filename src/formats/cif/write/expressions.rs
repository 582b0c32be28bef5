//! Terms as text, as seen from within one scope.

use super::names::{AutomatonNames, Names, escaped};
use crate::formats::common::terms::Term;
use crate::model::{Domain, Operator};

/// The precedence of an operator, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub names: &'a Names,
    /// The names of the terms that are used more than once.
    pub shared: &'a [String],
    pub scope: Option<&'a AutomatonNames>,
}

impl Printer<'_> {
    /// Returns the shortest reference to an absolute name from within the printer's scope.
    pub fn reference(self, absolute: &str) -> String {
        let Some(scope) = self.scope else {
            return escaped(absolute);
        };
        let (first, rest) = absolute.split_once('.').unwrap_or((absolute, ""));
        if first == scope.name && scope.locals.contains(rest) && !rest.is_empty() {
            escaped(rest)
        } else if scope.locals.contains(first) {
            format!(".{}", escaped(absolute))
        } else {
            escaped(absolute)
        }
    }

    pub fn data_type(self, domain: &Domain) -> String {
        match domain {
            Domain::Boolean => "bool".to_owned(),
            Domain::Range(low, high) => format!("int[{low}..{high}]"),
            Domain::Names(values) => {
                let enumeration = &self.names.enumerations[values];
                self.reference(&format!("{}.{}", enumeration.group, enumeration.name))
            }
        }
    }

    pub fn text(self, term: &Term) -> String {
        self.at_least(term, Level::Or)
    }

    fn at_least(self, term: &Term, floor: Level) -> String {
        let joined = |parts: &[Term], word: &str, level| {
            let parts: Vec<String> = parts.iter().map(|it| self.at_least(it, level)).collect();
            parts.join(word)
        };
        let (text, level) = match term {
            Term::All(parts) => (joined(parts, " and ", Level::Comparison), Level::And),
            Term::Any(parts) => (joined(parts, " or ", Level::And), Level::Or),
            Term::Binary(operator, sides) => self.operation(*operator, sides),
            Term::Integer(value) if *value < 0 => (value.to_string(), Level::Comparison),
            _ => (self.atom(term), Level::Atom),
        };
        if level < floor {
            format!("({text})")
        } else {
            text
        }
    }

    fn operation(self, operator: Operator, [left, right]: &[Term; 2]) -> (String, Level) {
        let (symbol, level, floors) = match operator {
            Operator::Add | Operator::Subtract => {
                (operator.symbol(), Level::Sum, [Level::Sum, Level::Product])
            }
            Operator::Multiply => ("*", Level::Product, [Level::Product, Level::Atom]),
            Operator::Divide => ("div", Level::Product, [Level::Product, Level::Atom]),
            Operator::Remainder => ("mod", Level::Product, [Level::Product, Level::Atom]),
            Operator::Equal => ("=", Level::Comparison, [Level::Sum; 2]),
            _ => (operator.symbol(), Level::Comparison, [Level::Sum; 2]),
        };
        let (left, right) = (
            self.at_least(left, floors[0]),
            self.at_least(right, floors[1]),
        );
        (format!("{left} {symbol} {right}"), level)
    }

    fn atom(self, term: &Term) -> String {
        match term {
            Term::Truth(value) => value.to_string(),
            Term::Integer(value) => value.to_string(),
            Term::Literal(values, place) => {
                let enumeration = &self.names.enumerations[values];
                self.reference(&format!(
                    "{}.{}",
                    enumeration.group, enumeration.values[*place]
                ))
            }
            Term::Read(variable) => self.reference(&self.names.variables[variable]),
            Term::At(location, state) => {
                let AutomatonNames { name, states, .. } = &self.names.scopes[location];
                self.reference(&format!("{name}.{}", states[*state as usize]))
            }
            Term::Shared(place) => self.reference(&self.shared[*place]),
            Term::Not(inner) => format!("not {}", self.at_least(inner, Level::Atom)),
            Term::If(parts) => {
                let (mut text, mut parts) = ("if".to_owned(), parts);
                loop {
                    text += &format!(" {}: {}", self.text(&parts[0]), self.text(&parts[1]));
                    let Term::If(next) = &parts[2] else {
                        return format!("{text} else {} end", self.text(&parts[2]));
                    };
                    (text, parts) = (text + " elif", next);
                }
            }
            Term::All(_) | Term::Any(_) | Term::Binary(..) => self.at_least(term, Level::Atom),
        }
    }
}
