//! What is delivered is small, and does what the closed loop does.

use crate::support::{FACTORY, Folder, assert_mentions, files_in, model, model_path};

const BLOCK: &str = "coordinate C { plants plants; specs specs; }\n";

fn same_languages(first: &str, second: &str) -> String {
    format!(
        "assert is_equivalent({first}, {second});
         assert is_equivalent(generated({first}), generated({second}));"
    )
}

/// The texts of the files, by name.
fn delivered(folder: &Folder, source: &str, options: &[&str]) -> Vec<(String, String)> {
    let finished = folder.run(source, &[&["--quiet", "--out", "out"], options].concat());
    assert_eq!(finished.status, 0, "{}", finished.err);
    let named = |path: std::path::PathBuf| {
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        (name, std::fs::read_to_string(path).unwrap())
    };
    files_in(folder.path("out"))
        .into_iter()
        .map(named)
        .collect()
}

/// The sizes are TCT's, from `pitct` 1.0.8.
fn assert_no_larger_than_tct(name: &str, size: &[&str], reduced: usize, local: &[usize]) {
    let checks: String = (local.iter().zip(1..))
        .map(|(most, index)| format!("assert states(L[{index}]) <= {most};"))
        .collect();
    let source = format!(
        "{}let G = sync(plants); let S = supcon(sync(specs), G);
         let R = supreduce(S, G); let L = localize(S, plants);
         assert states(R) <= {reduced}; assert len(L) == {}; {checks} {} {}",
        model(name),
        local.len(),
        same_languages("G || R", "S"),
        same_languages("G || sync(L)", "S"),
    );
    Folder::new().run(&source, size).clean();
}

#[test]
fn reduced_supervisors_are_no_larger_than_those_of_tct() {
    assert_no_larger_than_tct("transfer_line", &["-D", "N=1"], 8, &[4, 7, 7]);
}

#[test]
#[ignore = "long"]
fn nor_are_those_of_larger_models() {
    assert_no_larger_than_tct(
        "transfer_line",
        &["-D", "N=2"],
        120,
        &[24, 40, 19, 93, 31, 15],
    );
    assert_no_larger_than_tct("agv", &[], 491, &[23, 90, 37, 196, 150]);
    assert_no_larger_than_tct("philosophers", &["-D", "N=7"], 567, &[38; 7]);
    assert_no_larger_than_tct("cells", &["-D", "N=4"], 2, &[2; 4]);
}

fn assert_small_and_right(name: &str, size: &[&str]) {
    let (folder, source) = (Folder::new(), model(name) + BLOCK);
    let files = delivered(&folder, &source, size);
    let bytes: usize = files.iter().map(|(_, text)| text.len()).sum();
    assert!(bytes <= 20_000, "{name}: {bytes} bytes");

    let (mut imports, mut all) = (String::new(), "sync(plants)".to_owned());
    for (file, _) in &files {
        imports += &format!("import \"out/{file}\";\n");
        all += &format!(" || {}", file.trim_end_matches(".des").replace('.', "_"));
    }
    let source = format!(
        "{imports}{source}{} {}",
        same_languages(&all, "C.closed_loop"),
        same_languages("sync(plants) || sync(C.controllers)", "C.closed_loop"),
    );
    folder.run(&source, &[&["--quiet"], size].concat()).clean();
}

#[test]
fn the_files_are_small_and_give_the_closed_loop() {
    assert_small_and_right("floor", &["-D", "W=2"]);
    assert_small_and_right("transfer_line", &["-D", "N=1"]);
}

#[test]
#[ignore = "long"]
fn so_are_those_of_larger_models() {
    assert_small_and_right("floor", &["-D", "W=4"]);
    assert_small_and_right("agv", &[]);
}

