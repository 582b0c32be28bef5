//! Whole models of other tools, there and back.

use crate::support::{Folder, assert_mentions, files_in, model};

const MACHINE: &str = "\
group Cell:
  plant M:
    controllable start, risk;
    uncontrollable done;
    disc int[0..2] jobs;
    location idle: initial; marked; edge start do jobs := jobs + 1 goto busy;
    location busy: edge done goto idle; edge risk goto stuck;
    location stuck;
  end
end
enum Mode = slow, fast;
input Mode mode;
";
const RULE: &str = "requirement Fast: Cell.M.start needs mode = fast; requirement Once: Cell.M.start needs Cell.M.jobs < 1;";

fn report(folder: &Folder, arguments: &[&str]) -> String {
    let finished = folder.des(&[&["run"], arguments].concat());
    assert_eq!(finished.status, 0, "{}", finished.err);
    finished.out
}

fn generator(name: &str, edges: &str) -> String {
    format!("<Generator> {name} <T> {edges} </T> <I> 1 </I> <M> 1 </M> </Generator>")
}

#[test]
fn a_supervisor_for_a_cif_model_runs_beside_it() {
    let folder = Folder::new();
    folder
        .write("model/plant.cif", MACHINE)
        .write("model/rules.cif", RULE);
    let files = ["model/plant.cif", "model/rules.cif"];
    let options = [
        "--specs",
        "Fast",
        "--verify",
        "--out",
        "out/cif",
        "--out-format",
        "cif",
    ];
    assert_mentions(
        &report(&folder, &[&files[..], &options].concat()),
        &["Left out Once", "Closed loop 10 states"],
    );
    report(&folder, &[&files[..], &options[2..]].concat());
    assert_eq!(files_in(folder.path("out/cif")).len(), 1);
    let text = folder.read("out/cif/plant.supervisor.cif");
    assert!(text.is_ascii());
    assert_mentions(
        &text,
        &[
            "import \"../../model/plant.cif\";",
            "edge Cell.M.risk when false;",
            "Cell.M.jobs < 1",
        ],
    );
    let judged = report(&folder, &["out/cif/plant.supervisor.cif"]);
    assert_mentions(
        &judged,
        &["its closed loop has 6 states; it is valid and maximal"],
    );
}

#[test]
fn an_update_that_would_overflow_in_cif_is_held_back() {
    let folder = Folder::new();
    folder.write("plant.cif", MACHINE);
    report(&folder, &["plant.cif", "--out", ".", "--out-format", "cif"]);
    assert_mentions(
        &folder.read("plant.supervisor.cif"),
        &["edge Cell.M.start when", "Cell.M.jobs <= 1"],
    );
}

#[test]
fn a_state_based_model_and_its_supervisor_convert_whole() {
    let folder = Folder::new();
    let tank =
        std::fs::read_to_string(format!("{}/examples/mixing_tank.des", crate::support::ROOT))
            .unwrap();
    folder
        .write("tunnel.des", model("tunnel"))
        .write("tank.des", tank);
    let states = |text: &str| {
        text.lines()
            .find(|it| it.contains("Closed loop"))
            .unwrap()
            .to_owned()
    };
    let block = "import \"tunnel.des\"; synthesize S { plants plants; specs specs; }";
    let expected = states(&folder.run(block, &["-D", "N=2"]).out);
    for extension in ["cif", "wmod"] {
        let file = format!("tunnel.{extension}");
        assert_eq!(
            folder
                .des(&["convert", "tunnel.des", &file, "-D", "N=2"])
                .status,
            0
        );
        assert_eq!(states(&report(&folder, &[&file])), expected);
        report(
            &folder,
            &[
                "tank.des",
                "--verify",
                "--out",
                extension,
                "--out-format",
                extension,
            ],
        );
        for file in files_in(folder.path(extension)) {
            assert_mentions(
                &report(&folder, &[file.to_str().unwrap()]),
                &["it is valid and maximal"],
            );
        }
    }
    assert_mentions(
        &folder.read("tunnel.wmod"),
        &[
            "Name=\"smoke\"><RangeList>",
            "<IndexedIdentifier Name=\"smoke\">",
        ],
    );
}

#[test]
fn a_stored_supervisor_is_judged_and_changes_no_status() {
    let plant = "controllable on; uncontrollable off;
        plant P: location a: initial; marked; edge on goto b; location b: edge off goto a; end";
    for (edges, verdict) in [
        ("edge on;", "2 states; it is valid and maximal"),
        (
            "edge on when false;",
            "1 state; it is valid, but not maximal not maximal: the optimal supervisor allows more after on",
        ),
        ("edge off when false;", "it is not valid not controllable"),
    ] {
        let folder = Folder::new();
        folder.write(
            "m.cif",
            format!("{plant} supervisor S: location: initial; marked; {edges} end"),
        );
        assert_mentions(
            &report(&folder, &["m.cif", "--deny-all-warnings"]),
            &["Closed loop 2 states", verdict],
        );
        let json: serde_json::Value =
            serde_json::from_str(&report(&folder, &["m.cif", "--json"])).unwrap();
        let stored = &json["results"][0]["stored_supervisor"];
        assert_eq!(stored["witness"].is_null(), stored["maximal"] == true);
    }
}

