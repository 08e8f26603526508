// The grammars, under the tokeniser that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { OnigScanner, OnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, Registry, parseRawGrammar } from "vscode-textmate";

const registry = new Registry({
  onigLib: loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm")).then(() => ({
    createOnigScanner: (patterns: string[]) => new OnigScanner(patterns),
    createOnigString: (text: string) => new OnigString(text),
  })),
  loadGrammar: (scope) => {
    const file = `syntaxes/${scope.replace("source.", "")}.json`;
    return Promise.resolve(parseRawGrammar(readFileSync(file, "utf8"), file));
  },
});

/** Each of `expected` is a token of `line`, with a scope that begins so. Nothing stays open after the line. */
async function assertScopes(language: string, line: string, expected: Record<string, string>): Promise<void> {
  const grammar = await registry.loadGrammar(`source.${language}`);
  assert.ok(grammar);
  const { tokens, ruleStack } = grammar.tokenizeLine(line, INITIAL);
  const scopes = new Map(tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes.at(-1)]));
  for (const [text, scope] of Object.entries(expected)) {
    assert.equal(scopes.get(text)?.slice(0, scope.length), scope, `${text} in ${line}`);
  }
  assert.equal(ruleStack.depth, 1, line);
}

test("Sisal", async () => {
  await assertScopes("sisal", "function f(x: real returns real) for i in 1..16#FF returns sum of .5e3 end for", {
    f: "entity.name.function",
    real: "support.type",
    for: "keyword.control",
    1: "constant.numeric",
    "..": "keyword.operator",
    "16#FF": "constant.numeric",
    ".5e3": "constant.numeric",
    sum: "support.function",
  });
  await assertScopes("sisal", String.raw`'"', "a\n // b", @"c\d" /*$ assert = true */ // "e`, {
    "\\n": "constant.character.escape",
    " // b": "string",
    "c\\d": "string",
    "/*$ assert": "keyword.other.pragma",
    true: "constant.language",
    '// "e': "comment",
  });
  await assertScopes("sisal", '//> f(2) + "open', { "//>": "comment", f: "entity.name.function", open: "string" });
});

test("Sisal 1.2, to the end of the file", async () => {
  const grammar = await registry.loadGrammar("source.sisal");
  assert.ok(grammar);
  const line = "TagCase 1.5d0 % it's";
  const { tokens } = grammar.tokenizeLine(line, grammar.tokenizeLine("DEFINE Main", INITIAL).ruleStack);
  assert.deepEqual(
    tokens.map((token) => token.scopes.at(-1)).filter((scope) => scope !== "meta.classic.sisal"),
    ["keyword.control.sisal", "constant.numeric.sisal", "comment.line.percentage.sisal"],
  );
});

test("NORMA", async () => {
  await assertScopes("norma", "FOR Oi ASSUME u = SUM((Oj) 1.5D-3). OUTPUT u('it''s', F8.3). ! END", {
    ASSUME: "keyword.control",
    SUM: "support.function",
    "1.5D-3": "constant.numeric",
    "''": "constant.character.escape",
    "F8.3": "constant.other",
    "! END": "comment",
  });
});

test("Pifagor", async () => {
  await assertScopes("pifagor", "list.type << funcdef x { (x:-4, '\\''):int else ZERODIVIDE >> return } // c", {
    "list.type": "entity.name.function",
    "-4": "constant.numeric",
    int: "support.type",
    ZERODIVIDE: "constant.language",
    ">>": "keyword.operator",
    return: "keyword.control",
    "// c": "comment",
  });
});
