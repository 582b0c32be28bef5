//! The automata that a foreign file only wants checked.

use std::sync::Arc;

use super::Agenda;
use super::interpreter::{Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::Design;
use crate::engine::property::{refused_step, watched_by};
use crate::engine::query::{Answer, Solver};
use crate::lang::caps;
use crate::model::automata::EventId;
use crate::model::{Component, Document, Import, Role};
use crate::views::explain::{Check, CheckKind, Witness};

impl Interpreter<'_> {
    /// Returns the document's properties over the program's events. One that is not deterministic is left out.
    pub(super) fn foreign_properties(
        &mut self,
        document: &Document,
        adopted: &[EventId],
    ) -> Run<Vec<Arc<Component>>> {
        let mut properties = Vec::new();
        for mut property in document.properties.iter().cloned() {
            property.rename_events(|event| adopted[event.index()]);
            let (name, span) = (property.name().to_owned(), property.span);
            let checked = Component::checked(property, &self.store.events).ok();
            let automaton = checked.as_ref().and_then(Component::extended);
            let overlap = automaton
                .map(|it| crate::engine::symbolic::overlapping_edges(it, |_| true, self.budget));
            let has_choice = self.settle(overlap.transpose(), span)?.flatten().is_some()
                || checked.as_ref().is_none_or(Component::has_open_start);
            if has_choice {
                let message = format!("the property `{name}` is left out: it is not deterministic");
                self.warn([Diagnostic::new(Code::NotCarried, message).label(span, "here")]);
            } else {
                properties.extend(checked.map(Arc::new));
            }
        }
        Ok(properties)
    }

    /// Checks the properties of each file whose plants are all in the block at `span`.
    pub(super) fn check_foreign_properties(&mut self, design: &Design, span: Span) -> Run<()> {
        if !design.exists || matches!(self.agenda, Agenda::Designs) {
            return Ok(());
        }
        for import in self
            .store
            .imports
            .clone()
            .iter()
            .filter(|it| !it.properties.is_empty())
        {
            let network = self.settle(design.network(), span)?;
            let mut plants = import.automata.iter().filter(|it| it.1.role == Role::Plant);
            if plants.all(|it| network.variables().contains(&it.1.location)) {
                self.each(&import.properties, |this, property| {
                    this.check_foreign_property(property, import, design)
                })?;
            }
        }
        Ok(())
    }

    /// Returns the witness against the property, if it fails.
    fn breach(
        &self,
        property: &Arc<Component>,
        design: &Design,
        solver: Solver,
    ) -> Answer<Option<Witness>> {
        let watched = watched_by(&design.network()?, std::slice::from_ref(property))?;
        let tell = |found| {
            self.narrator()
                .unsatisfied(&design.task.name, property.name(), &watched, found)
        };
        Ok(refused_step(&watched, solver)?.map(tell))
    }

    fn check_foreign_property(
        &mut self,
        property: &Arc<Component>,
        import: &Import,
        design: &Design,
    ) -> Run<()> {
        let (name, block, span) = (
            property.name().to_owned(),
            design.task.name.clone(),
            property.span,
        );
        self.budget
            .begin_step(format!("{block}: the property {name}"));
        let Some(check) = self.begin_check(span, CheckKind::Property { name, block }) else {
            return Ok(());
        };
        // Only `des test` on the file itself fails for a property, since earlier releases passed over them.
        let is_test = self.keeps_going && import.is_main;
        let known = self.settle(design.network(), span)?;
        let reads_what_is_left_out = property
            .foreign_variables()
            .iter()
            .any(|it| !known.variables().contains(it));
        let solver = self.solver();
        let found = match (reads_what_is_left_out, is_test) {
            (true, _) => Ok(None),
            (false, true) => self.breach(property, design, solver).map(Some),
            (false, false) => self.budget.optional(caps::FOREIGN_PROPERTY, |budget| {
                self.breach(
                    property,
                    design,
                    Solver {
                        cx: solver.cx.with(budget),
                        ..solver
                    },
                )
            }),
        };
        let found = self.settle_question(found, span);
        let found = self.unless_unknown(&check, found)?;
        let check = Check {
            holds: found.as_ref().map(Option::is_none),
            witness: found.flatten().map(Arc::new),
            ..check
        };
        let code = if is_test {
            Code::AssertionFailed
        } else {
            Code::FailedProperty
        };
        let failure = check.witness.as_ref().map(|it| {
            it.account
                .diagnostic(code, "a property fails: ", (span, "this is the property"))
        });
        if is_test || !self.keeps_going {
            self.host.checked(check);
        }
        self.warn(failure);
        Ok(())
    }
}