#[test]
fn an_edit_to_one_requirement_changes_few_lines() {
    let line = std::fs::read_to_string(model_path("bottling")).unwrap();
    let factory = format!(
        "{FACTORY}controllable on_, off_;
         generator Lamp {{ initial Dark; marked Dark; Dark -> Lit on on_; Lit -> Dark on off_; }}
         spec Signal {{ require on_ needs Machine.Busy; }}
         coordinate C {{ plants Machine, Robot, Lamp; specs Store, Signal; }}"
    );
    for (source, old, new) in [
        (
            &line,
            "lamp_off needs Mode.Ok",
            "lamp_off needs Mode.Ok and Belt.Off",
        ),
        (&line, "param CRATE = 6", "param CRATE = 8"),
        (&factory, "needs Machine.Busy", "needs Machine.Idle"),
    ] {
        assert!(source.contains(old));
        let [before, after] = [source.clone(), source.replace(old, new)].map(|source| {
            let files = delivered(&Folder::new(), &source, &[]);
            files.into_iter().map(|(_, text)| text).collect::<String>()
        });
        let pairs = before.lines().zip(after.lines());
        let changed = pairs.filter(|(old, new)| old != new).count();
        assert!((1..=2).contains(&changed), "{new}:\n{before}\n{after}");
    }
}

#[test]
fn the_guards_of_a_symmetric_model_look_alike() {
    for block in ["coordinate", "synthesize"] {
        let source = format!(
            "{}{block} C {{ plants plants; specs specs; }}",
            model("philosophers")
        );
        let report = Folder::new().run(&source, &["-D", "N=4"]).clean();
        for (own, [a, b, c]) in [
            (1, [2, 3, 4]),
            (2, [1, 3, 4]),
            (3, [1, 2, 4]),
            (4, [1, 2, 3]),
        ] {
            for (event, state) in [("left", "HasLeft"), ("right", "HasRight")] {
                let terms = [a, b, c].map(|it| format!("Philosopher({it}).{state}"));
                let guard = format!("{event}[{own}] needs not ({})", terms.join(" and "));
                assert_mentions(&report, &[&guard]);
            }
        }
    }
}

#[test]
fn states_keep_their_names_in_tables_and_files() {
    let source = format!(
        "{FACTORY}let S = supcon(Store, Machine || Robot);
         print listing(Machine || Store);
         print listing(S);
         print listing(project(Machine || Store, {{start, take}}));
         print disabled_events(S, Machine || Robot);
         print disabled_events(Store, Machine || Robot);
         print disabled_events(Machine, Machine);
         language Never = start start;
         print disabled_events(supcon(Never, Machine), Machine);
         save(named(S), \"s.des\");"
    );
    let folder = Folder::new();
    let printed = folder.run(&source, &["--quiet"]).clean();
    insta::assert_snapshot!(format!("{printed}\n{}", folder.read("s.des")));
    let again = format!(
        "import \"s.des\"; {FACTORY}{}",
        same_languages("s", "supcon(Store, Machine || Robot)")
    );
    folder.run(&again, &[]).clean();
}

#[test]
fn without_a_supervisor_the_controllers_allow_nothing() {
    let source = "uncontrollable u; language M = u*; spec N { initial I; alphabet u; }
        synthesize S { plants M; specs N; }
        print is_empty(sync([M, S.controllers]));";
    let finished = Folder::new().run(source, &["--quiet"]).fails(1, &["E0402"]);
    assert_eq!(finished.out, "true\n");
}

#[test]
fn an_automaton_is_exported_though_a_plant_reads_a_spec() {
    let source = "controllable a, b;
        generator P { initial I; I -> I on a; I -> I on b when K.n == 1; }
        generator Q { initial I; I -> I on b; }
        spec K { var n: 0..1 = 0; initial I; I -> I on a when Q.I do n = 1; }
        synthesize S { plants P, Q; specs K; }";
    let options = ["--engine", "explicit", "--out-format", "gen", "--verify"];
    let files = delivered(&Folder::new(), source, &options);
    assert_eq!(files[0].0, "S.supervisor.gen");
}
