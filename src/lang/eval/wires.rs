//! The wires of a controller by their names, in a condition or in a line of a scenario.

use std::sync::Arc;

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use super::members::{Reached, no_member};
use super::term::Term;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::plc::{Switch, Wiring};
use crate::lang::ir::{Expr, ExprKind, Member, WireName};
use crate::model::spelling::indexed_name;

/// A controller, and as much of a wire's name as has been read after it.
pub(super) struct WirePath {
    pub wiring: Arc<Wiring>,
    /// The parts of the name so far, each followed by a dot.
    pub prefix: String,
    /// Whether the wiring is that of the checking pass, whose variables no later value may keep.
    pub is_provisional: bool,
}

impl Interpreter<'_> {
    /// Returns the wiring of the controller that the expression names, if the checking pass has skipped it.
    pub(super) fn checked_wiring(&self, controller: &Expr) -> Option<Arc<Wiring>> {
        let ExprKind::Global(id) = controller.kind else {
            return None;
        };
        self.store
            .checked_wirings
            .get(&id)
            .filter(|_| self.is_checking)
            .cloned()
    }

    /// Looks up the next part of a wire's name. A name without its indices gives the list of all that have it.
    pub(super) fn wire_member(&mut self, path: WirePath, member: &Member) -> Run<Reached> {
        let (mut last, indices) = (String::new(), self.each(&member.indices, Self::integer)?);
        indexed_name(&mut last, self.program.symbol(member.name), &indices);
        let name = format!("{}{last}", path.prefix);
        let ending = |wire: &str, letter: char| {
            wire.strip_prefix(&name)
                .is_some_and(|it| it.starts_with(letter))
        };
        let wiring = path.wiring.clone();
        let wires = || wiring.readable();
        let family: Vec<Value> = wires()
            .filter(|it| ending(it.0, '['))
            .map(|it| Term::of_variable(it.1))
            .collect();
        let value = match wires().find(|it| it.0 == name) {
            Some((_, variable)) => Term::of_variable(variable),
            None if wires().any(|it| ending(it.0, '.')) => {
                return Ok(Reached::Wires(WirePath {
                    prefix: format!("{name}."),
                    ..path
                }));
            }
            None if !family.is_empty() => Value::List(family.into()),
            None => return self.no_wire(&path.wiring, &name, member.name_span),
        };
        if path.is_provisional {
            Err(Halt::Skipped)
        } else {
            Ok(Reached::Value(value))
        }
    }

    pub(super) fn no_wire<T>(&mut self, wiring: &Wiring, name: &str, span: Span) -> Run<T> {
        let known: Vec<String> = wiring.readable().map(|it| it.0.to_owned()).collect();
        self.fail(no_member(&wiring.name, name, &known).label(span, "no such wire or timer"))
    }

    /// Returns the names that are written, each with its place. An index may stand for several.
    pub(super) fn wire_names(&mut self, written: &[WireName]) -> Run<Vec<(String, Span)>> {
        let mut all = Vec::new();
        for WireName { parts, span } in written {
            let mut names = vec![String::new()];
            for (place, part) in parts.iter().enumerate() {
                let (mut endings, dot) = (Vec::new(), if place == 0 { "" } else { "." });
                self.state_names(part, |name| endings.push(name.to_owned()))?;
                self.spend(names.len().saturating_mul(endings.len()), *span)?;
                names = names
                    .iter()
                    .flat_map(|it| {
                        endings
                            .iter()
                            .map(move |ending| format!("{it}{dot}{ending}"))
                    })
                    .collect();
            }
            all.extend(names.into_iter().map(|name| (name, *span)));
        }
        Ok(all)
    }

    /// Looks up the inputs and requests that a line of a scenario names.
    pub(super) fn switches(&mut self, written: &WireName, wiring: &Wiring) -> Run<Vec<Switch>> {
        let switch = |this: &mut Self, (name, span): (String, Span)| {
            if let Some((_, switch)) = wiring.switches().find(|it| it.0.name == name) {
                return Ok(switch);
            }
            let known = || wiring.switches().map(|it| it.0.name.as_str());
            let error = Diagnostic::new(
                Code::UnknownName,
                format!("`{}` has no input or request `{name}`", wiring.name),
            );
            let error = error.label(span, "a scenario changes only what the controller reads");
            this.fail(if wiring.readable().any(|it| it.0 == name) {
                error.help(format!(
                    "to look at an output or a timer, write `expect {}.{name};`",
                    wiring.name
                ))
            } else if known().any(|it| it.strip_prefix("request_") == Some(&name)) {
                error.help(format!("the input of that request is `request_{name}`"))
            } else {
                error.suggest(&name, known())
            })
        };
        let names = self.wire_names(std::slice::from_ref(written))?;
        self.each(names, switch)
    }
}
