// One sitting in VS Code: each step goes on from where the last one ended.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { after, before, test } from "node:test";

import { Workbench } from "./workbench";

const code = new Workbench();
const press = (keys: string) => code.page.keyboard.press(keys);
const type = (text: string) => code.page.keyboard.type(text);
let failed: string | undefined;

function step(name: string, body: () => Promise<void>): void {
  test(name, async () => {
    assert.equal(failed, undefined, "an earlier step failed");
    try {
      await body();
    } catch (error) {
      failed = name;
      throw error;
    } finally {
      await code.photograph(name);
    }
  });
}

before(() => code.start({ "potok.path": "no-such-potok" }));
after(() => code.stop());

step("a missing program is explained", async () => {
  await code.open("main.sis");
  await code.notice("cargo install").waitFor();
  await code.command("Notifications: Clear All Notifications");
  code.configure({});
});

step("an untrusted workspace is analysed, but nothing in it runs", async () => {
  await code.status("Restricted Mode").waitFor();
  await code.editor.locator(".codelens-decoration", { hasText: "Graph" }).first().waitFor();
  await code.line("side: real").waitFor();
  assert.equal(await code.editor.locator(".codelens-decoration", { hasText: "Run" }).count(), 0);
  assert.equal(await code.line("= 42").count(), 0);
});

step("trust brings the live value, which follows the text", async () => {
  await code.command("Manage Workspace Trust");
  await code.page
    .getByRole("button", { name: /^Trust/ })
    .first()
    .click();
  await code.status("Restricted Mode").waitFor({ state: "detached" });
  await code.open("main.sis");
  await code.line("= 42").waitFor();
  await code.goTo(6, 3);
  await press("Delete");
  await type("3");
  await code.line("= 63").waitFor();
});

step("a diagnostic appears and clears", async () => {
  await code.goTo(18, 9);
  await type("l");
  await code.errors.waitFor();
  await code.until(code.page.locator(".monaco-hover", { hasText: "did you mean `area`" }), () =>
    code.command("Show or Focus Hover"),
  );
  await code.photograph("diagnostic");
  await press("Escape");
  await press("Backspace");
  await code.errors.waitFor({ state: "detached" });
});

step("hover shows the overload that was chosen", async () => {
  await code.goTo(16, 28);
  const hover = code.page.locator(".monaco-hover", { hasText: "Twice a real number." });
  await code.until(hover, () => code.command("Show or Focus Hover"));
  assert.match(await hover.innerText(), /twice\(x:\sreal\sreturns\sreal\)/);
});

step("completion offers a local name", async () => {
  await code.goTo(18, 15);
  await type(" + si");
  const offer = code.page.locator(".suggest-widget .monaco-list-row.focused", { hasText: "side" });
  await code.until(offer, () => press("Control+Space"));
  await code.photograph("completion");
  await press("Tab");
  await code.line("area(side) + side").waitFor();
});

step("rename reaches another file", async () => {
  await code.goTo(18, 6);
  await press("F2");
  await code.page.locator(".rename-box input").fill("surface");
  await press("Enter");
  await code.line("surface(side)").waitFor();
  await code.open("shapes.sis");
  await code.editor.locator(".view-line", { hasText: "function surface(" }).nth(1).waitFor();
});

step("the selection is evaluated, and a lens runs its function", async () => {
  await code.open("main.sis");
  await code.goTo(22, 5);
  await press("Shift+End");
  await press("Shift+Enter");
  await code.notice("twice(21) = 63").waitFor();
  await code.editor.locator(".codelens-decoration a", { hasText: "Run" }).first().click();
  await code.page
    .locator(".quick-input-widget", { hasText: "The arguments of twice" })
    .locator("input[type=text]")
    .fill("5");
  await press("Enter");
  await code.notice("twice(5) = 15").waitFor();
});

step("the diagram follows the cursor and the text, and a click goes to the source", async () => {
  await code.command("Notifications: Clear All Notifications");
  await code.goTo(11, 8);
  await code.command("Potok: Show Diagram");
  await code.diagram.locator("svg", { hasText: "x: real" }).waitFor();
  await type(" - sqrt(x)");
  await code.diagram.locator("[data-node]", { hasText: "sqrt" }).first().waitFor();
  await code.goTo(18, 1);
  await code.diagram.locator("[data-node] text", { hasText: "twice" }).click();
  await code.status("Ln 16, Col 35 (10 selected)").waitFor();
  await code.diagram.locator(".current", { hasText: "twice" }).waitFor();
});

step("markup in a program stays text in the diagram and in a notice", async () => {
  const markup = "</text><b>&lt;[a](command:a)";
  const program = `function main(returns string)\n  // ${markup}\n  "${markup}"\nend function\n`;
  fs.writeFileSync(path.join(code.folder, "markup.sis"), program);
  await code.open("markup.sis");
  await code.diagram.locator("svg text", { hasText: "</text><b>&lt;" }).first().waitFor();
  assert.equal(await code.diagram.locator("b").count(), 0);
  await code.goTo(3, 3);
  await press("Shift+End");
  await press("Shift+Enter");
  await code.notice("(command:a)").waitFor();
  assert.equal(await code.notice("(command:a)").locator("a[href^=command]").count(), 0);
  await code.command("Notifications: Clear All Notifications");
  await code.open("main.sis");
});

step("a file runs in a terminal", async () => {
  await code.command("Potok: Run File");
  await code.page.locator(".xterm-rows", { hasText: /\d\.\d+/ }).waitFor();
  assert.match(fs.readFileSync(path.join(code.folder, "main.sis"), "utf8"), /surface\(side\) \+ side/);
});

step("a comment is written in the file's dialect", async () => {
  fs.writeFileSync(path.join(code.folder, "classic.sis"), "define one\nfunction one(returns integer) 1 end function\n");
  for (const [file, commented] of [
    ["classic.sis", /^%\sfunction\sone/],
    ["main.sis", /^\s*\/\/\s.*surface\(side\)/],
  ] as const) {
    await code.open(file);
    await code.goTo(file === "main.sis" ? 18 : 2, 1);
    await press("Control+/");
    await code.line(commented).waitFor();
    await press("Control+/");
    await code.line(commented).waitFor({ state: "detached" });
  }
});

step("a .s file is Sisal only if it looks so", async () => {
  await code.open("old.s");
  await code.errors.waitFor();
  await code.open("start.s");
  await code.status("Plain Text").waitFor();
});
