/** Collects the figures of a run, each beside its baseline and its target. */

export class Report {
  #rows = [];

  add({ what, measured, baseline = "", target = "", isMet }) {
    const verdict = isMet ? "yes" : "NO";
    this.#rows.push([what, measured, baseline, target, target && verdict]);
    console.error(`${what}: ${measured}${baseline && `; baseline ${baseline}`}`);
  }

  get missed() {
    return this.#rows.filter((row) => row.at(-1) === "NO").length;
  }

  toString() {
    const header = ["what", "Nephometer", "baseline", "target", "met"];
    const rows = [header, header.map(() => "---"), ...this.#rows];
    return rows.map((row) => `| ${row.join(" | ")} |`).join("\n");
  }
}

export const whole = (number) => Math.round(number).toLocaleString("en");
export const perSecond = (rate) => `${whole(rate)}/s`;
export const ms = (milliseconds) => `${milliseconds.toFixed(1)} ms`;
export const percent = (fraction) => `${Math.round(fraction * 100)}%`;

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The median milliseconds of each work. They take turns, so that a slow spell hits all alike. */
export async function inTurns(works, { warmUps = 20, runs = 31 } = {}) {
  const times = works.map(() => []);
  for (let run = -warmUps; run < runs; run++) {
    for (const [index, work] of works.entries()) {
      const began = performance.now();
      await work();
      if (run >= 0) times[index].push(performance.now() - began);
    }
  }
  return times.map(median);
}

/** The median of seven passes over all works, each of them the median of a short run. */
export async function inPasses(works) {
  const times = works.map(() => []);
  for (let pass = 0; pass < 7; pass++) {
    for (const [index, { run, ...counts }] of works.entries())
      times[index].push(...(await inTurns([run], counts)));
  }
  return times.map(median);
}
