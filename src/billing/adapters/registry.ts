/** Finds the adapter that the configuration names. */
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, quote } from "../../model/errors.ts";
import type { BillingConfig } from "../files/config.ts";
import { BUILT_IN, builtInAdapterOf } from "./built-in.ts";
import type { AdapterClass, AdapterConfig } from "./contract.ts";
import { callAdapter, type OpenAdapter } from "./custom.ts";
import type { Deliver } from "./document.ts";
import { exposeContract } from "./expose-contract.ts";

export interface LoadedAdapter {
  deliver: Deliver;
  /** Only an operator's own adapter can be opened, to ask it for prices. */
  open?: OpenAdapter;
}

export async function loadAdapter(config: BillingConfig): Promise<LoadedAdapter> {
  const { adapterName, options, file } = config;
  const builtIn = builtInAdapterOf(adapterName);
  if (builtIn) {
    return { deliver: builtIn(options, { directory: dirname(file), isPlan: !config.artifice }) };
  }
  const Adapter = await importAdapter(adapterName, config);
  const open: OpenAdapter = (tenant, invoice) =>
    new Adapter(tenant, structuredClone(options.value) as AdapterConfig, invoice);
  return { open, deliver: (document) => callAdapter(open, document) };
}

async function importAdapter(
  name: string,
  { adapter, file }: BillingConfig,
): Promise<AdapterClass> {
  const [, module, exported] = /^(.+):([\w$]+)$/.exec(name) ?? [];
  if (!module || !exported)
    throw adapter.mustBe(`one of ${[...BUILT_IN.keys()].join(", ")}, or module:Export`);
  exposeContract();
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
