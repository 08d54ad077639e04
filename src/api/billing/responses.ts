/** The schemas of the responses of the billing routes, for the OpenAPI document. */
import { WARNING_CODES } from "../../billing/warnings.ts";
import {
  each,
  list,
  NULLABLE_STRING,
  NULLABLE_TIME,
  named,
  OBJECT,
  record,
  STRING,
  TIME,
} from "../http/response-schema.ts";

const DECIMAL = { type: "string", pattern: "^-?\\d+(\\.\\d+)?$" };
const LINE_FIELDS = {
  ...each(["location", "resource", "item", "type", "measure"], STRING),
  ...each(["rate", "amount", "cost"], DECIMAL),
};
const WARNINGS = list(
  record({ code: { enum: WARNING_CODES }, message: STRING, resources: list(STRING) }),
);
const USAGE_FIELDS = {
  project_id: STRING,
  ...each(["start", "end"], TIME),
  lines: list(record(LINE_FIELDS)),
  total: DECIMAL,
  warnings: WARNINGS,
};

export const USAGE = named("Usage", record(USAGE_FIELDS));

export const INVOICE = named(
  "Invoice",
  record(
    {
      ...USAGE_FIELDS,
      ...each(["id", "state"], STRING),
      ...each(["replaces", "replaced_by"], NULLABLE_STRING),
      ...each(["created_at", "delivered_at", "voided_at"], NULLABLE_TIME),
    },
    { delivery_error: NULLABLE_STRING },
  ),
);

export const EXPLANATION = named(
  "Explanation",
  record({ ...LINE_FIELDS, explained_amount: DECIMAL, parts: list(OBJECT) }),
);

export const TOTALS = named(
  "Totals",
  record({
    start: TIME,
    end: TIME,
    groups: list({ type: "object", additionalProperties: NULLABLE_STRING }),
    total: DECIMAL,
    warnings: WARNINGS,
  }),
);

export const RATE = named(
  "Rate",
  record({
    ...each(["region", "type", "measure"], STRING),
    items: list(STRING),
    rate: DECIMAL,
  }),
);
