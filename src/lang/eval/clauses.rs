//! The clauses of `coordinate` and `synthesize`, gathered as they run.

use rustc_hash::FxHashMap;
use std::sync::Arc;

use super::interpreter::{Interpreter, Run};
use super::statements::Target;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::HandGroup;
use crate::engine::coordination::Extend;
use crate::engine::query::System;
use crate::lang::ir::{Clause, Expr, ExtendWord, StateName, Statement};
use crate::lang::lint::Listed;
use crate::model::Var;
use crate::model::automata::EventSet;

#[derive(Default)]
pub(super) struct Clauses {
    pub plants: Vec<Listed>,
    /// Each plant's index in `plants`, keyed by the locations of its components.
    places: FxHashMap<Vec<Var>, usize>,
    /// For each plant, whether a group has claimed it.
    is_grouped: Vec<bool>,
    pub specs: Vec<Listed>,
    pub events: Vec<(EventSet, Span)>,
    pub coordinator: Option<Listed>,
    pub extend: Option<(Extend, Span)>,
    pub groups: Vec<HandGroup>,
    /// The groups whose bodies are being read, outermost first.
    open: Vec<HandGroup>,
}

pub(super) fn systems(listed: &[Listed]) -> Vec<Arc<System>> {
    listed.iter().map(|listed| listed.system.clone()).collect()
}

impl Interpreter<'_> {
    pub(super) fn clause(&mut self, clause: &Clause, span: Span, clauses: &mut Clauses) -> Run<()> {
        match clause {
            Clause::Plants(plants) => {
                for plant in self.listed(plants)? {
                    self.add_plant(plant, clauses)?;
                }
            }
            Clause::Specs(specs) => clauses.specs.extend(self.listed(specs)?),
            Clause::Events(events) => clauses
                .events
                .push((self.listed_events(events)?.into_iter().collect(), span)),
            Clause::Coordinator(coordinator) => {
                self.repeated(
                    "coordinator",
                    clauses.coordinator.as_ref().map(|first| first.span),
                    span,
                )?;
                let value = self.eval(coordinator)?;
                clauses.coordinator = Some(Listed {
                    system: self.system(&value, coordinator.span)?,
                    span,
                });
            }
            Clause::Extend(word) => {
                self.repeated("extend", clauses.extend.map(|(_, span)| span), span)?;
                let extend = match word {
                    ExtendWord::None => Extend::None,
                    ExtendWord::Minimal => Extend::Minimal,
                    ExtendWord::Minimum => Extend::Minimum,
                    ExtendWord::Auto => Extend::Auto,
                };
                clauses.extend = Some((extend, span));
            }
            Clause::Group(name, body) => self.group(name, body, clauses)?,
        }
        Ok(())
    }

    fn listed(&mut self, expressions: &[Expr]) -> Run<Vec<Listed>> {
        let lists = self.each(expressions, |this, expression| {
            let (value, span) = (this.eval(expression)?, expression.span);
            Ok(this
                .systems(&value, span)?
                .into_iter()
                .map(move |system| Listed { system, span }))
        })?;
        Ok(lists.into_iter().flatten().collect())
    }

    pub(super) fn repeated(&mut self, clause: &str, first: Option<Span>, second: Span) -> Run<()> {
        let Some(first) = first else { return Ok(()) };
        self.fail(
            Diagnostic::new(
                Code::BadCoordination,
                format!("a block takes one `{clause}`"),
            )
            .label(second, "a second one")
            .label(first, "the first"),
        )
    }

    /// Adds a plant to the block and to the open group. A plant counts once, however often it is
    /// listed, but only one group may claim it.
    fn add_plant(&mut self, plant: Listed, clauses: &mut Clauses) -> Run<()> {
        let (name, span) = (plant.system.name().to_owned(), plant.span);
        let identity = plant
            .system
            .components()
            .iter()
            .map(|part| part.location.clone())
            .collect();
        let place = *clauses
            .places
            .entry(identity)
            .or_insert(clauses.plants.len());
        if place == clauses.plants.len() {
            clauses.plants.push(plant);
            clauses.is_grouped.push(false);
        }
        let Some(group) = clauses.open.last_mut() else {
            return Ok(());
        };
        if std::mem::replace(&mut clauses.is_grouped[place], true) {
            let error =
                Diagnostic::new(Code::BadCoordination, format!("`{name}` is in two groups"));
            return self.fail(error.label(span, "listed again here"));
        }
        group.plants.push(place);
        Ok(())
    }

    fn group(&mut self, name: &StateName, body: &[Statement], clauses: &mut Clauses) -> Run<()> {
        let mut group = HandGroup::default();
        self.state_names(name, |name| group.name = name.to_owned())?;
        clauses.open.push(group);
        let result = self.run_all(body, &mut Target::Block(clauses));
        let group = clauses
            .open
            .pop()
            .expect("the body closes every group that it opens");
        result?;
        if group.plants.is_empty() && group.groups.is_empty() {
            let error = Diagnostic::new(
                Code::BadCoordination,
                format!("the group `{}` is empty", group.name),
            );
            return self.fail(error.label(name.span, "needs `plants …;`"));
        }
        if let Some(outer) = clauses.open.last_mut() {
            outer.groups.push(clauses.groups.len());
        }
        clauses.groups.push(group);
        Ok(())
    }
}
