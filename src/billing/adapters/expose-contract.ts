/**
 * Lets an operator's adapter load `nephometer/billing` from any directory. Node does not look in
 * globally installed packages. An adapter that has its own copy of the package still gets that.
 */
import Module from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { packagePath } from "../../config/package-path.ts";
import { CONTRACT_URL, SPECIFIER } from "./resolve-hook.ts";

type Resolve<Result> = (specifier: string, ...rest: unknown[]) => Result;

/** The types of Node 20 describe neither of these. */
const loader = Module as typeof Module & {
  registerHooks?(hooks: {
    resolve(specifier: string, context: unknown, next: Resolve<object>): object;
  }): void;
  _resolveFilename: Resolve<string>;
};

let isExposed = false;

export function exposeContract(): void {
  if (isExposed) return;
  isExposed = true;

  // From Node 22.15 on, one hook serves both `import` and `require`.
  if (loader.registerHooks) {
    const contract = { url: CONTRACT_URL, shortCircuit: true };
    loader.registerHooks({
      resolve: (specifier, context, next) => withFallback(next, contract)(specifier, context),
    });
    return;
  }
  // The older hooks do not see `require`, which has no public hook in those versions.
  loader.register(pathToFileURL(packagePath("dist/billing/adapters/resolve-hook.js")));
  loader._resolveFilename = withFallback(
    loader._resolveFilename.bind(loader),
    fileURLToPath(CONTRACT_URL),
  );
}

function withFallback<Result>(resolve: Resolve<Result>, contract: Result): Resolve<Result> {
  return (specifier, ...rest) => {
    try {
      return resolve(specifier, ...rest);
    } catch (error) {
      if (specifier !== SPECIFIER) throw error;
      return contract;
    }
  };
}
