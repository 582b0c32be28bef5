//! What the blocks of a program compute with the engines, and the checks of those results.

pub mod blocks;
pub mod caps;
pub mod plc;
pub mod review;
pub mod simulation;
pub mod verify;
