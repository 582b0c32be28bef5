//! `controller` blocks and generated code, as a user meets them.

use std::process::{Command, Stdio};

use crate::support::{FACTORY, Finished, Folder, ROOT, assert_mentions, files_in, model, run};

const SOLVED: &str = "synthesize S { plants Machine, Robot; specs Store; }\n";

/// A door that may start open, and a lamp that follows it.
const DOOR: &str = "\
controllable on, off;
uncontrollable open, close;
generator Door { var is_open: bool; on open when not is_open do is_open = true; on close when is_open do is_open = false; }
generator Lamp { initial Off; Off -> On on on when Door.is_open; On -> Off on off when not Door.is_open; }
synthesize S { plants Door, Lamp; }
";

fn wired(lines: &str) -> String {
    format!("{FACTORY}{SOLVED}controller P {{ {lines} }}\n")
}

fn tool(folder: &Folder, program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) -> String {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(folder.path(""));
    Finished::of(
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    )
    .clean()
}

pub fn compile(folder: &Folder, arguments: &[&str]) {
    let strict = [
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-pedantic",
        "-Werror",
        "-I",
        "out",
    ];
    tool(folder, "cc", &[&strict, arguments].concat());
}

fn write_code(folder: &Folder, source: &str, language: &str) -> Finished {
    folder.run(
        source,
        &["--quiet", "--out", "out", "--out-format", language],
    )
}

#[test]
fn the_example_fills_bottles_as_the_manual_says() {
    let (folder, example) = (Folder::new(), format!("{ROOT}/examples/bottling_plc"));
    folder
        .des(&[
            "run",
            &format!("{example}.des"),
            "--out",
            "out",
            "--out-format",
            "c",
        ])
        .clean();
    compile(
        &folder,
        &[
            &format!("{example}.c"),
            "out/Plc.c",
            "out/Line.c",
            "-o",
            "line",
        ],
    );
    let printed = tool(&folder, folder.path("line"), &[]);
    let page = std::fs::read_to_string(format!("{ROOT}/docs/machine.md")).unwrap();
    let shown = page
        .split("```")
        .find(|it| it.contains("ml spilled"))
        .unwrap();
    assert!(
        printed.ends_with(shown.trim_start_matches("text")),
        "{printed}"
    );
}

#[test]
fn each_guard_names_its_line_and_the_code_is_the_same_everywhere() {
    let source = wired("supervisor S; inputs finish; requested start, take;");
    for (language, files) in [
        ("c", &["S.c", "S.h", "P.c", "P.h"][..]),
        ("st", &["S.st", "P.st"]),
        ("plcopen", &["S.xml", "P.xml"]),
    ] {
        let (here, there) = (Folder::new(), Folder::new());
        write_code(&here, &source, language).clean();
        let path = there.write("far/model.des", &source).path("far/model.des");
        there
            .des(&[
                "run",
                path.to_str().unwrap(),
                "--threads",
                "1",
                "--verify",
                "--out",
                "out",
                "--out-format",
                language,
            ])
            .clean();
        assert_eq!(files_in(here.path("out")).len(), files.len());
        for file in files.iter().map(|it| format!("out/{it}")) {
            assert_eq!(here.read(&file), there.read(&file));
        }
        let code = here.read(&format!("out/{}", files[0])).replace("&gt;", ">");
        assert_mentions(
            &code,
            &[
                "model.des:3: Machine: Idle -> Busy on start",
                "model.des:6: S.guards for Machine, added by synthesis: start needs Store.Empty",
            ],
        );
    }
}

#[test]
fn code_grows_with_the_model_and_not_with_its_states() {
    let size = |count: usize| {
        let (folder, define) = (Folder::new(), format!("N={count}"));
        let source = model("philosophers") + "coordinate S { plants plants; specs specs; }";
        folder
            .run(
                &source,
                &["-D", &define, "--out", "out", "--out-format", "c"],
            )
            .clean();
        compile(&folder, &["-fsyntax-only", "out/S.c"]);
        folder.read("out/S.c").len()
    };
    assert!(size(100) < 3 * size(50));
}

