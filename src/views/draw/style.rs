//! Sizes (in CSS pixels) and colours that the output formats share.

pub const STATE_FONT: f64 = 13.0;
pub const LABEL_FONT: f64 = 12.0;
pub const LINE_WIDTH: f64 = 1.2;
pub const HEAD_LENGTH: f64 = 9.0;
pub const HEAD_WIDTH: f64 = 6.5;
/// The distance between the two outlines of a marked state.
pub const MARK_INSET: f64 = 3.5;
pub const NOTE_CORNER: f64 = 6.0;

pub const INK: &str = "1F2933";
/// The colour of uncontrollable edges. It is clearly lighter than `INK` when printed in grey, yet
/// dark enough for text on white.
pub const UNCONTROLLABLE: &str = "C2410C";
pub const STATE_FILL: &str = "F1F5F9";
