/** An operator's adapter that extends the package's base class, as an ES module and as CommonJS. */
import { readFileSync } from "node:fs";
import { join } from "node:path";

const ledgerClass = (path) => `class Ledger extends Invoice {
  save(lines) {
    const { config, invoice: { details } } = this;
    const { isLocalCopy } = Invoice;
    writeFileSync(${path}, JSON.stringify({ config, details, lines, isLocalCopy }));
  }
}`;

export const LEDGER_ADAPTERS = {
  "ledger.mjs": `
    import { writeFileSync } from "node:fs";
    import { Invoice } from "nephometer/billing";
    export ${ledgerClass('new URL("ledger.json", import.meta.url)')}`,
  "ledger.cjs": `
    const { writeFileSync } = require("node:fs");
    const { Invoice } = require("nephometer/billing");
    exports.Ledger = ${ledgerClass('__dirname + "/ledger.json"')}`,
};

/** Returns what the adapter was given. */
export function readLedger(directory) {
  return JSON.parse(readFileSync(join(directory, "ledger.json"), "utf8"));
}
