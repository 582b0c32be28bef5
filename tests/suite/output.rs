//! `--json`, `--timings` and warnings.

use serde_json::{Value, json};

use crate::support::{FACTORY, Folder, ROOT, assert_mentions, model};

fn keys(value: &Value, found: &mut std::collections::BTreeSet<String>) {
    match value {
        Value::Object(fields) => {
            found.extend(fields.keys().cloned());
            fields.values().for_each(|field| keys(field, found));
        }
        Value::Array(items) => items.iter().for_each(|item| keys(item, found)),
        _ => {}
    }
}

fn everything() -> String {
    format!(
        "{FACTORY}controllable spare;
coordinate C {{ plants Machine, Robot; specs Store; }}
synthesize S {{ plants Machine, Robot; specs Store; }}
print 2^70, [C.events, true], is_controllable(Store, Machine || Robot);
save(C.coordinator, \"c.gen\");
assert is_nonblocking(Machine);
assert is_empty(Machine);
"
    )
}

#[test]
fn json_carries_results_and_diagnostics() {
    let finished = Folder::new().run(&everything(), &["--json", "--verify"]);
    assert_eq!((finished.status, finished.err.as_str()), (1, ""));
    let document: Value = serde_json::from_str(&finished.out).unwrap();
    assert_eq!(
        [
            &document["schema_version"],
            &document["status"],
            &document["results"][2]["value"]
        ],
        [&json!(1), &json!(1), &json!("1180591620717411303424")]
    );
    let warning = &document["diagnostics"][0];
    assert_eq!(
        [
            &warning["code"],
            &warning["file"],
            &warning["line"],
            &warning["column"]
        ],
        [&json!("W0104"), &json!("model.des"), &json!(6), &json!(14)]
    );
    insta::assert_snapshot!(finished.out.replace(env!("CARGO_PKG_VERSION"), "VERSION"));
}

#[test]
fn every_json_field_is_documented() {
    let (folder, mut found) = (Folder::new(), Default::default());
    let tree = model("philosophers") + "coordinate C { plants plants; specs specs; }";
    for (source, options) in [
        (everything(), &["--verify", "--timings"]),
        (tree, &["-D", "N=12"]),
    ] {
        keys(
            &serde_json::from_str(
                &folder
                    .run(&source, &[&["--json"], &options[..]].concat())
                    .out,
            )
            .unwrap(),
            &mut found,
        );
    }
    let page = std::fs::read_to_string(format!("{ROOT}/docs/json.md")).unwrap();
    found.retain(|key| !page.contains(&format!("`{key}`")));
    assert!(found.is_empty(), "{found:?}");
}

#[test]
fn json_is_whole_when_the_input_is_bad() {
    let folder = Folder::new();
    for arguments in [
        &["run", "missing.des", "--json"][..],
        &["check", "bad.des", "--json"],
    ] {
        let finished = folder.write("bad.des", "print 1 +;").des(arguments);
        let document: Value = serde_json::from_str(&finished.out).unwrap();
        assert!(
            finished.status == 2
                && document["status"] == 2
                && document["diagnostics"][0]["severity"] == "error"
        );
    }
}

#[test]
fn timings_appear_only_when_asked_for() {
    let source = format!("{FACTORY}coordinate C {{ plants Machine, Robot; specs Store; }}");
    let (plain, timed) = (
        Folder::new().run(&source, &[]).clean(),
        Folder::new().run(&source, &["--timings"]),
    );
    assert_eq!(plain, timed.out);
    assert_mentions(&timed.err, &["C: computing the supervisors", "in all"]);
    assert_mentions(&timed.err, &["one coordinator: won, at ", " states"]);
}

#[test]
fn timings_show_the_trial_that_was_lost_and_the_one_that_won() {
    let source = model("philosophers") + "coordinate C { plants plants; specs specs; }";
    let finished = Folder::new().run(&source, &["-D", "N=12", "--json", "--timings"]);
    let document: Value = serde_json::from_str(&finished.out).unwrap();
    let trial = |name: &str| {
        let mut trials = document["trials"].as_array().unwrap().iter();
        trials.find(|it| it["trial"] == name).unwrap()
    };
    let (lost, won) = (
        trial("one coordinator"),
        trial("one spec with its own plants"),
    );
    assert!(lost["outcome"] == "over_cap" && lost["work"].as_u64() > lost["cap"].as_u64());
    assert!(won["outcome"] == "won" && won["runs"] == 12 && won["unit"] == "states");
    assert!((1..won["cap"].as_u64().unwrap()).contains(&won["work"].as_u64().unwrap()));
}

#[test]
fn warnings_can_be_denied_and_silenced_where_they_are_meant() {
    let folder = Folder::new();
    let lone =
        |name: &str, allow: &str| format!("generator {name} {{ {allow} initial A; A -> B on a; }}");
    let source = |first: &str, second: &str, file: &str| {
        format!(
            "{file} controllable a; {} {} print states(G || H);",
            lone("G", first),
            lone("H", second)
        )
    };
    assert_eq!(
        folder
            .run(&source("", "", ""), &[])
            .fails(0, &["of `G`", "of `H`"])
            .out,
        "2\n"
    );
    assert_eq!(
        folder
            .run(&source("allow W0103;", "", ""), &["--deny-warnings"])
            .fails(2, &["of `H`"])
            .err
            .matches("warning[")
            .count(),
        1
    );
    folder
        .run(
            &source("", "", "allow lone_state_name;"),
            &["--deny-warnings"],
        )
        .clean();
    folder
        .run(&source("allow E0301;", "", ""), &[])
        .fails(2, &["is no warning"]);
}
