//! Nothing is lost, nothing crashes, and nothing hangs.

use crate::support::{Finished, Folder, files_in};

const ONE_STATE: &str = "controllable a;\ngenerator G { initial S; S -> S on a; }\n";
const REFUSAL: &[&str] = &["E0502", "is part of the model"];

/// A block whose files differ for each `N`.
const COUNTER: &str = "param N = 2; controllable up, down;
generator P { var n: 0..9 = 0; on up when n < 9 do n = n + 1; on down when n > 0 do n = n - 1; }
spec R { require up needs P.n < N; }
synthesize S { plants P; specs R; }";

/// The name and the text of each file in the folder.
fn contents(folder: &Folder, name: &str) -> Vec<(String, String)> {
    let entry = |path: std::path::PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap_or_default();
        (path.file_name().unwrap().to_str().unwrap().to_owned(), text)
    };
    files_in(folder.path(name)).into_iter().map(entry).collect()
}

fn writing_c<'a>(define: &'a str, folder: &'a str) -> Vec<&'a str> {
    let options = ["-q", "-D", define, "--out", folder, "--out-format", "c"];
    [&["run", "model.des"], &options[..]].concat()
}

/// Runs `des` under the limit that this option of `ulimit` sets.
#[cfg(unix)]
fn under_ulimit(folder: &Folder, limit: &str, arguments: &[&str]) -> Finished {
    let child = std::process::Command::new("sh")
        .args(["-c", &format!("ulimit {limit}; exec \"$@\""), "sh"])
        .arg(crate::support::DES)
        .args(arguments)
        .current_dir(folder.path(""))
        .stdout(std::process::Stdio::piped())
        .stderr(std::process::Stdio::piped())
        .spawn();
    Finished::of(child.unwrap())
}

#[cfg(unix)]
#[test]
fn save_refuses_every_path_to_a_file_of_the_model() {
    let folder = Folder::new();
    folder.write("sub/part.des", ONE_STATE);
    std::os::unix::fs::symlink("sub/part.des", folder.path("soft.des")).unwrap();
    std::os::unix::fs::symlink("sub", folder.path("other")).unwrap();
    std::fs::hard_link(folder.path("sub/part.des"), folder.path("hard.des")).unwrap();
    let spellings = "model.des sub/../model.des sub/part.des other/part.des soft.des hard.des";
    for path in spellings.split(' ') {
        let source = format!("import \"sub/part.des\"; save(G, {path:?});");
        folder.run(&source, &[]).fails(2, REFUSAL);
        assert_eq!(folder.read("model.des"), source);
        assert_eq!(folder.read("sub/part.des"), ONE_STATE);
    }
}

#[cfg(unix)]
#[test]
fn no_other_way_of_writing_replaces_a_file_of_the_model() {
    let folder = Folder::new();
    let model = "import \"S.supervisor.des\"; synthesize S { plants P; specs R; }";
    let imported = COUNTER.rsplit_once('\n').unwrap().0;
    let inner = "controllable a; plant G: location: initial; marked; edge a; end";
    folder
        .write("model.des", model)
        .write("S.supervisor.des", imported)
        .write("outer.cif", "import \"inner.cif\";")
        .write("inner.cif", inner);
    std::os::unix::fs::symlink("model.des", folder.path("page.html")).unwrap();
    let before = contents(&folder, "");
    for line in [
        "run model.des --out .",
        "run model.des --report page.html",
        "convert model.des S.supervisor.des",
        "convert outer.cif inner.cif",
    ] {
        let arguments: Vec<_> = line.split(' ').collect();
        folder.des(&arguments).fails(2, REFUSAL);
    }
    for input in [":save model.des", "save(P, \"S.supervisor.des\")"] {
        let input = format!(":load model.des\n{input}\n");
        folder.repl(&input).fails(2, REFUSAL);
    }
    assert_eq!(contents(&folder, ""), before);

    let path = folder.path("model.des");
    let source = format!("{ONE_STATE}save(G, \"model.des\");");
    let outcome = descant::Runner::new().run_source(path, &source);
    assert_eq!(outcome.status(), descant::Status::BadInput);
    assert_eq!(folder.read("model.des"), model);
}

#[test]
fn an_imported_file_is_saved_again_where_that_loses_nothing() {
    let folder = Folder::new();
    let first = format!("{ONE_STATE}save(G, \"g.gen\");");
    folder.run(&first, &[]).clean();
    let same_bytes = format!("import \"g.gen\" as Old; {first}");
    folder.run(&same_bytes, &[]).clean();

    let session = "controllable a; language L = a; language M = a a\nsave(L, \"l.gen\")\n\
        import \"l.gen\" as H\nsave(M, \"l.gen\")\n:reload\nstates(H) * 111\nsave(L, \"l.gen\")\n";
    assert!(folder.repl(session).clean().contains("333"));
}

