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

/** Assembly has the extension `.s` too, so such a file is Sisal only if its first word says so. */
export function claimIfSisal(document: vscode.TextDocument): void {
  if (!/\.s$/i.test(document.fileName) || document.languageId === "sisal") {
    return;
  }
  const code = document.getText(new vscode.Range(0, 0, 500, 0)).replace(/(\/\/|#).*|\/\*[^]*?\*\/|\/\?[^]*?\?\//g, "");
  const isClassic = /^\s*(%|define\s)/i.test(code);
  if (isClassic || /^\s*(module|interface|import|type|contract|forward|function|operation)\s/.test(code)) {
    void vscode.languages.setTextDocumentLanguage(document, "sisal");
  }
}
