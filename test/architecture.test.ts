/** Enforces the direction of imports between the folders of src/. docs/internals/architecture.md has the map. */
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../src/config/package-path.ts";

const FOUNDATIONS = {
  model: [],
  config: ["model"],
  platform: ["model"],
  wire: ["model"],
  dialects: ["model"],
  db: ["model", "platform"],
  query: ["model"],
  openstack: ["model", "platform", "wire"],
};

/** Each folder may import the foundations and the rows above it, but not its own row. */
const LAYERS = [
  ["metering", "events"],
  ["pipeline"],
  ["collector", "polling"],
  ["alarms", "billing"],
  ["api"],
  ["cli"],
];

/** Other folders may import these only through their `index.ts`. */
const HAS_ENTRY_POINT = ["metering", "events"];

function allowedFor(folder) {
  if (folder === "console") return ["model"];
  const row = LAYERS.findIndex((folders) => folders.includes(folder));
  if (row === -1) return FOUNDATIONS[folder] ?? [];
  return [...Object.keys(FOUNDATIONS), ...LAYERS.slice(0, row).flat()];
}

const IMPORT = /^(?:import|export)( type)?(?:[^;"]*from)? "([^"]+)"|\bimport\("([^"]+)"\)/gm;

function violationsIn(file, source) {
  const [folder] = file.split("/");
  return [...source.matchAll(IMPORT)].flatMap(([, isType, fixed, dynamic]) => {
    const target = fixed ?? dynamic;
    if (!target.startsWith(".")) {
      const isSqlInApi = folder === "api" && /^(drizzle-orm|postgres)/.test(target);
      return isSqlInApi ? [`${file} imports ${target}`] : [];
    }
    const path = normalize(join(dirname(file), target));
    const [other] = path.split("/");
    if (other !== folder && HAS_ENTRY_POINT.includes(other) && path !== `${other}/index.ts`) {
      return [`${file} imports ${path}, and not ${other}/index.ts`];
    }
    const isAllowed =
      other === folder || allowedFor(folder).includes(other) || (isType && other === "config");
    return isAllowed ? [] : [`${file} imports ${other}`];
  });
}

test("every import points the right way", () => {
  const files = readdirSync(packagePath("src"), { recursive: true }).filter((file) =>
    /\.tsx?$/.test(file),
  );
  const read = (file) => readFileSync(packagePath(`src/${file}`), "utf8");
  expect(files.length).toBeGreaterThan(0);
  expect(files.flatMap((file) => violationsIn(file, read(file)))).toEqual([]);
});

test.each([
  ["db/a.ts", 'import {\n  b,\n} from "../query/b.ts";'],
  ["metering/read/a.ts", 'import type { B } from "../../events/index.ts";'],
  ["api/a.ts", 'import { b } from "../metering/read/b.ts";'],
  ["query/a.ts", 'import { b } from "../config/b.ts";'],
  ["model/a.ts", 'const b = await import("../cli/b.ts");'],
  ["api/a.ts", 'import { sql } from "drizzle-orm";'],
])("the check catches %s with %j", (file, source) => {
  expect(violationsIn(file, source)).toHaveLength(1);
});
