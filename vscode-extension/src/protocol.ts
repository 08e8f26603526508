// What the server adds to the Language Server Protocol.

import * as vscode from "vscode";
import type { LanguageClient, Range } from "vscode-languageclient/node";

export interface Diagram {
  name: string;
  range: Range;
  svg: string;
  /** The text of each group of the picture, by its `data-node`. */
  nodes: { id: string; range: Range }[];
}

/** Of the function at `position`; null if the file has none. */
export function requestDiagram(
  client: LanguageClient,
  document: vscode.TextDocument,
  position: vscode.Position,
): Promise<Diagram | null> {
  const { Light, HighContrastLight } = vscode.ColorThemeKind;
  const theme = [Light, HighContrastLight].includes(vscode.window.activeColorTheme.kind) ? "light" : "dark";
  const place = client.code2ProtocolConverter.asTextDocumentPositionParams(document, position);
  return client.sendRequest("potok/diagram", { ...place, theme });
}
