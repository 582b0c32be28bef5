import { commands, ExtensionContext, OutputChannel, ProgressLocation, window, workspace } from "vscode";
import { ExecuteCommandRequest, LanguageClient } from "vscode-languageclient/node";

interface Run {
  report: string;
}

let client: LanguageClient | undefined;

async function runBlock(command: string, parameters: string[], reports: OutputChannel): Promise<void> {
  const progress = { location: ProgressLocation.Notification, title: `Running ${parameters[1]}`, cancellable: true };
  await window.withProgress(progress, async (_, token): Promise<void> => {
    const request = { command, arguments: parameters };
    try {
      const run: Run = await client?.sendRequest(ExecuteCommandRequest.type, request, token);
      reports.replace(`${run.report}\n`);
    } catch (error: unknown) {
      reports.replace(`${parameters[1]} has no report: ${(error as Error).message}\n`);
    }
    reports.show(true);
  });
}

async function start(reports: OutputChannel): Promise<void> {
  await deactivate();
  const command: string = workspace.getConfiguration("descant").get("path") || "des";
  client = new LanguageClient("descant", "Descant", { command, args: ["lsp"] }, {
    documentSelector: ["file", "untitled"].map((scheme: string) => ({ scheme, language: "des" })),
    initializationOptions: { showsReports: true },
    middleware: { executeCommand: (name: string, parameters: string[]) => runBlock(name, parameters, reports) },
  });
  try {
    await client.start();
  } catch {
    void window.showErrorMessage(`Cannot start "${command} lsp". Install des, or set descant.path.`);
  }
}

export async function activate(context: ExtensionContext): Promise<void> {
  const reports = window.createOutputChannel("Descant reports");
  context.subscriptions.push(
    reports,
    commands.registerCommand("descant.restart", () => start(reports)),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("descant.path") && start(reports)),
  );
  await start(reports);
}

export async function deactivate(): Promise<void> {
  if (client?.needsStop()) {
    await client.stop();
  }
}
