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
  ...each(["location", "resource", "item", "type", "measure", "unit"], STRING),
  resource_name: NULLABLE_STRING,
  ...each(["rate", "amount", "cost"], DECIMAL),
};
const OPTIONAL_LINE_FIELDS = { detail: STRING };
const ADJUSTMENT_FIELDS = { ...each(["id", "description"], STRING), amount: DECIMAL };
const PARTY = record({ name: STRING, address: list(STRING), tax_id: NULLABLE_STRING });
const WARNINGS = list(
  record({ code: { enum: WARNING_CODES }, message: STRING, resources: list(STRING) }),
);
const USAGE_FIELDS = {
  project_id: STRING,
  ...each(["start", "end"], TIME),
  lines: list(record(LINE_FIELDS, OPTIONAL_LINE_FIELDS)),
  ...each(["currency", "discount_rate", "tax_name", "tax_rate"], NULLABLE_STRING),
  adjustments: list(record(ADJUSTMENT_FIELDS)),
  ...each(["subtotal", "discount", "net", "tax", "total"], DECIMAL),
  warnings: WARNINGS,
};

export const USAGE = named("Usage", record(USAGE_FIELDS));

export const INVOICE = named(
  "Invoice",
  record(
    {
      ...USAGE_FIELDS,
      ...each(["id", "state"], STRING),
      ...each(["number", "replaces", "replaced_by"], NULLABLE_STRING),
      seller: { ...PARTY, type: ["object", "null"] },
      customer: PARTY,
      issued_at: TIME,
      ...each(["created_at", "delivered_at", "voided_at"], NULLABLE_TIME),
    },
    { delivery_error: NULLABLE_STRING },
  ),
);

export const EXPLANATION = named(
  "Explanation",
  record({ ...LINE_FIELDS, explained_amount: DECIMAL, parts: list(OBJECT) }, OPTIONAL_LINE_FIELDS),
);

export const ADJUSTMENT = named(
  "Adjustment",
  record({
    ...ADJUSTMENT_FIELDS,
    project_id: STRING,
    created_at: TIME,
    ...each(["currency", "invoice_id"], NULLABLE_STRING),
  }),
);

export const TOTALS = named(
  "Totals",
  record({
    start: TIME,
    end: TIME,
    currency: NULLABLE_STRING,
    groups: list({ type: "object", additionalProperties: NULLABLE_STRING }),
    total: DECIMAL,
    warnings: WARNINGS,
  }),
);

export const RATE = named(
  "Rate",
  record(
    {
      ...each(["region", "type", "measure"], STRING),
      items: list(STRING),
      rate: DECIMAL,
    },
    {
      meter: STRING,
      where: OBJECT,
      from: NULLABLE_TIME,
      ...each(["up_to", "currency"], NULLABLE_STRING),
    },
  ),
);
