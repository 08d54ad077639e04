/** A plan is all that the operator charges. Artifice's files become a plan with products only. */
import type { Party } from "../adapters/contract.ts";
import type { SumTerms } from "../sums.ts";
import type { Fee, PriceList, Product } from "./products.ts";

/** What one project is charged. */
export interface Terms extends SumTerms {
  prices: PriceList;
  fees: readonly Fee[];
}

export interface Customer extends Terms, Omit<Party, "name"> {
  name: string | undefined;
  /** Where the customer is defined, as `file:line`. */
  source: string;
}

export interface Plan {
  seller: Party | null;
  numberFormat: string;
  /** These terms apply to every project that is not among the customers. */
  standard: Terms;
  /** The keys are project ids. */
  customers: ReadonlyMap<string, Customer>;
}

export function termsOf(plan: Plan, projectId: string): Terms {
  return plan.customers.get(projectId) ?? plan.standard;
}

/** A customer's price list includes the standard products, which are returned only once. */
export function allProductsOf(terms: readonly Terms[]): Product[] {
  return [...new Set(terms.flatMap(({ prices }) => prices.products))];
}

export function allTermsOf(plan: Plan): Terms[] {
  return [plan.standard, ...plan.customers.values()];
}
