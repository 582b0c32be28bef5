//! Limits, and extreme input.

use crate::support::{DES, Finished, Folder, model, run};

fn huge() -> String {
    model("cells") + "print states(supcon(sync(specs), sync(plants)));"
}

#[test]
#[ignore = "long"]
fn each_limit_ends_with_status_three_and_names_the_step() {
    for (option, value) in [
        ("--max-states", "10k"),
        ("--max-memory", "60M"),
        ("--timeout", "200ms"),
    ] {
        Folder::new()
            .run(&huge(), &["-D", "N=12", option, value])
            .fails(3, &["E0601", "supcon(", option]);
    }
    let symbolic = model("transfer_line") + "synthesize S { plants plants; specs specs; }";
    for (option, value) in [
        ("--max-states", "10k"),
        ("--max-memory", "80M"),
        ("--timeout", "500ms"),
    ] {
        Folder::new()
            .run(
                &symbolic,
                &["-D", "N=1000", "--engine", "symbolic", option, value],
            )
            .fails(3, &["E0601", option]);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_run_with_status_130() {
    let folder = Folder::new();
    let child = folder
        .write("m.des", huge())
        .spawn(&["run", "m.des", "-D", "N=12"]);
    crate::support::interrupt(&child);
    Finished::of(child).fails(130, &["E0602"]);
}

#[test]
fn extreme_programs_are_refused() {
    let many = |text: &str| text.repeat(100_000);
    let chain: String = (0..5_000)
        .map(|index| format!("let x{index} = x{} + 1;", index + 1))
        .collect();
    let doubling = |first: &str, double: &str| {
        (1..80).fold(format!("let x0 = {first};"), |text, index| {
            text + &format!(
                "let x{index} = {};",
                double.replace('@', &format!("x{}", index - 1))
            )
        })
    };
    let sources = [
        format!("print {}1{};", many("("), many(")")),
        format!("print {}1;", many("-")),
        format!("print {}true;", many("not ")),
        format!("print [1]{};", many("[1]")),
        format!("print 2{};", many("^2")),
        format!("controllable a; language L = a{};", many("*")),
        format!("{}{}", many("if true {"), many("}")),
        format!("print {};", many("9")),
        chain + "let x5000 = 0;",
        "fn f(n) = f(n + 1); print f(0);".to_owned(),
        "print len(1..10^12);".to_owned(),
        "print len(-9223372036854775807..9223372036854775807);".to_owned(),
        "controllable e[1..10000, 1..10000];".to_owned(),
        "print 10^10^10;".to_owned(),
        "print len([1..5000000 for i in 1..1000]);".to_owned(),
        doubling("[1]", "@ + @"),
        doubling("\"text\"", "@ + @"),
        doubling("3", "@ * @"),
        doubling("[]", "[@, @]") + "print sync(x79);",
    ];
    for source in sources {
        let finished = run(&source);
        assert!(
            finished.status == 2 && finished.err.contains("E0105") && finished.err.len() < 5_000,
            "{:.60}: {:.2000}",
            source,
            finished.err
        );
    }
}

#[test]
fn long_flat_programs_are_fine() {
    let edges: String = (0..30_000)
        .map(|state| format!("{state} -> {} on a;\n", state + 1))
        .collect();
    let source = format!(
        "controllable a; generator G {{ initial 0; {edges} }} print states(minimize(G)), 0{};",
        " + 1".repeat(100_000)
    );
    assert_eq!(run(&source).clean(), "30001\n100000\n");
}

#[test]
fn what_is_no_model_gets_a_short_answer() {
    let folder = Folder::new();
    let mut rng = fastrand::Rng::with_seed(1);
    folder
        .write(
            "noise.des",
            (0..100_000).map(|_| rng.u8(32..127)).collect::<Vec<u8>>(),
        )
        .write("zeros.des", [0; 999])
        .write("sub/x.des", "");
    for name in ["noise.des", "zeros.des", "sub", "missing.des"] {
        let finished = folder.des(&["run", name]);
        assert!(
            finished.status == 2 && finished.err.len() < 200_000,
            "{name}"
        );
    }
    assert_eq!(folder.des(&["run", "sub/x.des"]).clean(), "");
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_or_a_full_disk_gives_one_message() {
    let folder = Folder::new();
    folder.write("m.des", "for i in 1..200000 { print i; }");
    let mut child = folder.spawn(&["run", "m.des"]);
    drop(child.stdout.take());
    assert_eq!(
        Finished::of(child)
            .fails(2, &["cannot write to standard output"])
            .err
            .matches("error")
            .count(),
        1
    );
    let full = std::fs::OpenOptions::new()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let child = std::process::Command::new(DES)
        .args(["explain", "E0101"])
        .stdout(full)
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    Finished::of(child).fails(2, &["cannot write to standard output"]);
}
