/** Bills a month of a simulated cloud with 300 instances, and measures the usage records. */
import { simulateCloud } from "../support/real-cloud.ts";
import { loadNotifications, loadPolls } from "./billing/history.ts";
import { measureInvoices, measureReading } from "./billing/invoices.ts";
import { PRICE_LISTS } from "./billing/prices.ts";
import { measureBuild, measureSize, measureWriteCost } from "./billing/records.ts";
import { measureDivisions, measureTotals, measureTotalsAfterPoll } from "./billing/totals.ts";
import { runSteps, vacuumAndCheckpoint, withStore } from "./store.ts";

const forEachPriceList = (measure) => async (context) => {
  for (const name of Object.keys(PRICE_LISTS)) await measure(context, name);
};

/** `compact` would also build the records, which is timed on its own. */
async function sealNotifications({ sql, compact }) {
  await sql`truncate usage_changes, usage_backfill`;
  await compact();
}

const STEPS = {
  "loading polls": loadPolls,
  "loading notifications": loadNotifications,
  "sealing them": sealNotifications,
  "vacuuming samples": vacuumAndCheckpoint,
  "building the records": measureBuild,
  "vacuuming records": vacuumAndCheckpoint,
  size: measureSize,
  totals: forEachPriceList(measureTotals),
  divisions: measureDivisions,
  "reading samples": measureReading,
  invoices: forEachPriceList(measureInvoices),
  "totals after a poll": measureTotalsAfterPoll,
  writes: measureWriteCost,
};

export function benchBilling(report) {
  const cloud = simulateCloud({ size: 300, days: 31, guestsPerHost: 40 });
  return withStore({}, (store) => runSteps(STEPS, { ...store, cloud, report, measurements: {} }));
}
