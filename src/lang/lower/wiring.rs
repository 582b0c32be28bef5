//! The lines of a `controller` block: which parts each takes, and of what type.

use super::Unit;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::list;
use crate::lang::ir::{Expr, StateName, StatementKind, Type, Wire, WireLine, WireName};
use crate::syntax::ast::{self, PartWord, WireWord};

/// Returns the parts that may follow a keyword, and an example line.
pub(super) fn grammar(word: WireWord) -> (&'static [PartWord], &'static str) {
    use PartWord::{At, Debounce, Falls, From, Initial, Reset, Rises, Safe, Set, To, When};
    match word {
        WireWord::Supervisor => (&[], "supervisor Line;"),
        WireWord::Input => (
            &[At, Rises, Falls, Initial, Debounce],
            "input start at \"%IX0.0\" rises Start.press falls Start.release;",
        ),
        WireWord::Output => (
            &[At, Set, Reset, When, Safe, Initial],
            "output belt at \"%QX0.0\" set Belt.on reset Belt.off;",
        ),
        WireWord::Timer => (
            &[From, To, Reset, Initial],
            "timer dwell = 500 from Dwell.start to Dwell.elapsed;",
        ),
        WireWord::Requested => (&[At], "requested Packer.swap at \"%IX1.0\";"),
        WireWord::Priority => (&[], "priority Pump.off, Valve.off;"),
        WireWord::Inputs => (&[], "inputs finish, fail;"),
        WireWord::Restart => (&[At], "restart at \"%IX1.7\";"),
        WireWord::Fault => (&[At], "fault at \"%QX1.7\";"),
        WireWord::Pause => (&[], "pause forward, backward = 200;"),
        WireWord::Controller => (&[], "controller Plc;"),
        WireWord::High | WireWord::Low => (&PartWord::LEVELS, "high eye low home;"),
        WireWord::Pulse => (&[], "pulse request_start;"),
        WireWord::Wait => (&[], "wait 500;"),
        WireWord::Outputs => (&[], "outputs start, repair;"),
    }
}

/// Returns the type of a part's operand, and whether the part takes several values.
fn operand(part: PartWord) -> (Type, bool) {
    match part {
        PartWord::At => (Type::String, false),
        PartWord::Debounce => (Type::Integer, false),
        PartWord::Rises | PartWord::Falls | PartWord::To => (Type::Event, false),
        PartWord::Set | PartWord::Reset | PartWord::From => (Type::Events, true),
        PartWord::High | PartWord::Low | PartWord::Fault => (Type::Any, true),
        PartWord::When | PartWord::Safe | PartWord::Initial => (Type::Boolean, false),
    }
}

/// Returns what is wrong with the shape of the line, and where.
fn misshape(wire: &ast::Wire, whole: Span) -> Option<(String, Span)> {
    let (word, allowed) = (wire.word.text(), grammar(wire.word).0);
    for (index, part) in wire.parts.iter().enumerate() {
        let name = part.word.text();
        if !allowed.contains(&part.word) {
            let others = list(allowed.iter().map(|it| format!("`{}`", it.text())), 8);
            let rest = if allowed.is_empty() {
                String::new()
            } else {
                format!(", only {others}")
            };
            return Some((format!("`{word}` takes no `{name}`{rest}"), part.span));
        }
        if wire.parts[..index].iter().any(|it| it.word == part.word) {
            return Some((format!("`{word}` takes `{name}` once"), part.span));
        }
        if part.items.len() > 1 && !operand(part.word).1 {
            return Some((format!("`{name}` takes one value"), part.items[1].span));
        }
    }
    let has = |part| wire.parts.iter().any(|it| it.word == part);
    let takes_one = wire.word.names_a_wire() || wire.word == WireWord::Supervisor;
    let complaint = match wire.word {
        word if word.stands_alone() && (!has(PartWord::At) || !wire.items.is_empty()) => {
            "this line takes only `at` and an address"
        }
        word if !word.stands_alone() && wire.items.is_empty() => "a name is missing",
        _ if takes_one && wire.items.len() > 1 => {
            return Some((format!("`{word}` takes one name"), wire.items[1].span));
        }
        WireWord::Timer if wire.value.is_none() => "a timer needs its time, in milliseconds",
        WireWord::Timer if !has(PartWord::From) || !has(PartWord::To) => {
            "a timer needs `from` and `to`"
        }
        WireWord::Pause if wire.value.is_none() => "a pause needs its time, in milliseconds",
        WireWord::Timer | WireWord::Pause => return None,
        _ if wire.value.is_some() => {
            "only a timer or a pause takes `=`; an output follows a condition with `when`"
        }
        WireWord::Input if !has(PartWord::Rises) && !has(PartWord::Falls) => {
            "an input needs `rises` or `falls`"
        }
        WireWord::Output if has(PartWord::Set) == has(PartWord::When) => {
            "an output needs either `set` or `when`"
        }
        WireWord::Output if has(PartWord::Reset) && !has(PartWord::Set) => {
            "`reset` goes with `set`"
        }
        WireWord::Output if has(PartWord::Initial) && !has(PartWord::Reset) => {
            "only an output with `set` and `reset` takes `initial`"
        }
        _ => return None,
    };
    Some((complaint.to_owned(), whole))
}

