//! `des lsp` as an editor meets it. `src/lsp/tests/` has the answers in detail.

use std::process::Command;

use serde_json::{Value, json};

use crate::lsp_client::{Client, at};
use crate::support::{DES, FACTORY, Folder, ROOT, assert_mentions, files_in};

/// Its spec takes 2^40 states to make deterministic.
const ENDLESS: &str = "controllable a, b;
generator G { initial 0; 0 -> 0 on a, b; 0 -> 1 on c; for k in 1..40 { k -> k + 1 on a, b; } marked 41; }
uncontrollable c; generator P { initial S; S -> S on a, b; }
generator Marks { initial S; S -> S on b; S -> T on a; T -> T on a; T -> S on b, c; }
synthesize S { plants P; specs project(G || Marks, {a, b}); }";

#[test]
fn diagnostics_follow_unsaved_text_across_imports() {
    let folder = Folder::new();
    folder.write("lib.des", "let one = 1;");
    let mut client = Client::start(&folder);
    client.open(
        "main.des",
        "import \"lib.des\";\r\n/* 😀 */ let größe = two;",
    );
    let found = client.diagnostics("main.des", 1);
    assert_eq!(
        found[0]["range"],
        json!({"start": at(1, 21), "end": at(1, 24)})
    );
    assert_eq!(
        (&found[0]["code"], &found[0]["severity"]),
        (&json!("E0201"), &json!(1))
    );

    client.open("lib.des", "let one = 1; /* é😀 */ let tw = 2;");
    client.change(
        "lib.des",
        2,
        json!({"range": {"start": at(0, 29), "end": at(0, 29)}, "text": "o"}),
    );
    client.diagnostics("main.des", 0);
    let place = client.ask_about("main.des", "definition", json!({"position": at(1, 22)}));
    assert_eq!(
        (&place[0]["uri"], &place[0]["range"]["start"]),
        (&json!(client.uri("lib.des")), &at(0, 27))
    );

    client.notify(
        "textDocument/didClose",
        json!({"textDocument": {"uri": client.uri("lib.des")}}),
    );
    client.diagnostics("main.des", 1);
    folder.write("lib.des", "let two = ;");
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    client.diagnostics("lib.des", 1);
    client.notify(
        "textDocument/didClose",
        json!({"textDocument": {"uri": client.uri("main.des")}}),
    );
    client.diagnostics("lib.des", 0);
    client.finish();
}

#[test]
fn a_rename_reaches_files_that_are_not_open() {
    let folder = Folder::new();
    folder
        .write(
            "deep/user.des",
            "import \"../plant.des\";\nspec S { forbid Machine.Busy; }",
        )
        .write("other.des", FACTORY);
    let mut client = Client::start(&folder);
    client.open("plant.des", FACTORY);
    let edit = client.ask_about(
        "plant.des",
        "rename",
        json!({"position": at(2, 56), "newName": "Working"}),
    );
    let counts: Vec<_> = edit["changes"]
        .as_object()
        .unwrap()
        .iter()
        .map(|it| (it.0.clone(), it.1.as_array().unwrap().len()))
        .collect();
    assert_eq!(
        counts,
        [
            (client.uri("deep/user.des"), 1),
            (client.uri("plant.des"), 2)
        ]
    );
    client.finish();
}

#[test]
fn a_lens_runs_its_block_alone_and_writes_nothing() {
    let folder = Folder::new();
    let mut client = Client::start(&folder);
    let blocks = "synthesize Other { plants Robot; }\ncoordinate Cell { plants Machine, Robot; specs Store; }";
    client.open(
        "m.des",
        &format!("{FACTORY}{blocks}\nsave(Cell, \"cell.des\");"),
    );
    let lenses = client.ask_about("m.des", "codeLens", json!({}));
    assert_eq!(
        (&lenses[1]["command"]["title"], &lenses[1]["range"]["start"]),
        (&json!("Run Cell"), &at(6, 11))
    );
    let actions = client.ask_about(
        "m.des",
        "codeAction",
        json!({"range": lenses[1]["range"], "context": {"diagnostics": []}}),
    );
    assert_eq!(actions[0]["command"], lenses[1]["command"]);

    let result =
        client.ask("workspace/executeCommand", lenses[1]["command"].clone())["result"].clone();
    assert_eq!(files_in(folder.path("")).len(), 0);
    let whole = folder.run(&format!("{FACTORY}{blocks}"), &[]).clean();
    let report = result["report"].as_str().unwrap();
    assert!(
        report.starts_with("coordinate Cell") && whole.trim_end().ends_with(report),
        "{report}"
    );
    assert_eq!(
        client.wait_for(|it| it["method"] == "window/showMessage")["params"]["message"],
        format!("Cell is solved.\n{report}")
    );
    client.finish();
}

#[test]
fn an_edit_cancels_the_work_in_hand() {
    let folder = Folder::new();
    let mut client = Client::start(&folder);
    client.open("m.des", ENDLESS);
    let command = json!({"command": "descant.run", "arguments": [client.uri("m.des"), "S"]});
    let run = client.send("workspace/executeCommand", command.clone());
    assert!(
        client
            .ask_about("m.des", "hover", json!({"position": at(0, 13)}))
            .is_object()
    );
    client.notify("$/cancelRequest", json!({"id": run}));
    assert_eq!(client.answer(run)["error"]["code"], -32800);

    let run = client.send("workspace/executeCommand", command);
    let long_check = format!(
        "controllable a, b; language L = (a | b)* a{};",
        " (a | b)".repeat(40)
    );
    client.change("m.des", 2, json!({"text": long_check}));
    assert_eq!(client.answer(run)["error"]["code"], -32801);
    let hover = client.send(
        "textDocument/hover",
        json!({"textDocument": {"uri": client.uri("m.des")}, "position": at(0, 13)}),
    );
    assert_eq!(
        client.ask_about("m.des", "documentSymbol", json!({}))[2]["name"],
        "L"
    );
    let place = json!({"textDocument": {"uri": client.uri("m.des")}, "position": at(0, 13), "newName": "z"});
    let rename = client.send("textDocument/rename", place);
    client.unread.clear();
    client.change("m.des", 3, json!({"text": "let a = b;"}));
    for id in [hover, rename] {
        assert_eq!(client.answer(id)["error"]["code"], -32801);
    }
    assert_eq!(client.diagnostics("m.des", 1)[0]["code"], "E0201");
    client.finish();
}

