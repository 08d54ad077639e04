export interface PriceProblem {
  kind: "flavor" | "meter" | "name" | "rate" | "region" | "product" | "customer";
  item: string;
  problem: string;
  /** A meter without a price is free, which is often intended. */
  isHarmless?: boolean;
}
