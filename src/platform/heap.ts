/**
 * Sets how far V8 lets the heap grow between full garbage collections. Its own choice on a large
 * machine, four times the live data, takes too much memory. A small fixed share makes a small heap
 * collect every second, which costs a busy writer a quarter of its CPU time.
 */
import { getHeapStatistics, setFlagsFromString } from "node:v8";

const HEADROOM_BYTES = 80_000_000;
const MIN_PERCENT = 40;
const MAX_PERCENT = 150;
const INTERVAL_MILLISECONDS = 1000;

export function limitHeapGrowth(): void {
  function adjust(): void {
    const percent = Math.round((100 * HEADROOM_BYTES) / getHeapStatistics().used_heap_size);
    const limited = Math.min(MAX_PERCENT, Math.max(MIN_PERCENT, percent));
    setFlagsFromString(`--heap-growing-percent=${limited}`);
  }
  adjust();
  setInterval(adjust, INTERVAL_MILLISECONDS).unref();
}
