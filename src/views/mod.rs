//! Results as a user receives them: explanations, reports, pictures, code and files.

pub mod caps;
pub mod codegen;
pub mod deliver;
pub mod draw;
pub mod explain;
pub mod report;
pub mod vcd;
pub mod vectors;
