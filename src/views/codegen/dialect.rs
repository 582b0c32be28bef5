//! How C and Structured Text spell the same things.

use super::names::comment_text;
use crate::model::{Bounds, Domain, Operator};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    C,
    St,
}

/// The types of generated code, from the narrowest to the widest. Only the byte is unsigned, and
/// every C promotes it to an `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Type {
    Bool,
    Byte,
    Int16,
    Int32,
    Int64,
}

impl Type {
    /// Returns the narrowest type to compute in that holds `bounds`, or `None` if 64 bits are too
    /// few.
    pub fn holding(bounds: &Bounds) -> Option<Self> {
        match bounds.bits() {
            0..16 => Some(Type::Int16),
            16..32 => Some(Type::Int32),
            32..64 => Some(Type::Int64),
            _ => None,
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Type::Bool | Type::Byte => 1,
            Type::Int16 => 2,
            Type::Int32 => 4,
            Type::Int64 => 8,
        }
    }
}

/// Spells a literal with its type in Structured Text. The sign goes in front, since some compilers
/// reject `DINT#-5`.
pub(super) fn typed_literal(value: i64, ty: Type) -> String {
    let sign = if value < 0 { "-" } else { "" };
    format!(
        "{sign}{}#{}",
        Dialect::St.type_name(ty),
        value.unsigned_abs()
    )
}

impl Dialect {
    pub fn pick<T>(self, in_c: T, in_st: T) -> T {
        match self {
            Dialect::C => in_c,
            Dialect::St => in_st,
        }
    }

    /// Returns a form of `name` that is equal for all names that the language does not tell apart.
    pub fn folded(self, name: &str) -> String {
        self.pick(name.to_owned(), name.to_ascii_lowercase())
    }

    pub fn storage(self, domain: &Domain) -> Option<Type> {
        match domain {
            Domain::Boolean => Some(Type::Bool),
            _ if self == Dialect::C && domain.lowest() >= 0 && domain.highest() < 256 => {
                Some(Type::Byte)
            }
            _ => Type::holding(&Bounds::of_domain(domain)),
        }
    }

    pub fn type_name(self, ty: Type) -> &'static str {
        match ty {
            Type::Bool => self.pick("bool", "BOOL"),
            Type::Byte => self.pick("uint8_t", "USINT"),
            Type::Int16 => self.pick("int16_t", "INT"),
            Type::Int32 => self.pick("int32_t", "DINT"),
            Type::Int64 => self.pick("int64_t", "LINT"),
        }
    }

    pub fn truth(self, value: bool) -> &'static str {
        if value {
            self.pick("true", "TRUE")
        } else {
            self.pick("false", "FALSE")
        }
    }

    pub fn literal(self, value: i64, ty: Type) -> String {
        match ty {
            Type::Bool => self.truth(value != 0).to_owned(),
            Type::Int32 | Type::Int64 if self == Dialect::St => typed_literal(value, ty),
            _ => value.to_string(),
        }
    }

    /// Returns the negation of `operand`, which must need no brackets.
    pub fn not(self, operand: &str) -> String {
        format!("{}{operand}", self.pick("!", "NOT "))
    }

    pub fn and(self) -> &'static str {
        self.pick(" && ", " AND ")
    }

    pub fn or(self) -> &'static str {
        self.pick(" || ", " OR ")
    }

    pub fn operator(self, operator: Operator) -> &'static str {
        match (self, operator) {
            (Dialect::St, Operator::Equal) => "=",
            (Dialect::St, Operator::NotEqual) => "<>",
            (Dialect::St, Operator::Remainder) => "MOD",
            _ => operator.symbol(),
        }
    }

    pub fn comment(self, text: &str) -> String {
        let (open, close) = self.pick(("/*", "*/"), ("(*", "*)"));
        format!("{open} {} {close}", comment_text(text))
    }

    /// Returns `lines` as one comment of several lines.
    pub fn paragraph(self, lines: &[String]) -> String {
        let (open, close) = self.pick(("/*", "*/"), ("(*", "*)"));
        let mut text = format!("{open}\n");
        for line in lines {
            text += format!("  {}", comment_text(line)).trim_end();
            text.push('\n');
        }
        format!("{text}{close}\n")
    }
}
