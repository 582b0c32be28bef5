//! Results as the texts of files. Nothing here solves anything, or touches the disk.

mod controller;
mod home;
pub mod picture;
mod text;

pub use controller::{bundle_file, file_stem, is_delivery, supervised_model};
pub use home::{home_of, supervisor_beside, untied_warning};
pub use text::{Writer, Written, name_for};