#[cfg(unix)]
#[test]
fn a_file_that_cannot_be_written_leaves_the_others_as_they_were() {
    let folder = Folder::new();
    folder.write("model.des", COUNTER);
    for name in ["out/S.c", "out/S.h"] {
        folder.write("out/S.c", "old").write("out/S.h", "old");
        std::fs::remove_file(folder.path(name)).unwrap();
        std::fs::create_dir(folder.path(name)).unwrap();
        let before = contents(&folder, "out");
        let refused = folder.des(&writing_c("N=3", "out"));
        refused.fails(2, &["E0502", name]);
        assert_eq!(contents(&folder, "out"), before);
        std::fs::remove_dir(folder.path(name)).unwrap();
    }
    let before = contents(&folder, "out");
    under_ulimit(&folder, "-f 1", &writing_c("N=3", "out")).fails(2, &["file too large"]);
    assert_eq!(contents(&folder, "out"), before);

    let input = format!("{ONE_STATE}save(G, \"g.gen\"); save(G, \"absent/g.gen\")\n");
    folder.repl(&input).fails(2, &["absent/g.gen"]);
    assert!(!folder.path("g.gen").exists());
}

#[test]
fn runs_at_once_leave_the_files_of_one_of_them() {
    let folder = Folder::new();
    let defines = ["N=1", "N=2", "N=3", "N=4"];
    folder.write("model.des", COUNTER);
    let alone = defines.map(|define| {
        folder.des(&writing_c(define, define)).clean();
        contents(&folder, define)
    });
    for child in defines.map(|define| folder.spawn(&writing_c(define, "out"))) {
        Finished::of(child).clean();
    }
    assert!(alone.contains(&contents(&folder, "out")));
}

#[test]
fn a_run_waits_for_the_lock_and_clears_away_what_its_killed_holder_left() {
    let folder = Folder::new();
    folder
        .write("model.des", COUNTER)
        .write("out/.des-unfinished-Ab12Cd", "half")
        .write("out/.des-config", "the user's");
    let lock = std::fs::File::create(folder.path("out/.des-unfinished-lock")).unwrap();
    lock.lock().unwrap();
    let impatient = [writing_c("N=2", "out"), vec!["--timeout", "200ms"]].concat();
    folder.des(&impatient).fails(3, &["E0601"]);
    assert_eq!(files_in(folder.path("out")).len(), 3);

    drop(lock);
    folder.des(&writing_c("N=2", "out")).clean();
    let names: Vec<_> = contents(&folder, "out")
        .into_iter()
        .map(|it| it.0)
        .collect();
    assert_eq!(names, [".des-config", "S.c", "S.h"]);
}

#[cfg(unix)]
#[test]
fn a_signal_to_end_waits_until_the_files_are_whole() {
    use std::os::unix::process::ExitStatusExt;
    const BLOCKS: usize = 200;
    let folder = Folder::new();
    let blocks: String = (0..BLOCKS)
        .map(|number| format!("synthesize S{number} {{ plants G; }}"))
        .collect();
    folder.write("model.des", format!("param N = 1; {ONE_STATE}{blocks}"));
    std::fs::create_dir(folder.path("out")).unwrap();
    let mut child = folder.spawn(&writing_c("N=1", "out"));
    while files_in(folder.path("out")).is_empty() {
        assert!(child.try_wait().unwrap().is_none() || folder.path("out/S0.c").exists());
    }
    let kill = format!("kill -TERM {}", child.id());
    let sent = std::process::Command::new("sh")
        .args(["-c", &kill])
        .status();
    assert!(sent.unwrap().success());
    let status = child.wait().unwrap();
    assert!(status.success() || status.signal() == Some(15), "{status}");
    let written = contents(&folder, "out");
    assert_eq!(written.len(), 2 * BLOCKS);
    assert!(written.iter().all(|(name, _)| name.starts_with('S')));
}

#[test]
fn a_deep_guard_fits_the_stack_of_a_worker() {
    let chain: String = (1..=9_000)
        .map(|at| format!("let e{at} = (e{} + 1) % 3;", at - 1))
        .collect();
    let source = format!(
        "controllable a, b;
        generator P {{ var x: 0..2 = 0; let e0 = x; {chain} on a when e9000 < 2 do x = (x + 1) % 3; }}
        generator Q {{ initial A; A -> A on b; }}
        spec R {{ initial A; A -> B on a; B -> A on b; }}
        coordinate C {{ plants P, Q; specs R; }}
        print states(C.closed_loop);"
    );
    let options = ["-q", "--engine", "explicit", "--threads", "2"];
    assert_eq!(Folder::new().run(&source, &options).clean(), "5\n");
}

