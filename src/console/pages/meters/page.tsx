import { curlCommandFor, get } from "../../api.ts";
import { Chart, MAX_LINES } from "../../components/chart.tsx";
import { Field, Form, Select } from "../../components/form.tsx";
import { Empty, Load } from "../../components/load.tsx";
import { type Column, Table } from "../../components/table.tsx";
import { formatNumber, formatTime, timeAt } from "../../format.ts";
import type { Meter } from "../../responses.ts";
import { loadPlot, type Plot, titleOf } from "../../series.ts";
import { goTo, type PageProps, type View } from "../../view.ts";
import { downloadCsv } from "./export.ts";
import { DEFAULT_RANGE, PERIODS, RANGES, toPlotQuery } from "./query.ts";

const AGGREGATES = ["avg", "min", "max", "sum", "count", "stddev", "percentile/95", "last"];

export function MetersPage({ view }: PageProps) {
  return (
    <>
      <h1>Meters</h1>
      <Load from={() => get<Meter[]>("meters?unique=true&limit=10000")} when="once">
        {(meters) => {
          const names = meters.map(({ name }) => name);
          const meter = view.meter ?? (names.includes("cpu_util") ? "cpu_util" : names[0]);
          if (!meter)
            return (
              <Empty>No samples yet. Post some to /v2/meters/NAME, or try “nephometer demo”.</Empty>
            );
          return (
            <>
              <Controls meter={meter} names={names} view={view} />
              <Load from={() => loadPlot(toPlotQuery(meter, view))} when={view}>
                {(plot) => <Result meter={meter} view={view} plot={plot} />}
              </Load>
            </>
          );
        }}
      </Load>
    </>
  );
}

function Controls({ meter, names, view }: { meter: string; names: string[]; view: View }) {
  const range = view.range ?? DEFAULT_RANGE;
  const zoomed: [string, string][] = range.includes("/") ? [[range, "Zoomed in"]] : [];
  return (
    <Form class="controls" onSubmit={(values) => goTo("meters", values)} submitOnChange>
      <Select label="Meter" name="meter" initial={meter} options={names} />
      <Select label="Range" name="range" initial={range} options={[...RANGES, ...zoomed]} />
      <Select
        label="Period"
        name="period"
        initial={view.period ?? ""}
        options={[["", "Automatic"], ...PERIODS]}
      />
      <Select
        label="Aggregate"
        name="aggregate"
        initial={view.aggregate ?? "avg"}
        options={AGGREGATES}
      />
      <Field label="Group by" name="groupby" initial={view.groupby} placeholder="resource_id" />
      <Field
        label="Filter"
        name="filter"
        initial={view.filter}
        placeholder="metadata.region=north"
        isWide
      />
      <button type="submit">Apply</button>
    </Form>
  );
}

function Result({ meter, view, plot }: { meter: string; view: View; plot: Plot }) {
  const zoom = (start: number, end: number) =>
    goTo("meters", { ...view, range: `${timeAt(start)}/${timeAt(Math.ceil(end))}` });
  const columns: Column<[number, number]>[] = [
    { title: "Period (UTC)", kind: "time", cell: ([, time]) => formatTime(timeAt(time)) },
    ...plot.series.slice(0, MAX_LINES).map(
      (series): Column<[number, number]> => ({
        title: titleOf(series),
        kind: "number",
        cell: ([index]) => formatNumber(series.values[index]),
      }),
    ),
  ];
  const hasData = plot.times.length > 0;
  return (
    <>
      {hasData && <Chart plot={plot} onZoom={zoom} />}
      <details>
        <summary>Show as a curl command</summary>
        <pre class="card">{curlCommandFor(plot.path)}</pre>
      </details>
      <div class="heading">
        <h2>Values</h2>
        <button type="button" disabled={!hasData} onClick={() => downloadCsv(meter, plot)}>
          Export CSV
        </button>
      </div>
      <Table
        columns={columns}
        rows={[...plot.times.entries()].reverse()}
        empty="No samples match. Try a longer range, or a wider filter."
      />
    </>
  );
}
