//! `des diff`: pairs the blocks and the controllers of two sessions, and gathers their changes.

use super::Session;
use super::runtime::settle;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::Design;
use crate::engine::comparison::Side;
use crate::views::explain::{Change, ChangeKind, Edition, block_changes, wiring_changes};
use crate::views::report::{Chapter, guarantee_changes};

/// Pairs the items by name. If each version has just one, those two are a pair whatever their names.
fn paired<T>(versions: [&[T]; 2], name: impl Fn(&T) -> &str) -> Vec<[Option<&T>; 2]> {
    if let [[old], [new]] = versions {
        return vec![[Some(old), Some(new)]];
    }
    let mut unpaired: Vec<&T> = versions[Side::Old].iter().collect();
    let mut pairs = Vec::new();
    for new in versions[Side::New] {
        let place = unpaired.iter().position(|old| name(old) == name(new));
        pairs.push([place.map(|it| unpaired.remove(it)), Some(new)]);
    }
    pairs.extend(unpaired.into_iter().map(|old| [Some(old), None]));
    pairs
}

/// Returns the chapter of a block or a controller that only one version has.
fn lone_chapter(name: &str, is_new: bool, is_controller: bool) -> Chapter {
    let headline = format!("`{name}` is {}", if is_new { "new" } else { "gone" });
    Chapter {
        name: name.to_owned(),
        is_controller,
        changes: vec![Change::stated(ChangeKind::Definition, headline)],
    }
}

impl Session {
    fn edition<'a>(&'a self, design: &'a Design) -> Edition<'a> {
        Edition {
            design,
            events: &self.store.events,
            sources: &self.sources,
        }
    }

    /// Compares the `old` session with this one. Both have run their designs. An error points into the
    /// sources of this one.
    pub fn changes_since(&self, old: &Session) -> Result<Vec<Chapter>, Diagnostic> {
        let (sessions, solver) = ([old, self], self.solver());
        if sessions.iter().all(|it| it.journal.blocks.is_empty()) {
            let error = Diagnostic::new(
                Code::BadCoordination,
                "neither version has a block to compare",
            );
            return Err(error.help(
                "name the file that has the `coordinate` or `synthesize` block, or imports it",
            ));
        }
        let (mut chapters, mut compared) = (Vec::new(), Vec::new());
        let changes_of = |designs: [&Design; 2], probes: &[_], span: Span| {
            self.budget.begin_step(format!(
                "{}: comparing the versions",
                designs[Side::New].task.name
            ));
            let editions = Side::BOTH.map(|side| sessions[side].edition(designs[side]));
            let changes = designs
                .iter()
                .all(|it| it.exists)
                .then(|| block_changes(editions, probes, solver));
            settle(changes.transpose(), solver, span).map(Option::unwrap_or_default)
        };

        // The conditions of a controller are compared together with the block that it runs.
        for pair in paired(sessions.map(|it| &it.store.wirings[..]), |it| &it.0.name) {
            let [Some(old), Some(new)] = pair else {
                let (wiring, _) = pair.iter().flatten().next().expect("one version has it");
                chapters.push(lone_chapter(&wiring.name, pair[Side::New].is_some(), true));
                continue;
            };
            let designs = [&*old.1, &*new.1];
            let editions = Side::BOTH.map(|side| sessions[side].edition(designs[side]));
            let (mut changes, probes) = wiring_changes([&old.0, &new.0], editions);
            let found = changes_of(designs, &probes, new.0.span)?.into_iter();
            let (of_wiring, of_block): (Vec<_>, Vec<_>) =
                found.partition(|it| it.kind == ChangeKind::Wiring);
            changes.extend(of_wiring);
            let [was, is] = designs.map(|it| &it.task.name);
            if was != is && !of_block.is_empty() {
                changes.push(Change::stated(
                    ChangeKind::Wiring,
                    format!("it ran `{was}`, and now runs `{is}`"),
                ));
            }
            compared.push((designs, of_block));
            chapters.push(Chapter {
                name: new.0.name.clone(),
                is_controller: true,
                changes,
            });
        }

        let mut of_blocks = Vec::new();
        for pair in paired(sessions.map(|it| &it.journal.blocks[..]), |it| {
            &it.design.task.name
        }) {
            let [Some(old), Some(new)] = pair else {
                let block = pair.iter().flatten().next().expect("one version has it");
                let mut chapter =
                    lone_chapter(&block.design.task.name, pair[Side::New].is_some(), false);
                let empty = Side::BOTH
                    .into_iter()
                    .find(|&side| sessions[side].journal.blocks.is_empty());
                chapter.changes[0].account.help = empty.map(|side| {
                    format!("the {} version has no block at all; a converted model needs one, such as `coordinate S {{ plants plants; specs specs; }}`", side.word())
                });
                of_blocks.push(chapter);
                continue;
            };
            let designs = [&*old.design, &*new.design];
            let is_this_pair = |known: &[&Design; 2]| {
                known
                    .iter()
                    .zip(designs)
                    .all(|(one, other)| std::ptr::eq(*one, other))
            };
            let mut changes = guarantee_changes(designs);
            changes.extend(match compared.iter().position(|it| is_this_pair(&it.0)) {
                Some(place) => compared.swap_remove(place).1,
                None => changes_of(designs, &[], new.span)?,
            });
            of_blocks.push(Chapter {
                name: new.design.task.name.clone(),
                is_controller: false,
                changes,
            });
        }
        of_blocks.extend(chapters);
        Ok(of_blocks)
    }
}
