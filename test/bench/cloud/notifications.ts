/** Measures the rate and the disk space of Nova's and Cinder's notifications. */
import { perSecond, whole } from "../report.ts";
import { withStore } from "../store.ts";
import { measureGrowth } from "./disk.ts";
import { cloudOf, fullNotificationsOf, sendNotifications } from "./traffic.ts";

export function measureNotifications({ report }) {
  return withStore({}, async (store) => {
    const messages = fullNotificationsOf(cloudOf(300));
    const warmUp = Math.floor(messages.length / 4);
    const { result: sent, bytes } = await measureGrowth(async () => {
      await sendNotifications(store.url, messages.slice(0, warmUp));
      return sendNotifications(store.url, messages.slice(warmUp));
    }, store);
    report.add({
      what: `notifications of ${whole(sent.bytes / sent.count)} bytes, 300 instances with hourly audits`,
      measured: perSecond(sent.rate),
      target: "2,040/s",
      isMet: sent.rate >= 2040,
    });
    report.add({
      what: "bytes for each of them, sealed, with its event, samples and metadata",
      measured: whole(bytes / messages.length),
      target: "2,500",
      isMet: bytes / messages.length <= 2500,
    });
  });
}
