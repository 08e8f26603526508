// Real VS Code in a browser, with the packaged extension installed, and the gestures that the tests make in it.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { type Browser, type FrameLocator, type Locator, type Page, chromium } from "playwright-core";

const PATIENCE_MS = 60_000;

/** Nothing else may pop up, move or reach the network. */
const SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "workbench.editor.enablePreview": false,
  "workbench.reduceMotion": "on",
  "workbench.colorTheme": "Default Dark Modern",
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": false,
  "editor.stickyScroll.enabled": false,
  "editor.scrollBeyondLastLine": false,
  "editor.cursorBlinking": "solid",
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "files.autoSave": "off",
  "git.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
  "terminal.integrated.gpuAcceleration": "off",
};

function onPath(program: string): string {
  const found = (process.env.PATH ?? "").split(path.delimiter).map((folder) => path.join(folder, program));
  return found.find((file) => fs.existsSync(file)) ?? program;
}

function addressOf(server: ChildProcess): Promise<string> {
  return new Promise((resolve, reject) => {
    let log = "";
    const read = (chunk: Buffer) => {
      log += chunk.toString();
      const address = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(log)?.[1];
      if (address) {
        resolve(address);
      }
    };
    server.stdout?.on("data", read);
    server.stderr?.on("data", read);
    server.on("exit", () => reject(new Error(`code-server ended:\n${log}`)));
  });
}

export class Workbench {
  private readonly scratch = fs.mkdtempSync(path.join(tmpdir(), "potok-vscode-"));
  /** Its name tests the escaping of URIs. */
  readonly folder = path.join(this.scratch, "мои программы");
  private server?: ChildProcess;
  private browser?: Browser;
  page!: Page;

  async start(settings: object): Promise<void> {
    fs.cpSync("../tests/editors/workspace", this.folder, { recursive: true });
    this.configure(SETTINGS, "User");
    this.configure(settings);
    const place = (name: string) => path.join(this.scratch, name);
    const entry = path.join(process.env.CODE_SERVER ?? "", "out/node/entry.js");
    const common = [entry, "--config", place("config.yaml"), "--user-data-dir", place("data")];
    const homes = { XDG_DATA_HOME: place("share"), XDG_CACHE_HOME: place("cache") };
    // With VSCODE_CLI it keeps our PATH, and does not ask a login shell for one.
    const env = { ...process.env, ...homes, EXTENSIONS_GALLERY: "{}", VSCODE_CLI: "1" };
    execFileSync(process.execPath, [...common, "--install-extension", path.resolve("potok.vsix")], { env });
    const flags = ["--auth", "none", "--bind-addr", "127.0.0.1:0", "--disable-telemetry", "--disable-update-check"];
    this.server = spawn(process.execPath, [...common, ...flags], { env, detached: true });
    const address = await addressOf(this.server);

    const args = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
    this.browser = await chromium.launch({ executablePath: onPath("chromium"), args });
    this.page = await this.browser.newPage({ viewport: { width: 1400, height: 860 } });
    this.page.setDefaultTimeout(PATIENCE_MS);
    await this.page.goto(`${address}/?folder=${encodeURIComponent(this.folder)}`);
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.server?.pid !== undefined && this.server.exitCode === null) {
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    fs.rmSync(this.scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Replaces the settings of the machine on which the extension runs, or those of the user. */
  configure(settings: object, owner: "Machine" | "User" = "Machine"): void {
    const folder = path.join(this.scratch, "data", owner);
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(folder, "settings.json"), JSON.stringify(settings));
  }

  /** Into the folder that SCREENSHOTS names, if it names one. */
  async photograph(name: string): Promise<void> {
    if (process.env.SCREENSHOTS) {
      await this.page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name.replace(/\W+/g, "-")}.png`) });
    }
  }

  get editor(): Locator {
    return this.page.locator(".editor-group-container .monaco-editor[data-uri]").first();
  }

  get errors(): Locator {
    return this.editor.locator(".squiggly-error");
  }

  get diagram(): FrameLocator {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  line(text: string | RegExp): Locator {
    return this.editor.locator(".view-line", { hasText: text }).first();
  }

  notice(text: string): Locator {
    return this.page.locator(".notification-list-item", { hasText: text }).first();
  }

  async open(name: string): Promise<void> {
    await this.page.getByRole("treeitem", { name, exact: true }).click();
    await this.page.locator(`.monaco-editor[data-uri$="/${name}"]`).click({ position: { x: 300, y: 5 } });
  }

  /** Types `text` in the quick input, and takes the row that has `row`. */
  private async pick(text: string, row: string): Promise<void> {
    const wanted = this.page.locator(".quick-input-list .monaco-list-row", { hasText: row }).first();
    await this.until(wanted, async () => {
      await this.page.keyboard.press("F1");
      await this.page.locator(".quick-input-box input").fill(text);
    });
    await wanted.click();
  }

  async command(title: string): Promise<void> {
    await this.pick(`>${title}`, title);
  }

  /** Both count from 1. */
  async goTo(line: number, column: number): Promise<void> {
    await this.pick(`:${line}:${column}`, `Go to line ${line}`);
    await this.status(`Ln ${line}, Col`).waitFor();
  }

  status(text: string): Locator {
    return this.page.locator(".statusbar-item", { hasText: text }).first();
  }

  /** Makes a gesture until its effect shows: one that comes while VS Code or the server is starting has none. */
  async until(effect: Locator, gesture: () => Promise<void>): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    for (;;) {
      await gesture();
      try {
        return await effect.waitFor({ timeout: 5000 });
      } catch (error) {
        if (Date.now() > deadline) {
          throw error;
        }
        await this.page.keyboard.press("Escape");
      }
    }
  }
}
