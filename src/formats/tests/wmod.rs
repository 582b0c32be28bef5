//! Shorthand for writing modules.

use super::{Opened, parse};

pub fn tag(name: &str, attributes: &str, body: &[&str]) -> String {
    format!("<{name} {attributes}>{}</{name}>", body.concat())
}

/// Builds the XML of expressions from prefix notation, as in `+ i 1`. `@ e i` is `e[i]`, `. a b` is
/// `a.b`, and `neg-` negates.
pub fn expression(prefix: &str) -> String {
    fn next<'a>(words: &mut impl Iterator<Item = &'a str>) -> String {
        let word = words.next().unwrap();
        let operator = format!(
            "Operator={}",
            crate::formats::common::markup::quote(word.trim_start_matches("neg"))
        );
        let (name, attribute, arity) = match word {
            _ if word.parse::<i128>().is_ok() => ("IntConstant", format!("Value='{word}'"), 0),
            "@" => (
                "IndexedIdentifier",
                format!("Name='{}'", words.next().unwrap()),
                1,
            ),
            "@@" => (
                "IndexedIdentifier",
                format!("Name='{}'", words.next().unwrap()),
                2,
            ),
            "." => ("QualifiedIdentifier", String::new(), 2),
            "enum" => ("EnumSetExpression", String::new(), 2),
            "!" | "'" | "neg-" => ("UnaryExpression", operator, 1),
            "\\ite" | "\\min" | "\\max" => (
                "FunctionCallExpression",
                format!("FunctionName='{word}'"),
                3,
            ),
            _ if word.contains(char::is_alphabetic) => {
                ("SimpleIdentifier", format!("Name='{word}'"), 0)
            }
            _ => ("BinaryExpression", operator, 2),
        };
        tag(
            name,
            &attribute,
            &[&(0..arity).map(|_| next(words)).collect::<String>()],
        )
    }
    let mut words = prefix.split_whitespace().peekable();
    std::iter::from_fn(|| words.peek().is_some().then(|| next(&mut words))).collect()
}

pub fn event(name: &str, ranges: &str) -> String {
    let ranges = if ranges.is_empty() {
        String::new()
    } else {
        tag("RangeList", "", &[&expression(ranges)])
    };
    tag(
        "EventDecl",
        &format!("Kind='CONTROLLABLE' Name='{name}'"),
        &[&ranges],
    )
}

pub fn constant(name: &str, attributes: &str, value: &str) -> String {
    let value = tag("ConstantAliasExpression", "", &[&expression(value)]);
    tag(
        "ConstantAliasList",
        "",
        &[&tag(
            "ConstantAlias",
            &format!("Name='{name}' {attributes}"),
            &[&value],
        )],
    )
}

/// Builds a loop over `i`. `head` is the range, which a guard may follow.
pub fn foreach(kind: &str, head: &str, body: &str) -> String {
    tag(
        &format!("Foreach{kind}"),
        "Name='i'",
        &[&expression(head), &tag(&format!("{kind}List"), "", &[body])],
    )
}

/// Builds a state's element. The state is initial if its name is `s`.
pub fn state(name: &str, propositions: &str) -> String {
    let attributes = format!("Name='{name}' Initial='{}'", name == "s");
    tag(
        "SimpleNode",
        &attributes,
        &[&tag("EventList", "", &[&expression(propositions)])],
    )
}

pub fn edge(from: &str, labels: &str, to: &str, block: &str) -> String {
    tag(
        "Edge",
        &format!("Source='{from}' Target='{to}'"),
        &[&tag("LabelBlock", "", &[labels]), block],
    )
}

pub fn plant(name: &str, blocked: &str, nodes: &[&str], edges: &[&str]) -> String {
    let lists = [
        tag("LabelBlock", "", &[&expression(blocked)]),
        tag("NodeList", "", nodes),
        tag("EdgeList", "", edges),
    ];
    tag(
        "SimpleComponent",
        "Kind='PLANT'",
        &[&expression(name), &tag("Graph", "", &[&lists.concat()])],
    )
}

/// A plant of one state, with a loop on the labels.
pub fn looping(name: &str, labels: &str) -> String {
    plant(name, "", &[&state("s", "")], &[&edge("s", labels, "s", "")])
}

pub fn module_text(aliases: &str, events: &[&str], components: &[&str]) -> String {
    tag(
        "Module",
        "",
        &[
            aliases,
            &tag("EventDeclList", "", events),
            &tag("ComponentList", "", components),
        ],
    )
}

pub fn module(aliases: &str, events: &[&str], components: &[&str]) -> Opened {
    parse("wmod", module_text(aliases, events, components))
}
