//! Models that once got a wrong answer, and others of their kind. Each file of `tests/faults/`
//! asserts its right answer.

use crate::support::{Folder, ROOT, assert_mentions, files_in, run};

fn fault(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/tests/faults/{name}.des")).unwrap()
}

#[test]
fn each_gets_its_right_answer_and_delivers_files_that_run() {
    for file in files_in(format!("{ROOT}/tests/faults")) {
        for engine in ["auto", "explicit", "symbolic"] {
            let folder = Folder::new();
            let finished = folder.des(&[
                "run",
                file.to_str().unwrap(),
                "--verify",
                "--engine",
                engine,
                "--out",
                "out",
            ]);
            if engine == "explicit" && file.ends_with("why_sees_one_initial_state.des") {
                finished.fails(2, &["several initial states"]);
                continue;
            }
            assert_eq!(finished.status, 0, "{file:?} {engine}\n{}", finished.err);
            for delivered in files_in(folder.path("out")) {
                let finished = folder.des(&["run", delivered.to_str().unwrap()]);
                assert_eq!(finished.status, 0, "{file:?} {engine}\n{}", finished.err);
            }
        }
    }
}

#[test]
fn arithmetic_is_exact_at_the_ends_of_64_bits_and_beyond() {
    let source = "controllable a, b, c;
        generator G {
          var x: 9223372036854775806..9223372036854775807 = 9223372036854775807;
          var y: 0..7 = 3;
          initial A;
          A -> A on a when x + 1 > x and -x - 2 < -x - 1 and x * x - x * (x - 1) == x do x = (x + x - 2) / 2;
          A -> A on b do y = (y * 6364136223846793005 + 1442695040888963407) % 2^64 / 2^61;
          A -> A on c when (y + 2^70) - 2^70 == 3;
        }
        let next = (3 * 6364136223846793005 + 1442695040888963407) % 2^64 / 2^61;
        spec K { forbid G.y == next; }
        synthesize S { plants G; specs K; }
        assert generates(S.closed_loop, [c, a]) and not generates(S.closed_loop, [b]);
        assert states(S.closed_loop) == 2;";
    for engine in ["explicit", "symbolic"] {
        let finished = Folder::new().run(source, &["--verify", "--engine", engine, "--out", "out"]);
        assert_eq!(finished.status, 0, "{}", finished.err);
    }
}

#[test]
fn arithmetic_without_bounds_is_refused_with_its_place_and_range() {
    let squares: String = (1..60)
        .map(|n| format!("let p{n} = p{0} * p{0};\n", n - 1))
        .collect();
    let source = format!(
        "controllable a; generator G {{ var x: -1..9 = 0; let p0 = x;\n{squares} initial A; A -> A on a when p59 > 0; }}"
    );
    let finished = Folder::new()
        .write("m.des", source)
        .des(&["check", "m.des"]);
    finished.fails(
        2,
        &[
            "E0105",
            "m.des:12:11",
            "from about -10^1953 to about 10^1954",
        ],
    );
}

const TWO_STARTS: &str = "controllable a, b; uncontrollable u;
    generator G { var x: bool; initial A; marked A; A -> B on a when x; B -> A on b; B -> B on u; A -> A on b; }
    spec K { initial Calm; alphabet u; }\n";

#[test]
fn witnesses_name_the_start_that_they_need() {
    let questions = [
        "is_controllable(K, G)",
        "is_nonblocking(G || Stuck)",
        "is_empty(G || Once)",
        "is_valid_supervisor([], G, K)",
        "why(S, [], a)",
        "why(G, [a], u)",
    ];
    for question in questions {
        let source = format!(
            "{TWO_STARTS} allow unused_generator, blocking_state; language Stuck over {{b}} = () | a; language Once = a b;
             synthesize S {{ plants G; specs K; }} print {question};"
        );
        assert_mentions(
            &run(&source).out,
            &["from the initial state with G in (A, x = true)"],
        );
    }
}

#[test]
fn why_says_what_the_other_starts_do() {
    let source = format!(
        "{TWO_STARTS} synthesize S {{ plants G; specs K; }} print why(S, [], a), why(G, [b], a);"
    );
    assert_mentions(
        &run(&source).out,
        &[
            "`a` is disabled by `S.guards for G`",
            "could do the uncontrollable `u`",
            "no other initial state enables it",
            "it is disabled after the same word from the initial state with G in (A, x = false)",
        ],
    );
    let ruled_out = format!(
        "{TWO_STARTS} spec Off {{ forbid G.x; }} synthesize S {{ plants G; specs Off; }} print why(S, [], a);"
    );
    assert_mentions(
        &run(&ruled_out).out,
        &["only in runs that the supervisor rules out"],
    );
}

