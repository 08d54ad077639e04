/** Formats exact decimal text for a reader. No digit is lost, since nothing becomes a double. */

/** `-1234.5` gives `−1,234.5`, or `−1,234.50` if at least two places are asked for. */
export function formatNumber(decimal: string, minPlaces = 0): string {
  const [whole = "", fraction = ""] = decimal.split(".");
  const grouped = whole.replace(/\B(?=(?:\d{3})+$)/g, ",").replace("-", "−");
  const places = fraction.padEnd(minPlaces, "0");
  return places === "" ? grouped : `${grouped}.${places}`;
}
