//! The editor's side of the Language Server Protocol.

use std::io::{BufRead, BufReader, Write};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Folder;

/// A message that never comes must fail its test, and not hang it.
const PATIENCE: Duration = Duration::from_secs(120);

fn read(stream: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        stream.read_line(&mut header).ok().filter(|&it| it > 0)?;
    }
    let mut body = vec![0; header["Content-Length:".len()..].trim().parse().unwrap()];
    stream.read_exact(&mut body).unwrap();
    serde_json::from_slice(&body).unwrap()
}

pub struct Client<'a> {
    folder: &'a Folder,
    pub child: Child,
    output: Receiver<Value>,
    last_id: i64,
    /// What came while something else was awaited.
    pub unread: Vec<Value>,
}

pub fn at(line: u32, character: u32) -> Value {
    json!({"line": line, "character": character})
}

impl<'a> Client<'a> {
    pub fn spawn(folder: &'a Folder) -> Self {
        let mut child = folder.spawn(&["lsp"]);
        let mut stream = BufReader::new(child.stdout.take().unwrap());
        let (sender, output) = channel();
        std::thread::spawn(
            move || while read(&mut stream).is_some_and(|it| sender.send(it).is_ok()) {},
        );
        Self {
            folder,
            child,
            output,
            last_id: 0,
            unread: Vec::new(),
        }
    }

    pub fn start(folder: &'a Folder) -> Self {
        let mut client = Self::spawn(folder);
        client.ask(
            "initialize",
            json!({"rootUri": client.uri(""), "capabilities": {}}),
        );
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!(
            "file://{}",
            self.folder
                .path("")
                .canonicalize()
                .unwrap()
                .join(name)
                .display()
        )
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn frame(&mut self, body: &str) {
        self.write(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.frame(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    pub fn send(&mut self, method: &str, params: Value) -> i64 {
        self.last_id += 1;
        self.frame(
            &json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params})
                .to_string(),
        );
        self.last_id
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(place) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(place);
            }
            match self.output.recv_timeout(PATIENCE) {
                Ok(message) => self.unread.push(message),
                Err(error) => panic!("{error} after {:?}", self.unread),
            }
        }
    }

    pub fn answer(&mut self, id: i64) -> Value {
        self.wait_for(|it| it["id"] == id)
    }

    /// The whole answer.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        self.answer(id)
    }

    /// The result of a request about one text.
    pub fn ask_about(&mut self, name: &str, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({"uri": self.uri(name)});
        let answer = self.ask(&format!("textDocument/{method}"), params);
        assert!(answer["error"].is_null(), "{answer}");
        answer["result"].clone()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let text = json!({"uri": self.uri(name), "languageId": "des", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": text}));
    }

    pub fn change(&mut self, name: &str, version: i32, change: Value) {
        let text = json!({"uri": self.uri(name), "version": version});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": text, "contentChanges": [change]}),
        );
    }

    /// Waits until the file has so many diagnostics, and forgets all that came before.
    pub fn diagnostics(&mut self, name: &str, count: usize) -> Value {
        let uri = self.uri(name);
        let is_about = |it: &Value| {
            it["method"] == "textDocument/publishDiagnostics" && it["params"]["uri"] == uri
        };
        loop {
            let found = self.wait_for(is_about)["params"]["diagnostics"].clone();
            if found.as_array().unwrap().len() == count {
                return found;
            }
        }
    }

    pub fn finish(mut self) {
        assert!(self.ask("shutdown", Value::Null)["error"].is_null());
        self.notify("exit", Value::Null);
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}