#[test]
fn a_block_without_a_supervisor_speaks_of_every_start() {
    let plant = "uncontrollable u; generator G { var x: bool; initial A; A -> A on u; }";
    run(&format!(
        "{plant} spec K {{ initial A; alphabet u; }} synthesize S {{ plants G; specs K; }}"
    ))
    .fails(
        1,
        &[
            "from the initial state with G",
            "no other initial state has a supervisor either",
        ],
    );
    run(&format!(
        "{plant} spec K {{ forbid G.A; }} synthesize S {{ plants G; specs K; }}"
    ))
    .fails(1, &["every initial state is forbidden"]);
}

#[test]
fn the_simulator_moves_to_the_start_that_fits() {
    let folder = Folder::new();
    folder.write("m.des", format!("allow unused_generator; {TWO_STARTS}"));
    let input = ":load m.des\n:sim G\nb\na\ninitial\ninitial 1\na\nquit\nis_controllable(K, G)\n:sim\nquit\n";
    insta::assert_snapshot!(folder.repl(input).fails(2, &["`a` is refused by `G`"]).out);
}

#[test]
fn a_word_is_followed_through_each_outcome_of_an_imported_event() {
    let folder = Folder::new();
    folder.write(
        "coin.cif",
        "uncontrollable toss; controllable win;
         plant Coin: disc bool heads = false;
           location Ready: initial; marked; edge toss do heads := false goto Down; edge toss do heads := true goto Down;
           location Down: marked; edge win when heads goto Ready;
         end",
    );
    let source =
        "import \"coin.cif\" as Coin; print why(Coin, [toss], win), why(Coin, [toss, win], toss);";
    assert_mentions(
        &folder.run(source, &[]).clean(),
        &["`win` is enabled", "heads = true", "`toss` is enabled"],
    );
}

#[test]
fn a_supervisor_that_leaves_out_an_update_is_not_valid() {
    let source = fault("explicit_supervisor_drops_spec_update")
        + "allow spec_updates_plant, dead_event; language Rounds over {u} = (a b)*;
           assert is_valid_supervisor([Rounds, R], G, R); print is_valid_supervisor(Rounds, G, R);";
    assert_mentions(
        &run(&source).clean(),
        &[
            "false",
            "`R` sets `G.x` on `a`, and no supervisor makes that update",
        ],
    );
}

#[test]
fn overlapping_edges_with_one_effect_mean_the_same_on_both_engines() {
    let source = "controllable e;
        generator A { var x: 0..1 = 0; initial S; S -> S on e when x == 0 do x = 0; S -> S on e; }
        generator B { initial S; S -> S on e do A.x = 1; }
        assert states(A || B) == 2 and generates(A || B, [e, e]);";
    for engine in ["explicit", "symbolic"] {
        Folder::new().run(source, &["--engine", engine]).clean();
    }
}

fn private_events(source: &str) -> String {
    let folder = Folder::new();
    assert_eq!(folder.run(source, &["--report", "r.html"]).status, 0);
    let page = folder.read("r.html");
    let table = page
        .split("<th>Private</th>")
        .nth(1)
        .unwrap()
        .split("</table>")
        .next()
        .unwrap();
    table
        .lines()
        .filter_map(|row| row.rsplit("<td ").next())
        .collect()
}

#[test]
fn an_event_that_a_coordinator_reads_or_disables_is_not_private() {
    let source = fault("private_but_disabled")
        + "assert alphabet(L.nonblocking_coordinator) + valve_off + pump_off + out_off <= L.events;";
    assert!(!private_events(&source).contains('_'));

    // Each plant chooses by itself where it wants to end, and the nonblocking coordinator must
    // make them agree.
    let conflict = "controllable left[1..2], right[1..2], idle[1..2], a, b;
        language G(i) = idle[i]* (left[i] (a | b)* a | right[i] (a | b)* b);
        coordinate C { plants G(1), G(2); }
        assert not generates(C.closed_loop, [left[1], right[2]]);";
    let private = private_events(conflict);
    assert!(
        private.contains("idle") && !private.contains("left"),
        "{private}"
    );
}
