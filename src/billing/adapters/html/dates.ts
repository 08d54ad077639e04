/** Spells out UTC times, which are given as `2026-01-31T00:00:00`. */

const MONTHS = [
  ...["January", "February", "March", "April", "May", "June"],
  ...["July", "August", "September", "October", "November", "December"],
];

export function formatDate(time: string): string {
  return partsOf(time).join(" ");
}

/** A range's end is exclusive, but a reader expects the last day that is included. */
export function formatPeriod(start: string, end: string): string {
  if (![start, end].every((time) => time.endsWith("T00:00:00"))) {
    return `${formatTime(start)} until ${formatTime(end)}`;
  }
  const first = partsOf(start);
  const last = partsOf(new Date(Date.parse(`${end}Z`) - 1).toISOString());
  // The first day leaves out the year, and then the month, if the last day has the same.
  const differing = first.slice(0, first.findLastIndex((part, index) => part !== last[index]) + 1);
  return differing.length === 0 ? last.join(" ") : `${differing.join(" ")} to ${last.join(" ")}`;
}

function formatTime(time: string): string {
  return `${formatDate(time)}, ${time.slice(11).replace(/:00$/, "")}`;
}

function partsOf(time: string): [day: string, month: string, year: string] {
  const [year = "", month, day] = time.slice(0, 10).split("-");
  return [String(Number(day)), MONTHS[Number(month) - 1] ?? "", year];
}
