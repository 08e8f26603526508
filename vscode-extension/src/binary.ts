// Finds the `potok` binary, and says how to get one.

import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

const INSTALL = "cargo install --locked --path .";

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

function configuredPath(): string {
  return vscode.workspace.getConfiguration("potok").get("path", "").trim();
}

function candidates(): string[] {
  const workspace = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir();
  const name = (configuredPath() || "potok")
    .replace(/^~(?=[/\\])/, homedir)
    .replaceAll("${workspaceFolder}", () => workspace);
  if (name !== path.basename(name)) {
    const isFromWorkspace = !path.isAbsolute(name) || configuredPath().includes("${workspaceFolder}");
    return isFromWorkspace && !vscode.workspace.isTrusted ? [] : [path.resolve(workspace, name)];
  }
  // An editor that was started from the desktop often lacks the shell's PATH.
  const cargo = path.join(process.env.CARGO_HOME ?? path.join(homedir(), ".cargo"), "bin");
  const folders = [...(process.env.PATH ?? "").split(path.delimiter), cargo];
  return folders.filter((folder) => path.isAbsolute(folder)).map((folder) => path.join(folder, name));
}

export function findBinary(): string | undefined {
  return candidates()
    .flatMap((file) => (process.platform === "win32" ? [`${file}.exe`, file] : [file]))
    .find(isProgram);
}

export async function explainMissingBinary(): Promise<void> {
  const cause = configuredPath()
    ? "The setting potok.path does not name a program that may be run."
    : "The potok program was not found.";
  const advice = `To install it, run "${INSTALL}" in Potok's source folder.`;
  const [copy, settings, retry] = ["Copy Command", "Set Path", "Try Again"];
  const choice = await vscode.window.showErrorMessage(`${cause} ${advice}`, copy, settings, retry);
  if (choice === copy) {
    await vscode.env.clipboard.writeText(INSTALL);
  } else if (choice === settings) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "potok.path");
  } else if (choice === retry) {
    await vscode.commands.executeCommand("potok.restart");
  }
}
