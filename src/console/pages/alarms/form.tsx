import { call, get } from "../../api.ts";
import { Field, Form, Select, type Values } from "../../components/form.tsx";
import { formatFilter, OPERATOR_SYMBOLS, parseFilter } from "../../filter.ts";
import type { Alarm } from "../../responses.ts";
import { goTo, linkTo } from "../../view.ts";
import { alarmPath } from "./rule.ts";

const urlsIn = (text = "") => text.split(/\s+/).filter(Boolean);

/** PUT replaces the whole alarm, so fields that are not in the form are sent back unchanged. */
async function save(id: string | undefined, values: Values): Promise<void> {
  const { name, severity, filter = "", alarm_actions, ok_actions, ...rule } = values;
  const before = id ? await get<Alarm>(alarmPath(id)) : undefined;
  const oldTerms = before?.threshold_rule?.query ?? [];
  const query = parseFilter(filter).map((term) => ({
    ...term,
    type: oldTerms.find(({ field }) => field === term.field)?.type,
  }));
  const alarm = await call<Alarm>(id ? "PUT" : "POST", id ? alarmPath(id) : "alarms", {
    ...before,
    name,
    severity,
    type: "threshold",
    alarm_actions: urlsIn(alarm_actions),
    ok_actions: urlsIn(ok_actions),
    threshold_rule: { ...before?.threshold_rule, ...rule, query },
  });
  goTo("alarms", { id: alarm.alarm_id });
}

export function AlarmForm({ alarm }: { alarm?: Alarm }) {
  const rule = alarm?.threshold_rule;
  const count = { type: "number", min: 1, required: true } as const;
  return (
    <>
      <h1>{alarm ? `Edit ${alarm.name}` : "New alarm"}</h1>
      <Form class="card sheet" onSubmit={(values) => save(alarm?.alarm_id, values)}>
        <Field label="Name" name="name" initial={alarm?.name} required />
        <Select
          label="Severity"
          name="severity"
          initial={alarm?.severity ?? "low"}
          options={["low", "moderate", "critical"]}
        />
        <Field
          label="Meter"
          name="meter_name"
          initial={rule?.meter_name}
          placeholder="cpu_util"
          required
        />
        <Select
          label="Statistic"
          name="statistic"
          initial={rule?.statistic ?? "avg"}
          options={["avg", "min", "max", "sum", "count"]}
        />
        <Select
          label="Comparison"
          name="comparison_operator"
          initial={rule?.comparison_operator ?? "gt"}
          options={Object.entries(OPERATOR_SYMBOLS)}
        />
        <Field
          label="Threshold"
          name="threshold"
          initial={rule?.threshold}
          type="number"
          step="any"
          required
        />
        <Field label="Period in seconds" name="period" initial={rule?.period ?? 600} {...count} />
        <Field
          label="Evaluation periods"
          name="evaluation_periods"
          initial={rule?.evaluation_periods ?? 1}
          {...count}
        />
        <Field
          label="Filter"
          name="filter"
          initial={formatFilter(rule?.query ?? [])}
          placeholder="resource_id=vm-1"
          isWide
        />
        <Field
          label="URLs to call on alarm"
          name="alarm_actions"
          initial={alarm?.alarm_actions.join(" ")}
          isWide
        />
        <Field
          label="URLs to call on ok"
          name="ok_actions"
          initial={alarm?.ok_actions.join(" ")}
          isWide
        />
        <div class="actions wide">
          <button type="submit" class="primary">
            Save
          </button>
          <a href={linkTo("alarms", { id: alarm?.alarm_id })}>Cancel</a>
        </div>
      </Form>
    </>
  );
}
