//! Text, JSON and HTML views of results. They compute nothing: whatever takes an engine is found
//! first, and handed in.

mod answer;
mod block;
mod coverage;
mod diff;
mod guarantees;
pub mod html;
pub mod json;
pub mod junit;
mod observed;
mod one_coordinator;
mod parts;
mod plain_words;
mod plc;
mod requirements;
mod stored;
mod tables;
mod timings;
mod tree;
mod value;

pub use block::{Measured, Report};
pub use coverage::{Coverage, CoverageRow, Fate};
pub use diff::{Chapter, Diff, guarantee_changes};
pub use parts::guard_lines;
pub use plc::PlcReport;
pub use requirements::RequirementTable;
pub use stored::{Judgement, Stored};
pub use tables::{disabled_events, listing};
pub use timings::timing_lines;
pub use value::{Shown, size_text};
