/** Delivers the outbox's messages to publishers. */

import type { Settings } from "../../config/options.ts";
import {
  type DeliveryHandler,
  type Message,
  UndeliverableError,
} from "../../db/outbox/messages.ts";
import { messageOf } from "../../model/errors.ts";
import { openPublisher, type Publisher } from "./registry.ts";

export const PUBLISHER_KIND = "publisher";

/** @param configured returns the publishers of the current pipelines */
export function publisherDeliveryHandler(
  configured: () => readonly Publisher[],
  settings: Settings,
): DeliveryHandler {
  /**
   * Finds the publisher for a message. Matching by queue lets a corrected password apply to the
   * backlog. A publisher that was removed from the pipeline is reopened to deliver its backlog.
   */
  function publisherOf({ address, queue }: Message): Publisher {
    return (
      configured().find((publisher) => publisher.address === address) ??
      configured().find((publisher) => publisher.queue === queue) ??
      openPublisher(address, settings)
    );
  }

  return {
    async deliver(message, signal) {
      const publisher = publisherOf(message);
      try {
        await publisher.deliver(message, signal);
      } catch (error) {
        throw publisher.dropsFailures ? new UndeliverableError(messageOf(error), "dropped") : error;
      } finally {
        if (!configured().includes(publisher)) await publisher.close?.();
      }
    },
    backlogLimit: (queue) =>
      configured().find((publisher) => publisher.queue === queue)?.backlogLimit,
  };
}
