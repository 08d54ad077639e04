import { type Instant, MILLISECOND } from "../model/instant.ts";

export function systemClock(): Instant {
  return BigInt(Date.now()) * MILLISECOND;
}
