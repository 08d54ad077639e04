/** Measures the rate of agents' samples through the shipped pipeline, at three sizes of cloud. */
import { median, percent, perSecond, whole } from "../report.ts";
import { peakMegabytes, withStore } from "../store.ts";
import { measureBareCopy } from "../writes.ts";
import { cloudOf, sendPoll } from "./traffic.ts";

/** The first poll creates the series of the counters, and the second those of their rates. */
const SIZES = [
  { instances: 1000, warmUps: 5, polls: 9 },
  { instances: 10_000, warmUps: 2, polls: 1 },
  { instances: 30_000, warmUps: 2, polls: 1 },
];

function measure({ instances, warmUps, polls }, more = async () => ({})) {
  return withStore({}, async (store) => {
    const cloud = cloudOf(instances);
    const results = [];
    for (let poll = 0; poll < warmUps + polls; poll++) {
      results.push(await sendPoll(store.url, cloud, poll));
    }
    const rate = median(results.slice(warmUps).map((result) => result.rate));
    return { rate, first: results[0], peak: peakMegabytes(store.pid), ...(await more(store)) };
  });
}

export async function measureAgentWrites({ report }) {
  const [smallest, ...larger] = SIZES;
  const base = await measure(smallest, async ({ sql }) => ({ copy: await measureBareCopy(sql) }));
  report.add({
    what: `agents' samples of ${whole(base.first.bytes / base.first.count)} bytes, 1,000 instances`,
    measured: `${perSecond(base.rate)} (${percent(base.rate / base.copy)}), in ${whole(base.peak)} MB`,
    baseline: `bare COPY ${perSecond(base.copy)}`,
    target: "10%",
    isMet: base.rate >= base.copy / 10,
  });

  for (const size of larger) {
    const { rate, first, peak } = await measure(size);
    report.add({
      what: `the same, ${whole(size.instances)} instances`,
      measured: `${perSecond(rate)} (${percent(rate / base.rate)}), in ${whole(peak)} MB; the first poll ${perSecond(first.rate)}`,
      baseline: `1,000 instances ${perSecond(base.rate)}`,
      target: "80%, in 400 MB",
      isMet: rate >= base.rate * 0.8 && peak <= 400,
    });
  }
}
