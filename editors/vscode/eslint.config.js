"use strict";

const { configs } = require("@eslint/js");

// tsc finds undefined names, and knows Node's own.
module.exports = [configs.recommended, { languageOptions: { sourceType: "commonjs" }, rules: { "no-undef": "off" } }];
