/** Compiles a filter to an SQL condition. All client input becomes bind parameters. */
import { type SQL, sql } from "drizzle-orm";
import { groupBy } from "../model/group-by.ts";
import type { FieldTable } from "./fields.ts";
import type { Field, Filter, Operator, ValueType } from "./filter.ts";

const SQL_OPERATORS: Record<Operator, string> = {
  eq: "=",
  ne: "<>",
  lt: "<",
  le: "<=",
  gt: ">",
  ge: ">=",
};

export function compileFilter(filter: Filter, table: FieldTable): SQL {
  switch (filter.kind) {
    case "and":
    case "or": {
      const operands = filter.operands.map((operand) => compileFilter(operand, table));
      return joinConditions(filter.kind, operands);
    }
    case "not":
      return sql`(not ${compileFilter(filter.operand, table)})`;
    case "compare":
    case "compareTo": {
      const operator = sql.raw(SQL_OPERATORS[filter.operator]);
      const { type, value } =
        filter.kind === "compare" ? filter.literal : { type: filter.type, value: filter.column };
      return compileCondition(
        table,
        filter.field,
        type,
        (operand) => sql`${operand} ${operator} ${value}`,
      );
    }
    case "in": {
      const conditions = [...groupBy(filter.literals, ({ type }) => type)].map(
        ([type, literals]) => {
          const values = sql.param(literals.map(({ value }) => value));
          return compileCondition(
            table,
            filter.field,
            type,
            (operand) => sql`${operand} = any(${values})`,
          );
        },
      );
      return joinConditions("or", conditions);
    }
    case "matches":
      return compileCondition(table, filter.field, "string", (operand) =>
        matchesPattern(operand, filter.pattern),
      );
    case "absent": {
      const { name, key = "" } = filter.field;
      const absent = table.families[name]?.absent(key);
      return sql`(${absent ?? sql`${columnSql(table, name)} is null`})`;
    }
  }
}

function joinConditions(connective: "and" | "or", operands: SQL[]): SQL {
  if (operands.length === 0) return connective === "and" ? sql`true` : sql`false`;
  return sql`(${sql.join(operands, sql.raw(` ${connective} `))})`;
}

function compileCondition(
  table: FieldTable,
  field: Field,
  type: ValueType,
  condition: (value: SQL) => SQL,
): SQL {
  const family = table.families[field.name];
  if (family) return sql`(${family.test(field.key ?? "", type, condition)})`;
  return sql`(${condition(columnSql(table, field.name))})`;
}

export function columnSql(table: FieldTable, name: string): SQL {
  const column = table.columns[name];
  if (!column) throw new Error(`Unknown filter column ${name}`);
  return column.sql;
}

/**
 * The planner evaluates the constant second half, so an invalid pattern fails even if no row is
 * ever tested against it.
 */
function matchesPattern(operand: SQL, pattern: string): SQL {
  return sql`${operand} ~ ${pattern} and ('' ~ ${pattern}) is not null`;
}
