/** Shows the sums and the warnings that go with a table of costs. */
import type { Usage, Warning } from "../../responses.ts";

export function formatMoney(amount: string, currency: string | null): string {
  return currency ? `${amount} ${currency}` : amount;
}

export function Sums({ usage }: { usage: Usage }) {
  const steps = [
    usage.discount_rate && `Discount ${usage.discount_rate}: -${usage.discount}`,
    ...usage.adjustments.map(({ description, amount }) => `${description}: ${amount}`),
    usage.tax_rate && `${usage.tax_name} ${usage.tax_rate}: ${usage.tax}`,
  ].filter(Boolean);
  return (
    <>
      {steps.length > 0 && <p class="sum">Subtotal: {usage.subtotal}</p>}
      {steps.map((step) => (
        <p class="sum">{step}</p>
      ))}
      <p class="total">Total {formatMoney(usage.total, usage.currency)}</p>
    </>
  );
}

export function Warnings({ warnings }: { warnings: Warning[] }) {
  return (
    <>
      {warnings.map(({ message }) => (
        <p class="notice failure">{message}</p>
      ))}
    </>
  );
}
