//! Where the search for a supervisor has got stuck, for the progress line and for a limit's error.

use std::ops::Range;

/// What a local proof has shown of a block, and the conflict that it has left open.
#[derive(Clone, Debug, Default)]
pub struct Impasse {
    /// How many sets of states every supervisor was shown to avoid.
    pub cuts: usize,
    /// Whether no uncontrollable event is refused once those states are avoided.
    pub is_controllable: bool,
    /// How many conditions of the marking can then always be reached together.
    pub proved_goals: usize,
    pub goals: usize,
    /// The names of the plants that the open conflict involves.
    pub plants: Vec<String>,
    pub specs: Vec<String>,
    pub tightest: Option<Tie>,
}

/// A requirement, and how many plants of an open conflict it ties together.
#[derive(Clone, Debug)]
pub struct Tie {
    /// The name of the spec that is the requirement, or has it as one of its lines.
    pub spec: String,
    /// The offsets of the spec or the line. Both are 0 if it was computed and not written.
    pub place: Range<usize>,
    pub plants: usize,
}

impl Impasse {
    /// Returns the gist in a few words.
    pub fn summary(&self) -> String {
        let (proved, goals, plants) = (self.proved_goals, self.goals, self.plants.len());
        let mut text = format!("{proved}/{goals} goals proved, {plants} plants open");
        if let Some(Tie { spec, plants, .. }) = &self.tightest {
            text += &format!(", {plants} tied by {spec}");
        }
        text
    }
}
