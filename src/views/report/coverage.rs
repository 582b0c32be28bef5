//! What `des test --coverage` prints.

use crate::base::wording::{abridge, counted};

const LONGEST_PHRASE: usize = 240;

/// What became of a model with one requirement removed or negated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// A check failed, or there was no supervisor.
    Noticed,
    Unnoticed,
    /// The closed loops are the same, so there is nothing to notice.
    Harmless,
    /// A limit was reached.
    Unknown,
}

pub struct CoverageRow {
    /// The line, with its place and its comment.
    pub phrase: String,
    pub removed: Fate,
    /// It is `None` for an automaton, which has no negation.
    pub negated: Option<Fate>,
}

pub struct Coverage {
    pub model: String,
    pub rows: Vec<CoverageRow>,
}

impl CoverageRow {
    /// Says what the checks miss, if anything.
    fn gap(&self) -> Option<&'static str> {
        Some(match (self.removed, self.negated) {
            (Fate::Unnoticed, Some(Fate::Unnoticed)) => {
                "no check notices if it is removed, or negated"
            }
            (Fate::Unnoticed, _) => "no check notices if it is removed",
            (_, Some(Fate::Unnoticed)) => "no check notices if it is negated",
            (Fate::Unknown, _) | (_, Some(Fate::Unknown)) => "unknown, since a limit was reached",
            (Fate::Harmless, _) => "it does not bind, so its removal changes nothing",
            (Fate::Noticed, _) => return None,
        })
    }
}

impl Coverage {
    pub fn is_complete(&self) -> bool {
        self.rows
            .iter()
            .all(|it| it.removed != Fate::Unknown && it.negated != Some(Fate::Unknown))
    }

    pub fn text(&self) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let covered = self.rows.iter().filter(|it| it.gap().is_none()).count();
        let all = counted(self.rows.len(), "requirement");
        let mut text = format!(
            "coverage of {}: the checks notice the loss of {covered} of {all}\n",
            self.model
        );
        for (row, gap) in self.rows.iter().filter_map(|row| Some((row, row.gap()?))) {
            text += &format!("  {}\n    {gap}\n", abridge(&row.phrase, LONGEST_PHRASE));
        }
        text
    }
}
