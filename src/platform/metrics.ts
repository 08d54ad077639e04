import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";

const PREFIX = "nephometer_";
const SECONDS_BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];

/** The Prometheus registry behind `/metrics`. Each component registers its own metrics on it. */
export class Metrics {
  readonly #registry = new Registry();

  get contentType(): string {
    return this.#registry.contentType;
  }

  /** Adds the memory, CPU and event-loop metrics of this process. */
  watchProcess(): void {
    collectDefaultMetrics({ register: this.#registry });
  }

  counter<Label extends string>(name: string, help: string, labels: Label[] = []): Counter<Label> {
    return new Counter(this.#describe(name, help, labels));
  }

  /** @param read is called on each scrape. If it fails, that scrape omits the gauge */
  gauge<Label extends string>(
    name: string,
    help: string,
    labels: Label[],
    read: () => Promise<[Record<Label, string>, number][]>,
  ): void {
    const gauge = new Gauge({
      ...this.#describe(name, help, labels),
      async collect() {
        const values = await read().catch(() => []);
        gauge.reset();
        for (const [labelValues, value] of values) gauge.set(labelValues, value);
      },
    });
  }

  durationHistogram<Label extends string>(
    name: string,
    help: string,
    labels: Label[],
  ): Histogram<Label> {
    return new Histogram({ ...this.#describe(name, help, labels), buckets: SECONDS_BUCKETS });
  }

  text(): Promise<string> {
    return this.#registry.metrics();
  }

  #describe<Label extends string>(name: string, help: string, labelNames: Label[]) {
    return { name: PREFIX + name, help, labelNames, registers: [this.#registry] };
  }
}