#[test]
fn an_automaton_from_synthesis_and_a_model_without_events_compile() {
    let folder = Folder::new();
    let source = model("transfer_line") + "synthesize S { plants plants; specs specs; }";
    folder
        .run(
            &source,
            &[
                "-D",
                "N=1",
                "--engine",
                "explicit",
                "--out",
                "out",
                "--out-format",
                "c",
            ],
        )
        .clean();
    assert_mentions(&folder.read("out/S.c"), &["switch (now->S_"]);
    compile(&folder, &["-fsyntax-only", "out/S.c"]);
    write_code(
        &folder,
        "generator G { initial A; } synthesize S { plants G; } controller P { supervisor S; }",
        "c",
    )
    .clean();
    compile(&folder, &["-fsyntax-only", "out/S.c", "out/P.c"]);
}

#[test]
fn mistakes_of_wiring_are_found_without_synthesis() {
    let cases = [
        ("inputs finish;", "`P` has no supervisor to run"),
        (
            "supervisor S; supervisor S; inputs finish;",
            "takes one `supervisor`",
        ),
        (
            "supervisor S.closed_loop;",
            "name the `synthesize` or `coordinate` block itself",
        ),
        ("supervisor S;", "has no input or timer for finish"),
        (
            "supervisor S; input a rises finish; input b falls finish;",
            "`finish` is read twice",
        ),
        (
            "supervisor S; inputs finish, start;",
            "`start` is controllable",
        ),
        (
            "supervisor S; inputs finish; requested finish;",
            "`finish` is uncontrollable",
        ),
        (
            "supervisor S; input a rises finish; output a set start;",
            "`a` is defined twice",
        ),
        (
            "supervisor S; input a at \"%QX0.0\" rises finish;",
            "is the address of an output",
        ),
        (
            "supervisor S; input a at \"%IW3\" rises finish;",
            "is not the address of one bit",
        ),
        (
            "supervisor S; inputs finish; output a at \"1\" set start; output b at \"1\" set take;",
            "`1` is used twice",
        ),
        (
            "supervisor S; inputs finish; output a set start reset start;",
            "both sets and resets",
        ),
        (
            "supervisor S; inputs finish; output a;",
            "needs either `set` or `when`",
        ),
        (
            "supervisor S; input a set finish;",
            "`input` takes no `set`",
        ),
        (
            "supervisor S; input a on finish;",
            "an input takes `at`, `rises`",
        ),
        (
            "supervisor S; input a[1..2] rises finish;",
            "takes one name",
        ),
        (
            "supervisor S; timer t from start to finish;",
            "a timer needs its time",
        ),
        (
            "supervisor S; timer t = 0 from start to finish;",
            "a timer runs for 1 to",
        ),
        (
            "supervisor S; inputs finish; initial Idle;",
            "no states of its own",
        ),
    ];
    let folder = Folder::new();
    for (lines, complaint) in cases {
        folder
            .write("model.des", wired(lines))
            .des(&["check", "model.des"])
            .fails(2, &[complaint]);
    }
    let stranger = "generator Other { initial A; A -> B on take; }";
    run(&(wired("supervisor S; inputs finish; output a when Other.B;") + stranger))
        .fails(2, &["`Other` is no plant or spec"]);
}

#[test]
fn its_words_are_names_everywhere_else() {
    let source = "controllable input, set, reset, to; uncontrollable at;\n\
        generator controller { initial timer; timer -> output on input, set; output -> timer on at; on reset, to; }\n\
        let priority = [reset, to]; fn supervisor(x) = x; print supervisor(priority);\n\
        synthesize safe { plants controller; }\n\
        controller inputs { supervisor safe; input input rises at; output set set set reset reset safe true;\n\
        requested input, set, priority; allow lost_command; }";
    assert_eq!(run(source).clean(), "[reset, to]\n");
}

#[test]
fn an_endless_scan_is_an_error_and_nothing_is_written() {
    let folder = Folder::new();
    let source = "import \"std/parts\"; instance Lamp = Actuator; synthesize S { plants Lamp; } controller P { supervisor S; }";
    write_code(&folder, source, "c").fails(
        2,
        &[
            "can go on for ever",
            "`Lamp.on Lamp.off` again and again",
            "`requested Lamp.on;`",
        ],
    );
    assert!(!folder.path("out").exists());
}

