// Which documents are ours.

import * as vscode from "vscode";

const LANGUAGES = ["sisal", "norma", "pifagor"];
const SCHEMES = ["file", "untitled"];

export const SELECTOR = LANGUAGES.flatMap((language) => SCHEMES.map((scheme) => ({ language, scheme })));

export function isProgram(document: vscode.TextDocument): boolean {
  return LANGUAGES.includes(document.languageId) && SCHEMES.includes(document.uri.scheme);
}

/** The editor that a command means: the active one, or with the focus in a panel, one in sight. */
export function programEditor(): vscode.TextEditor | undefined {
  const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
  return editors.find((editor) => editor !== undefined && isProgram(editor.document));
}

/** With a `%` comment or with `define`, which `#` lines, types and `global` lines may precede. */
function opensAsClassic(document: vscode.TextDocument): boolean {
  const text = document.getText(new vscode.Range(0, 0, 500, 0)).replace(/^\s*#.*/gm, "");
  const head = /^\s*(type|global)\s/i.test(text) ? (text.split(/^\s*function\s|\/\*/im)[0] ?? "") : "";
  return /^\s*(%|define\s)/i.test(text) || /^\s*define\s[^:\n]*$/im.test(head);
}

/** The dialects share one language id, so its comment marks follow the active editor. */
export function followCommentMarks(): vscode.Disposable {
  let classicMarks: vscode.Disposable | undefined;
  const follow = () => {
    const document = vscode.window.activeTextEditor?.document;
    if (document?.languageId !== "sisal") {
      return;
    }
    const dialect = vscode.workspace.getConfiguration("potok").get<string>("dialect", "auto");
    if (dialect === "auto" ? opensAsClassic(document) : dialect === "sisal-1.2") {
      classicMarks ??= vscode.languages.setLanguageConfiguration("sisal", { comments: { lineComment: "%" } });
    } else {
      classicMarks?.dispose();
      classicMarks = undefined;
    }
  };
  follow();
  return vscode.Disposable.from(
    vscode.window.onDidChangeActiveTextEditor(follow),
    vscode.workspace.onDidOpenTextDocument(follow),
    vscode.workspace.onDidChangeTextDocument(follow),
    vscode.workspace.onDidChangeConfiguration(follow),
    { dispose: () => void classicMarks?.dispose() },
  );
}

/** Assembly has the extension `.s` too, so such a file is Sisal only if its first word says so. */
export function claimIfSisal(document: vscode.TextDocument): void {
  if (!/\.s$/i.test(document.fileName) || document.languageId === "sisal") {
    return;
  }
  const code = document.getText(new vscode.Range(0, 0, 500, 0)).replace(/(\/\/|#).*|\/\*[^]*?\*\/|\/\?[^]*?\?\//g, "");
  if (opensAsClassic(document) || /^\s*(module|interface|import|type|contract|forward|function|operation)\s/.test(code)) {
    void vscode.languages.setTextDocumentLanguage(document, "sisal");
  }
}
