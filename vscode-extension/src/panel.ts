// The side panel with the diagram of the function under the cursor.

import * as vscode from "vscode";
import type { Range } from "vscode-languageclient/node";

import { isProgram, programEditor } from "./documents";
import { type Diagram, requestDiagram } from "./protocol";
import type { Server } from "./server";
import type { FromPage, ToPage } from "./webview/messages";

/** The picture waits for a pause in typing. */
const DELAY_MS = 120;

interface Shown {
  document: vscode.TextDocument;
  version: number;
  diagram: Diagram;
}

function asRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

export class DiagramPanel {
  private static open?: DiagramPanel;

  private editor = programEditor();
  private shown?: Shown;
  private timer?: NodeJS.Timeout;
  /** Only the answer to the latest request is shown. */
  private requests = 0;

  static show(server: Server, extension: vscode.Uri): void {
    DiagramPanel.open?.panel.reveal(undefined, true);
    DiagramPanel.open ??= new DiagramPanel(server, createPanel(extension));
  }

  private constructor(
    private readonly server: Server,
    private readonly panel: vscode.WebviewPanel,
  ) {
    const listeners = [
      panel.webview.onDidReceiveMessage((message: FromPage) =>
        message.kind === "ready" ? this.redrawSoon() : this.reveal(message.id),
      ),
      vscode.window.onDidChangeActiveTextEditor((editor) => this.follow(editor)),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => this.follow(textEditor)),
      vscode.workspace.onDidChangeTextDocument(({ document }) => isProgram(document) && this.redrawSoon()),
      vscode.workspace.onDidCloseTextDocument((document) => document === this.editor?.document && this.redrawSoon()),
      vscode.window.onDidChangeActiveColorTheme(() => this.redrawSoon()),
      server.onDidStart(() => this.redrawSoon()),
    ];
    panel.onDidDispose(() => {
      listeners.forEach((listener) => void listener.dispose());
      clearTimeout(this.timer);
      this.requests += 1;
      DiagramPanel.open = undefined;
    });
  }

  private post(message: ToPage): void {
    void this.panel.webview.postMessage(message);
  }

  private follow(editor: vscode.TextEditor | undefined): void {
    if (!editor || !isProgram(editor.document)) {
      return;
    }
    this.editor = editor;
    const { shown } = this;
    const isCurrent = shown?.document === editor.document && shown.version === editor.document.version;
    if (isCurrent && asRange(shown.diagram.range).contains(editor.selection.active)) {
      this.highlight(shown.diagram, editor.selection);
    } else {
      this.redrawSoon();
    }
  }

  /** Marks the smallest node around the selection. */
  private highlight(diagram: Diagram, selection: vscode.Selection): void {
    const around = diagram.nodes.filter((node) => asRange(node.range).contains(selection));
    const smallest = around.find((node) => around.every((other) => asRange(other.range).contains(asRange(node.range))));
    this.post({ kind: "highlight", id: (smallest ?? around.at(-1))?.id });
  }

  private redrawSoon(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.redraw(), DELAY_MS);
  }

  private async redraw(): Promise<void> {
    const request = ++this.requests;
    const drawn = await this.draw().catch((error: unknown) => `The diagram could not be drawn. ${String(error)}`);
    if (request !== this.requests) {
      return;
    }
    this.shown = typeof drawn === "string" ? undefined : drawn;
    this.panel.title = this.shown ? `Diagram: ${this.shown.diagram.name}` : "Diagram";
    if (typeof drawn === "string") {
      return this.post({ kind: "notice", text: drawn });
    }
    const { document, diagram } = drawn;
    this.post({ kind: "picture", key: `${document.uri.toString()} ${diagram.name}`, svg: diagram.svg });
    if (this.editor?.document === document) {
      this.highlight(diagram, this.editor.selection);
    }
  }

  /** A picture, or why there is none. */
  private async draw(): Promise<Shown | string> {
    if (!this.panel.visible) {
      return "";
    }
    const [editor, client] = [this.editor, await this.server.client()];
    if (!client) {
      return "The language server is not running.";
    }
    if (!editor || editor.document.isClosed) {
      return "Open a Sisal, NORMA or Pifagor file to see its diagrams.";
    }
    const { document } = editor;
    const { version } = document;
    const diagram = await requestDiagram(client, document, editor.selection.active);
    return diagram ? { document, version, diagram } : "This file has nothing to draw yet.";
  }

  private async reveal(id: string): Promise<void> {
    const node = this.shown?.diagram.nodes.find((it) => it.id === id);
    if (this.shown && node) {
      const viewColumn = this.editor?.viewColumn ?? vscode.ViewColumn.One;
      await vscode.window.showTextDocument(this.shown.document, { viewColumn, selection: asRange(node.range) });
    }
  }
}

function createPanel(extension: vscode.Uri): vscode.WebviewPanel {
  const folder = vscode.Uri.joinPath(extension, "dist");
  const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
  const options = { enableScripts: true, localResourceRoots: [folder] };
  const panel = vscode.window.createWebviewPanel("potok.diagram", "Diagram", place, options);
  const { webview } = panel;
  const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  webview.html = `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; script-src ${webview.cspSource}; style-src ${webview.cspSource}">
<link rel="stylesheet" href="${address("diagram.css")}">
</head>
<body>
<main id="view"></main>
<nav>
<button id="out" title="Zoom out" aria-label="Zoom out">&minus;</button>
<button id="fit" title="Fit the panel">Fit</button>
<button id="in" title="Zoom in" aria-label="Zoom in">+</button>
</nav>
<script src="${address("diagram.js")}"></script>
</body>
</html>`;
  return panel;
}
