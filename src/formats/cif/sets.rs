//! Lists, sets, tuples and dictionaries. Their members may depend on variables, but not their size.

use super::Checked;
use super::operators::equal;
use super::syntax::Shape;
use super::value::{Collection, Value};
use crate::base::diagnostics::Span;
use crate::formats::common::limits::LARGEST_COLLECTION;
use crate::formats::common::reading::{malformed, too_large, unsupported};
use crate::model::Formula;

pub fn collection(shape: Shape, members: Vec<Value>, span: Span) -> Checked<Value> {
    let weight = 1 + members.iter().map(Value::weight).sum::<usize>();
    if weight > LARGEST_COLLECTION {
        let message = format!("a list, set or tuple has more than {LARGEST_COLLECTION} values");
        return Err(too_large(message, span));
    }
    Ok(Value::Collection(Collection {
        shape,
        members: members.into(),
        weight,
        fields: None,
    }))
}

impl Collection {
    /// The members, or a dictionary's keys.
    fn keys(&self) -> impl DoubleEndedIterator<Item = &Value> + ExactSizeIterator {
        self.members
            .iter()
            .map(|member| match (self.shape, member) {
                (Shape::Dictionary, Value::Collection(entry)) => &entry.members[0],
                _ => member,
            })
    }

    pub fn has(&self, value: &Value, span: Span) -> Checked<Formula> {
        let matches = self.keys().map(|key| equal(value, key, span));
        Ok(Formula::any(matches.collect::<Checked<Vec<_>>>()?))
    }

    /// Returns the condition that `other` has every member. Dictionaries are compared by whole
    /// entries.
    pub fn is_within(&self, other: &Self, span: Span) -> Checked<Formula> {
        let other = Collection {
            shape: Shape::Set,
            ..other.clone()
        };
        let found = self.members.iter().map(|member| other.has(member, span));
        Ok(Formula::all(found.collect::<Checked<Vec<_>>>()?))
    }

    /// Returns the members that `other` has if `is_there` is set, and otherwise those that it
    /// lacks.
    fn members_by(&self, other: &Self, is_there: bool, span: Span) -> Checked<Vec<Value>> {
        let mut members = Vec::new();
        for (member, key) in self.members.iter().zip(self.keys()) {
            if known(&other.has(key, span)?, span)? == is_there {
                members.push(member.clone());
            }
        }
        Ok(members)
    }

    /// Returns the number of members. In a set or a dictionary, what is written twice counts once.
    pub fn size(&self, span: Span) -> Checked<usize> {
        if self.shape == Shape::List {
            return Ok(self.members.len());
        }
        let mut distinct: Vec<&Value> = Vec::new();
        for key in self.keys() {
            let matches = distinct.iter().map(|other| equal(key, other, span));
            if !known(&Formula::any(matches.collect::<Checked<Vec<_>>>()?), span)? {
                distinct.push(key);
            }
        }
        Ok(distinct.len())
    }

    /// Returns the member at an index, or a dictionary's value for a key. A negative index counts
    /// from the end.
    pub fn element(&self, index: Value, span: Span) -> Checked<Value> {
        if self.shape == Shape::Dictionary {
            for (member, key) in self.members.iter().zip(self.keys()).rev() {
                if known(&equal(&index, key, span)?, span)? {
                    return Ok(member.clone().collection(span)?.members[1].clone());
                }
            }
            return Err(malformed("the dictionary has no such key", span));
        }
        let index = index.integer(span)?;
        let place = if index < 0 {
            index + self.members.len() as i64
        } else {
            index
        };
        let found = usize::try_from(place)
            .ok()
            .and_then(|place| self.members.get(place));
        let found = found.filter(|_| self.shape != Shape::Set).cloned();
        found.ok_or_else(|| malformed(format!("there is no element at the index {index}"), span))
    }

    /// Evaluates `+`, which joins two lists or two dictionaries. For a key in both dictionaries,
    /// the entry of `other` wins.
    pub fn plus(&self, other: &Self, span: Span) -> Checked<Value> {
        if self.shape != other.shape || !matches!(self.shape, Shape::List | Shape::Dictionary) {
            return Err(malformed("`+` joins two lists or two dictionaries", span));
        }
        let kept = match self.shape {
            Shape::List => self.members.to_vec(),
            _ => self.members_by(other, false, span)?,
        };
        collection(self.shape, [&kept[..], &other.members].concat(), span)
    }

    pub fn minus(&self, other: &Self, span: Span) -> Checked<Value> {
        if !matches!(self.shape, Shape::Set | Shape::Dictionary) {
            return Err(malformed(
                "`-` takes members from a set or a dictionary",
                span,
            ));
        }
        collection(self.shape, self.members_by(other, false, span)?, span)
    }
}

fn known(condition: &Formula, span: Span) -> Checked<bool> {
    let value = condition.constant().map(|value| value != 0);
    value.ok_or_else(|| {
        unsupported(
            "this must be a constant, but it depends on a variable",
            span,
        )
    })
}

pub fn set(value: Value, span: Span) -> Checked<Collection> {
    match value {
        Value::Collection(set) if set.shape == Shape::Set => Ok(set),
        other => Err(other.instead_of("a set", span)),
    }
}

pub fn junction(left: Value, right: Value, is_and: bool, span: Span) -> Checked<Value> {
    let (left, right) = (set(left, span)?, set(right, span)?);
    let members = if is_and {
        left.members_by(&right, true, span)?
    } else {
        [&left.members[..], &right.members].concat()
    };
    collection(Shape::Set, members, span)
}
