//! What people try who come from other tools works, or leads straight to the fix.

use crate::support::{FACTORY, Finished, Folder, assert_mentions, model, run};

#[test]
fn each_habit_gets_the_words_to_write() {
    let cases = [
        (
            "spec R { require Machine.Busy disables start; }",
            "write `forbid start when Machine.Busy;`",
        ),
        (
            "spec R { require Machine.start needs true; }",
            "so write just `start`",
        ),
        (
            "spec R { require start needs Machine != Idle; }",
            "write `not Machine.Idle`",
        ),
        (
            "synthesize S { plant Machine, Robot; }",
            "write `plants Machine, Robot;`",
        ),
        (
            "spec R { require Machine.Busy -> Robot.Ready; }",
            "`a => b`",
        ),
        (
            "spec R { require start when Robot.Ready; }",
            "write `require start needs Robot.Ready;`",
        ),
        (
            "spec R { forbid [Machine.Busy]; }",
            "take a list of conditions",
        ),
        (
            "instance A[1..2] = Machine;",
            "`instance Belt[i in 1..3] = Valve;`",
        ),
        ("controllable 11;", "write `e11`"),
        ("observable f;", "unless it is declared `unobservable`"),
        ("uncontrollable unobservable f;", "and `unobservable f;`"),
        (
            "generator G { initial A; A => B on start; }",
            "an edge is written",
        ),
        (
            "generator T { controllable a; } let A = T();",
            "write `instance Name = T;`",
        ),
        ("print meet(Machine, Robot);", "write `intersection(A, B)`"),
        (
            "print nonconflict(Machine, Robot);",
            "write `is_nonconflicting([A, B])`",
        ),
        (
            "print selfloop(Machine, {take});",
            "write `lift(G, {a, b})`",
        ),
        ("print Parallel(Machine, Robot);", "write `A || B`"),
    ];
    for (source, advice) in cases {
        run(&format!("{FACTORY}{source}")).fails(2, &[advice]);
    }
}

#[test]
fn newer_warnings_fail_only_under_the_stricter_flag() {
    let folder = Folder::new();
    folder.write("part.des", FACTORY);
    let cases = [
        (
            "import \"part.des\" as A; import \"part.des\" as B;",
            "one and the same",
        ),
        (
            "import \"part.des\"; spec R(i) { forbid Machine.Bsy; }",
            "did you mean `Busy`",
        ),
    ];
    for (source, complaint) in cases {
        folder
            .run(source, &["--deny-warnings"])
            .fails(0, &[complaint]);
        folder
            .run(source, &["--deny-all-warnings"])
            .fails(2, &[complaint]);
    }
}

#[test]
fn the_command_line_takes_a_bare_model_and_explains_a_pdf() {
    let folder = Folder::new();
    folder.write("m.des", "print 1;");
    assert_eq!(folder.des(&["m.des", "--quiet"]).clean(), "1\n");
    folder
        .des(&["run", "m.des", "--report", "x.pdf"])
        .fails(2, &["`--report x.html`", "PDF"]);
    assert!(!folder.path("x.pdf").exists());

    let mut child = folder.spawn(&["explain"]);
    drop(child.stdout.take());
    Finished::of(child).clean();
}

#[test]
fn the_repl_needs_no_colon_for_help_and_quit() {
    let folder = Folder::new();
    for word in ["quit", "exit", "exit()"] {
        let printed = folder
            .repl(&format!("help\nhelp supcon\n{word}\n41 + 1\n"))
            .clean();
        assert_mentions(&printed, &[":load", "supcon(K"]);
        assert!(!printed.contains("42"));
    }
    assert_eq!(folder.repl("let quit = 3;\nquit\n").clean(), "3\n");
}

#[test]
fn a_step_of_a_large_model_fits_a_screen() {
    let folder = Folder::new();
    folder.write("m.des", model("bottling"));
    let printed = folder.repl(":load m.des\n:sim Line\nwalk 60 1\n").clean();
    let step = &printed[printed.rfind("after step").unwrap()..];
    let rows: usize = step.lines().map(|it| it.len().div_ceil(80)).sum();
    assert!(rows <= 23, "{step}");
}
