//! Inputs whose message once led away from the fix.

use crate::support::{Folder, assert_mentions, run};

#[test]
fn a_contradiction_is_put_down_to_its_lines_alone() {
    let finished = run(
        "import \"std/parts\"; instance Pre, Halt = Actuator; instance Noise = Button;
        spec Safety {
          require Halt.On => Pre.On;
          require Halt.off needs Pre.Off;
          require Pre.on needs Noise.Released;
        }
        coordinate S { plants Pre, Halt, Noise; specs Safety; }
        print why(S, [Pre.on], Halt.on);",
    );
    assert_mentions(
        &finished.out,
        &[
            "these 2 lines",
            "model.des:3: require Halt.On",
            "model.des:4: require Halt.off",
        ],
    );
    assert!(
        !finished.out.contains("livelock") && !finished.err.contains("Noise.press"),
        "{finished:#?}"
    );
}

#[test]
fn an_asserted_word_says_which_step_is_refused() {
    let ring = "controllable a, b; generator G { initial A; marked A; A -> B on a; B -> A on b; }";
    run(&format!("{ring} assert generates(G, [a, b, b]);"))
        .fails(1, &["`G` cannot do step 3, `b`", "no edge for `b`"]);
    run(&format!("{ring} assert accepts(G, [a]);")).fails(1, &["ends in an unmarked state"]);
    run(&format!("{ring} assert not generates(G, [b, a]);"))
        .fails(0, &["W0308", "cannot do step 1"]);
    assert_eq!(
        run(&format!(
            "{ring} assert not generates(G, [a, a]); print generates(G, [b]);"
        ))
        .clean(),
        "false\n"
    );
}

#[test]
fn a_forbidden_start_is_shown_with_its_line() {
    run(
        "uncontrollable up; generator Pos { initial Low, High when true; Low -> High on up; }
         spec NotHigh { forbid Pos.High; }
         assert is_valid_supervisor([], [Pos], [NotHigh]);",
    )
    .fails(
        1,
        &["`NotHigh` rules out this start, in which Pos is in High"],
    );
}

#[test]
fn a_language_may_name_another() {
    run("controllable a, b; language A = a | b a; language Twice = A A; language Spelled = (a | b a) (a | b a);
         assert is_equivalent(Twice, Spelled);")
    .clean();
    run("controllable a; language A = a A;").fails(2, &["E0206"]);
}

#[test]
fn the_help_leads_to_the_fix() {
    for (source, help) in [
        ("forcible stop;", "declare this one `controllable`"),
        (
            "controllable a; language G = a; generator H = G;",
            "`let H = G;`",
        ),
        (
            "controllable e; generator G { var a: bool = false; on e when a == not a; }",
            "`a == (not b)`",
        ),
        (
            "controllable e; generator G { initial A, B; A -> B on e; }",
            "`when true`",
        ),
        (
            "controllable a; language L = a; let C = complement(L); spec X { require a needs C.marked; } print X || C;",
            "when it is listed under `specs`",
        ),
    ] {
        run(source).fails(2, &[help]);
    }
}

#[test]
fn a_narrow_complement_and_a_bare_alphabet_are_told_as_such() {
    run("controllable a, u; language A = a | u; language B = a; print states(intersection(A, complement(B)));")
        .fails(0, &["`complement(B)` has no word with `u`"]);
    let folder = Folder::new();
    folder.write("e.alph", "<Alphabet> a b </Alphabet>");
    let printed = folder
        .run("controllable a, b; import \"e.alph\" as E; print E;", &[])
        .clean();
    assert_eq!(printed, "E: the events {a, b}, and no automata\n");
}
