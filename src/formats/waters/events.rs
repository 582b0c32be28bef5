//! Events and propositions, arrays of them, and aliases for lists of them.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::blocks::Conditions;
use super::scope::{Bindings, Name, contents};
use super::{ACCEPTING, Compiler, FORBIDDEN};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::formats::common::names::brief;
use crate::formats::common::reading::{declared_twice, malformed, undeclared};
use crate::formats::common::xml::Element;
use crate::formats::supremica::merge_indices;
use crate::model::automata::EventId;

/// The steps that each member of an array of events costs of the reader's allowance. It takes
/// several times the memory of a state.
const STEPS_AN_EVENT: usize = 4;

#[derive(Clone, PartialEq, Eq)]
pub enum Label {
    Event(EventId),
    Accepting,
    Forbidden,
    /// A proposition of the user's own.
    Other(Rc<str>),
}

/// The index of a group in [`Labels`].
#[derive(Clone, Copy)]
pub struct GroupId(usize);

pub enum Group {
    One(Label),
    Array(IndexMap<String, GroupId>),
    List(Vec<GroupId>),
}

/// What each name of an event, a proposition or an alias stands for. Groups refer to each other by
/// index, since aliases may chain without limit.
#[derive(Default)]
pub struct Labels {
    groups: Vec<(Group, Span)>,
    families: FxHashMap<String, GroupId>,
}

impl Labels {
    fn add(&mut self, group: Group, span: Span) -> GroupId {
        self.groups.push((group, span));
        GroupId(self.groups.len() - 1)
    }

    /// Binds a name to a group. An indexed name becomes a member of its family's array.
    pub fn define(
        &mut self,
        name: &Name,
        scope: &Bindings,
        group: Group,
    ) -> Result<(), Diagnostic> {
        let (family, span) = (scope.full(&name.family), name.span);
        let mut place = self.families.get(&family).copied();
        let mut parent = None;
        let mut indices = name.indices.iter();
        while let Some(id) = place {
            let ((Group::Array(members), _), Some(index)) = (&self.groups[id.0], indices.next())
            else {
                return Err(declared_twice(
                    "event",
                    &scope.full(name),
                    span,
                    self.groups[id.0].1,
                ));
            };
            (place, parent) = (members.get(index).copied(), Some((id, index)));
        }
        let mut new = self.add(group, span);
        for index in indices.rev() {
            new = self.add(Group::Array([(index.clone(), new)].into()), span);
        }
        match parent.map(|(id, index)| (&mut self.groups[id.0].0, index)) {
            Some((Group::Array(members), index)) => members.insert(index.clone(), new),
            _ => self.families.insert(family, new),
        };
        Ok(())
    }
}

impl Compiler<'_, '_> {
    pub(super) fn declare_event(
        &mut self,
        element: &Element,
        name: Name,
        scope: &Bindings,
    ) -> Result<(), Diagnostic> {
        element.warn_of_other_attributes(&["Name", "Kind", "Observable", "Scope"], self.reading);
        let mut members = vec![name.clone()];
        for list in contents(element) {
            list.expect("RangeList")?;
            for range in list.children() {
                let values = self.range(&range, scope)?;
                let count = members.len().saturating_mul(values.size());
                self.reading
                    .spend(count.saturating_mul(STEPS_AN_EVENT), range.span())?;
                let mut longer = Vec::new();
                for member in &members {
                    for value in values.lowest()..=values.highest() {
                        let mut member = member.clone();
                        member.indices.push(values.show(value));
                        self.reading.spend_on(
                            scope.full(&member).len() + size_of_val(&member.indices[..]),
                            range.span(),
                        )?;
                        longer.push(member);
                    }
                }
                members = longer;
            }
        }
        if members.is_empty() {
            return self.labels.define(&name, scope, Group::List(Vec::new()));
        }
        let (kind, observable) = (element.required("Kind")?, element.flag("Observable", true)?);
        for member in members {
            let label = match &*kind {
                "PROPOSITION" => proposition(&member.to_string()),
                "CONTROLLABLE" => {
                    self.new_event(&scope.full(&member), true, observable, name.span)?
                }
                "UNCONTROLLABLE" => {
                    self.new_event(&scope.full(&member), false, observable, name.span)?
                }
                other => {
                    return Err(malformed(
                        format!("`{}` is not a kind of event", brief(other)),
                        name.span,
                    ));
                }
            };
            self.labels.define(&member, scope, Group::One(label))?;
        }
        Ok(())
    }

