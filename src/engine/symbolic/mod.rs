//! The symbolic engine: sets of states as multi-valued decision diagrams, explored by saturation.
//!
//! The files build on each other in this order, and each opens with an example.
//!
//! | File | Gives |
//! | --- | --- |
//! | `diagram`, `queries`, `tier`, `memo` | Sets of tuples, and operations on them |
//! | `order`, `occurring`, `encoding`, `cases`, `counting`, `thresholds`, `splitting` | A level for each variable, and a set for each formula |
//! | `steps`, `relation`, `unions`, `move_limit`, `image` | What each event does, and the image of a set under it |
//! | `saturation/`, `turns`, `orientation`, `global_guards` | The states that can be reached |
//! | `space` | All that for one network |
//! | `checks`, `follow`, `witness` | Answers about a network, with words to show for them |
//! | `response` | What becomes of it under a controller that acts |
//! | `paths`, `shortest`, `derived` | Sets, paths and derived steps for other questions |
//! | `sifting`, `mirror` | Other orders of the variables for a given set |
//! | `synthesis`, `listing`, `loss` | The optimal closed loop, and why a state is not in it |
//! | `supervision`, `guard`, `clauses`, `wide_guards`, `sharing` | Its guards |
//! | `export` | Its states, for the checker of those guards |
//! | `survey`, `unreached` | What never happens in it |
//! | `enforcement` | Whether given guards keep to it |
//! | `conditions` | Answers about one component's guards |

#[cfg(test)]
mod arithmetic_tests;
mod cases;
mod checks;
mod clauses;
mod conditions;
mod counting;
mod derived;
mod diagram;
mod encoding;
mod enforcement;
mod export;
mod follow;
mod global_guards;
mod guard;
mod ids;
mod image;
mod listing;
mod loss;
mod memo;
mod mirror;
mod move_limit;
mod occurring;
mod order;
mod orientation;
mod paths;
mod queries;
mod relation;
mod response;
mod saturation;
mod sharing;
mod shortest;
mod sifting;
mod space;
mod splitting;
mod steps;
#[cfg(test)]
mod stop_tests;
mod supervision;
mod survey;
mod synthesis;
mod thresholds;
mod tier;
mod turns;
mod unions;
mod unreached;
mod wide_guards;
mod witness;

pub use checks::Counted;
pub use clauses::{clauses, situations};
pub use conditions::{is_always_true, overflowing_edge, overlapping_edges, reachable_overlap};
pub use derived::Rewrite;
pub use diagram::{Branch, Diagrams};
pub use encoding::Encoding;
pub use guard::Separator;
pub use ids::{EMPTY, FULL, Level, Set};
pub use image::{Image, Written};
pub use loss::explain_loss;
pub use memo::Memo;
pub use order::order_below;
pub use orientation::Arrangement;
pub use paths::Route;
pub use relation::Direction;
pub use space::{EventRelation, FixedPoint, Space};
pub use steps::edge_steps;
pub use supervision::{Guards, MayRead};
pub use survey::{Cause, DeadEvent, Survey};
pub use synthesis::Solved;
