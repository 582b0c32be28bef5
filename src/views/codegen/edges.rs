//! One component's part in a step: which of its edges it takes, and what that sets.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Dialect;
use super::coder::{Coded, Coder, full_name};
use super::routines::{Builder, quoted};
use super::statements::{Arm, Statement};
use crate::base::diagnostics::Span;
use crate::base::sorting;
use crate::model::automata::StateId;
use crate::model::{Component, Formula, Operator, Transition, Var};

/// A component whose edges leave more states than this gets a `switch` or a `CASE`.
const FEW_STATES: usize = 4;

/// The most labels on one arm of a `CASE`. Some compilers look no further for the arm's colon.
const MOST_LABELS_IN_ST: usize = 4;

/// A group of edges on one event that differ only in their source states.
struct Way<'e> {
    sources: Vec<StateId>,
    first: &'e Transition,
}

/// Describes the edges of `way` for a comment, much as a generator's body would write them.
fn edge_text(component: &Component, way: &Way, event: &str) -> String {
    let edge = way.first;
    let mut text = match way.sources[..] {
        _ if component.location.domain.size() == 1 => format!("on {event}"),
        [from] => format!(
            "{} -> {} on {event}",
            component.state_name(from),
            component.state_name(edge.to)
        ),
        _ if edge.from == edge.to => format!("stays on {event}"),
        _ => format!("goes to {} on {event}", component.state_name(edge.to)),
    };
    if let Some(action) = edge.action.as_ref().filter(|it| !it.guard.is_true()) {
        text += &format!(" when {}", quoted(&action.guard));
    }
    for (index, (variable, value)) in edge.updates().enumerate() {
        let lead = if index == 0 { " do" } else { "," };
        text += &format!("{lead} {} = {}", full_name(variable), quoted(value));
    }
    text
}

/// Groups the `edges`. Edges go together if one line gives them the same effect, or if they only
/// loop.
fn ways<'e>(edges: impl IntoIterator<Item = &'e Transition>) -> Vec<Way<'e>> {
    let mut found = IndexMap::new();
    for edge in edges {
        let target = (edge.from != edge.to).then_some(edge.to);
        let line = (target.is_some() || edge.action.is_some()).then_some(edge.span);
        let key = (target, edge.action.as_ref().map(Arc::as_ptr), line);
        let way = found.entry(key).or_insert_with(|| Way {
            sources: Vec::new(),
            first: edge,
        });
        if way.sources.last() != Some(&edge.from) {
            way.sources.push(edge.from);
        }
    }
    found.into_values().collect()
}

/// Returns the condition under which `edge` can be taken: its guard holds, and each update stays in
/// range.
fn allowance(edge: &Transition) -> Formula {
    let mut terms: Vec<Formula> = edge.action.iter().map(|it| it.guard.clone()).collect();
    for (variable, value) in edge.updates() {
        let domain = &variable.domain;
        for (operator, end) in [
            (Operator::GreaterOrEqual, domain.lowest()),
            (Operator::LessOrEqual, domain.highest()),
        ] {
            terms.push(Formula::binary(
                operator,
                value.clone(),
                Formula::integer(end),
            ));
        }
    }
    Formula::all(terms)
}

impl Builder<'_, '_> {
    /// Returns the statements that take one of the component's `edges`, or else refuse the event.
    /// Where two edges can be taken they have the same effect, so the first will do.
    pub fn edges(&mut self, component: &Component, edges: &[Transition]) -> Coded<Vec<Statement>> {
        let all = ways(edges);
        let size = component.location.domain.size();
        let told_apart = all.iter().filter(|it| it.sources.len() < size);
        if told_apart.map(|it| it.sources.len()).sum::<usize>() <= FEW_STATES {
            return self.first_of(component, &all, true);
        }
        // States with the same edges share an arm.
        let mut arms: IndexMap<_, Vec<&[Transition]>> = IndexMap::new();
        for own in edges.chunk_by(|one, other| one.from == other.from) {
            let effect = |it: &Transition| {
                (
                    (it.from != it.to).then_some(it.to),
                    it.action.as_ref().map(Arc::as_ptr),
                )
            };
            arms.entry(own.iter().map(effect).collect::<Vec<_>>())
                .or_default()
                .push(own);
        }
        let (location, mut coded) = (&component.location, Vec::new());
        let most_labels = self.coder.dialect.pick(usize::MAX, MOST_LABELS_IN_ST);
        for states in arms.values().flat_map(|it| it.chunks(most_labels)) {
            let label = |own: &&[Transition]| match self.coder.dialect {
                Dialect::C => self.coder.value(location, i64::from(own[0].from)),
                Dialect::St => own[0].from.to_string(),
            };
            coded.push(Arm {
                labels: states.iter().map(label).collect(),
                body: self.first_of(component, &ways(states.iter().copied().flatten()), false)?,
            });
        }
        let subject = self.coder.reading.member(&self.coder.fields[location].name);
        Ok(vec![Statement::Case(
            subject,
            coded,
            vec![self.refusal.clone()],
        )])
    }

