//! Runs one block when the user asks, on the text as it stands in the editor.

use gen_lsp_types::{CodeAction, CodeLens, Command, Range};
use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::frames::{self, Refusal};
use super::position::range_of;
use super::workspace::Workspace;
use crate::base::budget::Budget;
use crate::base::diagnostics::render;
use crate::lang::ir::{Definition, GlobalId};
use crate::session::{Output, Status};

/// The command that runs a block. Its arguments are a text's URI and the block's name.
pub const COMMAND: &str = "descant.run";

/// Returns the file's own blocks, each with where its name is.
fn blocks(analysis: &Analysis) -> Vec<(GlobalId, Range)> {
    let Some(file) = analysis.source() else {
        return Vec::new();
    };
    let globals = (0..).map(GlobalId).zip(&analysis.program().globals);
    let blocks = globals.filter(|(_, global)| {
        file.span.contains(global.span)
            && matches!(
                *global.definition,
                Definition::Block { .. } | Definition::Plc(_)
            )
    });
    blocks
        .map(|(id, global)| (id, range_of(file, global.span)))
        .collect()
}

fn command_for(analysis: &Analysis, block: GlobalId) -> Command {
    let name = &analysis.program().global(block).name;
    Command {
        title: format!("Run {name}"),
        command: COMMAND.to_owned(),
        arguments: Some(vec![json!(analysis.uri()), json!(name)]),
        tooltip: None,
    }
}

pub fn lenses(analysis: &Analysis) -> Vec<CodeLens> {
    let projector = |(id, range)| CodeLens {
        range,
        command: Some(command_for(analysis, id)),
        data: None,
    };
    blocks(analysis).into_iter().map(projector).collect()
}

/// Offers to run a block as a code action on its first line, for editors without code lenses.
pub fn actions(analysis: &Analysis, asked: Range) -> Vec<CodeAction> {
    let here = blocks(analysis)
        .into_iter()
        .filter(|it| it.1.start.line == asked.start.line);
    let commands = here.map(|(id, _)| command_for(analysis, id));
    commands
        .map(|it| CodeAction {
            title: it.title.clone(),
            command: Some(it),
            ..Default::default()
        })
        .collect()
}

/// Runs a block, and returns the `report` and the exit `status` that `des run` would give. Unless
/// the editor `shows_reports` itself, it gets the report as a message too.
pub fn command(
    workspace: &Workspace,
    parameters: &Value,
    shows_reports: bool,
    budget: &Budget,
) -> Result<Value, Refusal> {
    let argument = |place: usize| parameters["arguments"][place].as_str();
    let Some((uri, name)) = argument(0)
        .zip(argument(1))
        .filter(|_| parameters["command"] == COMMAND)
    else {
        let message =
            format!("the one command is `{COMMAND}`, with a text's URI and a block's name");
        return Err(Refusal::new(ErrorCode::InvalidParams, message));
    };
    let analysis = Analysis::lower(workspace, &workspace.path(&uri.into()), budget);
    let mut blocks = blocks(&analysis).into_iter().map(|it| it.0);
    let block = blocks.find(|&it| analysis.program().global(it).name == name);
    let block = block.ok_or_else(|| Refusal::because(format!("the file has no block `{name}`")))?;
    let Analysis {
        mut session,
        lowered,
        ..
    } = analysis;
    let mut parts = Vec::new();
    let status = session.run_definition(lowered, block, &mut |output, sources| match output {
        Output::Report(report) => parts.push(report.text()),
        Output::Plc(report) => parts.push(report.text()),
        Output::Diagnostic(diagnostic) => parts.push(render(&diagnostic, sources, false)),
        Output::Value(..) | Output::Requirements(_) | Output::Check(_) | Output::Saved(_) => {}
    });
    let report = parts
        .iter()
        .map(|it| it.trim_end())
        .collect::<Vec<_>>()
        .join("\n\n");
    // Some editors show only the start of a message.
    let (kind, message) = match status {
        Status::Success => (3, format!("{name} is solved.\n{report}")),
        Status::Failed => (2, format!("{name} has no supervisor.\n{report}")),
        Status::Interrupted => (2, format!("The run of {name} was cancelled.")),
        Status::BadInput | Status::LimitReached => {
            (1, format!("{name} ended in an error.\n{report}"))
        }
    };
    if !shows_reports || status == Status::Interrupted {
        frames::notify(
            "window/showMessage",
            json!({"type": kind, "message": message}),
        );
    }
    Ok(json!({"block": name, "report": report, "status": status.code()}))
}
