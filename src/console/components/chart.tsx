import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { formatNumber, formatTick, formatTime, timeAt } from "../format.ts";
import { type Plot, titleOf } from "../series.ts";

interface ChartProps {
  plot: Plot;
  threshold?: number;
  /** Without this handler, dragging zooms into the data that is already loaded. */
  onZoom?(start: number, end: number): void;
}

const COLOURS = [
  "#3b82c4",
  "#e08a2e",
  "#3fa271",
  "#a56cc9",
  "#d1609a",
  "#2fa7b5",
  "#a39a2f",
  "#8892a0",
];
const HEIGHT = 320;
export const MAX_LINES = 24;

export function Chart({ plot, threshold, onZoom }: ChartProps) {
  const box = useRef<HTMLDivElement>(null);
  const isDark = useDarkScheme();

  useEffect(() => {
    const element = box.current;
    if (!element) return;
    const series = plot.series.slice(0, MAX_LINES);
    const options = optionsOf({ plot: { ...plot, series }, threshold, onZoom }, element);
    const thresholdData = threshold === undefined ? [] : [plot.times.map(() => threshold)];
    const chart = new uPlot(
      options,
      [plot.times, ...series.map(({ values }) => values), ...thresholdData],
      element,
    );
    chart.setScale("x", { min: plot.span[0], max: plot.span[1] });
    const resizeObserver = new ResizeObserver(() =>
      chart.setSize({ width: element.clientWidth, height: HEIGHT }),
    );
    resizeObserver.observe(element);
    return () => {
      resizeObserver.disconnect();
      chart.destroy();
    };
  }, [plot, threshold, isDark]);

  return (
    <figure class="card" aria-label="Chart">
      <div ref={box} class="chart" />
      <figcaption>
        Drag across the chart to zoom.
        {plot.series.length > MAX_LINES && ` Showing ${MAX_LINES} of ${plot.series.length} lines.`}
      </figcaption>
    </figure>
  );
}

function optionsOf({ plot, threshold, onZoom }: ChartProps, element: HTMLElement): uPlot.Options {
  const style = getComputedStyle(element);
  const colourOf = (name: string) => style.getPropertyValue(name);
  const gridLine = { stroke: colourOf("--line"), width: 1 };
  const axis = { stroke: colourOf("--muted"), grid: gridLine, ticks: gridLine };
  const value = (_chart: uPlot, number: number | null) => formatNumber(number);
  const lines = plot.series.map((series, index) => ({
    label: titleOf(series),
    stroke: COLOURS[index % COLOURS.length],
    width: 1.5,
    spanGaps: true,
    value,
  }));
  const thresholdLine = {
    label: "threshold",
    stroke: colourOf("--bad"),
    dash: [6, 4],
    points: { show: false },
    value,
  };

  function zoom(chart: uPlot): void {
    const { left, width } = chart.select;
    if (width > 4) onZoom?.(chart.posToVal(left, "x"), chart.posToVal(left + width, "x"));
  }

  return {
    width: element.clientWidth,
    height: HEIGHT,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    fmtDate: (template) => uPlot.fmtDate(toIsoTemplate(template)),
    series: [
      { label: "UTC", value: (_chart, time) => (time ? formatTime(timeAt(time)) : "–") },
      ...lines,
      ...(threshold === undefined ? [] : [thresholdLine]),
    ],
    axes: [
      { ...axis, space: 70 },
      {
        ...axis,
        label: [...new Set(plot.series.map(({ unit }) => unit))].join(", "),
        size: 56,
        values: (_chart, ticks) => ticks.map(formatTick),
      },
    ],
    cursor: { drag: { setScale: !onZoom } },
    hooks: { setSelect: [zoom] },
  };
}

/** Converts uPlot's tick templates from US dates and a 12-hour clock to ISO 8601. */
function toIsoTemplate(template: string): string {
  return template
    .replace("{M}/{D}/{YY}", "{YYYY}-{MM}-{DD}")
    .replace("{M}/{D}", "{MM}-{DD}")
    .replace("{h}{aa}", "{HH}:{mm}")
    .replace("{h}:{mm}{aa}", "{HH}:{mm}");
}

/** CSS cannot restyle a canvas, so the chart must be redrawn when the colour scheme changes. */
function useDarkScheme(): boolean {
  const [isDark, setDark] = useState(false);
  useEffect(() => {
    const query = matchMedia("(prefers-color-scheme: dark)");
    query.onchange = () => setDark(query.matches);
    setDark(query.matches);
    return () => {
      query.onchange = null;
    };
  }, []);
  return isDark;
}
