//! Families of ordinary plants, each at a size that every method can solve.
//!
//! No method was built for the models in `unseen/`. They measure how far the methods carry over, so
//! nothing may be tuned on them.

use crate::support::{Folder, ROOT, assert_mentions, files_in};

const BLOCK: &str = "coordinate C { plants plants; specs specs; }
    assert C.is_maximal;
    save(C.closed_loop, \"coordinated.gen\");";

/// Runs by itself, so that the explicit engine computes the reference.
const COMPARISON: &str = "import \"coordinated.gen\" as Coordinated;
    synthesize S { plants plants; specs specs; }
    assert is_equivalent(S.closed_loop, Coordinated);";

#[test]
#[ignore = "long"]
fn coordination_gives_the_closed_loop_of_the_explicit_engine() {
    for file in ["families", "hard", "unseen"]
        .into_iter()
        .flat_map(|name| files_in(format!("{ROOT}/tests/models/{name}")))
    {
        let (folder, import) = (Folder::new(), format!("import {file:?};"));
        let coordinated = folder.run(&format!("{import} {BLOCK}"), &["--verify"]);
        assert_mentions(&coordinated.clean(), &["verified yes"]);
        folder
            .run(&format!("{import} {COMPARISON}"), &["--engine", "explicit"])
            .clean();
    }
}