    fn first_of(
        &mut self,
        component: &Component,
        ways: &[Way],
        tests_state: bool,
    ) -> Coded<Vec<Statement>> {
        let (mut body, mut branches, mut idle) = (Vec::new(), Vec::new(), Vec::new());
        let mut last = None;
        // An edge that sets fewer variables which others may set too clashes less, and so goes
        // first.
        let mut ways: Vec<&Way> = ways.iter().collect();
        sorting::by_key(&mut ways, |way| {
            way.first
                .updates()
                .filter(|it| self.flags.contains_key(&it.0))
                .count()
        });
        for &way in &ways {
            let (span, event) = (
                way.first.span,
                self.coder.subject.events.name(way.first.event),
            );
            body.push(self.remark(component, span, &edge_text(component, way, event)));
            let sources = way
                .sources
                .iter()
                .map(|&it| Formula::at(&component.location, it));
            let is_anywhere = !tests_state || way.sources.len() == component.location.domain.size();
            let source = (!is_anywhere).then(|| Formula::any(sources));
            let test = Formula::all(source.into_iter().chain([allowance(way.first)]));
            let coded = self
                .coder
                .condition(&test)
                .and_then(|it| Ok((it, self.effect(component, way)?)));
            let (coded, effect) = coded.map_err(|it| it.label(span, "computed here"))?;
            match coded.constant() {
                Some(0) => {}
                _ if last.is_some() => {}
                _ if effect.is_empty() && self.flags.is_empty() => idle.push(test),
                Some(_) => last = Some(effect),
                None => branches.push((coded.text, effect)),
            }
        }
        if ways.is_empty() {
            body.push(self.remark(component, Span::NONE, "has no edge for it"));
        }
        let otherwise = match last {
            Some(effect) => effect,
            None => Vec::from_iter(self.refuse_if(&Formula::any(idle).negated(), component.span)?),
        };
        if branches.is_empty() {
            body.extend(otherwise);
        } else {
            body.push(Statement::If(branches, otherwise));
        }
        Ok(body)
    }

    fn effect(&mut self, component: &Component, way: &Way) -> Coded<Vec<Statement>> {
        let (edge, dialect, mut body) = (way.first, self.coder.dialect, Vec::new());
        let target = |coder: &Coder, it: &Var| {
            format!(
                "{}{}",
                dialect.pick("next->", "next."),
                coder.fields[it].name
            )
        };
        if edge.from != edge.to {
            let state = self.coder.value(&component.location, i64::from(edge.to));
            body.push(Statement::assign(
                target(self.coder, &component.location),
                state,
            ));
        }
        for (variable, value) in edge.updates().filter(|it| it.0.domain.size() > 1) {
            let (member, value) = (
                target(self.coder, variable),
                self.coder.value_for(variable, value)?,
            );
            if let Some(flag) = self.flags.get(variable) {
                let differs = dialect.operator(Operator::NotEqual);
                let clash = format!("{flag}{}({member} {differs} ({value}))", dialect.and());
                body.push(Statement::when(clash, vec![self.refusal.clone()]));
                body.push(Statement::assign(flag, dialect.truth(true)));
            }
            body.push(Statement::assign(member, value));
        }
        Ok(body)
    }
}
