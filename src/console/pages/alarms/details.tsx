import { call, get } from "../../api.ts";
import { Chart } from "../../components/chart.tsx";
import { Form } from "../../components/form.tsx";
import { Empty, Load } from "../../components/load.tsx";
import { Badge, PropertyList, Table } from "../../components/table.tsx";
import { formatFilter } from "../../filter.ts";
import { formatTime } from "../../format.ts";
import type { Alarm, AlarmChange, Delivery, ThresholdRule } from "../../responses.ts";
import { loadPlot } from "../../series.ts";
import { linkTo } from "../../view.ts";
import { alarmPath, describeRule, displayState } from "./rule.ts";

const PERIODS_CHARTED = 60;

export function AlarmDetails({ alarm, reload }: { alarm: Alarm; reload(): void }) {
  const path = alarmPath(alarm.alarm_id);
  const rule = alarm.threshold_rule;
  async function toggle() {
    await call("PUT", path, { ...(await get<Alarm>(path)), enabled: !alarm.enabled });
    reload();
  }
  return (
    <>
      <div class="heading">
        <h1>
          {alarm.name} <Badge state={displayState(alarm)} />
        </h1>
        <Form class="actions" onSubmit={toggle}>
          {rule && (
            <a class="button" href={linkTo("alarms", { id: alarm.alarm_id, edit: "yes" })}>
              Edit
            </a>
          )}
          <button type="submit">{alarm.enabled ? "Disable" : "Enable"}</button>
        </Form>
      </div>
      <div class="card">
        <PropertyList
          properties={[
            ["Rule", describeRule(alarm)],
            ["Filter", formatFilter(rule?.query ?? []) || "none"],
            ["Reason", alarm.state_reason],
            ["Severity", alarm.severity],
            ["Description", alarm.description],
          ]}
        />
      </div>
      {rule && <RuleChart rule={rule} />}
      <h2>History</h2>
      <History path={path} when={[displayState(alarm), alarm.state_timestamp]} />
      <h2>Deliveries</h2>
      <Deliveries path={path} />
    </>
  );
}

function RuleChart({ rule }: { rule: ThresholdRule }) {
  function load() {
    const { meter_name: meter, query: terms, period, statistic: aggregate } = rule;
    const end = Math.ceil(Date.now() / 1000);
    const start = Math.max(0, end - PERIODS_CHARTED * period);
    return loadPlot({ meter, terms, start, end, period, aggregate });
  }
  return (
    <Load from={load} when={rule} everySeconds={60}>
      {(plot) =>
        plot.times.length > 0 ? (
          <Chart plot={plot} threshold={rule.threshold} />
        ) : (
          <Empty>No samples match the rule in the last {PERIODS_CHARTED} periods.</Empty>
        )
      }
    </Load>
  );
}

function describeChange({ type, detail }: AlarmChange) {
  const changed = JSON.parse(detail) ?? {};
  if (type === "state transition") return <Badge state={changed.state} />;
  return type === "rule change" ? Object.keys(changed).join(", ") : "";
}

function History({ path, when }: { path: string; when: unknown }) {
  return (
    <Load from={() => get<AlarmChange[]>(`${path}/history?limit=100`)} when={[path, when]}>
      {(changes) => (
        <Table
          rows={changes}
          empty="The history of this alarm has expired."
          columns={[
            { title: "Time (UTC)", kind: "time", cell: (change) => formatTime(change.timestamp) },
            { title: "Change", cell: (change) => change.type },
            { title: "Detail", cell: describeChange },
          ]}
        />
      )}
    </Load>
  );
}

function Deliveries({ path }: { path: string }) {
  return (
    <Load
      from={() => get<Delivery[]>(`${path}/deliveries?limit=100`)}
      when={path}
      everySeconds={10}
    >
      {(deliveries) => (
        <Table
          rows={deliveries}
          empty="No action has been called yet."
          columns={[
            {
              title: "Time (UTC)",
              kind: "time",
              cell: (delivery) => formatTime(delivery.timestamp),
            },
            { title: "State", cell: (delivery) => delivery.current },
            { title: "Action", cell: (delivery) => delivery.action },
            { title: "Status", cell: (delivery) => <Badge state={delivery.status} /> },
            { title: "Last error", cell: (delivery) => delivery.last_error },
            { title: "Attempts", kind: "number", cell: (delivery) => delivery.attempts },
          ]}
        />
      )}
    </Load>
  );
}
