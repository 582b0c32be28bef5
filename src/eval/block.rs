//! `coordinate` and `synthesize`: gathers the clauses, checks them, solves, and reports.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::interpreter::{Halt, Interpreter, Run};
use super::statements::Target;
use super::{Output, Value};
use crate::automata::EventSet;
use crate::coordination::Extend;
use crate::diagnostics::{Code, Diagnostic, Span, did_you_mean};
use crate::ir::{Clause, Expr, ExtendWord, GlobalId, Statement};
use crate::model::Var;
use crate::report::Report;
use crate::solver::{System, components_of};
use crate::supervisor::{Design, HandGroup, Method, Task};
use crate::verify::{Claim, Verification, verify};
use crate::wording::event_list;

type Listed = Vec<(Arc<System>, Span)>;

#[derive(Default)]
pub(super) struct Clauses {
    plants: Listed,
    /// Each plant's place in `plants`, and whether a group has claimed it.
    places: FxHashMap<Vec<Var>, (usize, bool)>,
    specs: Listed,
    events: Vec<(EventSet, Span)>,
    coordinator: Option<(Arc<System>, Span)>,
    extend: Option<(Extend, Span)>,
    groups: Vec<HandGroup>,
    /// The groups whose bodies are being read, outermost first.
    open: Vec<HandGroup>,
}

