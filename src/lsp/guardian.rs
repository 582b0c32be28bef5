//! The process that the editor talks to. It never looks into a model, so no model can end it.

use std::io::{self, BufReader};
use std::path::PathBuf;
use std::process::{ChildStdin, Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use lsp_server::{ErrorCode, Message, Notification, RequestId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::frames::{self, Refusal};
use super::workspace::Workspace;
use crate::session::Status;

/// The id under which a new server is initialised. The editor does not see that answer.
const AGAIN: &str = "descant/again";

#[derive(Default)]
struct Shared {
    unanswered: Vec<RequestId>,
    has_ended: bool,
}

struct Server {
    input: ChildStdin,
    shared: Arc<Mutex<Shared>>,
    relay: JoinHandle<()>,
}

/// What tells an answer from a request or a notification.
#[derive(Deserialize)]
struct Heading {
    id: Option<RequestId>,
    method: Option<String>,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn refuse(id: RequestId) {
    let message = "the work on this model ended early, most likely for lack of memory";
    frames::answer(id, Err(Refusal::new(ErrorCode::InternalError, message)));
}

impl Server {
    fn start(program: &PathBuf) -> io::Result<Self> {
        let mut command = Command::new(program);
        command
            .args(["lsp", "--server"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = command.spawn()?;
        let (input, output) = child
            .stdin
            .take()
            .zip(child.stdout.take())
            .expect("both are piped");
        let shared = Arc::new(Mutex::new(Shared::default()));
        let watched = shared.clone();
        let relay = std::thread::Builder::new().spawn(move || {
            let mut output = BufReader::new(output);
            while let Some(body) = frames::read(&mut output) {
                // A message that was cut short does not parse.
                let Ok(Heading { id, method }) = serde_json::from_slice(&body) else {
                    continue;
                };
                if let Some(id) = id.filter(|_| method.is_none()) {
                    lock(&watched).unanswered.retain(|it| *it != id);
                    if id == AGAIN.to_owned().into() {
                        continue;
                    }
                }
                let _ = frames::write(&mut io::stdout().lock(), &body);
            }
            let has_failed = !child.wait().is_ok_and(|it| it.success());
            let mut shared = lock(&watched);
            shared.has_ended = true;
            for id in shared.unanswered.drain(..) {
                refuse(id);
            }
            if has_failed {
                let message =
                    "des: the work on a model ended early. It starts again with the next edit.";
                frames::notify("window/showMessage", json!({"type": 2, "message": message}));
            }
        })?;
        Ok(Self {
            input,
            shared,
            relay,
        })
    }

    /// Sends a message to the server. A failure is ignored, since the relay notices if it has
    /// ended.
    fn send(&mut self, body: &[u8]) {
        let _ = frames::write(&mut self.input, body);
    }

    fn pass_on(&mut self, message: &Message, body: &[u8]) {
        if let Message::Request(request) = message {
            let mut shared = lock(&self.shared);
            if shared.has_ended {
                return refuse(request.id.clone());
            }
            shared.unanswered.push(request.id.clone());
        }
        self.send(body);
    }

    /// Tells a new server what the one before it knew.
    fn catch_up(&mut self, initialization: &Value, workspace: &Workspace) {
        let mut parameters = initialization.clone();
        let folders = workspace
            .folders
            .iter()
            .map(|it| json!({"uri": super::uri::uri_of(it)}));
        parameters["workspaceFolders"] = folders.collect();
        let mut messages = vec![json!({"id": AGAIN, "method": "initialize", "params": parameters})];
        for open in workspace.open.values() {
            let text = json!({"uri": open.uri, "languageId": "des", "version": open.version, "text": *open.text});
            messages
                .push(json!({"method": "textDocument/didOpen", "params": {"textDocument": text}}));
        }
        for message in messages {
            self.send(message.to_string().as_bytes());
        }
    }

    fn finish(self) {
        drop(self.input);
        let _ = self.relay.join();
    }
}

/// Runs the guardian until the editor leaves. The protocol asks for status 1 unless `shutdown` came
/// before the end.
pub fn guard() -> Status {
    match relay_messages() {
        Ok(true) => Status::Success,
        Ok(false) => Status::Failed,
        Err(error) => {
            eprintln!(
                "des: cannot start the language server: {}",
                crate::base::files::reason(&error)
            );
            Status::Failed
        }
    }
}

/// Passes the editor's messages to the server until they end. Returns whether `shutdown` came.
fn relay_messages() -> io::Result<bool> {
    let program = std::env::current_exe()?;
    let mut server = Server::start(&program)?;
    let (mut initialization, mut workspace, mut is_shut_down) = (None, Workspace::default(), false);
    while let Some(body) = frames::read(&mut io::stdin().lock()) {
        let Ok(message) = serde_json::from_slice::<Message>(&body) else {
            let error = json!({"code": ErrorCode::ParseError as i32, "message": "this is no JSON-RPC message"});
            let answer = json!({"jsonrpc": "2.0", "id": null, "error": error});
            let _ = frames::write(&mut io::stdout().lock(), answer.to_string().as_bytes());
            continue;
        };
        let mut has_changed_a_text = false;
        match &message {
            Message::Notification(Notification { method, .. }) if method == "exit" => break,
            Message::Notification(notification) if initialization.is_some() => {
                has_changed_a_text = workspace.follow(notification).is_some()
            }
            Message::Request(request)
                if request.method == "initialize" && initialization.is_none() =>
            {
                workspace = Workspace::new(&request.params);
                initialization = Some(json!(
                    request.params.as_object().cloned().unwrap_or_default()
                ));
            }
            Message::Request(request) => is_shut_down |= request.method == "shutdown",
            _ => {}
        }
        if lock(&server.shared).has_ended {
            std::mem::replace(&mut server, Server::start(&program)?).finish();
            if let Some(initialization) = &initialization {
                server.catch_up(initialization, &workspace);
            }
            if has_changed_a_text {
                continue;
            }
        }
        server.pass_on(&message, &body);
    }
    server.finish();
    Ok(is_shut_down)
}
