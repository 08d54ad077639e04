/** Posts the demo's generated data to the server, through the routes that a real cloud uses. */
import { type JsonObject, type JsonValue, textAt } from "../../model/json.ts";
import { isSuccess, sendHttp } from "../../platform/http-client.ts";
import { alarms, DAY, eventsBetween, HOUR, MINUTE, PROJECTS, samplesAt } from "./cloud.ts";

const SAMPLES_PER_REQUEST = 1000;
const CONFLICT = 409;

export class Feeder {
  readonly #url: string;

  constructor(url: string) {
    this.#url = url;
  }

  /** Posts the data since the newest stored sample, or since last month began if that is later. */
  async catchUp(now: number, signal: AbortSignal): Promise<void> {
    let since = Math.max(await this.#newestSampleTime(), startOfLastMonth(now) - 1);
    let samples: JsonObject[] = [];
    let events: JsonObject[] = [];
    const times = pollTimes(since, now);
    for (const time of times) {
      if (signal.aborted) return;
      samples.push(...samplesAt(time));
      events.push(...eventsBetween(since, time));
      since = time;
      if (samples.length < SAMPLES_PER_REQUEST && time !== times.at(-1)) continue;
      if (events.length > 0) await this.#call("/v2/ingest/events", events);
      await this.#call("/v2/ingest/samples", samples);
      [samples, events] = [[], []];
    }
  }

  /** Alarms and invoices from an earlier run are left unchanged. */
  async createAlarmsAndInvoices(now: number): Promise<void> {
    if (!(await this.#first("/v2/alarms?limit=1")))
      for (const alarm of alarms()) await this.#call("/v2/alarms", alarm);
    const month = new Date(startOfLastMonth(now)).toISOString().slice(0, 7);
    for (const project_id of PROJECTS)
      await this.#call("/v2/billing/invoices", { project_id, month });
  }

  async #newestSampleTime(): Promise<number> {
    const newest = await this.#first(
      "/v2/meters/instance?q.field=source&q.value=generated&limit=1",
    );
    return newest ? Date.parse(`${textAt(newest, "timestamp")}Z`) : 0;
  }

  async #first(path: string): Promise<JsonValue | undefined> {
    const items: JsonValue[] = JSON.parse(await this.#call(path));
    return items[0];
  }

  async #call(path: string, body?: JsonValue): Promise<string> {
    const response = await sendHttp({
      method: body ? "POST" : "GET",
      url: this.#url + path,
      headers: { "content-type": "application/json" },
      body: body ? JSON.stringify(body) : undefined,
      timeoutSeconds: 60,
    });
    if (isSuccess(response) || response.status === CONFLICT) return response.text;
    throw new Error(`${path} returned HTTP ${response.status}: ${response.text}`);
  }
}

function startOfLastMonth(now: number): number {
  const today = new Date(now);
  return Date.UTC(today.getUTCFullYear(), today.getUTCMonth() - 1);
}

/** Older samples are spaced further apart, so that the history loads in seconds. */
function pollTimes(since: number, now: number): number[] {
  function after(time: number): number {
    const age = now - time;
    const step = age > DAY ? HOUR : age > 3 * HOUR ? 10 * MINUTE : MINUTE;
    return (Math.floor(time / step) + 1) * step;
  }
  const times: number[] = [];
  for (let time = after(since); time <= now; time = after(time)) times.push(time);
  return times;
}
