//! What the readers and writers of several formats share.

pub(super) mod decode;
pub(super) mod limits;
pub(super) mod loading;
pub(super) mod markup;
pub(super) mod names;
pub(super) mod number;
pub(super) mod outline;
pub(super) mod reading;
pub(super) mod writing;
pub(super) mod xml;