impl Interpreter<'_> {
    fn listed(&mut self, expressions: &[Expr]) -> Run<Listed> {
        let lists = self.each(expressions, |this, expression| {
            let value = this.eval(expression)?;
            Ok(this.systems(&value, expression.span)?.into_iter().map(|system| (system, expression.span)))
        })?;
        Ok(lists.into_iter().flatten().collect())
    }

    fn repeated(&mut self, clause: &str, first: Option<Span>, second: Span) -> Run<()> {
        let Some(first) = first else { return Ok(()) };
        self.fail(
            Diagnostic::new(Code::BadCoordination, format!("a block takes one `{clause}`"))
                .label(second, "a second one")
                .label(first, "the first"),
        )
    }

    pub fn clause(&mut self, clause: &Clause, span: Span, clauses: &mut Clauses) -> Run<()> {
        match clause {
            Clause::Plants(plants) => {
                for (plant, span) in self.listed(plants)? {
                    let identity = plant.components().iter().map(|part| part.location.clone()).collect();
                    let (place, is_grouped) =
                        clauses.places.entry(identity).or_insert((clauses.plants.len(), false));
                    if *place == clauses.plants.len() {
                        clauses.plants.push((plant.clone(), span));
                    }
                    let Some(group) = clauses.open.last_mut() else { continue };
                    if std::mem::replace(is_grouped, true) {
                        return self.fail(
                            Diagnostic::new(
                                Code::BadCoordination,
                                format!("`{}` is in two groups", plant.name()),
                            )
                            .label(span, "listed again here"),
                        );
                    }
                    group.plants.push(*place);
                }
            }
            Clause::Specs(specs) => clauses.specs.extend(self.listed(specs)?),
            Clause::Events(events) => {
                clauses.events.push((self.listed_events(events)?.into_iter().collect(), span))
            }
            Clause::Coordinator(coordinator) => {
                self.repeated("coordinator", clauses.coordinator.as_ref().map(|&(_, span)| span), span)?;
                let value = self.eval(coordinator)?;
                clauses.coordinator = Some((self.system(&value, coordinator.span)?, span));
            }
            Clause::Extend(extend) => {
                self.repeated("extend", clauses.extend.map(|(_, span)| span), span)?;
                let extend = match extend {
                    ExtendWord::None => Extend::None,
                    ExtendWord::Minimal => Extend::Minimal,
                    ExtendWord::Minimum => Extend::Minimum,
                    ExtendWord::Auto => Extend::Auto,
                };
                clauses.extend = Some((extend, span));
            }
            Clause::Group(name, body) => {
                let mut group = HandGroup::default();
                self.state_names(name, |name| group.name = name.to_owned())?;
                clauses.open.push(group);
                let result = self.run_all(body, &mut Target::Block(clauses));
                let group = clauses.open.pop().unwrap_or_default();
                result?;
                if group.plants.is_empty() && group.groups.is_empty() {
                    return self.fail(
                        Diagnostic::new(
                            Code::BadCoordination,
                            format!("the group `{}` is empty", group.name),
                        )
                        .label(name.span, "needs `plants …;`"),
                    );
                }
                clauses.open.last_mut().into_iter().for_each(|outer| outer.groups.push(clauses.groups.len()));
                clauses.groups.push(group);
            }
        }
        Ok(())
    }

    pub fn is_foreign(&self, system: &System) -> bool {
        system.components().iter().all(|part| self.store.instances.foreign.contains(&part.location))
    }

    /// Reports the events of a spec that no plant has. For a foreign spec that is only a warning.
    pub fn check_modelled(&mut self, spec: &System, modelled: &EventSet, span: Span) -> Run<()> {
        let parts = spec.components().iter().map(|part| (part, part.alphabet().difference(modelled)));
        self.each(parts.filter(|(_, missing)| !missing.is_empty()), |this, (part, missing)| {
            let (events, first) = (&this.store.events, missing.as_slice()[0]);
            let automaton = part.to_extended();
            let edges = automaton.edges.iter().map(|edge| (edge.event, edge.span));
            let mut uses =
                edges.chain(automaton.logic.requirements.iter().map(|it| (it.event, it.condition.span)));
            let place = uses
                .find(|&(event, span)| event == first && span != Span::NONE)
                .map_or(part.span, |(_, span)| span);
            let is_foreign = this.store.instances.foreign.contains(&part.location);
            let code = if is_foreign { Code::ForeignEventWithoutPlant } else { Code::EventWithoutPlant };
            let fault = Diagnostic::new(
                code,
                format!(
                    "`{}` has events that no plant has: {}",
                    part.name(),
                    event_list(&missing, events, 6)
                ),
            )
            .label(place, format!("this has `{}`", events.name(first)))
            .label(span, "checked against the plants here");
            if is_foreign {
                this.out.report(fault.note("the plant is taken to allow such an event always"));
                return Ok(());
            }
            let similar = did_you_mean(
                events.name(first),
                modelled.difference(part.alphabet()).iter().map(|event| events.name(event)),
            );
            let help = similar.map_or(String::new(), |similar| format!("; or {similar}"));
            this.fail(fault.help(format!("list the plant that does it{help}")))
        })
        .map(drop)
    }

    fn task(&mut self, name: &str, clauses: &mut Clauses, span: Span) -> Run<Task> {
        let bad = |message: &str| Diagnostic::new(Code::BadCoordination, message);
        if clauses.plants.is_empty() {
            let help = if span == Span::NONE {
                "import the file into a `.des` model that supplies them"
            } else {
                "add a clause such as `plants A, B;`"
            };
            return self.fail(
                bad(&format!("`{name}` has no plants")).label(span, "nothing to supervise").help(help),
            );
        }
        let systems = |listed: &Listed| listed.iter().map(|(system, _)| system.clone()).collect::<Vec<_>>();
        let modelled = System::product("", &systems(&clauses.plants)).alphabet();
        self.lint_roles(&clauses.plants, "list it under `specs`, or declare it with `generator`");
        self.check_influence(&systems(&clauses.plants), &systems(&clauses.specs))?;
        let specs = self.each(clauses.specs.iter().chain(&clauses.coordinator), |this, (spec, span)| {
            this.check_modelled(spec, &modelled, *span)
        });
        for (events, span) in &clauses.events {
            if !events.is_subset(&modelled) {
                let names = event_list(&events.difference(&modelled), &self.store.events, 6);
                return self.fail(
                    Diagnostic::new(Code::EventWithoutPlant, format!("no plant has {names}"))
                        .label(*span, "given to the coordinator here"),
                );
            }
        }
        specs?;
        let for_one = clauses
            .coordinator
            .as_ref()
            .map(|&(_, span)| span)
            .or(clauses.extend.filter(|&(extend, _)| extend != Extend::Auto).map(|(_, span)| span));
        if let Some(span) = for_one.filter(|_| !clauses.groups.is_empty()) {
            return self.fail(
                bad("groups choose their own coordinators and events")
                    .label(span, "this is for a block with one coordinator")
                    .help("remove it, or the groups"),
            );
        }
        let task = Task {
            name: name.to_owned(),
            plants: systems(&clauses.plants),
            specs: systems(&clauses.specs),
            events: EventSet::union_of(clauses.events.iter().map(|(events, _)| events)),
            coordinator: clauses.coordinator.as_ref().map(|(system, _)| system.clone()),
            extend: clauses.extend.map_or(Extend::Auto, |(extend, _)| extend),
            groups: std::mem::take(&mut clauses.groups),
        };
        self.settle(task.network(), span)?;
        if let Some((span, reader)) = for_one.and_then(|span| Some((span, task.entanglement()?))) {
            return self.fail(
                bad("a model whose components are no automata each by itself needs `extend auto` and no `coordinator`")
                    .label(span, "remove this")
                    .label(reader, "this reads or sets another one, or rules out some of its initial states"),
            );
        }
        Ok(task)
    }

    pub fn block(&mut self, id: GlobalId, coordinates: bool, body: &[Statement]) -> Run<Value> {
        let global = self.program.global(id);
        let (mut clauses, span) = (Clauses::default(), global.span);
        self.run_all(body, &mut Target::Block(&mut clauses))?;
        let task = self.task(&global.name, &mut clauses, span)?;
        if self.is_checking {
            self.store.tasks.push(task);
            return Err(Halt::Skipped);
        }
        if !task.plants.iter().all(|plant| self.is_foreign(plant)) {
            self.lint_task(&task, &clauses.specs, span)?;
        }
        let plants = task.plants.clone();
        let design = match coordinates {
            false => self.settle(Design::synthesize(task, self.solver()), span)?,
            true => match self.settle(Design::coordinate(task, self.solver()), span)? {
                Ok(design) => design,
                Err(failure) => {
                    let witness = self.narrator().undecomposable(&failure, &plants);
                    let place = (clauses.extend.map_or(span, |(_, span)| span), "no events may be added");
                    return self.fail(witness.account.diagnostic(
                        Code::NotDecomposable,
                        &format!("`{}`: ", global.name),
                        place,
                    ));
                }
            },
        };
        let design = Arc::new(design);
        if matches!(&design.method, Method::OneCoordinator(central) if !central.result.fewest_proven) {
            self.warn_unproven(span);
        }
        let verification = if self.options.verify { Some(self.verify_design(&design, span)?) } else { None };
        let mut report = None;
        if self.options.reports {
            report = Some(self.settle(Report::new(&design, verification.as_ref(), self.solver()), span)?);
        }
        report.iter().for_each(|report| self.out.emit(Output::Report(Box::new(report.clone()))));
        if !design.exists {
            let witness = self.settle(self.narrator().no_supervisor(&design, self.solver()), span)?;
            let prefix = format!("`{}` has no supervisor: ", global.name);
            self.out.report(witness.account.diagnostic(
                Code::NoSupervisor,
                &prefix,
                (span, "its closed loop is empty"),
            ));
            let witness = Arc::new(witness);
            self.store.findings.push((span, "no", Some(witness.clone())));
            self.store.last_witness = Some(witness);
        }
        if let Some(violation) = verification.flatten().and_then(|outcome| outcome.violation) {
            let parts = [
                components_of(&design.task.plants),
                components_of(&design.task.specs),
                design.supervisor.components().to_vec(),
            ];
            let witness = self.settle(self.narrator().violation(&violation, &parts, self.solver()), span)?;
            let error = witness.account.diagnostic(
                Code::VerificationFailed,
                "verification failed: ",
                (span, "do not use these supervisors"),
            );
            return self.fail(error.help("this is a fault in `des` itself; please report it with the model"));
        }
        self.store.designs.push((id, design.clone(), report));
        Ok(Value::Result(design))
    }

    pub fn warn_unproven(&mut self, span: Span) {
        let warning = Diagnostic::new(
            Code::NotProvenMinimum,
            "these events are the best found, but not proven to be the fewest",
        );
        self.out.report(
            warning
                .label(span, "the search reached its limit")
                .note("they do make the language decomposable"),
        );
    }

    fn verify_design(&mut self, design: &Design, span: Span) -> Run<Option<Verification>> {
        self.budget.begin_step(format!("{}: verification", design.task.name));
        let (plants, specs) = (components_of(&design.task.plants), components_of(&design.task.specs));
        let claim = Claim {
            plants: &plants,
            specs: &specs,
            supervisors: design.supervisor.components(),
            maximal: design.claims_maximality(),
            complete: true,
        };
        let mut outcome = self.settle(verify(&claim, &design.controllers(), self.solver()), span)?;
        match &mut outcome {
            // That a block found nothing, without claiming that nothing exists, is reported by itself.
            Some(outcome) => drop(outcome.violation.take_if(|_| !design.exists && !claim.maximal)),
            None => {
                let warning = Diagnostic::new(
                    Code::NotVerified,
                    format!("`{}` is too large for the independent checker", design.task.name),
                );
                self.out.report(
                    warning
                        .label(span, "not verified")
                        .help("drop `--engine explicit`, so that the symbolic engine can check it"),
                );
            }
        }
        Ok(outcome)
    }

    pub fn maximality(&mut self, design: &Design, span: Span) -> Run<Value> {
        if design.claims_maximality() {
            return Ok(Value::Verdict(None));
        }
        self.budget.begin_step(format!("{}: comparing with the monolithic optimum", design.task.name));
        let witness = design
            .lost_word(self.solver())
            .and_then(|word| word.map(|word| self.narrator().lost(design, word)).transpose());
        Ok(Value::verdict(self.settle(witness, span)?))
    }
}
