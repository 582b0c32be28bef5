//! Which version of `des` made a result, and from which model. Whoever signs a controller off can
//! then match the code on the machine with its report and its source.

use sha2::{Digest, Sha256};

use crate::base::diagnostics::Sources;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Returns the SHA-256 of the files that a run has read, one after another, followed by a line for
/// each of the `settings` that change their meaning. File names and the style of line endings do
/// not count, so each checkout of a model has the same hash.
pub fn model_hash(sources: &Sources, settings: &[String]) -> String {
    let mut hash = Sha256::new();
    for file in sources.files().filter(|it| it.path.is_some()) {
        for (index, lines) in file.text.split("\r\n").enumerate() {
            hash.update(if index > 0 { "\n" } else { "" });
            hash.update(lines);
        }
    }
    for setting in settings {
        hash.update(format!("{setting}\n"));
    }
    hash.finalize()
        .iter()
        .map(|it| format!("{it:02x}"))
        .collect()
}
