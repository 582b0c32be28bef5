//! What the readers and writers of several formats share.

pub(super) mod decode;
pub(super) mod limits;
pub(super) mod loading;
pub(super) mod markup;
pub(super) mod names;
pub(super) mod number;
pub(super) mod numbered;
pub(super) mod outline;
pub(super) mod reading;
pub(super) mod satisfy;
pub(super) mod steps;
pub(super) mod terms;
pub(super) mod writing;
pub(super) mod xml;
