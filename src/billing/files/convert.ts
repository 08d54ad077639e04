/** Writes Artifice's files as a price plan that gives the same amounts. */
import { Document, isMap, isScalar, visit } from "yaml";
import { quote } from "../../model/errors.ts";
import { groupBy } from "../../model/group-by.ts";
import type { MeterType } from "../../model/sample.ts";
import { BUILT_IN, BUILT_IN_KEYS, builtInAdapterOf } from "../adapters/built-in.ts";
import type { StoredUsage } from "../check/stored-usage.ts";
import { INSTANCE } from "../lifetimes/kinds.ts";
import { knownKindOf } from "../plan/known-meters.ts";
import { formatDecimal } from "../rating/exact.ts";
import type { Measure } from "../rating/measures.ts";
import { unitOf } from "../rating/plan-units.ts";
import type { ArtificeFiles } from "./artifice.ts";
import type { BillingConfig, Warn } from "./config.ts";
import { ANY_REGION, type Rate } from "./price-files.ts";
import { RULE_KEYS } from "./rules.ts";

type ArtificeConfig = BillingConfig & { artifice: ArtificeFiles };

/** @param stored tells flavors from meters, and gauges from counters, which the files do not */
export function convertToPlan(
  config: ArtificeConfig,
  stored: StoredUsage | undefined,
  warn: Warn,
): string {
  const { options, rules } = config;
  const givenRules = Object.entries(rules).filter(
    ([key]) => key !== "time_slice" && options.get(key).isGiven,
  );
  const document = new Document(
    {
      ...Object.fromEntries(givenRules),
      delivery: deliveryOf(config, warn),
      products: productsOf(config, stored, warn),
    },
    { compat: "yaml-1.1", aliasDuplicateObjects: false },
  );
  document.commentBefore = " A price plan. Paths are relative to this file.";
  visit(document, {
    Pair(_key, { key, value }) {
      if (isScalar(key) && key.value === "where" && isMap(value)) value.flow = true;
    },
  });
  return document.toString({ lineWidth: 0 });
}

function deliveryOf({ adapterName, options }: BillingConfig, warn: Warn) {
  const isBuiltIn = builtInAdapterOf(adapterName) !== undefined;
  if (isBuiltIn && options.get("currency").isGiven) {
    warn(`${options.get("currency").location}: add currency to the plan, as an ISO 4217 code`);
  }
  if (builtInAdapterOf(adapterName) === BUILT_IN.get("odoo")) {
    warn(`${options.location}: add tax to the plan, because Odoo charges only the tax of a plan`);
  } else if (isBuiltIn) {
    warn(
      `${options.location}: a plan has other defaults for output_file, and for the header and row_layout of CSV; set them if a program reads the files`,
    );
  }
  const isKept = (key: string) =>
    isBuiltIn
      ? BUILT_IN_KEYS.includes(key) && key !== "currency"
      : !RULE_KEYS.includes(key) && !/^rates(?:\.|$)/.test(key);
  const kept = options.entries().filter(([key]) => isKept(key));
  return {
    adapter: adapterName,
    ...Object.fromEntries(kept.map(([key, { value }]) => [key, value])),
  };
}

function productsOf(config: ArtificeConfig, stored: StoredUsage | undefined, warn: Warn) {
  const { names, rates } = config.artifice;
  const ratesByName = groupBy(rates.values(), ({ name }) => name);
  const flavors = new Set(
    stored?.subjects.filter(({ meter }) => meter === INSTANCE).map(({ item }) => item),
  );

  function kindOf(item: string, { measure, source }: Rate): MeterType | "flavor" {
    if (item === INSTANCE || flavors.has(item)) return "flavor";
    const known = stored?.meters.get(item)?.[0] ?? knownKindOf(item);
    if (known) return known.type;
    const guess = guessKind(measure);
    warn(`${source}: nothing is stored for ${quote(item)}, so it is taken to be a ${guess}`);
    return guess === "counter" ? "cumulative" : guess;
  }

  return [...names].flatMap(([item, { name, source }]) => {
    const ofItem = ratesByName.get(name) ?? [];
    if (!ofItem[0]) {
      warn(
        `${source}: ${quote(item)} has no rate and is left out; if it is a meter, it is now free`,
      );
      return [];
    }
    const kind = kindOf(item, ofItem[0]);
    const isGeneral = ({ region }: Rate) => Number(region === ANY_REGION);
    return ofItem
      .toSorted((a, b) => isGeneral(a) - isGeneral(b))
      .map(({ region, measure, rate }) => {
        const where = {
          ...(kind === "flavor" && { flavor: asLiteral(item) }),
          ...(region !== ANY_REGION && { location: asLiteral(region) }),
        };
        return {
          name,
          meter: kind === "flavor" ? INSTANCE : item,
          ...(Object.keys(where).length > 0 && { where }),
          unit: unitOf(measure, kind === "flavor" ? "gauge" : kind, config.rules),
          price: formatDecimal(rate),
        };
      });
  });
}

function guessKind({ unit, period }: Measure) {
  if (!unit || /^instances?$/.test(unit)) return "flavor";
  return period ? "gauge" : "counter";
}

/** Keeps a name from being read as a glob. */
function asLiteral(name: string): string {
  return name.replace(/[*?[]/g, "[$&]");
}