#[test]
fn several_files_are_one_model() {
    let folder = Folder::new();
    let machine = |name: &str, start: &str, end: &str| {
        generator(name, &format!("1 {start} 2 2 {end} 1"))
            .replace("<T>", &format!("<A> {start} +C+ {end} </A> <T>"))
    };
    folder
        .write("a.gen", machine("M", "s1", "f1"))
        .write("b.gen", machine("M", "s2", "f2"))
        .write("e.gen", generator("E", "1 f1 2 2 s2 1"));
    for arguments in [
        &["--plants", "a.gen", "b.gen", "--specs", "e.gen"][..],
        &["a.gen", "b.gen", "--specs", "e.gen"],
        &["a.gen", "b.gen", "e.gen", "--specs", "E"],
        &["--specs", "e.gen", "--plants", "a.gen,b.gen"],
    ] {
        assert_mentions(
            &report(&folder, arguments),
            &["2 plants, 1 spec", "Closed loop 6 states"],
        );
    }
    folder
        .des(&["run", "a.gen", "--specs", "N"])
        .fails(2, &["`N` is neither a file nor an automaton"]);
    folder
        .des(&["run", "--specs", "e.gen"])
        .fails(2, &["has no plants"]);
    folder
        .write("m.des", "")
        .des(&["run", "m.des", "a.gen"])
        .fails(2, &["runs alone"]);
    folder.write(
        "r.cif",
        "controllable c; requirement R: location: initial; marked; edge c; end",
    );
    folder.des(&["check", "r.cif"]).clean();
}

#[test]
fn a_next_value_is_fixed_elsewhere_or_chosen() {
    let (name, number) = (
        |it: &str| format!("<SimpleIdentifier Name='{it}'/>"),
        |it: u32| format!("<IntConstant Value='{it}'/>"),
    );
    let binary = |operator: &str, left: &str, right: &str| {
        format!("<BinaryExpression Operator='{operator}'>{left}{right}</BinaryExpression>")
    };
    let automaton = |kind: &str, block: &str| {
        format!(
            "<SimpleComponent Kind='{kind}' Name='{kind}'><Graph><NodeList><SimpleNode Name='s' Initial='true'/></NodeList>
            <EdgeList><Edge Source='s' Target='s'><LabelBlock>{}</LabelBlock><GuardActionBlock>{block}</GuardActionBlock></Edge></EdgeList></Graph></SimpleComponent>",
            name("e")
        )
    };
    let next = format!(
        "<UnaryExpression Operator=\"'\">{}</UnaryExpression>",
        name("n")
    );
    let below = format!("<Guards>{}</Guards>", binary("&lt;", &next, &number(3)));
    let counting = automaton(
        "PLANT",
        &format!(
            "<Actions>{}</Actions>",
            binary("+=", &name("n"), &number(1))
        ),
    );
    for (kind, automata) in [
        ("CONTROLLABLE", counting + &automaton("SPEC", &below)),
        ("UNCONTROLLABLE", automaton("PLANT", &below)),
    ] {
        let folder = Folder::new();
        folder.write(
            "m.wmod",
            format!(
                "<Module><EventDeclList><EventDecl Kind='{kind}' Name='e'/></EventDeclList><ComponentList>{automata}
                <VariableComponent Name='n'><VariableRange>{}</VariableRange><VariableInitial>{}</VariableInitial></VariableComponent></ComponentList></Module>",
                binary("..", &number(0), &number(5)),
                binary("==", &name("n"), &number(0))
            ),
        );
        assert_mentions(
            &report(&folder, &["m.wmod", "--verify"]),
            &["Closed loop 3 states"],
        );
    }
}

#[test]
fn foreign_models_get_the_modelling_warnings_as_newer_ones() {
    let folder = Folder::new();
    folder.write("m.cif", MACHINE);
    let finished = folder.des(&["run", "m.cif", "--deny-warnings"]);
    assert_eq!(finished.status, 0);
    assert_mentions(&finished.err, &["W0102", "`stuck`"]);
    let json: serde_json::Value =
        serde_json::from_str(&report(&folder, &["m.cif", "--json"])).unwrap();
    assert_eq!(json["diagnostics"], serde_json::json!([]));
    assert_mentions(&json["later_warnings"].to_string(), &["W0102"]);
    folder
        .des(&["check", "m.cif", "--deny-all-warnings"])
        .fails(2, &["W0102"]);
}

