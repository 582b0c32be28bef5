//! Identifiers, and the scope in which they are read.

use std::fmt;
use std::rc::Rc;

use super::Compiler;
use super::value::Value;
use crate::base::diagnostics::{Diagnostic, Span};
use crate::formats::common::reading::{declared_twice, malformed};
use crate::formats::common::xml::Element;

#[derive(Clone, Default)]
pub struct Bindings {
    /// What the names of an instance start with, as in `Robot[1].`.
    prefix: Rc<str>,
    innermost: Option<Rc<Binding>>,
}

/// The variable of a loop.
struct Binding {
    name: Rc<str>,
    value: Value,
    outer: Option<Rc<Binding>>,
}

impl Bindings {
    pub fn of_instance(full_name: &str) -> Self {
        Self {
            prefix: format!("{full_name}.").into(),
            innermost: None,
        }
    }

    pub fn with(&self, name: &Rc<str>, value: Value) -> Self {
        let binding = Binding {
            name: name.clone(),
            value,
            outer: self.innermost.clone(),
        };
        Self {
            prefix: self.prefix.clone(),
            innermost: Some(Rc::new(binding)),
        }
    }

    pub fn loop_value(&self, name: &str) -> Option<&Value> {
        let mut bindings = std::iter::successors(self.innermost.as_deref(), |binding| {
            binding.outer.as_deref()
        });
        bindings
            .find(|binding| *binding.name == *name)
            .map(|binding| &binding.value)
    }

    pub fn full(&self, name: impl fmt::Display) -> String {
        format!("{}{name}", self.prefix)
    }
}

/// An identifier whose indices have been evaluated. It prints as in `Robot[1].move[2,3]`.
#[derive(Clone)]
pub struct Name {
    pub family: String,
    pub indices: Vec<String>,
    pub span: Span,
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.indices.is_empty() {
            out.write_str(&self.family)
        } else {
            write!(out, "{}[{}]", self.family, self.indices.join(","))
        }
    }
}

pub fn is_identifier(tag: &str) -> bool {
    matches!(
        tag,
        "SimpleIdentifier" | "IndexedIdentifier" | "QualifiedIdentifier"
    )
}

impl Compiler<'_, '_> {
    /// Counts one visit to an element. Loops may visit it many times.
    pub(super) fn visit(&mut self, element: &Element, scope: &Bindings) -> Result<(), Diagnostic> {
        self.reading.spend_on(
            element.span().range().len() + scope.prefix.len(),
            element.span(),
        )
    }

    pub(super) fn identifier(
        &mut self,
        element: &Element,
        scope: &Bindings,
    ) -> Result<Name, Diagnostic> {
        self.nested(element, scope, |this| match element.tag() {
            "QualifiedIdentifier" => {
                let [base, member] = element.parts()?;
                let (base, member) = (
                    this.identifier(&base, scope)?,
                    this.identifier(&member, scope)?,
                );
                Ok(Name {
                    family: format!("{base}.{}", member.family),
                    ..member
                })
            }
            "SimpleIdentifier" => element.allow(|_| false).and_then(|()| plain_name(element)),
            "IndexedIdentifier" => {
                let mut name = plain_name(element)?;
                for index in element.children() {
                    let shown = this.evaluate(&index, scope)?.index(index.span())?;
                    this.reading.spend_on(shown.len(), index.span())?;
                    name.indices.push(shown);
                }
                Ok(name)
            }
            _ => Err(element.unknown()),
        })
    }

    /// The name of a declaration: an attribute, or else its first child.
    pub(super) fn declared_name(
        &mut self,
        element: &Element,
        scope: &Bindings,
    ) -> Result<Name, Diagnostic> {
        self.visit(element, scope)?;
        match element
            .children()
            .next()
            .filter(|first| is_identifier(first.tag()))
        {
            Some(first) if element.attribute("Name").is_none() => self.identifier(&first, scope),
            _ => plain_name(element),
        }
    }

    pub(super) fn define(
        &mut self,
        name: &Name,
        scope: &Bindings,
        value: Value,
    ) -> Result<(), Diagnostic> {
        match self.values.insert(scope.full(name), (value, name.span)) {
            Some((_, first)) => Err(declared_twice("name", &scope.full(name), name.span, first)),
            None => Ok(()),
        }
    }
}

fn plain_name(element: &Element) -> Result<Name, Diagnostic> {
    match element.required("Name")?.into_owned() {
        family if family.is_empty() => Err(malformed("the name is empty", element.span())),
        family => Ok(Name {
            family,
            indices: Vec::new(),
            span: element.span(),
        }),
    }
}

/// Returns the children of a declaration, without the one that gives its name.
pub fn contents(element: &Element) -> impl Iterator<Item = Element> + use<> {
    element
        .children()
        .skip(usize::from(element.attribute("Name").is_none()))
}
