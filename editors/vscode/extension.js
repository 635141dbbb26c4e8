// Starts `scl lsp`, and gives the templates of a site their language.
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const LANGUAGES = ["scl", "scl-html", "scl-xml", "scl-text", "scl-companion"];

/** The language that VS Code picks for a file, and the one that the file has if it is a template. */
const TEMPLATE_LANGUAGES = new Map([
  ["html", "scl-html"],
  ["xml", "scl-xml"],
  ["plaintext", "scl-text"],
]);

/** @type {LanguageClient | undefined} */
let client;

/**
 * Other projects have a templates/ folder too, so only one beside an scl.toml counts.
 * @param {string} file
 * @returns {boolean}
 */
function isTemplate(file) {
  const folder = path.dirname(file);
  if (folder === file) return false;
  return (path.basename(file) === "templates" && fs.existsSync(path.join(folder, "scl.toml"))) || isTemplate(folder);
}

/**
 * The files whose language has been set. Any change of language opens a file anew, and the user's own must stand.
 * @type {WeakSet<vscode.TextDocument>}
 */
const claimed = new WeakSet();

/** @param {vscode.TextDocument} document */
function claimTemplate(document) {
  const language = TEMPLATE_LANGUAGES.get(document.languageId);
  if (!language || claimed.has(document) || document.uri.scheme !== "file" || !isTemplate(document.uri.fsPath)) return;
  claimed.add(document);
  vscode.languages.setTextDocumentLanguage(document, language);
}

/** @param {vscode.ExtensionContext} context */
async function activate(context) {
  vscode.workspace.textDocuments.forEach(claimTemplate);
  context.subscriptions.push(vscode.workspace.onDidOpenTextDocument(claimTemplate));

  const command = vscode.workspace.getConfiguration("scl").get("path", "scl");
  const documentSelector = ["file", "untitled"].flatMap((scheme) => LANGUAGES.map((language) => ({ scheme, language })));
  client = new LanguageClient("scl", "SCL", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage(`Cannot run '${command} lsp'. Set scl.path to the scl program, and reload the window.`);
  }
}

function deactivate() {
  return client?.stop();
}

module.exports = { activate, deactivate };
