import * as vscode from "vscode";

import { Commands } from "./commands";
import { claimIfSisal, followCommentMarks, isProgram } from "./documents";
import { DiagramPanel } from "./panel";
import { Server } from "./server";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = (running = new Server());
  const opened = (document: vscode.TextDocument) =>
    isProgram(document) ? void server.client() : claimIfSisal(document);
  const reconfigure = async (change: vscode.ConfigurationChangeEvent) => {
    if (change.affectsConfiguration("potok.path")) {
      await server.restartIfStarted();
    } else if (change.affectsConfiguration("potok")) {
      await server.settingsChanged();
    }
  };
  context.subscriptions.push(
    server.output,
    followCommentMarks(),
    ...new Commands(server).register(),
    vscode.commands.registerCommand("potok.showDiagram", () => DiagramPanel.show(server, context.extensionUri)),
    vscode.commands.registerCommand("potok.restart", () => server.restart()),
    vscode.workspace.onDidOpenTextDocument(opened),
    vscode.workspace.onDidChangeConfiguration(reconfigure),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restartIfStarted()),
  );
  vscode.workspace.textDocuments.forEach(opened);
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
