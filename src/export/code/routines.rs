//! The closed loop as statements: what each event does, and which states are legal, marked and
//! initial. Each routine says yes unless it comes to a refusal.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Dialect;
use super::coder::{Coded, Coder, full_name};
use super::expressions::{Reading, Term};
use super::statements::{Arm, Statement};
use crate::automata::{EventId, StateId};
use crate::diagnostics::Span;
use crate::formats::show_formula;
use crate::model::{Component, Condition, Formula, Node, Operator, Transition, Var};
use crate::sorting;

/// Of a formula in a comment.
const LONGEST_QUOTE: usize = 160;

/// With edges from more states than this, the component gets a `switch`.
const FEW_STATES: usize = 4;

pub(super) struct Routine {
    pub terms: Vec<Term>,
    pub body: Vec<Statement>,
}

/// It reads `now`, and writes what changes to `next`, which starts as a copy.
pub(super) struct Step {
    pub event: EventId,
    /// Booleans that must start false.
    pub flags: Vec<String>,
    pub body: Vec<Statement>,
}

pub(super) struct Routines {
    /// Those that the steps share.
    pub terms: Vec<Term>,
    pub steps: Vec<Step>,
    /// It reads `next`.
    pub legal: Routine,
    pub marked: Routine,
    /// Only if there are several initial states.
    pub initial: Option<Routine>,
}

/// Edges on one event that do the same.
struct Way<'e> {
    sources: Vec<StateId>,
    first: &'e Transition,
}

struct Builder<'c, 'a> {
    coder: &'c mut Coder<'a>,
    refusal: Statement,
    /// By variable that several components can set in the step, its flag.
    flags: IndexMap<Var, String>,
}

impl Coder<'_> {
    pub fn routines(&mut self) -> Coded<Routines> {
        let (network, dialect) = (self.subject.network, self.dialect);
        let (now, next) = dialect.pick(("now->", "next->"), ("now.", "next."));
        let mut builder = Builder::new(self, now, "enabled");
        let mut edges: FxHashMap<(usize, EventId), Vec<Transition>> = FxHashMap::default();
        for (index, component) in network.components().iter().enumerate() {
            for edge in &component.to_extended().edges {
                edges
                    .entry((index, edge.event))
                    .or_default()
                    .push(edge.clone());
            }
        }
        let steps = network.alphabet().iter().map(|it| builder.step(it, &edges));
        let steps = steps.collect::<Coded<_>>()?;
        let terms = self.reading.take_terms();

        let legal = Builder::new(self, next, "enabled").each_component(Builder::forbidden)?;
        let marked = Builder::new(self, now, "marked").each_component(Builder::marking)?;
        let mut initial = None;
        if self.subject.has_other_starts {
            let builder = Builder::new(self, now, "started_well");
            initial = Some(builder.each_component(Builder::start)?);
        }
        Ok(Routines {
            terms,
            steps,
            legal,
            marked,
            initial,
        })
    }
}

fn quoted(formula: &Formula) -> String {
    show_formula(formula, LONGEST_QUOTE)
}

/// As a generator's body would say it.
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

/// Edges are the same if one line gives them, or if they only loop.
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

/// The guard, and that each update stays in range.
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

impl<'c, 'a> Builder<'c, 'a> {
    /// `answer` is the variable that says no, in a language without `return`.
    fn new(coder: &'c mut Coder<'a>, state: &'static str, answer: &str) -> Self {
        coder.reading = Reading::new(state, FxHashMap::default());
        let refusal = match coder.dialect {
            Dialect::C => Statement::Simple("return false".to_owned()),
            Dialect::St => Statement::assign(answer, "FALSE"),
        };
        Self {
            coder,
            refusal,
            flags: IndexMap::new(),
        }
    }

    /// A component that nobody wrote has the place of its block.
    fn remark(&self, component: &Component, span: Span, text: &str) -> Statement {
        let subject = self.coder.subject;
        let place = [span, component.span]
            .into_iter()
            .find(|&it| it != Span::NONE);
        let origin = match place {
            Some(_) => component.name().to_owned(),
            None => format!("{}, added by synthesis", component.name()),
        };
        let place = self.coder.place(place.unwrap_or(subject.design_span));
        Statement::Comment(format!("{place}{origin}: {text}"))
    }

