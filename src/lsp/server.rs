//! Sorts the editor's messages into lanes, so that the server is always free for the next one.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use serde_json::{Value, json};

use super::frames::{self, Refusal};
use super::lane::Lane;
use super::problems::Checker;
use super::workspace::Workspace;
use super::{requests, run};
use crate::base::budget::Budget;
use crate::formats::Format;
use crate::session::Status;

/// The time limit for the check of one text.
const LONGEST_CHECK: Duration = Duration::from_secs(30);

#[derive(PartialEq)]
enum Stage {
    New,
    Serving,
    ShutDown,
}

struct Server {
    stage: Stage,
    workspace: Workspace,
    /// The parameters of `initialize`.
    editor: Value,
    /// The lane for diagnostics, and for the requests that need the built generators.
    checks: Lane<Checker>,
    /// The lane for the requests that need only the text and its names.
    names: Lane<()>,
    /// The lane for the requests that give edits, which a change of the text makes wrong.
    edits: Lane<()>,
    runs: Lane<()>,
}

pub fn serve() -> Status {
    // A lane that has panicked would answer no more. The guardian starts a new server.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::exit(101);
    }));
    let mut server = Server {
        stage: Stage::New,
        workspace: Workspace::default(),
        editor: Value::Null,
        checks: Lane::start(Some(LONGEST_CHECK)),
        names: Lane::start(None),
        edits: Lane::start(None),
        runs: Lane::start(None),
    };
    while let Some(body) = frames::read(&mut io::stdin().lock()) {
        match serde_json::from_slice(&body) {
            Ok(Message::Request(request)) => server.request(request),
            Ok(Message::Notification(notification)) if server.stage == Stage::Serving => {
                server.notification(&notification)
            }
            _ => {}
        }
    }
    Status::Success
}

fn introduction() -> Value {
    json!({
        "serverInfo": {"name": "des", "version": crate::base::provenance::VERSION},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": 2, "save": true},
            "hoverProvider": true,
            "completionProvider": {"triggerCharacters": [".", "/", "\""]},
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": {"prepareProvider": true},
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": true,
            "codeLensProvider": {"resolveProvider": false},
            "executeCommandProvider": {"commands": [run::COMMAND]},
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        },
    })
}

impl Server {
    fn request(&mut self, Request { id, method, params }: Request) {
        let refuse =
            |code, message: &str| frames::answer(id.clone(), Err(Refusal::new(code, message)));
        let workspace = self.workspace.clone();
        match (&self.stage, method.as_str()) {
            (Stage::New, "initialize") => {
                (self.stage, self.workspace) = (Stage::Serving, Workspace::new(&params));
                self.editor = params;
                frames::answer(id, Ok(introduction()));
            }
            (Stage::New, _) => refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            (Stage::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (_, "initialize") => refuse(ErrorCode::InvalidRequest, "the server is running already"),
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                self.cancel(|_| true);
                frames::answer(id, Ok(Value::Null));
            }
            (_, "workspace/executeCommand") => {
                let shows_reports = self.editor["initializationOptions"]["showsReports"] == true;
                let work = move |_: &mut (), budget: &_| {
                    run::command(&workspace, &params, shows_reports, budget)
                };
                self.runs.add(Some(id), Box::new(work));
            }
            (_, "textDocument/hover" | "textDocument/codeAction") => {
                let work = move |checker: &mut Checker, budget: &_| {
                    requests::after_check(&method, params, &workspace, checker, budget)
                };
                self.checks.add(Some(id), Box::new(work));
                // It may find that a file has changed on disk.
                self.check(None);
            }
            _ => {
                let gives_edits = method.ends_with("/rename") || method.ends_with("/formatting");
                let lane = if gives_edits {
                    &self.edits
                } else {
                    &self.names
                };
                let work = move |_: &mut (), budget: &_| {
                    requests::from_names(&method, params, &workspace, budget)
                };
                lane.add(Some(id), Box::new(work));
            }
        }
    }

    fn cancel(&self, is_meant: impl Fn(Option<&RequestId>) -> bool) {
        self.checks.cancel(ErrorCode::RequestCanceled, &is_meant);
        self.names.cancel(ErrorCode::RequestCanceled, &is_meant);
        self.edits.cancel(ErrorCode::RequestCanceled, &is_meant);
        self.runs.cancel(ErrorCode::RequestCanceled, &is_meant);
    }

    fn notification(&mut self, notification: &Notification) {
        let changed = self.workspace.follow(notification);
        match notification.method.as_str() {
            "initialized" => self.watch_files(),
            "$/cancelRequest" => {
                if let Ok(id) = serde_json::from_value(notification.params["id"].clone()) {
                    self.cancel(|it| it == Some(&id));
                }
            }
            "textDocument/didChange" => {
                self.checks.cancel(ErrorCode::ContentModified, |_| true);
                self.edits.cancel(ErrorCode::ContentModified, |_| true);
                self.runs.cancel(ErrorCode::ContentModified, |_| true);
                self.check(changed);
            }
            "textDocument/didOpen"
            | "textDocument/didClose"
            | "textDocument/didSave"
            | "workspace/didChangeWatchedFiles" => self.check(changed),
            _ => {}
        }
    }

    /// Queues a check of every open text, starting with `first`. Each text is a job of its own, so
    /// that a slow one cannot use up the others' time.
    fn check(&self, first: Option<PathBuf>) {
        self.add_check(|checker, workspace, _| checker.forget_outdated(workspace));
        let open = &self.workspace.open;
        let first = first.filter(|it| open.contains_key(it));
        for path in first.into_iter().chain(open.keys().cloned()) {
            self.add_check(move |checker, workspace, budget| {
                checker.show(workspace, &path, budget)
            });
        }
        self.add_check(|checker, workspace, _| checker.show_the_rest(workspace));
    }

    fn add_check(&self, step: impl FnOnce(&mut Checker, &Workspace, &Budget) + Send + 'static) {
        let workspace = self.workspace.clone();
        let work = move |checker: &mut Checker, budget: &_| {
            step(checker, &workspace, budget);
            Ok(Value::Null)
        };
        self.checks.add(None, Box::new(work));
    }

    /// Asks the editor to report changes to model files, since an imported one may change outside
    /// it.
    fn watch_files(&self) {
        let ability = &self.editor["capabilities"]["workspace"]["didChangeWatchedFiles"];
        if ability["dynamicRegistration"] == true {
            let pattern = format!("**/*.{{{}}}", Format::EXTENSIONS.join(","));
            let registration = json!({
                "id": "models",
                "method": "workspace/didChangeWatchedFiles",
                "registerOptions": {"watchers": [{"globPattern": pattern}]},
            });
            frames::ask(
                "client/registerCapability",
                json!({"registrations": [registration]}),
            );
        }
    }
}
