import { commands, EventEmitter, ExtensionContext, ProgressLocation, Uri, ViewColumn, window, workspace } from "vscode";
import { ExecuteCommandRequest, LanguageClient } from "vscode-languageclient/node";

interface Run {
  report: string;
}

let client: LanguageClient | undefined;

/** The last report of each block, by its name. It is shown as a text that cannot be edited. */
const reports = new Map<string, string>();
const reportChanged = new EventEmitter<Uri>();
const REPORT_SCHEME = "descant-report";

async function runBlock(command: string, parameters: string[]): Promise<void> {
  const block: string = parameters[1];
  const progress = { location: ProgressLocation.Notification, title: `Running ${block}`, cancellable: true };
  const report: string = await window.withProgress(progress, async (_, token): Promise<string> => {
    try {
      const run: Run = await client?.sendRequest(ExecuteCommandRequest.type, { command, arguments: parameters }, token);
      return run.report;
    } catch (error: unknown) {
      return `${block} has no report: ${(error as Error).message}`;
    }
  });
  const uri = Uri.from({ scheme: REPORT_SCHEME, path: `${block} report` });
  reports.set(uri.path, `${report}\n`);
  reportChanged.fire(uri);
  await window.showTextDocument(uri, { viewColumn: ViewColumn.Beside, preserveFocus: true });
}

async function start(): Promise<void> {
  await deactivate();
  const command: string = workspace.getConfiguration("descant").get("path") || "des";
  client = new LanguageClient("descant", "Descant", { command, args: ["lsp"] }, {
    documentSelector: ["file", "untitled"].map((scheme: string) => ({ scheme, language: "des" })),
    initializationOptions: { showsReports: true },
    middleware: { executeCommand: runBlock },
  });
  try {
    await client.start();
  } catch {
    void window.showErrorMessage(`Cannot start "${command} lsp". Install des, or set descant.path.`);
  }
}

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    workspace.registerTextDocumentContentProvider(REPORT_SCHEME, {
      onDidChange: reportChanged.event,
      provideTextDocumentContent: (uri: Uri) => reports.get(uri.path),
    }),
    commands.registerCommand("descant.restart", start),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("descant.path") && start()),
  );
  await start();
}

export async function deactivate(): Promise<void> {
  if (client?.needsStop()) {
    await client.stop();
  }
}
