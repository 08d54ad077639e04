/** Finds the adapter that the configuration names. */
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, quote } from "../../model/errors.ts";
import type { BillingConfig } from "../files/config.ts";
import { sumOfCosts } from "../rating/exact.ts";
import { BUILT_IN, builtInAdapterOf } from "./built-in.ts";
import {
  type AdapterClass,
  type AdapterConfig,
  Invoice,
  type InvoiceAdapter,
  type InvoiceInfo,
  type Line,
} from "./contract.ts";
import type { BuiltInAdapter } from "./document.ts";

export interface LoadedAdapter {
  isBuiltIn: boolean;
  open(tenant: string, invoice: InvoiceInfo): InvoiceAdapter;
}

export async function loadAdapter(config: BillingConfig): Promise<LoadedAdapter> {
  const builtIn = builtInAdapterOf(config.adapter);
  const Adapter = builtIn
    ? asClass(builtIn, config)
    : await importAdapter(config.adapter.text(), config);
  return {
    isBuiltIn: builtIn !== undefined,
    open: (tenant, invoice) =>
      new Adapter(tenant, structuredClone(config.options.value) as AdapterConfig, invoice),
  };
}

function asClass(builtIn: BuiltInAdapter, { options, file }: BillingConfig): AdapterClass {
  const deliver = builtIn(options, dirname(file));
  return class extends Invoice {
    protected override save(lines: Line[]): Promise<void> {
      return deliver({
        ...this.invoice,
        tenant: this.tenant,
        lines,
        total: sumOfCosts(
          lines.map(({ cost }) => cost),
          2,
        ),
      });
    }
  };
}

async function importAdapter(
  name: string,
  { adapter, file }: BillingConfig,
): Promise<AdapterClass> {
  const [, module, exported] = /^(.+):([\w$]+)$/.exec(name) ?? [];
  if (!module || !exported)
    throw adapter.mustBe(`one of ${[...BUILT_IN.keys()].join(", ")}, or module:Export`);
  let exports: Record<string, unknown>;
  try {
    exports = await import(pathToFileURL(locate(module, file)).href);
  } catch (error) {
    throw adapter.error(`${quote(module)} cannot be loaded: ${messageOf(error).split("\n")[0]}`);
  }
  const found = exports[exported] ?? Object(exports.default)[exported];
  if (typeof found === "function") return found as AdapterClass;
  throw adapter.error(`${quote(module)} exports no class ${exported}`);
}

/** A module is a path or a Python dotted name, relative to the configuration, or else a package. */
function locate(module: string, configFile: string): string {
  const stems = [module, module.replaceAll(".", "/")].map((stem) =>
    resolve(dirname(configFile), stem),
  );
  const files = stems.flatMap((stem) =>
    [".js", ".mjs", ".cjs"].map((extension) =>
      stem.endsWith(extension) ? stem : stem + extension,
    ),
  );
  return files.find(existsSync) ?? createRequire(configFile).resolve(module);
}
