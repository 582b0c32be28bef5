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
            "supervisor S; input a at \"%I0.01\" rises finish; requested start at \"%IX0.1\";",
            "`%IX0.1` is used twice",
        ),
        (
            "supervisor S; inputs finish; requested start, take at \"%IX0.0\";",
            "is used twice",
        ),
        (
            "supervisor S; input a at %IX0.0 rises finish;",
            "an address stands in double quotes",
        ),
        (
            "supervisor S; timer t = T#5s from start to finish;",
            "write `5000` for `T#5s`",
        ),
        (
            "supervisor S; timer t = 5 from start to finish reset start;",
            "both starts and resets",
        ),
        (
            "supervisor S; inputs finish; restart now at \"%IX0.0\";",
            "takes only `at`",
        ),
        (
            "supervisor S; inputs finish; fault at \"%IX0.0\";",
            "is the address of an input",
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
        .fails(2, &["`Other` is not a plant or spec"]);
}

#[test]
fn its_words_are_names_everywhere_else() {
    let source = "controllable input, set, reset, to; uncontrollable at;\n\
        generator controller { initial timer; timer -> output on input, set; output -> timer on at; on reset, to; }\n\
        let priority = [reset, to]; fn supervisor(x) = x; print supervisor(priority);\n\
        synthesize safe { plants controller; }\n\
        controller inputs { supervisor safe; input input rises at; output set set set reset reset safe false;\n\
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
        &[
            "`P` can block",
            "add `requested start;`; then the controller does not block",
        ],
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
        .repl(":load model.des\nP\n:sim P\nrestart door\n")
        .clean();
    assert_mentions(
        &session,
        &[
            "selects the initial state",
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

#[test]
fn no_output_starts_high_on_a_guess() {
    let heater = |plant: &str, spec: &str, initial: &str| {
        format!(
            "controllable on, off; generator Heater {{ {plant} }} spec Rule {{ initial A; {spec} }}\n\
            synthesize S {{ plants Heater; specs Rule; }} allow idle_spec, lost_command;\n\
            controller P {{ supervisor S; requested on, off; output heat set on reset off {initial}; }}"
        )
    };
    let starts_high = |source: String| {
        Folder::new()
            .run(&source, &[])
            .clean()
            .contains("starts high")
    };
    let (free, cycle) = (
        "initial Off; Off -> Off on on, off;",
        "A -> B on off; B -> A on on;",
    );
    assert!(!starts_high(heater(free, cycle, "")));
    assert!(!starts_high(heater(
        &format!("var n: 0..1 = 0; {free}"),
        cycle,
        ""
    )));
    let running = "initial On; On -> Off on off; Off -> On on on;";
    run(&heater(running, cycle, "")).fails(2, &["not clear whether `heat` starts high"]);
    assert!(starts_high(heater(running, cycle, "initial Heater.On")));
}

#[test]
fn a_change_that_is_taken_back_is_lost_on_any_kind_of_output_and_no_other_is() {
    let motor = |outputs: &str| {
        run(&format!(
            "import \"std/parts\"; instance M = Motor; instance Way = Sensor;\n\
            spec Rule {{ require M.forward needs Way.On; require M.backward needs Way.Off; require M.stop needs M.Forward == Way.Off; }}\n\
            synthesize S {{ plants M, Way; specs Rule; }} allow controller_blocks;\n\
            controller P {{ supervisor S; input way rises Way.on falls Way.off; {outputs} }}"
        ))
    };
    motor("output up set M.forward reset M.stop; output down set M.backward reset M.stop;").clean();
    for lost in [
        "when M.Stopped",
        "set M.forward, M.backward reset M.stop",
        "set M.stop, M.forward",
    ] {
        motor(&format!("output brake {lost};"))
            .fails(0, &["`brake` may not show both `M.stop` and"]);
    }
}

#[test]
fn the_checks_know_what_the_first_scan_and_a_timer_cannot_do() {
    let booting = "controllable boot, service; generator G { initial New; marked Run, Bay; New -> Run on boot; New -> Bay on service; }\n\
        synthesize S { plants G; } controller P { supervisor S; requested service; priority service; }";
    run(booting).fails(0, &["`P` never takes service", "`requested boot;`"]);
    let light = "uncontrollable tick; controllable go; generator G { initial Red; Red -> Ready on tick; Ready -> Red on go; }\n\
        synthesize S { plants G; } controller P { supervisor S; timer red = 9 from go to tick; }";
    run(light).fails(
        0,
        &[
            "`red` is never running when the event is allowed",
            "`initial true`",
        ],
    );
    run(&light.replace("to tick;", "to tick initial true;")).clean();
    let waiting = "uncontrollable t, a, b; generator G { initial W; marked Done, Early; W -> T on t; T -> A on a; A -> Done on b; W -> Early on b; }\n\
        synthesize S { plants G; } controller P { supervisor S; inputs a, b; timer d = 9 from a to t initial true; }";
    run(waiting).fails(0, &["[W0404]"]);
}

#[test]
fn advice_on_an_imported_model_can_be_pasted() {
    let folder = Folder::new();
    folder.write("m.cif", "plant M: controllable go; uncontrollable done; location A: initial; marked; edge go goto B; location B: edge done goto A; end");
    let source = |line: &str| {
        format!(
            "import \"m.cif\" as m; synthesize S {{ plants m.plants; }} controller P {{ supervisor S; inputs m.events; {line} }}"
        )
    };
    folder.run(&source(""), &[]).fails(
        0,
        &["add `requested `M.go`;`; then the controller does not block"],
    );
    folder.run(&source("requested `M.go`;"), &[]).clean();
}

#[test]
fn the_plc_program_ties_restart_and_fault_and_the_code_repeats_the_warnings() {
    let folder = Folder::new();
    let source = wired(
        "supervisor S; input done at \"I0.1\" rises finish; restart at \"%I1.7\"; fault at \"%QX1.7\";",
    );
    write_code(&folder, &source, "st").fails(0, &["`I0.1` is no IEC address"]);
    let tied = [
        "restart AT %IX1.7 : BOOL;",
        "fault AT %QX1.7 : BOOL;",
        "WARNING: des warned when it checked whether it can block.",
    ];
    assert_mentions(&folder.read("out/P.st"), &tied);
}

#[test]
fn an_overlap_with_one_outcome_takes_the_edge_that_does_not_clash() {
    let folder = Folder::new();
    let source = "controllable e; generator A { var x: 0..1 = 0; on e when x == 0 do x = 0; on e when x == 0; }\n\
        generator B { on e do A.x = 1; } synthesize S { plants A, B; }";
    write_code(&folder, source, "c").clean();
    folder.write("main.c", "#include \"S.h\"\nint main(void) { S_state s; S_init(&s); return !(S_step(&s, S_e) && s.A_x == 1); }\n");
    compile(&folder, &["main.c", "out/S.c", "-o", "main"]);
    tool(&folder, folder.path("main"), &[]);
}
