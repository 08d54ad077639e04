import { formatInstant } from "../../model/instant.ts";
import { groupBy } from "../../model/lists.ts";
import { within } from "../../platform/timers.ts";
import type { BillingConfig } from "../files/config.ts";
import type { Invoice } from "../invoices.ts";
import { loadAdapter } from "./registry.ts";

const SECONDS_TO_DELIVER = 300;

/** Makes the contract's calls, in their order. An adapter that hangs must not hold up all later invoices. */
export function handOver(
  config: BillingConfig,
  invoice: Invoice,
  isRegenerated: boolean,
  signal?: AbortSignal,
): Promise<void> {
  const limit = { seconds: SECONDS_TO_DELIVER, complaint: "The adapter did not finish", signal };
  return within(makeCalls(config, invoice, isRegenerated), limit);
}

async function makeCalls(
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
