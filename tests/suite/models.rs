//! The cases, the examples and the benchmark models.

use crate::support::{Folder, ROOT, assert_mentions, files_in, model, names_a_large_model};

fn run_cases_and_examples(verifies: fn(&str) -> bool) {
    let folder = Folder::new();
    for file in ["tests/cases", "examples"]
        .into_iter()
        .flat_map(|name| files_in(format!("{ROOT}/{name}")))
        .filter(|file| file.extension().is_some_and(|it| it == "des"))
    {
        let mut arguments = vec!["run", file.to_str().unwrap(), "--deny-all-warnings"];
        if verifies(arguments[1]) {
            arguments.push("--verify");
        }
        folder.des(&arguments).clean();
    }
}

#[test]
fn cases_and_examples_pass_verify_and_stay_quiet() {
    run_cases_and_examples(|file| !names_a_large_model(file));
}

#[test]
#[ignore = "long"]
fn the_large_ones_pass_verify_too() {
    run_cases_and_examples(names_a_large_model);
}

#[test]
fn our_own_sources_are_formatted() {
    let folders =
        ["stdlib", "examples", "tests/cases", "tests/models"].map(|name| format!("{ROOT}/{name}"));
    assert_eq!(
        Folder::new()
            .des(
                &[
                    &["fmt", "--check"],
                    &folders.each_ref().map(String::as_str)[..]
                ]
                .concat()
            )
            .clean(),
        ""
    );
}

#[test]
fn the_details_give_the_papers_terms() {
    let railway = format!("{ROOT}/examples/railway.des");
    let report = Folder::new().des(&["run", &railway, "--details"]).clean();
    insta::assert_snapshot!(report[report.find("  Coordinator events").unwrap()..]);
}

#[test]
fn the_railway_report_fits_a_screen() {
    let report = Folder::new()
        .des(&["run", &format!("{ROOT}/examples/railway.des")])
        .clean();
    assert!(report.lines().count() <= 24 && report.lines().all(|line| line.chars().count() <= 100));
    insta::assert_snapshot!(report);
}

const SIZES: [(&str, &str); 4] = [
    ("philosophers", "3^N - 2"),
    ("transfer_line", "28 * 45^(N - 1)"),
    ("cells", "(N + 7) * 7^(N - 1)"),
    ("database", "(N + 2) * 2^(N - 1)"),
];

fn solved(name: &str, size: &str, block: &str) -> String {
    format!(
        "{}{block} C {{ plants plants; specs specs; }} assert C.is_maximal and states(C.closed_loop) == {size};",
        model(name)
    )
}

fn assert_verified_sizes(block: &str, n: &str, engine: &str) {
    for (name, size) in SIZES {
        let finished = Folder::new().run(
            &solved(name, size, block),
            &["-D", n, "--engine", engine, "--verify"],
        );
        assert_mentions(&finished.clean(), &["verified yes"]);
    }
}

#[test]
fn every_method_gives_the_stated_sizes() {
    assert_verified_sizes("synthesize", "N=2", "explicit");
    assert_verified_sizes("coordinate", "N=2", "auto");
}

#[test]
#[ignore = "long"]
fn every_method_gives_the_stated_sizes_of_large_models() {
    for (name, size) in SIZES {
        let source = format!(
            "{}assert states(supcon(sync(specs), sync(plants))) == {size};",
            model(name)
        );
        Folder::new().run(&source, &["-D", "N=3"]).clean();
    }
    assert_verified_sizes("synthesize", "N=25", "auto");
    assert_verified_sizes("coordinate", "N=25", "auto");
}

#[test]
fn two_hundred_plants_need_no_large_automaton_and_a_short_report() {
    let source = model("cells")
        + "coordinate C { plants plants; specs specs; }
           fn routine(i) = [begin[i, 1], end[i, 1], begin[i, 2], end[i, 2], begin[i, 3], end[i, 3], grab[i]];
           assert C.is_maximal and generates(C.closed_loop, routine(7) + [drop[7]] + routine(200));
           assert not generates(C.closed_loop, routine(7) + routine(200));
           print why(C, routine(7) + [routine(200)[k] for k in 1..6], grab[200]);";
    let output = Folder::new()
        .run(&source, &["-D", "N=200", "--max-states", "5000"])
        .clean();
    assert!(output.lines().count() < 32, "{output}");
    assert_mentions(
        &output,
        &["the spec `Tool` forbids it", "Tool in HeldBy[7]"],
    );
}

#[test]
fn safety_supervisors_do_not_grow_along_a_ring_or_a_chain() {
    for name in ["philosophers", "transfer_line"] {
        let source = model(name)
            + "coordinate C { plants plants; specs specs; } print [states(C.supervisors[i]) for i in 4..9];";
        let sizes = |n: &str| Folder::new().run(&source, &["-q", "-D", n]).clean();
        assert_eq!(sizes("N=14"), sizes("N=30"));
    }
}

#[test]
fn cells_that_must_finish_are_proved_nonblocking_in_a_tree() {
    let output = Folder::new()
        .run(
            &solved("cells", SIZES[2].1, "coordinate"),
            &[
                "-D",
                "N=30",
                "-D",
                "MUST_FINISH=true",
                "--verify",
                "--details",
            ],
        )
        .clean();
    assert_mentions(
        &output,
        &["a tree of 1 group", "nonblocking yes", "verified yes"],
    );
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    for (name, size) in SIZES {
        let folder = Folder::new();
        let output = |threads: &str| {
            let text = folder
                .run(
                    &solved(name, size, "coordinate"),
                    &["-D", "N=20", "--json", "--out", "out", "--threads", threads],
                )
                .clean();
            (
                text,
                files_in(folder.path("out"))
                    .iter()
                    .map(|file| std::fs::read(file).unwrap())
                    .collect::<Vec<_>>(),
            )
        };
        assert!(output("1") == output("4"), "{name}");
    }
}

#[test]
fn the_fewest_events_solve_a_set_cover_of_forty() {
    // Sets 1 to 8 split the elements into fives, and no set has more than five.
    let source = "controllable go, a[1..40], b[1..40], c[1..40];
        fn sets(i) = [(i - 1) / 5 + 1] + [9 + 8 * k + (i * (2 * k + 3) % 41 - 1) / 5 for k in 0..3];
        generator K {
          initial Start; marked Done;
          for i in 1..40 {
            Start -> Asked[i, 0] on a[i]; Asked[i, 0] -> Went[i] on go; Went[i] -> Done on b[i]; Asked[i, 5] -> Done on go;
            for k in 1..5 { Asked[i, k - 1] -> Asked[i, k] on c[sets(i)[k]]; }
          }
        }
        let sites = [go + a + b, go + a + c];
        let found = minimum_extension(K, sites, {});
        assert is_decomposable(K, sites, found);
        print len(found - shared_events(sites));";
    assert_eq!(crate::support::run(source).clean(), "8\n");
}

#[test]
fn an_own_coordinator_that_overreaches_is_enforced_and_not_trusted() {
    let source = "controllable a, b; uncontrollable u;
        language G = (a u)*; language H = (b u)*; language Mine = u?;
        coordinate C { plants G, H; coordinator Mine; }
        assert is_controllable(C.closed_loop, G || H) and not C.is_maximal;";
    assert_mentions(
        &Folder::new()
            .run(source, &["--verify", "--details"])
            .clean(),
        &["enforced as a spec", "maximal unknown"],
    );
}
