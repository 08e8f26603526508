// The language server's life: it starts with the first program that is opened.

import * as vscode from "vscode";
import { DidChangeConfigurationNotification, LanguageClient, State } from "vscode-languageclient/node";

import { explainMissingBinary, findBinary } from "./binary";
import { SELECTOR } from "./documents";

export class Server {
  readonly output = vscode.window.createOutputChannel("Potok");
  private readonly started = new vscode.EventEmitter<void>();
  readonly onDidStart = this.started.event;
  /** Each start waits for the stop before it, so there is never a second server. */
  private current?: Promise<LanguageClient | undefined>;

  /** Starts the server if need be. Undefined if there is none, which the person has been told. */
  client(): Promise<LanguageClient | undefined> {
    return (this.current ??= this.start());
  }

  async restart(): Promise<void> {
    await (this.current = this.stop().then(() => this.start()));
  }

  async restartIfStarted(): Promise<void> {
    if (this.current) {
      await this.restart();
    }
  }

  async stop(): Promise<void> {
    const client = await this.current;
    // A server that does not answer is killed by the client all the same.
    await client?.dispose().catch((error: unknown) => this.output.appendLine(String(error)));
  }

  async settingsChanged(): Promise<void> {
    const client = await this.current;
    await client?.sendNotification(DidChangeConfigurationNotification.type, { settings: settings() });
  }

  private async start(): Promise<LanguageClient | undefined> {
    const command = findBinary();
    if (command === undefined) {
      void explainMissingBinary();
      return undefined;
    }
    const client = new LanguageClient(
      "potok",
      "Potok",
      { command, args: ["lsp"] },
      {
        documentSelector: SELECTOR,
        outputChannel: this.output,
        initializationOptions: { clientCommands: true, trusted: vscode.workspace.isTrusted, ...settings() },
      },
    );
    client.onDidChangeState(({ newState }) => newState === State.Running && this.started.fire());
    // The client itself shows why a start failed.
    return client.start().then(
      () => client,
      () => undefined,
    );
  }
}

function settings(): { potok: unknown } {
  return { potok: vscode.workspace.getConfiguration().get("potok") };
}