#[test]
fn bad_messages_get_errors_and_the_server_goes_on() {
    let folder = Folder::new();
    let mut client = Client::spawn(&folder);
    let code = |answer: Value| answer["error"]["code"].as_i64();
    assert_eq!(
        code(client.ask("textDocument/hover", json!({}))),
        Some(-32002)
    );
    assert_eq!(code(client.ask("initialize", Value::Null)), None);
    client.write(b"no header\r\n\r\nContent-Length: many\r\n\r\n\xff\xfe");
    for body in ["{", "[]", "", "{\"id\": {}}"] {
        client.frame(body);
        assert_eq!(
            code(client.wait_for(|it| it["error"].is_object())),
            Some(-32700)
        );
    }
    assert_eq!(code(client.ask("no/such", json!({}))), Some(-32601));
    assert_eq!(
        code(client.ask("textDocument/hover", json!({"position": -1}))),
        Some(-32602)
    );
    assert_eq!(
        code(client.ask("workspace/executeCommand", json!(7))),
        Some(-32602)
    );
    client.change("never opened.des", 1, json!({"text": ""}));
    client.notify("textDocument/didOpen", json!(null));
    assert_eq!(
        client.ask_about("missing.des", "references", json!({"position": at(9, 9)})),
        json!([])
    );
    let text = json!({"uri": "untitled:Untitled-1", "languageId": "des", "version": 1, "text": "let a = b;"});
    client.notify("textDocument/didOpen", json!({"textDocument": text}));
    client.wait_for(|it| {
        it["params"]["uri"] == text["uri"] && it["params"]["diagnostics"][0]["code"] == "E0201"
    });
    client.open("m.des", "\0");
    client.diagnostics("m.des", 1);
    client.change(
        "m.des",
        2,
        json!({"range": {"start": at(u32::MAX, 0), "end": at(0, 0)}, "text": ""}),
    );
    client.diagnostics("m.des", 0);
    client.finish();
}

#[test]
#[cfg(target_os = "linux")]
fn a_server_that_is_killed_comes_back_with_the_texts() {
    let folder = Folder::new();
    let mut client = Client::start(&folder);
    client.open("m.des", ENDLESS);
    let run = client.send(
        "workspace/executeCommand",
        json!({"command": "descant.run", "arguments": [client.uri("m.des"), "S"]}),
    );
    client.ask_about("m.des", "codeLens", json!({}));
    let parent = format!("PPid:\t{}\n", client.child.id());
    let is_child = |path: &std::path::PathBuf| {
        std::fs::read_to_string(path.join("status")).is_ok_and(|it| it.contains(&parent))
    };
    let server = std::fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .map(|it| it.path())
        .find(is_child)
        .unwrap();
    let kill = format!("kill -9 {}", server.file_name().unwrap().display());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );

    assert_eq!(client.answer(run)["error"]["code"], -32603);
    client.unread.clear();
    client.change(
        "m.des",
        2,
        json!({"range": {"start": at(0, 0), "end": at(0, 0)}, "text": "let x = y;"}),
    );
    assert_eq!(
        client.diagnostics("m.des", 1)[0]["range"]["start"],
        at(0, 8)
    );
    assert_eq!(
        client.ask_about("m.des", "codeLens", json!({}))[0]["command"]["title"],
        "Run S"
    );
    client.finish();
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_works_with_our_set_up() {
    let folder = Folder::new();
    folder.write("plänt.des", FACTORY).write("cell.des", "import \"plänt.des\";\nspec Calm { /* 😀é */ forbid Machine.Bsy and Robot.Ready; }\ncoordinate   Cell { plants Machine, Robot; specs Store; }\nlet calm = Calm;\n");
    let programs = std::path::Path::new(DES).parent().unwrap().display();
    let scripts = ["editors/neovim/descant.lua", "tests/editor/neovim.lua"]
        .map(|it| format!("luafile {ROOT}/{it}"));
    let output = Command::new("nvim")
        .args([
            "--headless",
            "--clean",
            "-n",
            "--cmd",
            &scripts[0],
            "-c",
            &scripts[1],
            "-c",
            "cquit",
        ])
        .current_dir(folder.path(""))
        .env(
            "PATH",
            format!("{programs}:{}", std::env::var("PATH").unwrap()),
        )
        .envs(["XDG_CACHE_HOME", "XDG_STATE_HOME"].map(|it| (it, folder.path(".nvim"))))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    assert_mentions(
        &folder.read("cell.des"),
        &["/* 😀é */ forbid Machine.Läuft and"],
    );
    assert!(folder.read("cell.des").contains("\ncoordinate Cell {"));
    assert_mentions(
        &folder.read("plänt.des"),
        &["Idle -> Läuft on start; Läuft -> Idle"],
    );
    folder.des(&["check", "cell.des"]).clean();
}
