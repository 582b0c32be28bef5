//! An XML file as a flat tree of elements.
//!
//! It is built on the scanner that libFAUDES files need anyway, and so takes the same no-break
//! spaces and names the same curly quotes.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::markup::{Markup, Piece, Scanner, Tag, TagKind, check_depth, entity, name_in, truth};
use super::names::{brief, is_space, tidy};
use super::reading::{Input, Reading, malformed, unsupported};
use crate::base::diagnostics::{Diagnostic, Span};

struct Tree {
    input: Input,
    /// The elements in the order of the file, so an element's descendants follow it.
    nodes: Vec<Node>,
    attributes: Vec<(Span, Span)>,
    /// The text of the few elements that may hold any, by the index of their node.
    texts: FxHashMap<usize, String>,
}

struct Node {
    /// The span of the tag's name, without its namespace prefix.
    name: Span,
    span: Span,
    attributes: Range<u32>,
    /// The index of the first node after this one's descendants.
    end: u32,
}

/// Parses a file whose root has one of these names. Elements that `is_decoration` picks are left
/// out, with all that is in them; no others may hold text.
pub fn parse(
    input: &Input,
    roots: &[&str],
    is_decoration: fn(&str) -> bool,
) -> Result<Element, Diagnostic> {
    parse_with_text(input, roots, is_decoration, |_| false)
}

/// The name of the first element, if the file starts as XML does.
pub fn root_name(input: &Input) -> Option<&str> {
    let mut scanner = Scanner::new(&input.text, input.span);
    loop {
        let before = scanner.take_until(|letter| letter == '<').text;
        if !before.trim_matches(is_space).is_empty() || scanner.rest().is_empty() {
            return None;
        }
        if let Markup::Tag(tag) = scanner.markup().ok()? {
            return tag.name.text.rsplit(':').next();
        }
    }
}

/// Like [`parse`], but the elements that `holds_text` picks may hold text.
pub fn parse_with_text(
    input: &Input,
    roots: &[&str],
    is_decoration: fn(&str) -> bool,
    holds_text: fn(&str) -> bool,
) -> Result<Element, Diagnostic> {
    let mut tree = Tree {
        input: input.clone(),
        nodes: Vec::new(),
        attributes: Vec::new(),
        texts: FxHashMap::default(),
    };
    let mut scanner = Scanner::new(&input.text, input.span);
    // Each open element, and its node unless it is left out.
    let mut open: Vec<(Piece, Option<usize>)> = Vec::new();
    loop {
        let in_decoration = matches!(open.last(), Some((_, None)));
        let holder = open
            .last()
            .filter(|it| holds_text(it.0.text))
            .and_then(|it| it.1);
        let stretch = scanner.take_until(|letter| letter == '<').text;
        let text = stretch.trim_matches(is_space);
        if let Some(node) = holder {
            tree.add_text(node, &name_in(stretch));
        } else if !text.is_empty() && !in_decoration {
            let message = format!(
                "expected a tag, found `{}`",
                brief(text.lines().next().unwrap_or(text))
            );
            return Err(malformed(message, input.span_of(text)));
        }
        if scanner.rest().is_empty() {
            break;
        }
        let tag = match scanner.markup()? {
            Markup::Tag(tag) => tag,
            Markup::Verbatim(span) if let Some(node) = holder => {
                let section = tree.text(span).trim_start_matches("<![CDATA[");
                let text = tidy(section.trim_end_matches("]]>").into()).into_owned();
                tree.add_text(node, &text);
                continue;
            }
            Markup::Verbatim(span) if !in_decoration => {
                return Err(malformed("expected a tag, found text", span));
            }
            _ => continue,
        };
        if tag.kind != TagKind::Close {
            let name = tag.name.text.rsplit(':').next().unwrap_or_default();
            if open.is_empty() && !(tree.nodes.is_empty() && roots.contains(&name)) {
                let wanted = if tree.nodes.is_empty() {
                    format!("`<{}>`", roots[0])
                } else {
                    "the end of the file".into()
                };
                return Err(malformed(
                    format!("expected {wanted}, found `<{}>`", brief(name)),
                    tag.span,
                ));
            }
            check_depth(open.len(), &tag)?;
            let kept = !in_decoration && !is_decoration(name);
            open.push((tag.name, kept.then(|| tree.add(name, &tag)).transpose()?));
        }
        if tag.kind != TagKind::Open {
            match open.pop() {
                Some((name, node)) if name.text == tag.name.text => {
                    if let Some(node) = node {
                        tree.nodes[node].end = tree.nodes.len() as u32;
                    }
                }
                Some((name, _)) => return Err(unclosed(name, tag.span)),
                None => return Err(malformed("this tag closes nothing", tag.span)),
            }
        }
    }
    match open.last() {
        Some((name, _)) => Err(unclosed(*name, input.end())),
        None if tree.nodes.is_empty() => Err(malformed(
            format!("the file has no `<{}>`", roots[0]),
            input.end(),
        )),
        None => Ok(Element {
            tree: Rc::new(tree),
            index: 0,
        }),
    }
}

fn unclosed(name: Piece, span: Span) -> Diagnostic {
    malformed(format!("expected `</{}>`", brief(name.text)), span).label(name.span, "opened here")
}

