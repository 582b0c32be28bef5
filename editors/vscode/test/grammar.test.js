// Colours models with the library that VS Code itself uses.

const assert = require("node:assert");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const read = (name) => fs.readFileSync(path.join(__dirname, name), "utf8");
const engine = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const grammar = new textmate.Registry({
  onigLib: oniguruma.loadWASM(engine.buffer).then(() => oniguruma),
  loadGrammar: async () => JSON.parse(read("../syntaxes/des.tmLanguage.json")),
}).loadGrammar("source.des");

/** The pieces of the text whose innermost scope matches, joined by spaces. */
async function pieces(text, wanted) {
  const found = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = (await grammar).tokenizeLine(line, state);
    state = ruleStack;
    const chosen = tokens.filter((token) => wanted.test(token.scopes.at(-1)));
    found.push(...chosen.map((token) => line.slice(token.startIndex, token.endIndex).trim()));
  }
  assert.strictEqual(state.depth, 1, `a rule is left open in ${text}`);
  return found.join(" ");
}

const keywords = (text) => pieces(text, /^(storage|keyword\.(control|other))/);

test("a word is a keyword only where no name could stand", async () => {
  for (const [text, expected] of [
    ["Idle -> Busy on start when not Door.Open do n = n + 1;", "on when not do"],
    ["controllable on, off, input;", "controllable"],
    ["Off -> On on on;", "on"],
    ["initial -> marked on events;", "on"],
    ["coordinate C { plants plants; specs specs; }", "coordinate plants specs"],
    ["spec S { require Pump.on needs a and b; marked when n == 0; }", "spec require needs and marked when"],
    ["scenario S { take take; refuse a; expect b; }", "scenario take refuse expect"],
    ["require reachable Cart.Dock;", "require reachable"],
    ["on Belt.on, Belt.off;", "on"],
    ["let online = [f(i) for i in 1..N if i != 2];", "let for in if"],
    ["if a { } else { print x; }", "if else print"],
    ['import determinized "n.gen" as G;', "import determinized as"],
    ['output lamp at "%QX0.0" set Lamp.set\n  reset Lamp.reset safe false;', "output at set reset safe"],
    ["A -> B on reset; // generator X on y", "on"],
  ]) {
    assert.strictEqual(await keywords(text), expected, text);
  }
});

test("names, strings, numbers and comments", async () => {
  assert.strictEqual(await pieces("generator Tür(n) {} spec `a b` {}", /^entity/), "Tür `a b`");
  assert.strictEqual(await pieces('print "a \\" // b" + x;', /^string/), '"a \\" // b"');
  assert.strictEqual(await pieces("e2[1..30]", /^constant/), "1 30");
  assert.strictEqual(await pieces("/// Says\nx /* a\nb */ y", /^comment/), "/// Says /* a b */");
});

test("the grammar has every keyword of the language", () => {
  const table = read("../../../src/syntax/tokens.rs").split("pub const KEYWORDS")[1].split("];")[0];
  const words = [...table.matchAll(/"(\w+)"/g)].map((match) => match[1]);
  assert.ok(words.length > 50);
  for (const word of words) {
    assert.match(read("../syntaxes/des.tmLanguage.json"), new RegExp(`[(|]${word}[)|]`));
  }
});

test("in the examples, each edge and each definition has its keyword", async () => {
  const names = fs.readdirSync(path.join(__dirname, "../../../examples")).filter((name) => name.endsWith(".des"));
  assert.ok(names.length > 5);
  for (const name of names) {
    const text = read(`../../../examples/${name}`);
    const coloured = (await keywords(text)).split(" ");
    const code = text.replace(/\/\/.*/g, "");
    const count = (word) => coloured.filter((it) => it === word).length;
    assert.strictEqual(count("on"), (code.match(/->|^\s*on /gm) ?? []).length, name);
    assert.strictEqual(count("generator"), (code.match(/^\s*generator /gm) ?? []).length, name);
  }
});
