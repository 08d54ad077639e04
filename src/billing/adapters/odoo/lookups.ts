/** Finds the records in Odoo that a draft refers to: customer, currency, journal, product and tax. */
import type { YamlValue } from "../../../config/yaml-file.ts";
import { quote } from "../../../model/errors.ts";
import { isJsonObject, type JsonObject } from "../../../model/json.ts";
import type { InvoiceDocument } from "../document.ts";
import { type Domain, idOf, type OdooCall, searchRead } from "./client.ts";

/** The configuration names a record by its code or name, or else by its id. */
type RecordName = string | { id: number };

export interface RecordNames {
  journal: RecordName | undefined;
  product: RecordName | undefined;
  taxes: RecordName[];
}

/** Odoo chooses whatever is undefined. */
export interface RecordIds {
  customer: number;
  currency: number | undefined;
  journal: number | undefined;
  product: number | undefined;
  taxes: number[] | undefined;
}

interface Kind {
  /** Names the kind in messages. */
  noun: string;
  model: string;
  domain: Domain;
  /** A name is looked for in these fields, in turn. */
  nameFields: string[];
  /** These are read besides the name and the company. */
  fields: string[];
}

const JOURNAL: Kind = {
  noun: "sales journal",
  model: "account.journal",
  domain: [["type", "=", "sale"]],
  nameFields: ["code", "name"],
  fields: [],
};

const PRODUCT: Kind = {
  noun: "product",
  model: "product.product",
  domain: [],
  nameFields: ["default_code", "name"],
  fields: [],
};

const TAX: Kind = {
  noun: "sales tax",
  model: "account.tax",
  domain: [["type_tax_use", "=", "sale"]],
  nameFields: ["name"],
  fields: ["amount", "amount_type", "price_include"],
};

export function readRecordNames(options: YamlValue, isPlan: boolean): RecordNames {
  const optional = (value: YamlValue) => (value.isGiven ? readName(value) : undefined);
  const taxes = options.get("sales_tax").oneOrMany().map(readName);
  if (!isPlan && taxes.length > 1) {
    throw options.get("sales_tax").mustBe("one tax, unless a price plan gives the rates");
  }
  return {
    journal: optional(options.get("journal")),
    product: optional(options.get("product")),
    taxes,
  };
}

function readName(value: YamlValue): RecordName {
  if (!isJsonObject(value.value)) return value.text();
  return { id: value.allowOnly(["id"]).get("id").integer(undefined, 1) };
}

export async function findRecords(
  call: OdooCall,
  names: RecordNames,
  invoice: InvoiceDocument,
  isFromPlan: boolean,
): Promise<RecordIds> {
  const customer = await findCustomer(call, invoice.tenant);
  const currency =
    invoice.currency === null ? undefined : await findCurrency(call, invoice.currency);
  const journal =
    names.journal === undefined ? undefined : await findNamed(call, JOURNAL, names.journal);
  const company = idOf(journal?.company_id);
  const product =
    names.product === undefined
      ? undefined
      : await findNamed(call, PRODUCT, names.product, company);
  const taxes = await findTaxes(call, names.taxes, invoice, isFromPlan, company);
  return {
    customer,
    currency,
    journal: journal && Number(journal.id),
    product: product && Number(product.id),
    taxes: taxes?.map(({ id }) => Number(id)),
  };
}

async function findCustomer(call: OdooCall, tenant: string): Promise<number> {
  const found = await searchRead(call, "res.partner", [["ref", "=", tenant]], ["id"]);
  if (found.length === 1) return Number(found[0]?.id);
  throw new Error(
    `Odoo has ${found.length} customers whose reference is ${quote(tenant)}; it needs one`,
  );
}

/** Odoo would take a draft in an inactive currency, but would not let anyone post it. */
async function findCurrency(call: OdooCall, code: string): Promise<number> {
  const domain: Domain = [
    ["name", "=", code],
    ["active", "in", [true, false]],
  ];
  const [currency] = await searchRead(call, "res.currency", domain, ["active"]);
  if (!currency) throw new Error(`Odoo has no currency ${code}`);
  if (!currency.active) throw new Error(`The currency ${code} is not active in Odoo`);
  return Number(currency.id);
}

/** A record without a company is shared by all, and a branch uses those of its parents. */
async function search(call: OdooCall, kind: Kind, domain: Domain, company: number | undefined) {
  const find = (more: Domain) =>
    searchRead(
      call,
      kind.model,
      [...kind.domain, ...domain, ...more],
      ["name", "company_id", ...kind.fields],
    );
  if (company === undefined) return find([]);
  const own = await find([["company_id", "parent_of", company]]);
  return own.length > 0 ? own : find([["company_id", "=", false]]);
}

async function findNamed(
  call: OdooCall,
  kind: Kind,
  name: RecordName,
  company?: number,
): Promise<JsonObject> {
  const conditions: Domain =
    typeof name === "string"
      ? kind.nameFields.map((field) => [field, "=", name])
      : [["id", "=", name.id]];
  for (const condition of conditions) {
    const [first, ...others] = await search(call, kind, [condition], company);
    if (!first) continue;
    if (others.length === 0) return first;
    throw new Error(
      `The ${kind.noun} ${quote(name)} is ambiguous in Odoo: ${describe([first, ...others])}; ` +
        `name one by its id, as in { id: ${first.id} }`,
    );
  }
  throw new Error(`Odoo has no active ${kind.noun} ${quote(name)}`);
}

/** A plan's invoice always names its taxes, even if it has none, so that Odoo adds no others. */
async function findTaxes(
  call: OdooCall,
  names: RecordName[],
  { taxName, taxRate }: InvoiceDocument,
  isFromPlan: boolean,
  company: number | undefined,
): Promise<JsonObject[] | undefined> {
  if (isFromPlan && taxRate === null) return [];
  const named: JsonObject[] = [];
  for (const name of names) named.push(await findNamed(call, TAX, name, company));
  if (taxRate === null) return named.length === 1 ? named : undefined;

  const candidates = named.length > 0 ? named : await search(call, TAX, [], company);
  const rate = Number.parseFloat(taxRate);
  const fitting = candidates.filter(
    (tax) =>
      tax.amount_type === "percent" && isSameRate(Number(tax.amount), rate) && !tax.price_include,
  );
  const sameName = fitting.filter((tax) => tax.name === taxName);
  if (sameName.length === 1) return sameName;
  if (fitting.length === 0) {
    throw new Error(
      `The invoice needs a sales tax of ${taxRate} that is not included in the price, but ` +
        `${named.length > 0 ? "sales_tax names" : "Odoo has"} ${describe(candidates)}`,
    );
  }
  // The rate 0% does not tell an export from a reverse charge, and tax reports need to know.
  if (fitting.length === 1 && (named.length > 0 || rate !== 0)) return fitting;
  throw new Error(
    `Cannot tell which tax in Odoo is ${quote(`${taxName} ${taxRate}`)}: ${describe(fitting)}; ` +
      "list only the right one in sales_tax, or give the plan's tax the same name",
  );
}

/** Odoo stores a rate with four decimal places. */
function isSameRate(a: number, b: number): boolean {
  return Math.abs(a - b) < 0.00005;
}

function describe(records: JsonObject[]): string {
  const described = records.map(({ id, name, company_id, amount, amount_type, price_include }) => {
    const facts = [
      `id ${id}`,
      amount_type === "percent" ? `${amount}%` : amount_type,
      price_include && "included in the price",
      Array.isArray(company_id) && company_id[1],
    ];
    return `${quote(name)} (${facts.filter(Boolean).join(", ")})`;
  });
  return described.join(", ") || "none";
}
