//! What programs mean.

use crate::support::{FACTORY, Folder, assert_mentions, run};

#[track_caller]
fn prints(source: &str, expected: &[&str]) {
    assert_eq!(run(source).clean().lines().collect::<Vec<_>>(), expected);
}

#[test]
fn numbers_lists_sets_and_strings() {
    prints(
        r#"controllable a[1..3], b;
           print 1 + 2 * 3 - -4, -7 / 2, -7 % 3, 2^3^2, -2^2, 2^64 - 1, 9223372036854775807 + 1, 2^70 / 2^68;
           print 2..1, [i * j for i in 1..3 for j in 1..i if j != 2], [1, [2]] == [1, [2]], [4, 5][2];
           print a - a[2] + b, a[2..3] & {a[1], a[3]}, {a[i] for i in 1..2} < a, b == {b}, `a[2]`;
           print "cell" + 3 + ".gen", if len(a) > 2 then "many" else "few";"#,
        &[
            "11",
            "-4",
            "2",
            "512",
            "-4",
            "18446744073709551615",
            "9223372036854775808",
            "4",
            "[]",
            "[1, 2, 3, 9]",
            "true",
            "5",
            "{a[1], a[3], b}",
            "{a[3]}",
            "true",
            "true",
            "a[2]",
            "cell3.gen",
            "many",
        ],
    );
}

#[test]
fn a_word_is_a_keyword_only_where_it_must_be() {
    prints(
        "controllable on, off, load, end, in, when, for, plants2, `M1.fault`, Größe;
         generator generator {
           initial `initial`;
           marked marked;
           initial -> marked on on, off;
           marked -> for[1] on when when true;
           for[1] -> initial on load, end, in, for, plants2, `M1.fault`, Größe;
         }
         language over over {off} = on in | for*;
         let plants = [generator];
         let events = {on};
         fn trim(x) = x + 1;
         coordinate coordinate { plants plants; events events; }
         print states(coordinate.closed_loop), trim(1), len(alphabet(over));",
        &["3", "2", "4"],
    );
}

#[test]
fn the_order_of_definitions_does_not_matter() {
    prints(
        "print states(G), N; generator G { initial 0; for k in 1..N { k - 1 -> k on up; } N -> 0 on up; } param N = 3; controllable up;",
        &["4", "3"],
    );
}

#[test]
fn a_language_is_its_minimal_trim_generator() {
    let source = "controllable a, b, c[1..2];
        language L(i) over {b} = (a a | a (a))* c[i]? | ();
        language M = (a+ {b, c})?;
        print L(2), alphabet(L(1)), accepts(L(1), [a, a, c[1]]), accepts(L(1), [a]), generates(L(1), [a]), generates(L(1), [b]), M;";
    prints(
        source,
        &[
            "L(2): 3 states, 3 transitions, 2 marked",
            "{a, b, c[1]}",
            "true",
            "false",
            "true",
            "false",
            "M: 3 states, 5 transitions, 2 marked",
        ],
    );
}