impl Tree {
    fn add(&mut self, name: &str, tag: &Tag) -> Result<usize, Diagnostic> {
        let first = self.attributes.len() as u32;
        for (key, value) in &tag.attributes {
            if let Some((at, _)) = value
                .text
                .match_indices('&')
                .find(|(at, _)| entity(&value.text[*at..]).is_none())
            {
                let fault = malformed(
                    "this `&` starts no known entity",
                    value.span.part(at..at + 1),
                );
                return Err(fault.help("write `&amp;` for the character itself"));
            }
            self.attributes.push((key.span, value.span));
        }
        let attributes = first..self.attributes.len() as u32;
        self.nodes.push(Node {
            name: self.input.span_of(name),
            span: tag.span,
            attributes,
            end: 0,
        });
        Ok(self.nodes.len() - 1)
    }

    fn add_text(&mut self, node: usize, text: &str) {
        self.texts.entry(node).or_default().push_str(text);
    }

    fn text(&self, span: Span) -> &str {
        let start = self.input.span.start;
        &self.input.text[(span.start - start) as usize..(span.end - start) as usize]
    }
}

#[derive(Clone)]
pub struct Element {
    tree: Rc<Tree>,
    index: u32,
}

impl Element {
    fn node(&self) -> &Node {
        &self.tree.nodes[self.index as usize]
    }

    #[inline]
    pub fn tag(&self) -> &str {
        self.tree.text(self.node().name)
    }

    /// Returns the span of the opening tag.
    pub fn span(&self) -> Span {
        self.node().span
    }

    /// Returns the element's text, without the space around it.
    pub fn text(&self) -> &str {
        let text = self.tree.texts.get(&(self.index as usize));
        text.map_or("", |it| it.trim_matches(is_space))
    }

    fn attributes(&self) -> &[(Span, Span)] {
        let Range { start, end } = self.node().attributes;
        &self.tree.attributes[start as usize..end as usize]
    }

    pub fn attribute(&self, name: &str) -> Option<Cow<'_, str>> {
        let (_, value) = self
            .attributes()
            .iter()
            .find(|(key, _)| self.tree.text(*key) == name)?;
        Some(name_in(self.tree.text(*value)))
    }

    pub fn required(&self, name: &str) -> Result<Cow<'_, str>, Diagnostic> {
        self.attribute(name)
            .ok_or_else(|| self.lacks(&format!("`{name}`")))
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool, Diagnostic> {
        self.attribute(name)
            .map_or(Ok(default), |value| truth(&value, self.span()))
    }

    /// Warns of each attribute that is not among the `known` ones. A misspelt flag would otherwise
    /// silently take its default.
    pub fn warn_of_other_attributes(&self, known: &[&str], reading: &mut Reading) {
        for &(span, _) in self.attributes() {
            let key = self.tree.text(span);
            if !known.contains(&key) && !key.starts_with("xmlns") {
                reading.lose(
                    format!(
                        "the attribute `{}` of `<{}>` is ignored",
                        brief(key),
                        self.tag()
                    ),
                    span,
                );
            }
        }
    }

    pub fn children(&self) -> impl Iterator<Item = Element> + use<> {
        let (tree, end) = (self.tree.clone(), self.node().end);
        let mut next = self.index + 1;
        std::iter::from_fn(move || {
            let index = Some(next).filter(|&index| index < end)?;
            next = tree.nodes[index as usize].end;
            Some(Element {
                tree: tree.clone(),
                index,
            })
        })
    }

    /// Returns the element and all its descendants.
    pub fn subtree(&self) -> impl ExactSizeIterator<Item = Element> {
        (self.index..self.node().end).map(|index| Element {
            tree: self.tree.clone(),
            index,
        })
    }

    pub fn children_named(&self, tag: &'static str) -> impl Iterator<Item = Element> + use<> {
        self.children().filter(move |child| child.tag() == tag)
    }

    /// Returns the children of each child element that has the tag `list`.
    pub fn entries(&self, list: &'static str) -> impl Iterator<Item = Element> + use<> {
        self.children_named(list).flat_map(|list| list.children())
    }

    /// The children, of which there must be exactly `N`.
    pub fn parts<const N: usize>(&self) -> Result<[Element; N], Diagnostic> {
        let parts: Vec<Element> = self.children().take(N + 1).collect();
        parts.try_into().map_err(|_| {
            let noun = if N == 1 { "element" } else { "elements" };
            malformed(
                format!("`<{}>` must hold {N} {noun}", self.tag()),
                self.span(),
            )
        })
    }

    /// Returns the child with this tag, and fails unless there is exactly one.
    pub fn only(&self, tag: &'static str) -> Result<Element, Diagnostic> {
        let mut found = self.children_named(tag);
        match (found.next(), found.next()) {
            (Some(_), Some(second)) => Err(malformed(
                format!("`<{tag}>` is given twice"),
                second.span(),
            )),
            (first, _) => first.ok_or_else(|| self.lacks(&format!("`<{tag}>`"))),
        }
    }

    /// Fails on a child whose tag `is_known` rejects, since its meaning would be lost.
    pub fn allow(&self, is_known: impl Fn(&str) -> bool) -> Result<(), Diagnostic> {
        self.children()
            .find(|child| !is_known(child.tag()))
            .map_or(Ok(()), |child| Err(child.unknown()))
    }

    pub fn expect(&self, tag: &str) -> Result<(), Diagnostic> {
        if self.tag() == tag {
            Ok(())
        } else {
            Err(self.unknown())
        }
    }

    pub fn unknown(&self) -> Diagnostic {
        unsupported(
            format!("`<{}>` is not supported in this place", brief(self.tag())),
            self.span(),
        )
    }

    pub fn lacks(&self, what: &str) -> Diagnostic {
        malformed(
            format!("`<{}>` has no {what}", brief(self.tag())),
            self.span(),
        )
    }
}
