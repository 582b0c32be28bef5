//! The closed loop as statements: what each event does, and which states are legal, marked and
//! initial. Each routine says yes unless it comes to a refusal.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Dialect;
use super::coder::{Coded, Coder, full_name};
use super::expressions::{Reading, Term};
use super::statements::Statement;
use crate::base::diagnostics::Span;
use crate::base::wording::abridge;
use crate::model::automata::EventId;
use crate::model::spelling::show_formula;
use crate::model::{Component, Condition, Formula, Node, Transition, Var};

/// The length to which a formula is cut when a comment quotes it.
const LONGEST_QUOTE: usize = 160;

pub(super) struct Routine {
    pub terms: Vec<Term>,
    pub body: Vec<Statement>,
}

/// The routine for one event. It reads `now`, and writes what changes to `next`, which starts as a
/// copy of `now`.
pub(super) struct StepRoutine {
    pub event: EventId,
    /// Booleans that must start false.
    pub flags: Vec<String>,
    pub body: Vec<Statement>,
}

pub(super) struct Routines {
    /// The terms that the step routines share.
    pub terms: Vec<Term>,
    pub steps: Vec<StepRoutine>,
    /// The routine that tests that the state `next` is not forbidden.
    pub legal: Routine,
    pub marked: Routine,
    /// The routine that tests for an initial state. It exists only if there are several.
    pub initial: Option<Routine>,
}

pub(super) struct Builder<'c, 'a> {
    pub coder: &'c mut Coder<'a>,
    pub refusal: Statement,
    /// For each variable that several components can set in this step, the flag that says that one
    /// has set it.
    pub flags: IndexMap<Var, String>,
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

pub(super) fn quoted(formula: &Formula) -> String {
    show_formula(formula, LONGEST_QUOTE)
}

impl<'c, 'a> Builder<'c, 'a> {
    /// Starts a routine that reads its variables from `state`. In Structured Text a refusal sets
    /// the variable `answer` to false, where C returns.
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

    /// Returns a comment with `text`, the component's name and its place in the source. A
    /// synthesized component has the place of its block.
    pub fn remark(&self, component: &Component, span: Span, text: &str) -> Statement {
        let subject = self.coder.subject;
        let place = [span, component.span]
            .into_iter()
            .find(|&it| it != Span::NONE);
        let origin = match place {
            Some(_) => component.name().to_owned(),
            None => format!("{}, added by synthesis", component.name()),
        };
        let note = place.and_then(|it| component.note_at(it));
        let note = note.map_or(String::new(), |it| {
            format!(" -- {}", abridge(&it.title(), LONGEST_QUOTE))
        });
        let place = self.coder.place(place.unwrap_or(subject.design_span));
        Statement::Comment(format!("{place}{origin}: {text}{note}"))
    }

    pub fn refuse_if(&mut self, fault: &Formula, span: Span) -> Coded<Option<Statement>> {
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
    ) -> Coded<StepRoutine> {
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
        Ok(StepRoutine { event, flags, body })
    }
}
