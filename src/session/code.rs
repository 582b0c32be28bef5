//! `--out` with a programming language: the code of all blocks, as files in a folder.

use std::path::Path;

use super::journal::{SolvedBlock, WiredBlock};
use super::runtime::{Runtime, settle};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::design::plc::{Wiring, bit_address};
use crate::engine::query::{Answer, FirstStart, require_one_outcome};
use crate::lang::eval::Store;
use crate::views::codegen::{self, CodeSubject, Language, Prefixes};

type Texts = Vec<(String, String)>;

impl Runtime<'_> {
    pub(super) fn deliver_code(
        &mut self,
        folder: &Path,
        (language, model_hash): (Language, &str),
        store: &Store,
    ) -> Result<(), Diagnostic> {
        let (mut files, mut prefixes, mut left_out) =
            (Texts::new(), Prefixes::default(), Vec::new());
        for block in self.journal.blocks.clone() {
            let prefix = prefixes.claim(&block.design.task.name);
            if block.design.exists {
                let texts = self.supervisor_code(&block, &prefix, (language, model_hash), store);
                files.extend(settle(texts, self.solver(store), block.span)?);
            } else {
                left_out.extend(language.file_names(&prefix));
            }
        }
        for block in self.journal.controllers.clone() {
            let wiring = &block.checked.plc.wiring;
            if language != Language::C {
                self.warn_of_labels(wiring);
            }
            let prefix = prefixes.claim(&wiring.name);
            let texts = self.controller_code(&block, &prefix, (language, model_hash), store);
            files.extend(settle(texts, self.solver(store), wiring.span)?);
        }
        self.write_all(folder, files, |name| left_out.iter().any(|it| it == name))
    }

    fn supervisor_code(
        &mut self,
        block: &SolvedBlock,
        prefix: &str,
        (language, model_hash): (Language, &str),
        store: &Store,
    ) -> Answer<Texts> {
        let (name, cx) = (&block.design.task.name, self.solver(store).cx);
        self.budget.begin_step(format!("{name}: writing the code"));
        let network = block.design.running_network(&[])?;
        require_one_outcome(&network, cx)?;
        let start = FirstStart::of(&network, cx)?;
        let is_wired = |it: &WiredBlock| it.design_span == block.span;
        if !start.is_unique && !self.journal.controllers.iter().any(is_wired) {
            let message =
                format!("`{name}` has several initial states, and its code starts in one of them");
            self.out.report(
                Diagnostic::new(Code::NotCarried, message)
                    .label(block.span, "saved here")
                    .help("set the state before the first event, or let the inputs of a `controller` choose it"),
            );
        }
        let subject = CodeSubject {
            name,
            prefix,
            span: block.span,
            design_span: block.span,
            network: &network,
            start: &start.state.expect("a supervisor has an initial state"),
            has_other_starts: !start.is_unique,
            plc: None,
            findings: None,
            events: cx.events,
            sources: self.out.sources,
            model_hash,
        };
        Ok(codegen::files(&subject, language)?)
    }

    fn warn_of_labels(&mut self, wiring: &Wiring) {
        for terminal in wiring.terminals().concat() {
            if let Some(label) = terminal
                .address
                .as_ref()
                .filter(|it| bit_address(it).is_none())
            {
                let message = format!(
                    "`{label}` is no IEC address, so `{}` is tied to nothing",
                    terminal.name
                );
                self.out.report(
                    Diagnostic::new(Code::NotCarried, message)
                        .label(terminal.span, "this becomes only a comment")
                        .help("write one such as `%IX0.1`, or call the function block from a program of your own"),
                );
            }
        }
    }

    fn controller_code(
        &self,
        block: &WiredBlock,
        prefix: &str,
        (language, model_hash): (Language, &str),
        store: &Store,
    ) -> Answer<Texts> {
        let plc = &block.checked.plc;
        self.budget
            .begin_step(format!("{}: writing the code", plc.wiring.name));
        let subject = CodeSubject::of_controller(
            &block.checked,
            prefix,
            block.design_span,
            &store.events,
            (self.out.sources, model_hash),
        );
        Ok(codegen::files(&subject, language)?)
    }
}
