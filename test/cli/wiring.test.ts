import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";

const IMPORT_FROM_OUTSIDE_CLI = /^import \{([^}]*)\} from "\.\.\/\.\.\//gm;

/** Returns the components of other modules that a command constructs or starts itself. */
function assembledIn(source) {
  const imported = [...source.matchAll(IMPORT_FROM_OUTSIDE_CLI)].flatMap(([, names]) =>
    names.match(/\w+/g),
  );
  return imported.filter(
    (name) => /^(start[A-Z]|listen)/.test(name) || source.includes(`new ${name}(`),
  );
}

test.each(readdirSync(packagePath("src/cli/commands")))(
  "%s leaves constructing and starting components to wiring/",
  (file) => {
    expect(assembledIn(readFileSync(packagePath(`src/cli/commands/${file}`), "utf8"))).toEqual([]);
  },
);

test("the check finds constructors and start functions", () => {
  const source = 'import { Relay, startAgent, quote } from "../../a.ts";\nnew Relay();';
  expect(assembledIn(source)).toEqual(["Relay", "startAgent"]);
});
