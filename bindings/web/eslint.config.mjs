import js from "@eslint/js";
import ts from "typescript-eslint";

export default ts.config(js.configs.recommended, ts.configs.strict, {
  // The tests run code both in node and in a page, and tsc checks the source's names.
  rules: { "no-undef": "off", "max-len": ["error", { code: 120 }] },
});
