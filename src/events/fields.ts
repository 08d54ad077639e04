/** What a filter on events may name. `e` is the event. */
import { type SQL, sql } from "drizzle-orm";
import { invalid } from "../model/errors.ts";
import type { TraitType } from "../model/event.ts";
import type { Family, FieldTable } from "../query/fields.ts";
import type { ValueType } from "../query/filter.ts";

function textOf(name: string, type: TraitType): SQL {
  return sql`(e.traits -> ${sql.raw(`'${type}'`)} ->> ${name}::text)`;
}

/** In a simple query, a term sees only the traits of its own type. */
function ofExactType(name: string, type: ValueType): SQL {
  switch (type) {
    case "string":
      return sql`${textOf(name, type)} collate "C"`;
    case "integer":
      return sql`${textOf(name, type)}::numeric`;
    case "float":
      return sql`${textOf(name, type)}::float8`;
    case "datetime":
      return sql`extract(epoch from ${textOf(name, type)}::timestamp) * 1000000`;
    case "boolean":
      throw invalid(`${name} cannot be compared with a boolean, since no trait is one`);
  }
}

/** JSON has one kind of number and no times, so a complex query's values see two types each. */
function ofJsonType(name: string, type: ValueType): SQL {
  if (type === "boolean") return ofExactType(name, type);
  return type === "string"
    ? sql`coalesce(${textOf(name, "string")}, ${textOf(name, "datetime")}) collate "C"`
    : sql`coalesce(${textOf(name, "integer")}, ${textOf(name, "float")})::numeric`;
}

function traits(
  spellings: Pick<Family, "simple" | "complex">,
  operandOf: typeof ofExactType,
): Family {
  return {
    ...spellings,
    readUntyped: (value) => ({ type: "string", value }),
    test: (name, type, condition) => condition(operandOf(name, type)),
    absent: (name) =>
      sql`${ofJsonType(name, "string")} is null and ${ofJsonType(name, "float")} is null`,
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
    typedTrait: traits({ simple: [""], complex: [] }, ofExactType),
    trait: traits({ simple: [], complex: ["traits.", ""] }, ofJsonType),
  },
};
