//! The REPL and the progress line, through a pseudo-terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::support::{FACTORY, Folder, model};

fn open(folder: &Folder, arguments: &[&str]) -> PtySession {
    let mut command = folder.command(arguments);
    command.env("TERM", "xterm").env_remove("NO_COLOR");
    spawn_command(command, Some(60_000)).unwrap()
}

/// Waits for a fresh prompt, types, and waits for the answer.
#[track_caller]
fn ask(terminal: &mut PtySession, keys: &str, answer: &str) {
    terminal.exp_string("\x1b[?2004h").unwrap();
    terminal.send(keys).unwrap();
    terminal.flush().unwrap();
    terminal.exp_string(answer).unwrap();
}

#[test]
fn editing_completion_highlighting_and_history() {
    let folder = Folder::new();
    folder.write(
        "factory.des",
        format!("{FACTORY}coordinate Line {{ plants Machine, Robot; specs Store; }}"),
    );
    let mut terminal = open(&folder, &[]);
    ask(&mut terminal, ":lo\t fact\t\r", "Guarantees");
    ask(&mut terminal, "let n = 40 +\r  2\r", "\x1b[1;34mlet\x1b[0m");
    terminal.exp_string("...> ").unwrap();
    ask(&mut terminal, "n * 100\r", "4200");
    ask(&mut terminal, "[1,\r", "...> ");
    terminal.send_control('c').unwrap();
    terminal.exp_string("\x1b[?2004l").unwrap();
    let parts = "import \"std/parts\"; instance Cyl[i in 1..2] = Cylinder; 3 * 101\r";
    ask(&mut terminal, parts, "303");
    ask(
        &mut terminal,
        "Cyl[3 - 1].reached_h\t\r",
        "Cyl[2].reached_home",
    );
    ask(
        &mut terminal,
        "spec R { forbid Cyl[1].Rod.Bet\t; } 4 * 101\r",
        "404",
    );
    ask(&mut terminal, "trans\t(Line.closed_\t) + 1000\r", "1003");
    ask(&mut terminal, "{fini\t} + ta\t\r", "{take, finish}");
    ask(&mut terminal, ":sim Line\r", "enabled: 1) start");
    ask(&mut terminal, "sta\t\r", "after `start`");
    ask(&mut terminal, "quit\r", "\n");
    ask(&mut terminal, "6 * 111\r", "666");
    ask(&mut terminal, "\x04", "");
    terminal.exp_eof().unwrap();

    let mut terminal = open(&folder, &["repl", "factory.des"]);
    ask(&mut terminal, "\x1b[A\r", "666");
}

#[test]
fn ctrl_c_cancels_a_computation_and_keeps_the_session() {
    let folder = Folder::new();
    folder.write("m.des", model("cells"));
    let mut terminal = open(&folder, &["repl", "m.des", "-D", "N=14"]);
    ask(&mut terminal, "let kept = 7; kept * 101\r", "707");
    ask(
        &mut terminal,
        "let kept = states(supcon(sync(specs), sync(plants)))\r",
        " MB, ",
    );
    terminal.send_control('c').unwrap();
    terminal.exp_string("interrupted").unwrap();
    ask(&mut terminal, "half typed\x03", "\n");
    ask(&mut terminal, "kept * 111\r", "777");
}

#[test]
#[ignore = "long"]
fn the_progress_line_names_the_open_conflict() {
    let folder = Folder::new();
    let block = "coordinate C { plants plants; specs specs; }";
    folder.write("m.des", model("hard/streets") + block);
    let mut terminal = open(&folder, &["run", "m.des", "-D", "N=8"]);
    terminal
        .exp_string("16 plants open, 2 tied by Zone(1, 1)")
        .unwrap();
    terminal.send_control('c').unwrap();
    terminal.exp_string("interrupted").unwrap();
}
