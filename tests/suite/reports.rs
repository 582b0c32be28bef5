//! A report leads with the answer, and does not call a dead machine a success.

use serde_json::{Value, json};

use crate::support::{FACTORY, Folder, ROOT, assert_mentions, model, model_path};

fn dead(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/tests/dead/{name}.des")).unwrap()
}

#[test]
fn a_correct_model_shows_no_no_and_none_of_the_papers_terms() {
    let folder = Folder::new();
    let example = |name| format!("{ROOT}/examples/{name}.des");
    for file in [
        example("railway"),
        example("small_factory"),
        model_path("bottling"),
    ] {
        let report = folder.des(&["run", &file]).clean();
        // What the model prints comes after the report.
        let lines = report.lines().skip(1).take_while(|it| it.starts_with(' '));
        let mut words = lines.flat_map(str::split_whitespace);
        assert!(!words.any(|it| it == "no"), "{report}");
        for term in ["(*)", "LCC", "achievable", "Conflict"] {
            assert!(!report.contains(term), "{report}");
        }
    }
}

#[test]
fn a_dead_machine_is_named_first_with_its_reason() {
    let cases = [
        (
            "dead_belt",
            "belt_on: always disabled, as the uncontrollable `eye_on[4]` could then break `Crate`",
        ),
        (
            "dead_event_all_yes",
            "belt_off, bottle: possible only after `belt_on`",
        ),
        (
            "dead_event_by_spec",
            "start: the specs forbid it wherever it is possible",
        ),
    ];
    for (name, reason) in cases {
        let source = dead(name);
        let swapped = if source.contains("\ncoordinate ") {
            source.replace("\ncoordinate ", "\nsynthesize ")
        } else {
            source.replace("\nsynthesize ", "\ncoordinate ")
        };
        for source in [source, swapped] {
            let report = Folder::new().run(&source, &[]).fails(0, &["W0304"]).out;
            let first = report.lines().nth(1).unwrap();
            assert_mentions(first, &["Warning the closed loop", "move"]);
            assert_mentions(&report, &[reason]);
        }
    }
}

#[test]
fn a_dead_event_fails_only_under_the_stricter_flag() {
    let (folder, source) = (Folder::new(), dead("dead_event_by_spec"));
    folder
        .run(&source, &["--deny-warnings"])
        .fails(0, &["W0304"]);
    folder
        .run(&source, &["--deny-all-warnings"])
        .fails(2, &["W0304"]);
    let allowed = format!("allow dead_event; {source}");
    let report = folder.run(&allowed, &["--deny-all-warnings"]).clean();
    assert_mentions(&report, &["Never occurs start:"]);

    let document: Value = serde_json::from_str(&folder.run(&source, &["--json"]).out).unwrap();
    let block = &document["results"][0];
    assert_eq!(document["diagnostics"], json!([]));
    assert_eq!(document["later_warnings"][0]["code"], "W0304");
    assert_eq!(block["can_hardly_move"], true);
    assert_eq!(block["dead_events"][0]["cause"], "forbidden");
}

#[test]
#[ignore = "long"]
fn a_large_model_says_that_dead_events_were_not_checked() {
    let source = model("floor") + "coordinate C { plants plants; specs specs; }";
    let report = Folder::new().run(&source, &["-D", "W=20"]).clean();
    assert_mentions(&report, &["Never occurs not checked"]);
}

#[test]
fn why_quotes_the_line_and_the_term_that_is_false() {
    let source = format!(
        "{FACTORY}controllable open, shut;
generator Door {{ initial Shut; marked Shut; Shut -> Open on open; Open -> Shut on shut; }}
spec Rules {{
  require start needs Machine.Idle and Door.Shut;
  forbid Door.Open and Machine.Busy;
}}
coordinate C {{ plants Machine, Robot, Door; specs Store, Rules; }}
print why(C, [open], start);
print why(C, [start], open);
print why(C, [], take);
print why(C, [start, finish], start);"
    );
    insta::assert_snapshot!(Folder::new().run(&source, &["--quiet"]).clean());
}

#[test]
fn each_dead_event_gets_its_own_cause() {
    let cases = [
        (
            "controllable start; uncontrollable finish;
             generator M { initial I; marked I; I -> W on start; W -> I on finish; }
             spec Buf { initial Empty; marked Empty; Empty -> Full on finish; }
             synthesize S { plants M; specs Buf; }",
            "start: always disabled, as it could leave no safe way to a marked state",
        ),
        (
            "controllable a, b, c;
             generator P { initial I; I -> J on a; J -> I on b; I -> I on c when K.Off; }
             spec K { initial Off; alphabet a; Off -> Off on c; }
             synthesize S { plants P; specs K; }",
            "b: possible only after `a`",
        ),
        (
            "controllable a, b, c; language P = (a | c)*; language Q = (b | c)*;
             generator Mine { initial I; alphabet a; I -> I on c; }
             coordinate S { plants P, Q; coordinator Mine; }",
            "a: always disabled under your coordinator `Mine`",
        ),
        (
            "controllable a, b, x, y, c;
             generator A { initial Off; Off -> On on a; On -> Off on x; }
             generator B { initial Off; Off -> On on b; On -> Off on y; On -> On on c when A.On; }
             spec R { forbid A.On and B.On; }
             synthesize S { plants A, B; specs R; }",
            "R may disable a, b; it must observe a, b, x, y Never occurs c: the closed loop never gets",
        ),
    ];
    for (source, reason) in cases {
        assert_mentions(&Folder::new().run(source, &[]).out, &[reason]);
    }
}