    fn refuse_if(&mut self, fault: &Formula, span: Span) -> Coded<Option<Statement>> {
        let test = self
            .coder
            .condition(fault)
            .map_err(|it| it.label(span, "computed here"))?;
        Ok(match test.constant() {
            Some(0) => None,
            Some(_) => Some(self.refusal.clone()),
            None => Some(Statement::when(test.text, vec![self.refusal.clone()])),
        })
    }

    fn each_component(
        mut self,
        statements: fn(&mut Self, &Component) -> Coded<Vec<Statement>>,
    ) -> Coded<Routine> {
        let mut body = Vec::new();
        for component in self.coder.subject.network.components() {
            body.extend(statements(&mut self, component)?);
        }
        let terms = self.coder.reading.take_terms();
        Ok(Routine { terms, body })
    }

    fn forbidden(&mut self, component: &Component) -> Coded<Vec<Statement>> {
        let mut body = Vec::new();
        for Condition { formula, span } in component.forbidden() {
            let text = match formula.node() {
                Node::Not(wanted) => format!("require {}", quoted(wanted)),
                _ => format!("forbid {}", quoted(formula)),
            };
            body.push(self.remark(component, *span, &text));
            body.extend(self.refuse_if(formula, *span)?);
        }
        Ok(body)
    }

    fn demand(
        &mut self,
        component: &Component,
        what: &str,
        wanted: &Formula,
    ) -> Coded<Vec<Statement>> {
        let Some(test) = self.refuse_if(&wanted.negated(), component.span)? else {
            return Ok(Vec::new());
        };
        let text = format!("{what} when {}", quoted(wanted));
        Ok(vec![self.remark(component, Span::NONE, &text), test])
    }

    fn marking(&mut self, component: &Component) -> Coded<Vec<Statement>> {
        self.demand(
            component,
            "marked",
            &Formula::all(component.marking_terms()),
        )
    }

    fn start(&mut self, component: &Component) -> Coded<Vec<Statement>> {
        let wanted = Formula::all(component.start_terms());
        Ok([
            self.demand(component, "initial", &wanted)?,
            self.forbidden(component)?,
        ]
        .concat())
    }

    fn step(
        &mut self,
        event: EventId,
        edges: &FxHashMap<(usize, EventId), Vec<Transition>>,
    ) -> Coded<Step> {
        let (network, events) = (self.coder.subject.network, self.coder.subject.events);
        let mut flags = IndexMap::new();
        for variable in network.contested(event) {
            if self.coder.fields.contains_key(variable) {
                let name = format!("has_set_{}", full_name(variable));
                flags.insert(variable.clone(), self.coder.scope.claim(&name));
            }
        }
        self.flags = flags;
        let mut body = Vec::new();
        for &user in network.users(event) {
            let component = &*network.components()[user];
            for requirement in component
                .requirements()
                .iter()
                .filter(|it| it.event == event)
            {
                let Condition { formula, span } = &requirement.condition;
                let text = format!("{} needs {}", events.name(event), quoted(formula));
                body.push(self.remark(component, *span, &text));
                body.extend(self.refuse_if(&formula.negated(), *span)?);
            }
            if component
                .extended()
                .is_none_or(|it| it.alphabet.contains(event))
            {
                let own = edges.get(&(user, event)).map_or(&[][..], Vec::as_slice);
                body.extend(self.edges(component, own)?);
            }
        }
        let flags = self.flags.values().cloned().collect();
        Ok(Step { event, flags, body })
    }

    /// Where two edges can be taken they do the same, so the first will do.
    fn edges(&mut self, component: &Component, edges: &[Transition]) -> Coded<Vec<Statement>> {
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
        for states in arms.values() {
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
        // An edge that sets less of what others may set too clashes less, and so goes first.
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
