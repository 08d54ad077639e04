/** Collects the measurements of a run, each with its baseline and its target. */

export class Report {
  #rows = [];

  add({ what, measured, baseline = "", target = "", isMet }) {
    const result = isMet ? "yes" : "NO";
    this.#rows.push([what, measured, baseline, target, target && result]);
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
export const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(1)} s`;
export const percent = (fraction) => `${Math.round(fraction * 100)}%`;

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export async function timeOf(work) {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

/** Returns each task's median milliseconds. Tasks alternate, so that noise affects all equally. */
export async function timeInterleaved(tasks, { warmUps = 20, runs = 31 } = {}) {
  const times = tasks.map(() => []);
  for (let run = -warmUps; run < runs; run++) {
    for (const [index, work] of tasks.entries()) {
      const startedAt = performance.now();
      await work();
      if (run >= 0) times[index].push(performance.now() - startedAt);
    }
  }
  return times.map(median);
}

/** Makes seven passes over the tasks, and returns each task's median of the per-pass medians. */
export async function timeInPasses(tasks) {
  const times = tasks.map(() => []);
  for (let pass = 0; pass < 7; pass++) {
    for (const [index, { run, ...counts }] of tasks.entries())
      times[index].push(...(await timeInterleaved([run], counts)));
  }
  return times.map(median);
}
