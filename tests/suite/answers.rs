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

#[test]
fn a_product_with_several_starts_is_drawn_in_the_medium_that_was_asked_for() {
    let folder = Folder::new();
    let draw = |highest: usize| {
        let source = format!(
            "controllable a, b;
            generator A {{ var x: 0..{highest}; initial S; S -> S on a when x < 2 do x = x + 1; }}
            generator B {{ initial S; marked S; S -> T on b; T -> S on b; }}
            save(A || B, \"d.dot\"); save(A || B, \"d.svg\"); save(A || B, \"d.tex\");"
        );
        folder.run(&source, &["-q"]).clean();
        ["d.dot", "d.svg", "d.tex"].map(|name| folder.read(name))
    };
    let sizes = |dot: &str| ["[label=\"(", "-> s"].map(|mark| dot.matches(mark).count());

    let [dot, svg, tikz] = draw(2);
    assert!(dot.starts_with("digraph"));
    assert_eq!(sizes(&dot), [6, 3 + 10], "3 arrows mark the starts");
    assert_mentions(&svg, &["<svg", "(S:x=2,T)"]);
    assert_mentions(&tikz, &["tikzpicture", "x=2"]);

    let [dot, svg, _] = draw(99);
    assert_eq!(sizes(&dot)[0], 200);
    assert_mentions(&svg, &["200 states"]);
}
