/** The fields that an event filter can use. In the SQL, `e` is the event. */
import { type SQL, sql } from "drizzle-orm";
import { invalid } from "../model/errors.ts";
import type { TraitType } from "../model/event.ts";
import type { FieldFamily, FieldTable } from "../query/fields.ts";
import type { ValueType } from "../query/filter.ts";

function traitText(name: string, type: TraitType): SQL {
  return sql`(e.traits -> ${sql.raw(`'${type}'`)} ->> ${name}::text)`;
}

/** In a simple query, a term matches only traits of the term's own type. */
function traitOfExactType(name: string, type: ValueType): SQL {
  switch (type) {
    case "string":
      return sql`${traitText(name, type)} collate "C"`;
    case "integer":
      return sql`${traitText(name, type)}::numeric`;
    case "float":
      return sql`${traitText(name, type)}::float8`;
    case "datetime":
      return sql`extract(epoch from ${traitText(name, type)}::timestamp) * 1000000`;
    case "boolean":
      throw invalid(`Cannot compare ${name} with a boolean: traits have no boolean type`);
  }
}

/**
 * JSON has one number type and no datetime. In a complex query, a number therefore matches integer
 * and float traits, and a string matches string and datetime traits.
 */
function traitOfJsonType(name: string, type: ValueType): SQL {
  if (type === "boolean") return traitOfExactType(name, type);
  return type === "string"
    ? sql`coalesce(${traitText(name, "string")}, ${traitText(name, "datetime")}) collate "C"`
    : sql`coalesce(${traitText(name, "integer")}, ${traitText(name, "float")})::numeric`;
}

function traitFamily(
  prefixes: Pick<FieldFamily, "simple" | "complex">,
  operandOf: typeof traitOfExactType,
): FieldFamily {
  return {
    ...prefixes,
    parseUntyped: (value) => ({ type: "string", value }),
    test: (name, type, condition) => condition(operandOf(name, type)),
    absent: (name) =>
      sql`${traitOfJsonType(name, "string")} is null and ${traitOfJsonType(name, "float")} is null`,
  };
}

export const EVENT_FIELDS: FieldTable = {
  columns: {
    message_id: {
      type: "string",
      sql: sql`e.message_id`,
      simple: ["message_id"],
      complex: ["message_id"],
    },
    event_type: {
      type: "string",
      sql: sql`e.event_type`,
      simple: ["event_type"],
      complex: ["event_type"],
    },
    generated: {
      type: "datetime",
      sql: sql`e.generated`,
      simple: ["generated", "timestamp", "start_timestamp", "end_timestamp"],
      complex: ["generated", "timestamp"],
    },
  },
  families: {
    typedTrait: traitFamily({ simple: [""], complex: [] }, traitOfExactType),
    trait: traitFamily({ simple: [], complex: ["traits.", ""] }, traitOfJsonType),
  },
};
