import { groupBy } from "../../model/group-by.ts";
import { formatInstant } from "../../model/instant.ts";
import { withTimeout } from "../../platform/wait.ts";
import type { BillingConfig } from "../files/config.ts";
import type { Invoice } from "../invoices.ts";
import { loadAdapter } from "./registry.ts";

const DELIVERY_TIMEOUT_SECONDS = 300;

/** Makes the contract's calls, in their order. An adapter that hangs must not hold up all later invoices. */
export function deliverToAdapter(
  config: BillingConfig,
  invoice: Invoice,
  isRegenerated: boolean,
  signal?: AbortSignal,
): Promise<void> {
  const limit = {
    seconds: DELIVERY_TIMEOUT_SECONDS,
    message: "The adapter did not finish",
    signal,
  };
  return withTimeout(callAdapter(config, invoice, isRegenerated), limit);
}

async function callAdapter(
  config: BillingConfig,
  { id, projectId, range, lines }: Invoice,
  isRegenerated: boolean,
) {
  const { open } = await loadAdapter(config);
  const adapter = open(projectId, {
    id,
    start: formatInstant(range.start),
    end: formatInstant(range.end),
    isRegenerated,
  });
  for (const [location, section] of groupBy(lines, (line) => line.location)) {
    await adapter.add_section(location);
    for (const line of section)
      await adapter.add_line([location, line.type, line.amount], { ...line });
  }
  await adapter.commit();
}
