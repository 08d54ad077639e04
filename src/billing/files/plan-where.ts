/** Reads a product's `where`, which says what usage the product fits. */
import type { YamlValue } from "../../config/yaml-file.ts";
import { compileGlob } from "../../dialects/glob.ts";
import { quote } from "../../model/errors.ts";
import { isJsonObject } from "../../model/json.ts";
import { FLAVOR_PATHS } from "../lifetimes/evidence.ts";
import { findQuantity, INSTANCE, INSTANCE_KIND } from "../lifetimes/kinds.ts";
import { firstValue, isPerMessagePath } from "../metadata.ts";
import { namesOfMeter, type Product } from "../plan/products.ts";
import type { Subject } from "../rating/tally.ts";

const METADATA = "metadata.";

export function readWhere(
  value: YamlValue,
  meter: string,
): Pick<Product, "where" | "matches" | "metadataPaths"> {
  const conditions = fieldsOf(value, "").map(([field, given]) => {
    const patterns = readPatterns(field, given);
    return { field, patterns, test: compile(field, patterns), paths: pathsOf(field, given, meter) };
  });
  return {
    where: Object.fromEntries(conditions.map(({ field, patterns }) => [field, patterns])),
    matches: (subject) => conditions.every(({ field, test }) => test(fieldOf(subject, field))),
    metadataPaths: conditions.flatMap(({ paths }) => paths),
  };
}

/** `metadata: { volume_type: ssd }` means the same as `metadata.volume_type: ssd`. */
function fieldsOf(mapping: YamlValue, prefix: string): [string, YamlValue][] {
  return mapping
    .entriesAsWritten()
    .flatMap(([key, value]) =>
      isJsonObject(value.value) ? fieldsOf(value, `${prefix}${key}.`) : [[prefix + key, value]],
    );
}

function readPatterns(field: string, given: YamlValue): string[] {
  const items = given.oneOrMany();
  if (items.length === 0) throw given.error(`${field} needs a value, a glob or a list of them`);
  return items.flatMap((item) => {
    if (typeof item.value !== "boolean") return item.text();
    // A boolean in metadata is spelled as in Python, but many services send text instead.
    return [...new Set([item.text(), item.value ? "True" : "False"])];
  });
}

/** Returns the metadata paths that must be read to know the field. */
function pathsOf(field: string, given: YamlValue, meter: string): string[] {
  if (field === "location") return [];
  const kind = findQuantity(meter)?.kind;
  if (field === "flavor") {
    if (kind && kind !== INSTANCE_KIND) throw given.error(`${quote(meter)} has no flavor`);
    return kind ? [] : FLAVOR_PATHS;
  }
  const path = field.startsWith(METADATA) ? field.slice(METADATA.length) : "";
  if (path === "") {
    throw given.error(`unknown key ${quote(field)}; expected flavor, location or metadata.<path>`);
  }
  if (isPerMessagePath(path)) {
    throw given.error(
      `${field} describes a message and not a resource, so no price can depend on it`,
    );
  }
  return [path];
}

/** A location matches in any letter case. Usage that lacks the field matches no pattern. */
function compile(field: string, patterns: readonly string[]) {
  const normalize = (text: string) => (field === "location" ? text.toLowerCase() : text);
  const literals = patterns.map(normalize);
  const globs = literals.map(compileGlob);
  return (value: string | undefined) =>
    value !== undefined &&
    (literals.includes(normalize(value)) || globs.some((test) => test(normalize(value))));
}

function fieldOf(subject: Subject, field: string): string | undefined {
  const { meter, item, flavor, location, metadata } = subject;
  if (field === "location") return location;
  if (field !== "flavor") return metadata[field.slice(METADATA.length)];
  return meter === INSTANCE ? item : (flavor ?? firstValue(metadata, FLAVOR_PATHS));
}

/** Gives the values of the fields that the meter's products look at, for an error message. */
export function describeSubject(subject: Subject, products: readonly Product[]): string {
  const names = namesOfMeter(subject.meter);
  const fields = products
    .filter(({ meter }) => names.includes(meter))
    .flatMap(({ where }) => Object.keys(where ?? {}));
  const values = [...new Set(fields)].map((field) => {
    const value = fieldOf(subject, field);
    return value === undefined ? `no ${field}` : `${field} ${quote(value)}`;
  });
  return `${subject.meter} with ${values.join(" and ")}`;
}