impl Unit<'_, '_> {
    pub(super) fn wire(&mut self, wire: &ast::Wire, span: Span) -> StatementKind {
        if let Some((message, place)) = misshape(wire, span) {
            let error = Diagnostic::new(Code::Syntax, message).label(place, "in this line");
            self.report(error.help(format!("it is written like `{}`", grammar(wire.word).1)));
            return StatementKind::Error;
        }
        let has_names = wire.word.names_a_wire() || wire.word == WireWord::Pause;
        let (held, parts): (Vec<_>, Vec<_>) =
            wire.parts.iter().partition(|it| self.is_safe_hold(it));
        let names = wire
            .items
            .iter()
            .filter(|_| has_names)
            .map(|it| self.wire_name(it))
            .collect();
        let items = match wire.word {
            _ if has_names => Vec::new(),
            WireWord::Supervisor => self.all_typed(&wire.items, Type::Result),
            _ => self.all_typed(&wire.items, Type::Events),
        };
        let part = |it: &ast::Part| -> (PartWord, Vec<Expr>) {
            (it.word, self.all_typed(&it.items, operand(it.word).0))
        };
        let parts = parts.into_iter().map(part).collect();
        StatementKind::Plc(WireLine::Wire(Box::new(Wire {
            word: wire.word,
            names,
            holds: !held.is_empty(),
            value: wire.value.as_ref().map(|it| self.typed(it, Type::Integer)),
            items,
            parts,
        })))
    }

    /// Lowers a name such as `eye[i]`, or `request_Belt[i].on`, which an event of an instance gives its wire.
    pub(super) fn wire_name(&mut self, name: &ast::Expr) -> WireName {
        let (owner, indices) = match &name.kind {
            ast::ExprKind::Index(target, indices) => (&**target, &indices[..]),
            _ => (name, &[][..]),
        };
        let ast::ExprKind::Member(owner, last) = &owner.kind else {
            return WireName {
                parts: vec![self.state(name)],
                span: name.span,
            };
        };
        let mut parts = self.wire_name(owner).parts;
        parts.push(StateName {
            span: *last,
            name: Some(self.symbol(*last)),
            value: None,
            indices: indices.iter().map(|it| self.expression(it)).collect(),
        });
        WireName {
            parts,
            span: name.span,
        }
    }

    /// Tells whether the part is `safe hold`. The word is no keyword, so a model's own `hold` keeps its
    /// meaning if it may be a boolean.
    fn is_safe_hold(&self, part: &ast::Part) -> bool {
        let local = self.locals.get("hold").map(|(_, it)| it.ty);
        let own = local.or_else(|| self.scope.get("hold").map(|it| self.global(it).ty));
        part.word == PartWord::Safe
            && self.source(part.items[0].span) == "hold"
            && !own.is_some_and(|ty| Type::Boolean.accepts(ty))
    }

    /// Lowers the `initial when …;` line of a `controller` block.
    pub(super) fn power_on(&mut self, states: &ast::States, span: Span) -> StatementKind {
        match &states.condition {
            Some(condition) if states.states.is_empty() => StatementKind::Plc(WireLine::Start(
                Box::new(self.typed(condition, Type::Boolean)),
            )),
            _ => {
                let error = Diagnostic::new(Code::Syntax, "a controller has no states of its own");
                let help = "say where the plant starts, as in `initial when Door.Shut;`";
                self.report(error.label(span, "in this line").help(help));
                StatementKind::Error
            }
        }
    }
}
