//! `des test --coverage`: runs the checks again with one requirement removed or negated.

use std::path::Path;
use std::sync::Arc;

use super::runtime::settle;
use super::{Denied, Mode, Session, Status};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::base::files::Overlay;
use crate::base::parallel;
use crate::engine::comparison::{Comparison, Version};
use crate::engine::query::{Answer, Fault, components_of};
use crate::lang::eval::Agenda;
use crate::model::{LineKind, Mutation, lines_of};
use crate::views::explain::LineAccount;
use crate::views::report::{Coverage, CoverageRow, Fate};

impl Session {
    /// Finds which requirements the checks of a model notice. This session has run the model at `path`,
    /// and all its checks have passed. `blank` is the session as it was before.
    pub fn coverage(&self, blank: &Session, path: &Path) -> Result<Coverage, Diagnostic> {
        let mut specs = components_of(
            self.journal
                .blocks
                .iter()
                .flat_map(|it| &it.design.task.specs),
        );
        // A computed spec has no line that could be changed.
        specs.retain(|it| it.span != Span::NONE && self.store.owner(&it.location).is_some());
        let lines: Vec<_> = lines_of(&specs).into_iter().collect();
        self.budget.begin_step("changing each requirement in turn");
        let rows = parallel::map(&lines, |(line, specs)| -> Answer<_> {
            let fate = |mutation| self.fate(mutation, blank, path);
            let negated =
                (line.kind != LineKind::Automaton).then(|| fate(Mutation::Negate(line.clone())));
            Ok(CoverageRow {
                phrase: LineAccount::new(line, specs).phrase(Some(&self.sources)),
                removed: fate(Mutation::Remove(line.clone()))?,
                negated: negated.transpose()?,
            })
        });
        Ok(Coverage {
            model: path.display().to_string(),
            rows: settle(rows, self.solver(), Span::NONE)?,
        })
    }

    fn fate(&self, mutation: Mutation, blank: &Session, path: &Path) -> Answer<Fate> {
        let mut mutant = blank.clone();
        mutant.budget = blank.budget.as_one_step();
        mutant.loader.files = Arc::new(Overlay::over(blank.loader.files.clone()));
        let options = &mut mutant.options;
        (options.mutation, options.denied, options.verify) = (Some(mutation), Denied::None, false);
        if matches!(options.agenda, Agenda::Everything) {
            options.agenda = Agenda::BlocksAndChecks;
        }
        let status = mutant.run_file(path, Mode::Run, &mut |_, _| {});
        self.budget.poll()?;
        Ok(match status {
            Status::Failed | Status::BadInput => Fate::Noticed,
            Status::Success => match self.has_closed_loops_of(&mutant) {
                Ok(true) => Fate::Harmless,
                Ok(false) => Fate::Unnoticed,
                Err(Fault::Stop(_) | Fault::Unsolved(_)) => Fate::Unknown,
                Err(fault) => return Err(fault),
            },
            _ => Fate::Unknown,
        })
    }

    fn has_closed_loops_of(&self, mutant: &Session) -> Answer<bool> {
        for (own, other) in self.journal.blocks.iter().zip(&mutant.journal.blocks) {
            let networks = [own.design.network()?, other.design.network()?];
            let versions = [(&networks[0], self), (&networks[1], mutant)];
            let versions = versions.map(|(network, session)| Version {
                network,
                events: &session.store.events,
            });
            let comparison =
                Comparison::of(versions, own.design.arrangement.as_ref(), self.solver())?;
            if !comparison.differences.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
