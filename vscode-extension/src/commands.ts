// The commands that run code or open the graph editor.

import * as path from "node:path";
import * as vscode from "vscode";
import { ExecuteCommandRequest } from "vscode-languageclient/node";

import { explainMissingBinary, findBinary } from "./binary";
import { isProgram, programEditor } from "./documents";
import { requestDiagram } from "./protocol";
import type { Server } from "./server";

interface Outcome {
  ok: boolean;
  text: string;
}

/** A longer result is shown in the output panel, where it can be read and copied. */
const MAX_NOTICE = 200;
/** A run that ends sooner shows no progress. */
const QUICK_RUN_MS = 1000;

export class Commands {
  private readonly results = vscode.window.createOutputChannel("Potok Results");
  /** What was last typed in each prompt. */
  private readonly answers = new Map<string, string>();

  constructor(private readonly server: Server) {}

  register(): vscode.Disposable[] {
    const trusted = <A extends unknown[]>(name: string, run: (...args: A) => Promise<void>) =>
      vscode.commands.registerCommand(name, async (...args: A) => {
        if (!vscode.workspace.isTrusted) {
          throw new Error("Potok runs nothing in a workspace that is not trusted.");
        }
        await run(...args);
      });
    return [
      this.results,
      trusted("potok.run", this.runFunction.bind(this)),
      trusted("potok.runFile", runFile),
      trusted("potok.evaluate", this.evaluateSelection.bind(this)),
      trusted("potok.openGraph", this.openGraph.bind(this)),
    ];
  }

  /** Of a code lens. */
  private async runFunction(uri: string, name: string, parameters: string[]): Promise<void> {
    const prompt = `The arguments of ${name}(${parameters.join(", ")}), as in a call`;
    const given = parameters.length === 0 ? "" : await this.ask(prompt);
    if (given !== undefined) {
      const title = `${name}(${given})`;
      this.results.appendLine(describe(title, await this.execute(title, "potok.server.run", [uri, name, given])));
    }
  }

  private async evaluateSelection(): Promise<void> {
    const { document, selection } = requireEditor();
    const text = selection.isEmpty
      ? await this.ask("An expression, in this file's scope")
      : document.getText(selection);
    const client = await this.server.client();
    if (!text || !client) {
      return;
    }
    const converter = client.code2ProtocolConverter;
    const args = [converter.asUri(document.uri), selection.isEmpty ? text : converter.asRange(selection)];
    const title = text.trim().replace(/\s+/g, " ");
    const outcome = await this.execute(title, "potok.server.evaluate", args);
    const line = describe(title, outcome);
    this.results.appendLine(line);
    if (line.length > MAX_NOTICE) {
      this.results.show(true);
    } else {
      const notice = withoutLinks(line);
      void (outcome?.ok ? vscode.window.showInformationMessage(notice) : vscode.window.showErrorMessage(notice));
    }
  }

  /** A code lens names the function; otherwise it is the one under the cursor. */
  private async openGraph(uri?: string | vscode.Uri, name?: unknown): Promise<void> {
    const client = await this.server.client();
    const document = await saved(typeof uri === "string" ? vscode.Uri.parse(uri) : uri);
    if (!client || !document) {
      return;
    }
    const cursor = vscode.window.visibleTextEditors.find((editor) => editor.document === document)?.selection.active;
    const chosen = typeof name === "string" ? name : cursor && (await requestDiagram(client, document, cursor))?.name;
    const args = [client.code2ProtocolConverter.asUri(document.uri), chosen ?? null];
    await client.sendRequest(ExecuteCommandRequest.type, { command: "potok.server.openGraph", arguments: args });
  }

  private async ask(prompt: string): Promise<string | undefined> {
    const answer = await vscode.window.showInputBox({ prompt: withoutLinks(prompt), value: this.answers.get(prompt) });
    if (answer !== undefined) {
      this.answers.set(prompt, answer);
    }
    return answer;
  }

  /** Undefined if there is no server, or the person stopped the run. */
  private async execute(title: string, command: string, args: unknown[]): Promise<Outcome | undefined> {
    const client = await this.server.client();
    const stopper = new vscode.CancellationTokenSource();
    const running = client?.sendRequest(ExecuteCommandRequest.type, { command, arguments: args }, stopper.token);
    const offerToStop = () => {
      const location = vscode.ProgressLocation.Notification;
      const options = { location, title: withoutLinks(`Running ${title}`), cancellable: true };
      void vscode.window.withProgress(options, (_, button) => {
        button.onCancellationRequested(() => stopper.cancel());
        return Promise.allSettled([running]);
      });
    };
    const timer = setTimeout(offerToStop, QUICK_RUN_MS);
    try {
      return (await running) as Outcome | undefined;
    } catch (error) {
      if (stopper.token.isCancellationRequested) {
        return undefined;
      }
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}

/** In a notice or a prompt `[text](command:name)` is a link that runs a command. A space of no width breaks it. */
function withoutLinks(text: string): string {
  return text.replaceAll("](", "]\u200b(");
}

function describe(title: string, outcome: Outcome | undefined): string {
  return `${title}${outcome?.ok ? " =" : ":"} ${outcome?.text ?? "stopped"}`;
}

function requireEditor(): vscode.TextEditor {
  const editor = programEditor();
  if (!editor) {
    throw new Error("Open a Sisal, NORMA or Pifagor file first.");
  }
  return editor;
}

/** Another process reads the disk, so the program and what it may import are saved first. */
async function saved(uri?: vscode.Uri): Promise<vscode.TextDocument | undefined> {
  for (const document of vscode.workspace.textDocuments.filter((it) => isProgram(it) && it.isDirty && !it.isUntitled)) {
    await document.save();
  }
  const wanted = uri ?? requireEditor().document.uri;
  const place = wanted.scheme === "untitled" ? await vscode.workspace.save(wanted) : wanted;
  return place && vscode.workspace.openTextDocument(place);
}

/** In a terminal, where the program can read its input. No shell sees the file's name. */
async function runFile(uri?: vscode.Uri): Promise<void> {
  const binary = findBinary();
  if (binary === undefined) {
    return explainMissingBinary();
  }
  const document = await saved(uri);
  if (!document) {
    return;
  }
  const settings = vscode.workspace.getConfiguration("potok");
  const [file, dialect] = [document.uri.fsPath, settings.get("dialect", "auto") as string];
  const home = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? path.dirname(file);
  const folders = settings.get<string[]>("include", []).flatMap((folder) => ["-I", path.resolve(home, folder)]);
  const language = document.languageId !== "sisal" ? document.languageId : dialect;
  const args = ["run", ...folders, ...(language === "auto" ? [] : ["--lang", language]), file];
  const execution = new vscode.ProcessExecution(binary, args, { cwd: path.dirname(file) });
  const name = `run ${path.basename(file)}`;
  const task = new vscode.Task({ type: "potok", file }, vscode.TaskScope.Workspace, name, "potok", execution);
  task.presentationOptions = { clear: true, focus: true, showReuseMessage: false };
  await vscode.tasks.executeTask(task);
}