#[test]
fn the_limit_on_states_does_not_stop_a_run_that_has_another_method() {
    let machines = "controllable a[1..20]; uncontrollable b[1..20];
        generator M(i) { initial I; marked I; I -> B on a[i]; B -> I on b[i]; }
        let all = [M(i) for i in 1..20];";
    let questions = "print states(sync(all)), is_nonblocking(sync(all));
        synthesize S { plants all; } coordinate C { plants all; }
        print states(S.closed_loop), states(C.closed_loop);";
    let (folder, limit) = (Folder::new(), ["-q", "--max-states", "2000"]);
    let answers = folder.run(&format!("{machines}{questions}"), &limit);
    assert_eq!(answers.clean(), "1048576\ntrue\n1048576\n1048576\n");

    let picture = |name| format!("{machines} save(sync(all), {name:?});");
    folder.run(&picture("all.svg"), &limit).clean();
    assert!(folder.read("all.svg").contains("1048576"));
    folder.run(&picture("all.dot"), &limit).fails(3, &["E0601"]);
}

/// A line feed, an escape sequence, a C1 control, a line separator and two direction marks.
const ODD: &str = r"\u{A}\u{1B}[2J\u{9B}\u{2028}\u{202E}\u{2067}";

#[track_caller]
fn assert_is_printable(text: &str) {
    let raw = ['\u{1b}', '\u{9b}', '\u{2028}', '\u{202e}', '\u{2067}'];
    assert!(!text.contains(raw), "{text:?}");
}

