// Activates the extension among stand-ins for VS Code and its client library, and writes what it asked of them as JSON.
// It reads a JSON list of [path, language] for the files that are open.
"use strict";

const fs = require("node:fs");

/** @type {{languages: Record<string, string>, server?: object, selector?: object}} */
const asked = { languages: {} };

/** @typedef {{languageId: string, uri: {scheme: string, fsPath: string}}} Document */

/** @type {[string, string][]} */
const files = JSON.parse(fs.readFileSync(0, "utf8"));

const vscode = {
  workspace: {
    textDocuments: files.map(([fsPath, languageId]) => ({ languageId, uri: { scheme: "file", fsPath } })),
    onDidOpenTextDocument() {},
    getConfiguration: () => new Map([["path", "/opt/scl"]]),
  },
  languages: {
    /** @type {(document: Document, language: string) => void} */
    setTextDocumentLanguage(document, language) {
      asked.languages[document.uri.fsPath] = language;
    },
  },
};

class LanguageClient {
  /** @param {[string, string, object, {documentSelector: object}]} given */
  constructor(...given) {
    asked.server = given[2];
    asked.selector = given[3].documentSelector;
  }

  start() {
    console.log(JSON.stringify(asked));
  }
}

/** @type {Record<string, object>} */
const standIns = { vscode, "vscode-languageclient/node": { LanguageClient } };
const source = fs.readFileSync(require.resolve("../extension.js"), "utf8");
const extension = { exports: { activate: (/** @type {object} */ context) => context } };
new Function("require", "module", source)((/** @type {string} */ name) => standIns[name] ?? require(name), extension);
extension.exports.activate({ subscriptions: [] });