#[test]
fn operations_on_generators() {
    run("controllable a, b;
        generator G { allow unreachable_state, blocking_state; initial 0; marked 1; 0 -> 1 on a; 0 -> 2 on b; 3 -> 1 on a; }
        language A = a; language B = b; language Either = a | b; language Short = a?; language Around = b* a b*;
        assert [states(G), states(accessible(G)), states(trim(G)), marked_states(generated(G))] == [4, 3, 2, 4];
        assert is_equivalent(closure(G), Short) and is_equivalent(union(A, B), Either) and is_empty(intersection(A, B));
        assert is_equivalent(lift(A, b), Around) and is_equivalent(project(Around || B, a), A) and not is_empty(A || B);
        assert accepts(complement(A), [a, a]) and not accepts(complement(A), [a]) and states(sync([])) == 1;
        assert observer_extension(Either, {}) == {} and observer_extension(Around, b) == {b} and lcc_extension(A, {}) == {};")
    .clean();
}

#[test]
fn many_mistakes_are_found_in_one_run_and_before_synthesis() {
    let source = format!(
        "{FACTORY}synthesize First {{ plants Machine, Robot; specs Store; }}
         print 1;
         generator Twice(e) {{ initial A; A -> A on e; A -> B on e; B -> A on e; }}
         print states(Twice(start)), states(Machin), states(3), states(First.closedloop), Twice();
         fn size(g) = states(g);
         print size(start);
         let x = 1
         let y = [1, 2][3];"
    );
    let finished = Folder::new().run(&source, &[]).fails(
        2,
        &[
            "E0301",
            "did you mean `Machine`?",
            "E0204",
            "`closed_loop`?",
            "E0203",
            "`;` is missing",
            "no item 3",
        ],
    );
    assert_eq!(
        (
            finished.out.as_str(),
            finished.err.matches("error[").count()
        ),
        ("", 8),
        "{}",
        finished.err
    );
    assert_eq!(
        Folder::new()
            .write("model.des", &source)
            .des(&["check", "model.des"])
            .err,
        finished.err
    );
}

#[test]
fn imports_run_once_and_labels_cross_files() {
    let folder = Folder::new();
    folder.write(
        "lib/base.des",
        "param N = 1; controllable a[1..N]; print N; generator G(i) { initial 0; 0 -> 0 on a[i]; }",
    );
    folder.write("lib/more.des", "import \"base.des\"; let H = G(N);");
    assert_eq!(
        folder
            .run(
                "import \"lib/more.des\"; import \"lib/../lib/base.des\"; print alphabet(H);",
                &["-D", "N=5"]
            )
            .clean(),
        "5\n{a[5]}\n"
    );
    folder
        .run("import \"lib/base.des\"; let H = G(2);", &[])
        .fails(2, &["base.des:1:", "model.des:1:", "in this call"]);
    folder
        .run("import \"lib/base.des\"; let G = 1;", &[])
        .fails(2, &["E0202"]);
    assert_eq!(
        folder
            .run(
                "import \"lib/more.des\" as M; let H = 2; print states(M.H), H, a;",
                &[]
            )
            .clean(),
        "1\n1\n2\n{a[1]}\n"
    );
    folder
        .run("import \"lib/base.des\";", &["-D", "N=many"])
        .fails(2, &["E0207"]);
}

#[test]
fn variables_guards_and_updates() {
    let tank = "controllable fill, drain, turn;
        generator Tank {
          var level: 0..3 = 0; var mode: {Off, Low, High} = Off; var odd: bool = false;
          initial Idle;
          marked Idle when level == 0;
          Idle -> Idle on fill when level < 3 and mode != Off do level = level + 1, odd = not odd;
          Idle -> Idle on drain when level > 0 do level = 0, odd = false;
          Idle -> Idle on turn do mode = if mode == Off then Low else if mode == Low then High else Off;
        }";
    for engine in ["explicit", "symbolic"] {
        let source = format!(
            "{tank} spec Calm {{ forbid Tank.mode == High and Tank.level > 1; require drain needs Tank.odd; }}
             synthesize S {{ plants Tank; specs Calm; }}
             print states(Tank), marked_states(Tank), states(minimize(project(Tank, {{fill, drain}}))), states(S.closed_loop);"
        );
        assert_eq!(
            Folder::new()
                .run(&source, &["-q", "--verify", "--engine", engine])
                .clean(),
            "12\n3\n4\n8\n"
        );
    }
    assert_mentions(
        &run(&format!(
            "{tank} print why(Tank, [turn, fill, fill, fill], fill);"
        ))
        .clean(),
        &["level = 3, mode = Low, odd = true", "guard"],
    );
}

#[test]
fn generators_may_read_each_other_around_a_ring() {
    let source = "param N = 300; controllable up[1..N], down[1..N];
        generator Lamp(i) {
          let is_free = Lamp(i % N + 1).Off;
          initial Off;
          Off -> On on up[i] when is_free and Lamp((i - 2) % N + 1).Off;
          On -> Off on down[i];
        }
        print states(sync([Lamp(i) for i in 1..N])) > 2^200, generates(sync([Lamp(i) for i in 1..N]), [up[1], up[N]]);";
    prints(source, &["true", "false"]);
}

#[test]
fn a_spec_may_count_uncontrollable_events() {
    let source = "controllable start, take; uncontrollable finish;
        language Machine = (start finish)*; language Robot = take*;
        spec Store { var n: 0..2 = 0; initial S; S -> S on finish do n = n + 1; S -> S on take do n = n - 1; }
        synthesize M { plants Machine, Robot; specs Store; }
        coordinate C { plants Machine, Robot; specs Store; }
        assert states(M.closed_loop) == 5 and is_equivalent(M.closed_loop, C.closed_loop) and not is_controllable(Store, Machine || Robot);";
    assert_mentions(
        &Folder::new().run(source, &["--verify"]).clean(),
        &["start needs Store.n != 2"],
    );
}

#[test]
fn a_variable_without_a_value_may_start_anywhere_safe() {
    let source = "controllable down; generator G { var x: 0..5; initial S; S -> S on down when x > 0 do x = x - 1; }
        spec Low { forbid G.x == 3; }
        synthesize S { plants G; specs Low; } print states(G), states(S.closed_loop), generates(G, [down, down, down, down, down]);";
    assert_eq!(
        Folder::new().run(source, &["-q", "--verify"]).clean(),
        "6\n5\ntrue\n"
    );
    run(&format!("{source} print minimize(G);")).fails(2, &["several initial states"]);
}

#[test]
fn a_block_without_a_supervisor_blames_few_specs_and_the_run_goes_on() {
    let source = "controllable a, b, c; language G = (a | b | c)*;
        language AFirst = a b; language BFirst = b a; language Harmless = c?;
        coordinate C { plants G; specs Harmless, AFirst, BFirst; } print states(C.closed_loop), is_empty(C.closed_loop);";
    let finished = run(source).fails(
        1,
        &[
            "`AFirst` and `BFirst` are unsolvable together",
            "livelock",
            "`AFirst` and `BFirst` do not mark it",
        ],
    );
    assert_eq!(finished.out, "0\ntrue\n");
}

#[test]
fn witnesses_read_well() {
    let source = "controllable a, b, c; uncontrollable u;
        generator Spin { allow blocking_state; initial 0; marked 0; 0 -> 1 on a; 1 -> 2 on b; 2 -> 1 on c; }
        language Left = a u; language Right = b u; language Order = a b; language Choice = a c | b u; language OnlyA over {b, u} = a;
        let plants = [closure(Left), closure(Right)];
        coordinate Lossy { plants plants; specs closure(OnlyA); extend none; }
        coordinate Careful { plants Spin; }
        print is_nonblocking(Spin);
        print is_nonconflicting([Order, Choice]);
        print is_equivalent(Left, Order);
        print is_empty(Left);
        print is_relatively_closed(Left, closure(Left));
        print is_observer(Choice, {c, u});
        print is_lcc(Left, u);
        print is_occ(Left, u);
        print is_decomposable(Order, [{a}, {b}], {});
        print is_cond_independent(plants, Order);
        print is_cond_controllable(OnlyA, plants, coordinator_of(plants, u));
        print is_valid_supervisor(OnlyA, plants, Order);
        print why(Careful, [], a);
        print why(Careful, [], b);";
    let finished = run(source);
    insta::assert_snapshot!(format!("{source}\n---\n{}{}", finished.out, finished.err));
}

#[test]
fn a_result_that_is_not_maximal_names_the_lost_word_and_the_cure() {
    let source = "controllable a, b, c; uncontrollable u;
        language G = c a u | c; language K over {u} = c a?;
        language Left = b u;
        coordinate C { plants closure(G), closure(Left); specs closure(K); events c; extend none; }
        assert C.is_maximal;";
    let finished = Folder::new()
        .run(source, &[])
        .fails(1, &["loses a word", "after c", "adding `a, b` to `events`"]);
    assert_mentions(&finished.out, &["maximal unknown", "`print C.is_maximal;`"]);
}

#[test]
fn a_marked_line_counts_in_an_empty_loop_but_not_in_an_untaken_if() {
    prints(
        "controllable a; allow blocking_state;
         generator Loop { initial 0; 0 -> 1 on a; for i in 2..1 { marked i; } }
         generator Choice { initial 0; 0 -> 1 on a; if false { marked 0; } }
         print marked_states(Loop), marked_states(Choice);",
        &["0", "2"],
    );
}

#[test]
fn a_supervisor_that_sets_a_plants_variable_is_refused() {
    run("controllable reset; uncontrollable wear;
         generator Tool { var n: 0..1 = 0; initial A; A -> A on wear when n == 0 do n = 1; A -> A on reset; }
         generator Cheat { initial A; A -> A on reset do Tool.n = 0; }
         print is_valid_supervisor(Cheat, Tool, []);")
    .fails(2, &["E0305", "can only disable events"]);
}

#[test]
fn a_witness_names_the_initial_state_if_there_are_several() {
    let source = "controllable a;
         generator Q { var n: 0..2; initial A; marked when n == 0; A -> A on a when n == 1 do n = 0; }
         print is_nonblocking(Q);";
    assert_mentions(&run(source).clean(), &["n = 2"]);
}

#[test]
fn the_report_says_that_k_includes_a_given_coordinator() {
    let source = "controllable a, b;
         language P = a*; language Q = b*;
         generator Gk { initial A; alphabet a; }
         coordinate C { plants P, Q; coordinator Gk; }";
    assert_mentions(
        &Folder::new().run(source, &["--details"]).out,
        &["plants ‖ your coordinator"],
    );
}

#[test]
fn habits_from_other_languages_get_one_error_with_the_fix() {
    for (slip, fix) in [
        ("# a note here", "`//`"),
        ("save(G, 'a b.gen');", "`\"`"),
        ("print(a, a);", "without brackets"),
        ("print range(2);", "1..N"),
        ("spec S { a needs G.A; }", "require start needs"),
        ("spec S { initial A; A => A on a; }", "->"),
        (
            "spec S { var n: 0..1 = 0; initial A; A -> A on a do n += 1; }",
            "x = x + 1",
        ),
        (
            "spec S { initial A;\nlet both = [G];\nprint both;",
            "missing `}`",
        ),
        (
            "spec S { require a needs G.A; } coordinate C { plants G; specs S; extend none; }",
            "reads or sets another",
        ),
    ] {
        let folder = Folder::new();
        folder.write(
            "m.des",
            format!("controllable a;\ngenerator G {{ initial A; A -> A on a; }}\n{slip}\n"),
        );
        let errors = folder.des(&["check", "m.des"]).fails(2, &[fix]).err;
        assert_eq!(errors.matches("error[").count(), 1, "{errors}");
    }
}

#[test]
fn swapped_arguments_are_pointed_out() {
    let source = "controllable a; language G = a*; spec K { initial A; A -> B on a; B -> B on a; }
         generator P { initial A; A -> A on a; } print is_controllable(P, K), states(G);";
    assert_mentions(&run(source).err, &["W0107", "the spec comes first"]);
}

#[test]
fn a_session_saved_elsewhere_still_writes_the_same_files() {
    let folder = Folder::new();
    folder.write("sub/keep", "");
    folder
        .repl("controllable a\nlanguage G = a*\nsave(G, \"x.gen\")\n:save sub/s.des\n")
        .clean();
    assert_mentions(&folder.read("sub/s.des"), &["../x.gen"]);
}

#[test]
fn a_definition_with_parameters_is_called_through_an_alias() {
    let folder = crate::support::Folder::new();
    folder.write(
        "lib.des",
        "controllable a; generator M(n) { initial 0; 0 -> n on a; } fn twice(x) = 2 * x;",
    );
    let source = "import \"lib.des\" as L; spec S { forbid L.M(1).1; } print states(L.M(1) || S), L.twice(4);";
    assert_eq!(
        folder
            .run(&format!("allow blocking_state; {source}"), &[])
            .clean(),
        "1\n8\n"
    );
    folder
        .run("import \"lib.des\" as L; print L.twice(1, 2);", &[])
        .fails(2, &["takes 1 argument"]);
}