fn odd_names() -> String {
    "controllable `a@`, b;
    generator `G@` {
      var `m@`: {Z, `x@`} = Z; initial `A@`;
      `A@` -> `A@` on `a@` do `m@` = `x@`; `A@` -> `A@` on b;
    }
    spec `R@` { require b needs `G@`.`m@` == \"x@\"; }
    synthesize S { plants `G@`; specs `R@`; }"
        .replace('@', ODD)
}

#[test]
fn odd_characters_in_names_are_escaped_in_a_saved_model() {
    let folder = Folder::new();
    folder
        .run(&odd_names(), &["--verify", "--out", "out"])
        .clean();
    let text = folder.read("out/S.supervisor.des");
    assert_is_printable(&text);
    assert!(text.contains(&format!("\"x{ODD}\"")), "{text}");
    folder.des(&["run", "out/S.supervisor.des"]).clean();
}

#[test]
fn hidden_characters_never_reach_the_terminal() {
    let folder = Folder::new();
    let source = format!("{} print \"{ODD}\", alphabet(S.closed_loop);", odd_names());
    let shown = folder.run(&source, &["--details"]).clean();
    assert_is_printable(&shown);
    assert!(
        shown.contains(r"\u{1B}[2J\u{9B}\u{2028}\u{202E}"),
        "{shown}"
    );

    let json = folder.run(&source, &["--json"]).clean();
    assert_is_printable(&json);
    let document: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert!(document.to_string().contains("\u{2028}\u{202e}"));

    let refused = folder.run(&source, &["--out", "out", "--out-format", "gen"]);
    refused.fails(2, &[r"E0505]: `R\u{A}\u{1B}"]);

    let session = folder.repl(":load model.des\n:list\n:sim S\nshow\n1\nquit\n:\u{202e}\n");
    let misuse = folder.des(&["run", "--\u{202e}\u{9b}"]);
    for finished in [session, misuse] {
        assert_eq!(finished.status, 2);
        assert_is_printable(&(finished.out + &finished.err));
    }
}

#[test]
fn an_excerpt_shows_hidden_characters_and_still_points_at_its_place() {
    let source = "/* \u{202e}\u{1b} */ print missing;\r\n";
    let message = Folder::new().run(source, &[]).fails(2, &[]).err;
    let mut lines = message.lines().skip_while(|it| !it.contains("print"));
    let (line, marks) = (lines.next().unwrap(), lines.next().unwrap());
    assert!(line.ends_with(r"/* \u{202E}\u{1B} */ print missing;"));
    let column = |text: &str, part| text[..text.find(part).unwrap()].chars().count();
    assert_eq!(column(line, "missing"), column(marks, "─"), "{message}");
}

/// The start is a condition, since variables with initial values would be narrowed to a few values.
fn wide_model(top: u32, edges: &str) -> String {
    format!(
        "controllable a;
        generator P {{ var x: 0..{top}; var y: 0..{top}; var z: 0..{top}; {edges}
          initial when x == 3 and y == 5 and z == 0; }}
        synthesize S {{ plants P; }}
        print states(S.closed_loop);"
    )
}

#[test]
fn arithmetic_over_wide_ranges_does_not_pair_all_values() {
    for (edges, states) in [
        ("on a when x * x % 7 == 2 do x = 0;", "2"),
        ("on a when x * y < 100 and y > 0 do x = x + 1;", "18"),
        ("on a when (x + y) % 7 != 0 do x = x * y % 7;", "6"),
        ("on a when x + y < 20 do z = x + y;", "2"),
    ] {
        let (folder, source) = (Folder::new(), wide_model(12_000, edges));
        let answer = folder.run(&source, &["-q", "--engine", "symbolic"]);
        assert_eq!(answer.clean().trim(), states, "{edges}");
        folder.des(&["convert", "model.des", "model.cif"]).clean();
    }
}

/// Its few lines stand for millions of states, and reading them has no loop that asks the budget.
const EXPANDING: &str = "G\nState size (State set will be (0,1....,size-1)):\n4900000\n\
    Marker states:\n*\nVocal states:\nTransitions:\n0 1 1\n";

#[cfg(target_os = "linux")]
#[test]
fn the_limit_on_memory_holds_in_a_step_that_does_not_stop_by_itself() {
    let folder = Folder::new();
    folder.write("large.ads", EXPANDING);
    let mut child = folder.spawn(&["run", "large.ads", "--max-memory", "50M"]);
    let (status, mut peak_kilobytes) = (format!("/proc/{}/status", child.id()), 0);
    while child.try_wait().unwrap().is_none() {
        let text = std::fs::read_to_string(&status).unwrap_or_default();
        if let Some(figure) = text.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
            peak_kilobytes = figure.trim_end_matches("kB").trim().parse().unwrap();
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    Finished::of(child).fails(3, &["E0601", "(50 MB)", "--max-memory"]);
    assert!((1..70 << 10).contains(&peak_kilobytes), "{peak_kilobytes}");
}

#[cfg(target_os = "linux")]
#[test]
fn memory_that_the_system_refuses_is_an_error_and_no_crash() {
    let folder = Folder::new();
    let sparse = std::fs::File::create(folder.path("large.des")).unwrap();
    sparse.set_len(500 << 20).unwrap();
    let refused = under_ulimit(&folder, "-v 500000", &["run", "large.des"]);
    refused.fails(3, &["E0601", "the system refused", "ulimit -v"]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_default_limit_is_most_of_what_ulimit_leaves() {
    let folder = Folder::new();
    let sparse = std::fs::File::create(folder.path("large.des")).unwrap();
    sparse.set_len(500 << 20).unwrap();
    // Without this, each thread maps a heap of its own, and less is left.
    let limit = "-v 500000; export MALLOC_ARENA_MAX=1";
    let message = under_ulimit(&folder, limit, &["run", "large.des"]).err;
    let figure = message.split(['(', ')']).nth(1).unwrap();
    let megabytes: u32 = figure.trim_end_matches(" MB").parse().unwrap();
    assert!((250..400).contains(&megabytes), "{message}");
}

#[test]
#[ignore = "long"]
fn arithmetic_that_is_too_large_is_named_with_its_line() {
    let source = wide_model(60_000, "on a when x * y % 59999 == 15 do z = 1;");
    let folder = Folder::new();
    let mentions = [
        "E0105",
        "`P.x` (60001 values)",
        "model.des:2:",
        "--engine explicit",
    ];
    folder
        .run(&source, &["--engine", "symbolic"])
        .fails(2, &mentions);
    assert_eq!(folder.run(&source, &["-q"]).out, "2\n");
}

#[track_caller]
fn assert_is_listed_or_refused(edge: &str, states: &str) {
    let (folder, source) = (Folder::new(), wide_model(21_000, edge));
    assert_eq!(folder.run(&source, &["-q"]).out.trim(), states);
    let mentions = ["E0105", "`P.x` (21001 values)", "model.des:2:"];
    folder
        .run(&source, &["--engine", "symbolic"])
        .fails(2, &mentions);
}

#[test]
fn states_are_listed_where_an_update_has_too_many_moves() {
    assert_is_listed_or_refused("on a do z = x;", "2");
}

#[test]
#[ignore = "long"]
fn states_are_listed_where_a_guard_has_too_many_moves() {
    assert_is_listed_or_refused("on a when x < y do x = x + 1;", "3");
}