#[test]
fn the_report_drops_the_guarantees_that_the_controller_loses() {
    let folder = Folder::new();
    let source = wired("supervisor S; inputs finish;");
    let finished = folder.run(&source, &["--deny-warnings", "--report", "page.html"]);
    assert_mentions(
        &finished.out,
        &[
            "nonblocking yes a marked state",
            "nonblocking no it can come to",
        ],
    );
    finished.fails(
        0,
        &["`P` can block", "with `requested start;` it does not block"],
    );
    assert_mentions(
        &folder.read("page.html"),
        &["controller P: runs S", "badge no"],
    );

    let document: serde_json::Value =
        serde_json::from_str(&folder.run(&source, &["--json"]).out).unwrap();
    let guarantees = &document["controller_blocks"][0]["guarantees"];
    assert_eq!(
        (
            &guarantees["safe"]["holds"],
            &guarantees["nonblocking"]["holds"]
        ),
        (&true.into(), &false.into())
    );
    assert_eq!(document["later_warnings"][0]["code"], "W0401");
    assert_eq!(document["results"].as_array().unwrap().len(), 1);

    let undecided = folder.run(&source, &["--max-states", "60"]);
    assert_mentions(
        &undecided.out,
        &["safe unknown", "nonblocking unknown not decided"],
    );
}

#[test]
fn inputs_choose_among_several_starts() {
    let folder = Folder::new();
    write_code(&folder, DOOR, "c").fails(0, &["`S` has several initial states"]);
    assert_mentions(&folder.read("out/S.h"), &["S_is_initial"]);
    run(&format!(
        "{DOOR}controller P {{ supervisor S; inputs open, close; }}"
    ))
    .fails(
        2,
        &[
            "`Door.is_open` can start in several ways",
            "`initial when Door.is_open == false;`",
        ],
    );

    let block = "controller P { supervisor S; input door rises open falls close; output lamp set on reset off; }";
    folder.write("model.des", format!("{DOOR}{block}"));
    let session = folder
        .repl(":load model.des\n:sim P\nrestart door\n")
        .clean();
    assert_mentions(
        &session,
        &[
            "chooses the start",
            "scan 1 takes nothing",
            "scan 1 takes on high inputs door high outputs lamp",
        ],
    );
}

#[test]
fn the_simulator_keeps_requests_timers_and_power_on_as_the_scan_does() {
    let folder = Folder::new();
    folder.write("model.des", wired("supervisor S; timer work = 300 from start to finish; requested start, take; output go set start;"));
    let lines = ":load model.des\n:sim P\n+request_start\nwait 299\nwait 1\nrequest_take\nrestart\nundo\n-request_start\nrequest_start\n";
    let session = folder.repl(lines).clean();
    let scans: Vec<&str> = session
        .lines()
        .filter_map(|it| Some(it.strip_prefix("scan ")?.split_once(" takes ")?.1))
        .collect();
    assert_eq!(
        scans,
        [
            "nothing", "start", "nothing", "finish", "take", "nothing", "nothing", "start"
        ]
    );
}

#[test]
fn code_refuses_what_it_cannot_do_exactly() {
    let folder = Folder::new();
    let large = "controllable a; generator G { var x: 0..2 = 1; on a do x = (x * 2^70 + 1) % 3; } synthesize S { plants G; }";
    write_code(&folder, large, "st").fails(2, &["[E0505]", "more than 64 bits", "computed here"]);

    let cif = |guard: &str| {
        format!(
            "plant G: uncontrollable u; disc int[0..2] x = 0; location A: initial; marked; edge u when {guard} do x := 0 goto B; edge u goto A; location B: marked; end"
        )
    };
    let convert = |guard| {
        folder.write("g.cif", cif(guard)).des(&[
            "run",
            "g.cif",
            "--out",
            "out",
            "--out-format",
            "c",
        ])
    };
    convert("x = 0").fails(2, &["could not tell which edge was taken"]);
    assert!(!folder.path("out").exists());
    convert("x = 2").clean();
}

#[test]
fn code_never_replaces_the_model_and_old_code_is_pointed_out() {
    let folder = Folder::new();
    folder
        .run(
            &format!("{FACTORY}save([Machine, Robot], \"S.xml\"); allow unused_generator;"),
            &[],
        )
        .clean();
    let before = folder.read("S.xml");
    folder
        .des(&["run", "S.xml", "--out", ".", "--out-format", "plcopen"])
        .fails(2, &["is part of the model"]);
    assert_eq!(folder.read("S.xml"), before);

    write_code(&folder, &format!("{FACTORY}{SOLVED}"), "c").clean();
    let hopeless = "uncontrollable u; language G = u; spec K { initial A; alphabet u; } synthesize S { plants G; specs K; }";
    write_code(&folder, hopeless, "c").fails(1, &["also holds supervisors", "S.c and S.h"]);
}
