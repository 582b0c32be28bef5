//! `fmt`, `test`, `--watch`, completions, and the REPL on a pipe.

use std::io::{BufRead, BufReader};

use std::io::{Read, Write};

use crate::support::{FACTORY, Folder, assert_mentions};

#[test]
fn fmt_rewrites_once_and_never_touches_what_does_not_parse() {
    let folder = Folder::new();
    let broken = "generator   G {";
    folder
        .write(
            "m/a.des",
            "controllable a,b ;// both\n\n\ngenerator G{initial A;A->A on a,b;};",
        )
        .write("m/broken.des", broken);
    assert_eq!(folder.des(&["fmt", "--check", "m/a.des"]).status, 1);
    folder.des(&["fmt", "m"]).fails(2, &["E0102"]);
    assert_eq!(
        folder.read("m/a.des"),
        "controllable a, b; // both\n\ngenerator G {\n  initial A;\n  A -> A on a, b;\n}\n"
    );
    assert_eq!(folder.read("m/broken.des"), broken);
    folder.des(&["fmt", "--check", "m/a.des"]).clean();
}

#[test]
fn test_reports_every_assertion() {
    let folder = Folder::new();
    folder
        .write(
            "m/a.des",
            "assert 1 == 2;\nassert true;\nfor i in 1..2 { assert i == 1; }",
        )
        .write("m/deep/b.des", "assert true;");
    let finished = folder
        .des(&["test", "m"])
        .fails(1, &["`1 == 2`", "this is 2"]);
    assert_mentions(
        &finished.out,
        &[
            "FAILED m/a.des:1",
            "ok m/a.des:2",
            "FAILED m/a.des:3",
            "ok m/deep/b.des:1",
            "3 passed, 2 failed, in 2 models",
        ],
    );
    assert_mentions(
        &folder
            .write("m/c.des", "print x;")
            .des(&["test", "m"])
            .fails(2, &["E0201"])
            .out,
        &["1 with errors"],
    );
}

#[test]
fn watch_runs_again_when_an_import_changes() {
    let folder = Folder::new();
    let mut child = folder
        .write("n.des", "let n = 1;")
        .write("m.des", "import \"n.des\"; print n;")
        .spawn(&["run", "m.des", "--watch"]);
    let mut lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "1");
    folder.write("n.des", "let n = 22;");
    assert!(lines.any(|line| line == "22"));
    child.kill().unwrap();
    let remarks = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert_mentions(&remarks, &["-- run 1 of m.des", "-- run 2 of m.des"]);
}

#[test]
fn completions_and_usage() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish"] {
        assert_mentions(
            &folder.des(&["completions", shell]).clean(),
            &["max-states", "convert"],
        );
    }
    assert_eq!(
        [
            folder.des(&["--version"]).status,
            folder.des(&["run"]).status,
            folder.des(&["run", "x", "--timeout", "soon"]).status
        ],
        [0, 2, 2]
    );
}

#[test]
fn input_takes_effect_whole_or_not_at_all() {
    let folder = Folder::new();
    let finished = folder.repl(
        "let x = 1\nlet x = x + 1; controllable a; language L = a; save(L, \"l.gen\"); assert x == 5\nx\na\n\
         uncontrollable a\ngenerator G {\n  initial A;\n  A -> A on a;\n}\nlet x = [\n x,\n 2]\nx\nG\n:type G\n:type supcon\n:list\n",
    );
    assert!(!folder.path("l.gen").exists());
    insta::assert_snapshot!(finished.fails(2, &["E0401", "`a` is not defined"]).out);
}

#[test]
fn a_saved_session_prints_the_same() {
    let folder = Folder::new();
    folder.write("base.des", FACTORY).write("sub/keep", "");
    let input = ":load base.des\nlet n = 1\nlet m = n * 10 // ten\nlet n = n + 1\nstates(trim(Machine))\nfn trim(x) = x + n\nnonsense\n\
                 generator Robot { initial A; A -> B on take; B -> A on take; }\nprint states(Robot); trim(m)\n:save sub/s.des\n";
    let shown = folder.repl(input).out;
    assert_eq!(shown, "2\n2\n12\nsaved sub/s.des\n");
    assert_eq!(folder.des(&["run", "sub/s.des"]).clean(), "2\n2\n12\n");
}

#[test]
fn reload_reads_the_files_again_and_keeps_what_was_typed() {
    let folder = Folder::new();
    folder.write(
        "g.des",
        "controllable a; generator G { initial 0; 0 -> 0 on a; }",
    );
    let mut child = folder.spawn(&[]);
    let mut keys = child.stdin.take().unwrap();
    writeln!(keys, ":load g.des\nlet n = states(G)\nn").unwrap();
    let mut first = [0; 2];
    let screen = child.stdout.as_mut().unwrap();
    screen.read_exact(&mut first).unwrap();
    assert_eq!(&first, b"1\n");
    folder.write(
        "g.des",
        "controllable a; generator G { initial 0; 0 -> 1 on a; }",
    );
    writeln!(keys, ":reload\nn\n:draw G g.svg\n:help supcon\n:time n").unwrap();
    drop(keys);
    assert_mentions(
        &crate::support::Finished::of(child).clean(),
        &[
            "reloaded 1 file 2 saved g.svg",
            "supcon(K: Generator, G: Generator)",
            "2 time: ",
        ],
    );
}

#[test]
fn the_simulator_steps_undoes_walks_and_replays() {
    let folder = Folder::new();
    folder.write(
        "m.des",
        format!("{FACTORY}coordinate C {{ plants Machine, Robot; specs Store; }}"),
    );
    let input = ":load m.des\n:sim C\nstart finish\nstart\nundo\n1\nreset\nwalk 5 7\nquit\nis_controllable(Store, Machine || Robot)\n:sim\nquit\n:sim C\nreplay\n";
    let finished = folder.repl(input).fails(2, &["`start` is disabled by"]);
    assert_eq!(folder.repl(input).out, finished.out);
    insta::assert_snapshot!(finished.out[finished.out.find("simulating").unwrap()..]);
}
