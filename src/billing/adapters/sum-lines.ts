/** Gives an invoice's discount, adjustments and tax as lines, for output that knows only lines. */
import { sumOfPrinted } from "../rating/exact.ts";
import type { Line, Sums } from "./contract.ts";

/** With these, the costs of an invoice's lines add up to its net amount. */
export function discountAndAdjustments({ discount, discountRate, adjustments }: Sums): Line[] {
  const discountLine = sumLine(
    "discount",
    `Discount ${discountRate}`,
    sumOfPrinted([], [discount]),
  );
  return [
    ...(discountRate === null ? [] : [discountLine]),
    ...adjustments.map(({ description, amount }) => sumLine("adjustment", description, amount)),
  ];
}

/** A rate of 0% has a line too, since its name may say why no tax is charged. */
export function taxLines({ taxName, taxRate, tax }: Sums): Line[] {
  return taxRate === null ? [] : [sumLine("tax", `${taxName ?? "Tax"} ${taxRate}`, tax)];
}

function sumLine(item: string, type: string, cost: string): Line {
  return {
    location: "",
    resource: "",
    resource_name: null,
    item,
    type,
    measure: "",
    unit: "",
    rate: cost,
    amount: "1",
    cost,
  };
}