#[test]
fn files_of_other_kinds_are_named() {
    for (name, bytes, kind) in [
        ("G.DES", &b"CTCT DES file\0\x01"[..], "a binary file of TCT"),
        ("G.des", b"\x85\xa4name\xa6libtct\0", "`.ads`"),
        (
            "G.des",
            b"<?xml version='1.0'?><DES><Header/></DES>",
            "DESpot",
        ),
        ("G.xml", b"<nta/>", "UPPAAL"),
        (
            "G.txt",
            b"<Module Name='m'/>",
            "a `.wmod` file by its contents",
        ),
        ("G.dot", b"digraph { a -> b }", "Graphviz"),
    ] {
        let folder = Folder::new();
        folder
            .write(name, bytes)
            .des(&["run", name])
            .fails(2, &[kind]);
    }
    let folder = Folder::new();
    folder
        .write("model.m", "assert true;")
        .des(&["run", "model.m"])
        .clean();
}

const TWO_BLOCKS: &str = "controllable a, b; uncontrollable u;
generator M { initial s; marked s; s -> t on a; t -> s on u; s -> s on b; }
generator R { initial s; marked s; alphabet a; }
spec Q { initial s; alphabet b; }";

#[test]
fn conversion_leaves_no_spec_out_in_silence() {
    let folder = Folder::new();
    let converted = |rest: &str| {
        folder.write(
            "m.des",
            format!("{TWO_BLOCKS}\nallow unused_generator;\n{rest}"),
        );
        let finished = folder.des(&["convert", "m.des", "m.cif", "--deny-warnings"]);
        assert_eq!(finished.status, 0, "{}", finished.err);
        (folder.read("m.cif"), finished.err)
    };
    let (text, _) = converted("let plants = [M]; synthesize S { plants plants; specs Q; }");
    assert_mentions(&text, &["requirement automaton Q"]);
    let (text, _) = converted("let K = generated(R); synthesize S { plants M; specs K; }");
    assert_mentions(&text, &["requirement automaton K"]);
    let (_, said) = converted("synthesize S { plants M; } synthesize T { plants M; specs Q; }");
    assert_mentions(&said, &["lacks `Q`, which `T` lists"]);
}

#[test]
fn a_spec_from_another_file_still_goes_home() {
    let folder = Folder::new();
    folder
        .write(
            "m.cif",
            "plant M: controllable c, d; location: initial; marked; edge c, d; end",
        )
        .write(
            "L.fsm",
            "2\n\nx\t1\t1\nM.c\ty\tc\to\n\ny\t1\t1\nM.d\tx\tc\to\n",
        );
    let out = ["--verify", "--out", ".", "--out-format", "cif"];
    report(
        &folder,
        &[&["m.cif", "--specs", "L.fsm"][..], &out].concat(),
    );
    assert_mentions(
        &folder.read("m.supervisor.cif"),
        &["import \"m.cif\";", "edge M.c"],
    );
    assert_mentions(
        &report(&folder, &["m.supervisor.cif"]),
        &["its closed loop has 2 states"],
    );
    let untied = folder.des(&[&["run", "m.cif", "--plants", "L.fsm"][..], &out].concat());
    assert_mentions(&untied.err, &["not tied to `m.cif`"]);
}

#[test]
fn a_stored_supervisor_is_not_blamed_for_events_of_its_own() {
    let folder = Folder::new();
    folder.write("m.cif", "plant M: controllable c; location: initial; marked; edge c; end
supervisor S: controllable k; disc int[0..1] n; location: initial; marked; edge k do n := n + 1; end");
    let finished = folder.des(&["run", "m.cif"]);
    assert_mentions(
        &finished.out,
        &[
            "no plant has its events S.k",
            "whether it is maximal was not decided",
        ],
    );
    assert_mentions(&finished.err, &["`S.k` can take `n` out of its range"]);
}

#[test]
fn a_choice_converts_and_files_are_checked_together() {
    let folder = Folder::new();
    folder
        .write("m.cif", "plant M: uncontrollable u; location a: initial; marked; edge u goto b; edge u goto c; location b: marked; location c: marked; end")
        .write("r.cif", "requirement M.u needs M.a;");
    for output in ["x.cif", "x.wmod"] {
        assert_eq!(folder.des(&["convert", "m.cif", output]).status, 0);
        assert_mentions(&report(&folder, &[output]), &["Closed loop 3 states"]);
    }
    folder
        .des(&["convert", "m.cif", "x.des"])
        .fails(2, &["converted to `.cif` or `.wmod`"]);
    assert_eq!(folder.des(&["check", "m.cif", "r.cif"]).status, 2);
    assert_eq!(
        folder
            .des(&["check", "--together", "m.cif", "r.cif"])
            .status,
        0
    );
}
