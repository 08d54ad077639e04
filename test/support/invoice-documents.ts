/** Invoices as the built-in adapters take them, for tests that need no database. */
import { addUp } from "../../src/billing/sums.ts";

export function line(fields = {}) {
  return {
    location: "north",
    resource: "5f0c1a7e-3b52-4c19-9d64-8e27a0b3c4d1",
    resource_name: "web-1",
    item: "m1.small",
    type: "Small instance",
    measure: "hour",
    unit: "hour",
    rate: "0.03",
    amount: "744",
    cost: "22.32",
    ...fields,
  };
}

const NO_RESOURCE = { location: "", resource: "", resource_name: null };
const LARGE = {
  type: "Large instance",
  item: "m1.large",
  resource_name: "database",
  resource: "b81d44c0-6a0f-4e7b-a3c2-19f5d7e6a902",
};
const STORAGE = { item: "volume.size", unit: "GB-month" };
const TRAFFIC = {
  ...NO_RESOURCE,
  type: "Outgoing traffic",
  item: "network.outgoing.bytes",
  unit: "GB",
};

/** With the default terms and a credit of 12.00, these come to 240.85. */
export const WORKED_EXAMPLE = {
  lines: [
    line(),
    line({ ...LARGE, detail: "before 2026-01-16", rate: "0.12", amount: "360", cost: "43.20" }),
    line({ ...LARGE, detail: "from 2026-01-16", rate: "0.10", amount: "384", cost: "38.40" }),
    line({
      ...STORAGE,
      type: "SSD storage",
      resource: "0c9e2f63-77d1-4b08-8f3a-52c6e1d90b47",
      resource_name: "database-data",
      rate: "0.20",
      amount: "100",
      cost: "20.00",
    }),
    line({
      ...STORAGE,
      type: "Block storage",
      resource: "e4a7b915-20c8-4d6e-b1f0-7a3d9c58e216",
      resource_name: "backups",
      rate: "0.10",
      amount: "24.193548",
      cost: "2.42",
    }),
    line({ ...TRAFFIC, detail: "up to 100 a month", rate: "0", amount: "100", cost: "0.00" }),
    line({
      ...TRAFFIC,
      detail: "above 100 and up to 1000 a month",
      rate: "0.05",
      amount: "900",
      cost: "45.00",
    }),
    line({ ...TRAFFIC, detail: "above 1000 a month", amount: "500", cost: "15.00" }),
    line({
      ...NO_RESOURCE,
      type: "Support",
      item: "fee",
      unit: "month",
      rate: "50",
      amount: "1",
      cost: "50.00",
    }),
  ],
  terms: { discountRate: "10%" },
  adjustments: [{ id: "a", description: "Credit for the outage of 9 January", amount: "-12" }],
};

/** Each line has its own name and id, and the lines are spread over products and locations. */
export function manyLines(count) {
  const kinds = WORKED_EXAMPLE.lines.filter(({ resource, detail }) => resource && !detail);
  return Array.from({ length: count }, (_, index) => ({
    ...kinds[index % kinds.length],
    location: index % 5 === 0 ? "eu-south-2" : "eu-north-1",
    resource: `5f0c1a7e-3b52-4c19-9d64-${String(index).padStart(12, "0")}`,
    resource_name: `worker-${index}`,
  }));
}

export function invoiceDocument({
  lines = [line()],
  terms = {},
  adjustments = [],
  ...fields
} = {}) {
  const allTerms = {
    currency: "EUR",
    discountRate: null,
    taxName: "VAT",
    taxRate: "20%",
    ...terms,
  };
  return {
    id: "7d3f8a52-91be-4c60-a7d4-0e5b2c6f1983",
    number: "INV-2026-0042",
    issuedAt: "2026-02-02T09:30:00",
    tenant: "red",
    start: "2026-01-01T00:00:00",
    end: "2026-02-01T00:00:00",
    seller: {
      name: "Example Cloud",
      address: ["1 Example Street", "Example Town"],
      taxId: "XX123456789",
    },
    customer: { name: "Red Ltd", address: ["2 Example Road", "Other Town"], taxId: "YY987654321" },
    lines,
    ...addUp(lines, allTerms, adjustments),
    replaces: null,
    isVoid: false,
    isRegenerated: false,
    ...fields,
  };
}
