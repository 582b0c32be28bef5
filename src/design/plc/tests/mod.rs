//! Compares the checks and the properties of a PLC with a list of all that `Plc::scan` can do.

mod checks;
mod listing;
mod properties;
mod reaction;
mod scan;
