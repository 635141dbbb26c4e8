// Highlights texts as VS Code does, with its engine and its grammars for HTML, XML, CSS and JavaScript.
// It reads a JSON list of [language, text], and writes for each a list of [piece of text, its scopes].
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

/** @param {string | number} file */
const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));

const extension = path.dirname(__dirname);

/** @type {{language: string, scopeName: string, path: string}[]} */
const ours = readJson(path.join(extension, "package.json")).contributes.grammars;

/** @param {string} scopeName */
async function loadGrammar(scopeName) {
  const own = ours.find((grammar) => grammar.scopeName === scopeName);
  if (own) return readJson(path.join(extension, own.path));
  const name = { "text.html.basic": "html", "text.xml": "xml", "source.css": "css", "source.js": "javascript" }[scopeName];
  return name ? readJson(path.join(extension, `node_modules/tm-grammars/grammars/${name}.json`)) : null;
}

/**
 * @param {textmate.IGrammar} grammar
 * @param {string} text
 */
function highlight(grammar, text) {
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes]);
  });
}

async function main() {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({ onigLib: Promise.resolve(oniguruma), loadGrammar });
  const results = [];
  for (const [language, text] of readJson(0)) {
    const grammar = await registry.loadGrammar(ours.find((one) => one.language === language)?.scopeName ?? "");
    if (!grammar) throw new Error(`no grammar for ${language}`);
    results.push(highlight(grammar, text));
  }
  console.log(JSON.stringify(results));
}

main();