    fn new_event(
        &mut self,
        name: &str,
        controllable: bool,
        observable: bool,
        span: Span,
    ) -> Result<Label, Diagnostic> {
        let name = merge_indices(name);
        if let Some(first) = self.reading.document.events.find(&name) {
            return Err(declared_twice(
                "event",
                &name,
                span,
                self.reading.document.event_info[first.index()].span,
            ));
        }
        let event = self.reading.event(&name, Some(controllable), span)?;
        if !observable {
            self.reading.document.hide(event, span);
        }
        Ok(Label::Event(event))
    }

    /// The groups that a list of identifiers, loops and further lists names.
    pub(super) fn groups(
        &mut self,
        elements: impl Iterator<Item = Element>,
        scope: &Bindings,
    ) -> Result<Vec<GroupId>, Diagnostic> {
        let mut groups = Vec::new();
        for entry in self.unroll(elements, scope, Conditions::Decide)? {
            groups.extend(self.named_groups(&entry.element, &entry.scope)?);
        }
        Ok(groups)
    }

    fn named_groups(
        &mut self,
        identifier: &Element,
        scope: &Bindings,
    ) -> Result<Vec<GroupId>, Diagnostic> {
        let name = self.identifier(identifier, scope)?;
        let missing = || undeclared("event", &name.to_string(), name.span);
        let family = match self.labels.families.get(&scope.full(&name.family)) {
            Some(&family) => family,
            // Scripts that write modules tend to leave these two undeclared.
            None if name.family == ACCEPTING || name.family == FORBIDDEN => self
                .labels
                .add(Group::One(proposition(&name.family)), name.span),
            None => return Err(missing()),
        };
        let mut groups = vec![family];
        for index in &name.indices {
            let arrays = self.open(groups, false, name.span)?;
            let member = |id: GroupId| match &self.labels.groups[id.0].0 {
                Group::Array(members) => members.get(index).copied(),
                _ => None,
            };
            groups = arrays
                .into_iter()
                .map(member)
                .collect::<Option<_>>()
                .ok_or_else(missing)?;
        }
        Ok(groups)
    }

    /// Replaces lists, and arrays too if asked, by their members.
    fn open(
        &mut self,
        mut pending: Vec<GroupId>,
        arrays: bool,
        span: Span,
    ) -> Result<Vec<GroupId>, Diagnostic> {
        let mut opened = Vec::new();
        pending.reverse();
        while let Some(id) = pending.pop() {
            let before = pending.len();
            match &self.labels.groups[id.0].0 {
                Group::List(members) => pending.extend(members.iter().rev()),
                Group::Array(members) if arrays => pending.extend(members.values().rev()),
                _ => opened.push(id),
            }
            self.reading.spend(pending.len() - before, span)?;
        }
        Ok(opened)
    }

    /// Every label that an identifier or a list stands for. An array stands for all its members.
    pub(super) fn labels_of(
        &mut self,
        element: &Element,
        scope: &Bindings,
    ) -> Result<Vec<Label>, Diagnostic> {
        let groups = self.groups(std::iter::once(element.clone()), scope)?;
        let singles = self.open(groups, true, element.span())?;
        let label = |id: GroupId| match &self.labels.groups[id.0].0 {
            Group::One(label) => Some(label.clone()),
            _ => None,
        };
        Ok(singles.into_iter().filter_map(label).collect())
    }

    /// Returns the propositions on a state or a value. Warns of those that mean nothing to us.
    pub(super) fn propositions(
        &mut self,
        element: &Element,
        scope: &Bindings,
    ) -> Result<Vec<Label>, Diagnostic> {
        let labels = self.labels_of(element, scope)?;
        for label in &labels {
            match label {
                Label::Event(event) => {
                    let name = brief(self.reading.document.events.name(*event));
                    return Err(malformed(
                        format!("the event `{name}` is used as a proposition"),
                        element.span(),
                    ));
                }
                Label::Other(name) => {
                    let message = format!(
                        "the proposition `{}` is ignored: only `{ACCEPTING}` marks",
                        brief(name)
                    );
                    self.reading.lose(message, element.span());
                }
                Label::Accepting | Label::Forbidden => {}
            }
        }
        Ok(labels)
    }
}

fn proposition(name: &str) -> Label {
    match name {
        ACCEPTING => Label::Accepting,
        FORBIDDEN => Label::Forbidden,
        _ => Label::Other(name.into()),
    }
}
