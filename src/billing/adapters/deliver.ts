import { withTimeout } from "../../platform/wait.ts";
import type { BillingConfig } from "../files/config.ts";
import type { Invoice } from "../invoices.ts";
import { documentOf } from "./document.ts";
import { loadAdapter } from "./registry.ts";

/** An adapter that hangs must not hold up all later invoices. */
const DELIVERY_TIMEOUT_SECONDS = 300;

export function deliverToAdapter(
  config: BillingConfig,
  invoice: Invoice,
  { isRegenerated, voidedIds }: { isRegenerated: boolean; voidedIds: readonly string[] },
  signal?: AbortSignal,
): Promise<void> {
  const delivery = loadAdapter(config).then(({ deliver }) =>
    deliver(documentOf(invoice, isRegenerated), voidedIds),
  );
  const message = "The adapter did not finish";
  return withTimeout(delivery, { seconds: DELIVERY_TIMEOUT_SECONDS, message, signal });
}
