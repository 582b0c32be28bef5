//! `coordinate` and `synthesize`: checks the clauses, and has the task solved.

use std::sync::Arc;

use super::Value;
use super::clauses::{Clauses, systems};
use super::determinized::as_language;
use super::interpreter::{Halt, Interpreter, Run};
use super::statements::Target;
use crate::base::diagnostics::{Code, Diagnostic, Span, closest};
use crate::design::blocks::{Design, Method, Task};
use crate::engine::coordination::Extend;
use crate::engine::query::{System, components_of};
use crate::lang::ir::{Definition, GlobalId, Statement};
use crate::lang::lint;
use crate::model::automata::EventSet;
use crate::model::spelling::event_list;
use crate::model::{Component, forbid_beyond_plants};

impl Interpreter<'_> {
    pub(super) fn is_foreign(&self, system: &System) -> bool {
        system
            .components()
            .iter()
            .all(|part| self.store.generators.foreign.contains(&part.location))
    }

    /// Reports the events of a spec that no plant has. For a foreign spec that is only a warning.
    pub(super) fn check_modelled(
        &mut self,
        spec: &System,
        modelled: &EventSet,
        span: Span,
    ) -> Run<()> {
        let parts = spec
            .components()
            .iter()
            .map(|part| (part, part.alphabet().difference(modelled)));
        self.each(
            parts.filter(|(_, missing)| !missing.is_empty()),
            |this, (part, missing)| {
                let (events, first) = (&this.store.events, missing.as_slice()[0]);
                let automaton = part.to_extended();
                let edges = automaton.edges.iter().map(|edge| (edge.event, edge.span));
                let mut uses = edges.chain(
                    automaton
                        .logic
                        .requirements
                        .iter()
                        .map(|it| (it.event, it.condition.span)),
                );
                let place = uses
                    .find(|&(event, span)| event == first && span != Span::NONE)
                    .map_or(part.span, |(_, span)| span);
                let is_foreign = this.store.generators.foreign.contains(&part.location);
                let code = if is_foreign {
                    Code::ForeignEventWithoutPlant
                } else {
                    Code::EventWithoutPlant
                };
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
                    this.host
                        .report(fault.note("the plant is taken to allow such an event always"));
                    return Ok(());
                }
                let similar = closest(
                    events.name(first),
                    modelled
                        .difference(part.alphabet())
                        .iter()
                        .map(|event| events.name(event)),
                );
                let help = similar.map_or(String::new(), |similar| {
                    format!("; or did you mean `{similar}`?")
                });
                this.fail(fault.help(format!("list the plant that does it{help}")))
            },
        )
        .map(drop)
    }

    fn task(&mut self, name: &str, clauses: &mut Clauses, span: Span) -> Run<Task> {
        let bad = |message: &str| Diagnostic::new(Code::BadCoordination, message);
        if clauses.plants.is_empty() {
            let help = if span == Span::NONE {
                "give the file with the plants too, or say which they are with `--plants`"
            } else {
                "add a clause such as `plants A, B;`"
            };
            return self.fail(
                bad(&format!("`{name}` has no plants"))
                    .label(span, "nothing to supervise")
                    .help(help),
            );
        }

        let modelled = System::product("", &systems(&clauses.plants)).alphabet();
        self.warn(lint::specs_as_plants(
            &clauses.plants,
            "list it under `specs`, or declare it with `generator`",
        ));
        self.check_influence(&systems(&clauses.plants), &systems(&clauses.specs))?;
        let specs = self.each(
            clauses.specs.iter().chain(&clauses.coordinator),
            |this, spec| this.check_modelled(&spec.system, &modelled, spec.span),
        );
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
            .map(|listed| listed.span)
            .or(clauses
                .extend
                .filter(|&(extend, _)| extend != Extend::Auto)
                .map(|(_, span)| span));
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
            specs: systems(&clauses.specs).iter().map(as_language).collect(),
            events: EventSet::union_of(clauses.events.iter().map(|(events, _)| events)),
            coordinator: clauses
                .coordinator
                .as_ref()
                .map(|listed| as_language(&listed.system)),
            extend: clauses.extend.map_or(Extend::Auto, |(extend, _)| extend),
            groups: std::mem::take(&mut clauses.groups),
            hidden: EventSet::default(),
        };
        let task = self.with_hidden_events(task, clauses)?;
        self.settle(task.network(), span)?;
        self.check_goals(&task, for_one)?;
        if let Some((span, reader)) = for_one.and_then(|span| Some((span, task.entanglement()?))) {
            return self.fail(
                bad(
                    "a model with a component that is not a self-contained automaton needs \
                    `extend auto` and no `coordinator`",
                )
                .label(span, "remove this")
                .label(
                    reader,
                    "this reads or sets another component, or rules out some of its \
                    initial states",
                ),
            );
        }
        Ok(task)
    }

    /// Fails if the task has a goal that its method would not keep within reach. `for_one` is the
    /// clause that asks for one coordinator, if there is one.
    fn check_goals(&mut self, task: &Task, for_one: Option<Span>) -> Run<()> {
        let first_goal =
            |parts: Vec<Arc<Component>>| Some(parts.iter().flat_map(|it| it.goals()).next()?.span);
        let refusal = |message: &str, goal| {
            Diagnostic::new(Code::Unsupported, message).label(goal, "this goal")
        };
        if let Some(goal) = first_goal(components_of(task.plants.iter().chain(&task.coordinator))) {
            let error = refusal("only a spec can have a `require reachable` line", goal);
            return self.fail(error.help("move it into a spec, and list that under `specs`"));
        }
        let Some(goal) = first_goal(task.spec_components()) else {
            return Ok(());
        };
        if let Some(clause) = for_one {
            let error = refusal(
                "`require reachable` needs `extend auto` and no `coordinator`",
                goal,
            );
            return self.fail(error.label(clause, "remove this"));
        }
        if !task.hidden.is_empty() {
            let error = refusal(
                "`require reachable` is not supported with unobservable events",
                goal,
            );
            return self
                .fail(error.help("remove the line, and check the result with `recoverable`"));
        }
        Ok(())
    }

    /// Adds its unobservable events to the task. Fails if the block gives one to the coordinator.
    fn with_hidden_events(&mut self, task: Task, clauses: &Clauses) -> Run<Task> {
        let alphabet = System::product("", task.plants.iter().chain(&task.specs)).alphabet();
        let hidden = alphabet.intersection(self.store.events.hidden());
        self.warn_of_misspelt_hiding(&alphabet);
        if !self.is_checking {
            self.store.declared.rely_on(&alphabet);
        }
        let own = clauses.coordinator.iter();
        let own = own.map(|it| (it.system.alphabet(), it.span));
        for (events, span) in own.chain(clauses.events.iter().cloned()) {
            let unseen = events.intersection(&hidden);
            if !unseen.is_empty() {
                let names = event_list(&unseen, &self.store.events, 6);
                let message = format!("a coordinator cannot see the unobservable {names}");
                let error = Diagnostic::new(Code::BadCoordination, message)
                    .label(span, "given to the coordinator here");
                return self.fail(error.help("leave out the unobservable events"));
            }
        }
        Ok(Task { hidden, ..task })
    }

    /// Returns the plants and the specs of a block, without solving it.
    pub(super) fn listed_by(&mut self, id: GlobalId) -> Run<[Vec<Arc<System>>; 2]> {
        if let Some(task) = self.store.tasks.get(&id) {
            return Ok([task.plants.clone(), task.specs.clone()]);
        }
        let Definition::Block { body, .. } = &*self.program.global(id).definition else {
            panic!("only a block lists plants and specs")
        };
        let mut clauses = Clauses::default();
        self.within(Vec::new(), Span::NONE, |this| {
            this.run_all(body, &mut Target::Block(&mut clauses))
        })?;
        Ok([systems(&clauses.plants), systems(&clauses.specs)])
    }

    pub(super) fn block(
        &mut self,
        id: GlobalId,
        coordinates: bool,
        body: &[Statement],
    ) -> Run<Value> {
        let global = self.program.global(id);
        let (mut clauses, span) = (Clauses::default(), global.span);
        self.run_all(body, &mut Target::Block(&mut clauses))?;
        if span == Span::NONE {
            // A file of specs alone can be checked, though not run.
            if self.is_checking && clauses.plants.is_empty() {
                return Err(Halt::Skipped);
            }
            let listed = [systems(&clauses.plants), systems(&clauses.specs)].concat();
            for supervisor in self.supervisors_read_by(&components_of(&listed)) {
                let system = Arc::new(System::of(supervisor));
                clauses.specs.push(lint::Listed { system, span });
            }
        }
        let task = self.task(&global.name, &mut clauses, span)?;
        if self.is_checking {
            self.store.tasks.insert(id, task);
            return Err(Halt::Skipped);
        }
        self.budget
            .begin_step(format!("{}: looking for slips", task.name));
        let is_foreign = task.plants.iter().all(|plant| self.is_foreign(plant));
        let silencing = if is_foreign {
            lint::Silencing::for_foreign_file(span)
        } else {
            lint::Silencing::Offered
        };
        let found = lint::lint_block(&task, &clauses.specs, span, silencing, self.cx());
        let warnings = self.settle(found, span)?;
        if is_foreign {
            // The first release gave no warnings for foreign files.
            self.warn(warnings.into_iter().map(Diagnostic::later));
        } else {
            self.warn(warnings);
            let slips = self.settle(lint::slips(&task, span, self.cx()), span)?;
            self.warn(slips);
        }
        let plant_events = System::product("", &task.plants).alphabet();
        self.warn_of_tct_alphabets(&plant_events, &task.spec_components(), span);
        self.warn_of_parts_left_out(&task, span)?;
        let extend = clauses.extend.map_or(span, |(_, span)| span);
        let solve = |this: &mut Self, task| {
            if coordinates {
                this.coordinate(task, span, extend)
            } else {
                this.settle(Design::synthesize(task, this.solver()), span)
            }
        };
        let design = Arc::new(self.solve_for_written_plants(task, span, solve)?);
        let concluded = self.host.solved(&design, span, self.store);
        self.relay(concluded)?;
        self.check_foreign_properties(&design, span)?;
        Ok(Value::Result(design))
    }

    /// Solves a `coordinate` block. `extend` is where the block says which events may be added.
    fn coordinate(&mut self, task: Task, span: Span, extend: Span) -> Run<Design> {
        let (prefix, plants) = (format!("`{}`: ", task.name), task.plants.clone());
        match self.settle(Design::coordinate(task, self.solver()), span)? {
            Ok(design) => {
                if matches!(&design.rest().unwrap_or(&design).method, Method::OneCoordinator(result) if !result.fewest_proven)
                {
                    self.warn_unproven(span);
                }
                self.warn(lint::widened_coordinator(
                    &design,
                    extend,
                    &self.store.events,
                ));
                Ok(design)
            }
            Err(failure) => {
                let account = self.narrator().undecomposable(&failure, &plants).account;
                self.fail(account.diagnostic(
                    Code::NotDecomposable,
                    &prefix,
                    (extend, "no events may be added"),
                ))
            }
        }
    }

    /// Reports where the plants depend on the specs, which should not affect what plants can do.
    pub(super) fn check_influence(
        &mut self,
        plants: &[Arc<System>],
        specs: &[Arc<System>],
    ) -> Run<()> {
        let (plants, specs) = (components_of(plants), components_of(specs));
        if let Some(condition) = forbid_beyond_plants(&plants, &specs) {
            let error = Diagnostic::new(
                Code::BadVariable,
                "a plant's `forbid` reads what a spec or a supervisor sets",
            )
            .label(
                condition.span,
                "in a plant this says what is impossible, whatever the specs allow",
            );
            return self.fail(error.help("if it must be prevented, move it into a spec"));
        }
        self.warn(lint::spec_updates_plant(&plants, &specs));
        Ok(())
    }

    pub(super) fn warn_unproven(&mut self, span: Span) {
        let warning = Diagnostic::new(
            Code::NotProvenMinimum,
            "these events are the best found, but not proven to be the fewest",
        );
        self.host.report(
            warning
                .label(span, "the search reached its limit")
                .note("they do make the language decomposable"),
        );
    }

    pub(super) fn sensors(&mut self, design: &Design, span: Span) -> Run<EventSet> {
        if design.observed().is_none() {
            return Ok(EventSet::default());
        }
        self.budget
            .begin_step(format!("{}: looking for sensors", design.task.name));
        Ok(self.settle(design.price(self.solver()), span)?.sensors())
    }

    pub(super) fn maximality(&mut self, design: &Design, span: Span) -> Run<Value> {
        if design.claims_maximality() {
            return Ok(Value::Verdict(None));
        }
        self.budget.begin_step(format!(
            "{}: comparing with the monolithic optimum",
            design.task.name
        ));
        let witness = design.lost_word(self.solver()).and_then(|word| {
            word.map(|word| self.narrator().lost(design, word))
                .transpose()
        });
        Ok(Value::verdict(self.settle(witness, span)?))
    }
}
