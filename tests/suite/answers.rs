//! Questions that once got a wrong answer or an unearned claim.

use crate::support::{Folder, assert_mentions, run};

#[test]
fn a_supervisor_may_remove_a_start_with_its_own_forbid() {
    // With the wider range the starts are too many to list, so the symbolic engine answers.
    for (range, hidden) in [("0..1", ""), ("0..1", "unobservable u;"), ("0..60000", "")] {
        let source = format!(
            "controllable a; uncontrollable u; {hidden}
            generator P {{ var x: 0..1; var y: {range}; var z: {range}; initial A; A -> A on a; }}
            generator Q {{ on u; }}
            spec R {{ forbid P.x == 1; }}
            spec Same {{ forbid P.x > 0; }}
            spec Other {{ forbid P.y == 1; }}
            spec All {{ forbid P.x < 2; }}
            assert is_valid_supervisor([R], [P, Q], [R]);
            assert is_valid_supervisor([Same], [P, Q], [R]);
            assert is_valid_supervisor([R], [P, Q], []);
            assert not is_valid_supervisor([Other], [P, Q], [R]);
            assert not is_valid_supervisor([All], [P, Q], [R]);"
        );
        assert_eq!(run(&source).status, 0, "{source}");
    }
}
