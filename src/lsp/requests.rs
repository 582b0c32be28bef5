//! Routes a request's JSON to the function that answers it.

use gen_lsp_types::{Position, Range, TextDocumentIdentifier};
use lsp_server::ErrorCode;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::analysis::Analysis;
use super::frames::Refusal;
use super::problems::Checker;
use super::workspace::Workspace;
use super::{completion, hover, navigation, outline, rename, run};
use crate::base::budget::Budget;

/// The parameters of every request about one text. Each method has some of them.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Asked {
    text_document: TextDocumentIdentifier,
    #[serde(default)]
    position: Position,
    #[serde(default)]
    range: Range,
    #[serde(default)]
    new_name: String,
    #[serde(default)]
    context: Value,
}

fn asked(parameters: Value) -> Result<Asked, Refusal> {
    serde_json::from_value(parameters)
        .map_err(|error| Refusal::new(ErrorCode::InvalidParams, error.to_string()))
}

fn json(result: impl Serialize) -> Result<Value, Refusal> {
    serde_json::to_value(result)
        .map_err(|error| Refusal::new(ErrorCode::InternalError, error.to_string()))
}

pub fn after_check(
    method: &str,
    parameters: Value,
    workspace: &Workspace,
    checker: &mut Checker,
    budget: &Budget,
) -> Result<Value, Refusal> {
    let asked = asked(parameters)?;
    let Some(analysis) =
        checker.checked(workspace, &workspace.path(&asked.text_document.uri), budget)
    else {
        return Ok(Value::Null);
    };
    if method == "textDocument/hover" {
        return json(hover::hover(analysis, asked.position));
    }
    let mut actions = super::problems::quick_fixes(analysis, asked.range);
    if asked.context["only"].is_null() {
        actions.extend(run::actions(analysis, asked.range));
    }
    json(actions)
}

pub fn from_names(
    method: &str,
    parameters: Value,
    workspace: &Workspace,
    budget: &Budget,
) -> Result<Value, Refusal> {
    let unknown = || {
        Refusal::new(
            ErrorCode::MethodNotFound,
            format!("`{method}` is not offered"),
        )
    };
    let method = method.strip_prefix("textDocument/").ok_or_else(unknown)?;
    let Asked {
        text_document,
        position,
        new_name,
        context,
        ..
    } = asked(parameters)?;
    let path = workspace.path(&text_document.uri);
    let analysis = || Analysis::lower(workspace, &path, budget);
    match method {
        "completion" => json(completion::complete(workspace, &path, position, budget)),
        "definition" => json(navigation::definition(&analysis(), position)),
        "documentHighlight" => json(navigation::highlights(&analysis(), position)),
        "references" => json(navigation::references(
            analysis(),
            position,
            context["includeDeclaration"] != false,
        )),
        "prepareRename" => json(rename::prepare(&analysis(), position)?),
        "rename" => json(rename::rename(analysis(), position, &new_name)?),
        "documentSymbol" => json(outline::symbols(&analysis())),
        "formatting" => json(outline::formatting(&analysis())),
        "codeLens" => json(run::lenses(&analysis())),
        _ => Err(unknown()),
    }
}
