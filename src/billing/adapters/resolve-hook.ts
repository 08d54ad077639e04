/** Node's resolution hook for `nephometer/billing`. Before Node 22.15, it runs on its own thread. */
import type { ResolveHook } from "node:module";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../config/package-path.ts";

export const SPECIFIER = "nephometer/billing";

export const CONTRACT_URL = pathToFileURL(packagePath("dist/billing/adapters/contract.js")).href;

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  try {
    return await nextResolve(specifier, context);
  } catch (error) {
    if (specifier !== SPECIFIER) throw error;
    return { url: CONTRACT_URL, shortCircuit: true };
  }
};
