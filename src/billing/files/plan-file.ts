/** Reads a price plan. An unknown or repeated key is an error, because it could cost money. */
import type { YamlValue } from "../../config/yaml-file.ts";
import { invalid, quote } from "../../model/errors.ts";
import { BUILT_IN_KEYS, builtInAdapterOf } from "../adapters/built-in.ts";
import type { Party } from "../adapters/contract.ts";
import { isKnownCurrency } from "../currency.ts";
import { DEFAULT_NUMBER_FORMAT, parseNumberFormat } from "../invoice-numbers.ts";
import type { Customer, Terms } from "../plan/plan.ts";
import { Ratio } from "../rating/exact.ts";
import { NO_TERMS, type SumTerms, shareOf } from "../sums.ts";
import type { BillingConfig, Warn } from "./config.ts";
import { priceListOf, readFees, readProducts } from "./plan-products.ts";
import { RULE_KEYS, readRules } from "./rules.ts";

const PLAN_KEYS = [
  ...["products", "customers", "currency", "seller", "invoice_number", "tax", "delivery"],
  ...RULE_KEYS.filter((key) => key !== "time_slice"),
];
const PARTY_KEYS = ["name", "address", "tax_id"];

/** A plan whose `products` is misspelled should get a plan's error, and not one about Artifice. */
export function isPlanFile(root: YamlValue): boolean {
  const keys = root.isGiven ? root.entries().map(([key]) => key) : [];
  const isArtifice = keys.some((key) => /^(?:main$|invoice[:_](?:object|config))/.test(key));
  return keys.includes("products") || (!isArtifice && keys.some((key) => PLAN_KEYS.includes(key)));
}

export function readPlanFile(root: YamlValue, file: string, warn: Warn): BillingConfig {
  root.rejectRepeatedKeys().allowOnly(PLAN_KEYS);
  const standard: Terms = {
    ...NO_TERMS,
    ...readTax(root.get("tax")),
    currency: readCurrency(root.get("currency"), warn),
    prices: priceListOf(readProducts(root.get("products").items(), warn)),
    fees: [],
  };
  const customers = root
    .get("customers")
    .entriesAsWritten()
    .map(([projectId, entry]) => [projectId, readCustomer(entry, standard, warn)] as const);
  const format = root.get("invoice_number");
  const plan = {
    seller: readSeller(root.get("seller")),
    numberFormat: format.isGiven ? format.parsed(parseNumberFormat) : DEFAULT_NUMBER_FORMAT,
    standard,
    customers: new Map(customers),
  };

  const options = root.get("delivery").orEmptyMapping();
  const adapter = options.get("adapter");
  const adapterName = adapter.optionalText() ?? "html";
  // An operator's own adapter gets all keys, and may know any of them.
  if (builtInAdapterOf(adapterName)) {
    options.allowOnly(["adapter", ...BUILT_IN_KEYS.filter((key) => key !== "currency")]);
  }
  const rules = readRules(root, warn);
  return { file, adapter, adapterName, options, rules, plan, artifice: undefined };
}

function readCurrency(value: YamlValue, warn: Warn): string | null {
  if (!value.isGiven) return null;
  const code = value.text().toUpperCase();
  if (!/^[A-Z]{3}$/.test(code)) throw value.mustBe("a three-letter ISO 4217 code, such as EUR");
  if (!isKnownCurrency(code)) {
    warn(`${value.location}: the currency ${code} is unknown, so amounts get two decimal places`);
  }
  return code;
}

function readSeller(value: YamlValue): Party | null {
  if (!value.isGiven) return null;
  value.allowOnly(PARTY_KEYS);
  return { name: value.get("name").text(), ...readAddressAndTaxId(value) };
}

function readAddressAndTaxId(party: YamlValue): Omit<Party, "name"> {
  const lines = party.get("address").oneOrMany();
  return {
    address: lines.flatMap((line) => line.text().trim().split("\n")),
    taxId: party.get("tax_id").optionalText() ?? null,
  };
}

function readCustomer(entry: YamlValue, standard: Terms, warn: Warn): Customer {
  entry.orEmptyMapping().allowOnly([...PARTY_KEYS, "discount", "tax", "fees", "products"]);
  const own = readProducts(entry.get("products").oneOrMany(), warn);
  const discount = entry.get("discount");
  return {
    ...standard,
    ...readTax(entry.get("tax")),
    ...readAddressAndTaxId(entry),
    name: entry.get("name").optionalText(),
    source: entry.location,
    discountRate: discount.isGiven ? discount.parsed(parsePercentage) : null,
    prices: own.length > 0 ? priceListOf([...own, ...standard.prices.products]) : standard.prices,
    fees: readFees(entry.get("fees").oneOrMany()),
  };
}

function readTax(value: YamlValue): Partial<SumTerms> {
  if (!value.isGiven) return {};
  if (typeof value.value !== "object")
    throw value.mustBe("a mapping like { name: VAT, rate: 20% }");
  value.allowOnly(["name", "rate"]);
  return {
    taxName: value.get("name").optionalText() ?? "Tax",
    taxRate: value.get("rate").parsed(parsePercentage),
  };
}

/** The sign is required, because a bare `0.5` could mean 50% or 0.5%. */
function parsePercentage(text: string): string {
  const number = text === "0" ? text : /^(\d+(?:\.\d+)?)\s*%$/.exec(text.trim())?.[1];
  if (number !== undefined && !Ratio.ONE.isLessThan(shareOf(`${number}%`))) return `${number}%`;
  throw invalid(`${quote(text)} must be a percentage from 0% to 100%, with its sign, as in 7.5%`);
}
