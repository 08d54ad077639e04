import { formatInstant } from "../../model/instant.ts";
import { groupBy } from "../../model/lists.ts";
import type { BillingConfig } from "../files/config.ts";
import type { Invoice } from "../invoices.ts";
import { loadAdapter } from "./registry.ts";

const SECONDS_TO_DELIVER = 300;

/** Makes the contract's calls, in their order. An adapter that hangs must not hold up all later invoices. */
export async function handOver(
  config: BillingConfig,
  invoice: Invoice,
  isRegenerated: boolean,
): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(
      () => reject(new Error(`The adapter did not finish within ${SECONDS_TO_DELIVER} s`)),
      SECONDS_TO_DELIVER * 1000,
    );
  });
  await Promise.race([makeCalls(config, invoice, isRegenerated), timeout]).finally(() =>
    clearTimeout(timer),
  );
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
