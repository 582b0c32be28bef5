//! What a user gets is what was proved, and says where it came from.

use serde_json::Value;

use crate::support::{FACTORY, Folder, ROOT, assert_mentions};

const BLOCK: &str = "coordinate S { plants Machine, Robot; specs Store; }";

fn json(folder: &Folder, arguments: &[&str]) -> Value {
    serde_json::from_str(&folder.des(&[arguments, &["--json"]].concat()).out).unwrap()
}

#[test]
fn an_event_that_is_always_disabled_is_so_in_every_view_of_a_large_controller() {
    let folder = Folder::new();
    let source = std::fs::read(format!("{ROOT}/tests/faults/guard_counts_on_automaton.des"));
    folder.write("model.des", source.unwrap());
    let block = &json(&folder, &["run", "model.des", "--out", "out"])["results"][0];
    let mut guards = (block["controllers"].as_array().unwrap().iter())
        .flat_map(|part| part["guards"].as_array().unwrap());
    assert!(guards.any(|it| it["event"] == "press" && it["guard"] == "false"));
    assert_eq!(block["guarantees"]["checked"]["holds"], true);
    assert_eq!(block["not_simplified"], serde_json::json!([]));
    assert_mentions(
        &folder.read("out/S.supervisor_1.des"),
        &["require press needs false"],
    );

    let session = folder.repl(":load model.des\nwhy(S, [], press)\n:sim S\npress\n");
    assert_mentions(&session.out, &["`press` is disabled"]);
    assert!(!session.out.contains("Busy"), "{}", session.out);
}

#[test]
fn a_limit_on_states_does_not_change_the_form_of_a_controller() {
    let source = "controllable up, down; uncontrollable slip;
        generator Tank {
          var level: 0..999 = 0;
          on up when level < 990 do level = level + 7;
          on down when level > 0 do level = 0;
          on slip when level == 700 do level = 999;
        }
        spec Safe { forbid Tank.level == 999; }
        synthesize S { plants Tank; specs Safe; }";
    let report = Folder::new().run(source, &["--max-states", "10000"]).out;
    assert_mentions(&report, &["up needs Tank.level <= 692"]);
}

#[test]
fn code_report_and_json_name_the_version_and_the_same_hash() {
    let folder = Folder::new();
    folder.write("model.des", format!("{FACTORY}{BLOCK}"));
    let document = json(&folder, &["check", "model.des"]);
    let hash = document["model_hash"].as_str().unwrap();
    assert_eq!(document["version"], env!("CARGO_PKG_VERSION"));
    let version = format!("Written by des {}.", env!("CARGO_PKG_VERSION"));
    for (format, file) in [
        ("c", "S.h"),
        ("c", "S.c"),
        ("st", "S.st"),
        ("plcopen", "S.xml"),
    ] {
        let options = ["--out", ".", "--out-format", format, "--report", "r.html"];
        let run = json(&folder, &[&["run", "model.des"], &options[..]].concat());
        assert_eq!(run["model_hash"], hash);
        assert_mentions(&folder.read(file), &[&version, hash]);
        assert_mentions(&folder.read("r.html"), &[&version, hash]);
    }
}

#[test]
fn the_hash_follows_the_text_and_the_parameters_but_not_the_place_or_the_line_ends() {
    let hash = |main: &str, part: &str, options: &[&str]| {
        let folder = Folder::new();
        folder.write("a/m.des", main).write("a/part.des", part);
        json(&folder, &[&["check", "a/m.des"], options].concat())["model_hash"].clone()
    };
    // This is what `sha256sum` prints for an empty file.
    let of_nothing = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
    assert_eq!(hash("", "", &[]), of_nothing);
    let (main, part) = ("import \"part.des\";\nparam N = 1;\n", "let x = 1;\n");
    let original = hash(main, part, &[]);
    assert_eq!(hash(&main.replace('\n', "\r\n"), part, &[]), original);
    assert_ne!(hash(main, "let x = 2;\n", &[]), original);
    assert_ne!(hash(main, part, &["-D", "N=2"]), original);
}

#[test]
fn guards_over_wide_variables_and_counts_are_confirmed() {
    let product = "controllable a;
        generator P { var x: 0..3000 = 3000; var y: 0..3000 = 3; on a when x * y % 7 == 5 do x = 0; }
        spec R { require a needs P.x > 0; }
        synthesize S { plants P; specs R; }";
    let store = "controllable start[1..22], take[1..22]; uncontrollable finish[1..22];
        generator M(i) { initial I; marked I; I -> B on start[i]; B -> I on finish[i]; I -> I on take[i]; B -> B on take[i]; }
        spec Shelf(i) { initial E; marked E; E -> F on finish[i]; F -> E on take[i]; }
        spec Store { var n: 0..4 = 0; on finish do n = n + 1; on take do n = n - 1; }
        synthesize S { plants [M(i) for i in 1..22]; specs Store, [Shelf(i) for i in 1..22]; }";
    for source in [product, store] {
        let finished = Folder::new().run(source, &[]);
        assert_eq!(finished.status, 0, "{}", finished.err);
        assert!(!finished.out.contains("Not simplified"), "{}", finished.out);
    }
}
