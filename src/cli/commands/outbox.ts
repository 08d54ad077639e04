import { Command } from "commander";
import {
  discardMessages,
  listBacklogs,
  listMessages,
  type MessageFilter,
  retryMessages,
} from "../../db/outbox/backlog.ts";
import type { Executor } from "../../db/statements.ts";
import { invalid } from "../../model/errors.ts";
import { type CommonFlags, command, createInvocation } from "../invocation.ts";
import { pluralize } from "../progress.ts";
import { formatTable } from "../table.ts";
import { withDatabase } from "../wiring/database.ts";

interface OutboxFlags extends CommonFlags {
  dead?: boolean;
  json?: boolean;
  all?: boolean;
}

const MAX_MESSAGES_SHOWN = 100;

export function outboxCommand() {
  return new Command("outbox")
    .description("inspect and manage outgoing messages")
    .addCommand(
      subcommand("list", "show each target's backlog", showBacklogs).option("--json", "print JSON"),
    )
    .addCommand(
      subcommand("show", `show the oldest ${MAX_MESSAGES_SHOWN} messages`, showMessages).option(
        "--json",
        "print JSON, including each message's content",
      ),
    )
    .addCommand(subcommand("retry", "retry messages now, including dead-lettered ones", retry))
    .addCommand(
      subcommand("discard", "delete messages permanently", discard).option(
        "--all",
        "discard the messages of every target",
      ),
    );
}

function subcommand(
  name: string,
  description: string,
  run: (database: Executor, selection: MessageFilter, flags: OutboxFlags) => Promise<string>,
) {
  return command(name, description)
    .argument("[match]", "a message's id, or part of a target's name")
    .option("--dead", "only dead-lettered messages")
    .action(async (match: string | undefined, flags: OutboxFlags) => {
      const selection = { match, onlyDead: flags.dead };
      console.log(
        await withDatabase(createInvocation(flags), (database) => run(database, selection, flags)),
      );
    });
}

async function showBacklogs(database: Executor, selection: MessageFilter, { json }: OutboxFlags) {
  const backlogs = await listBacklogs(database, selection);
  if (json) return JSON.stringify(backlogs, null, 2);
  if (backlogs.length === 0) return "No messages found.";
  return formatTable(
    ["TARGET", "PENDING", "DEAD", "OLDEST", "LAST ERROR"],
    backlogs.map((backlog) => [
      backlog.queue,
      backlog.pending,
      backlog.dead,
      backlog.oldest.toISOString(),
      backlog.lastError ?? "",
    ]),
  );
}

async function showMessages(database: Executor, selection: MessageFilter, { json }: OutboxFlags) {
  const messages = await listMessages(database, selection, MAX_MESSAGES_SHOWN);
  if (json) return JSON.stringify(messages, null, 2);
  if (messages.length === 0) return "No messages found.";
  return formatTable(
    ["ID", "TARGET", "STATE", "CREATED", "TRIES", "LAST ERROR"],
    messages.map((message) => [
      message.id,
      message.queue,
      message.state,
      message.created.toISOString(),
      message.attempts,
      message.lastError ?? "",
    ]),
  );
}

async function retry(database: Executor, selection: MessageFilter) {
  return `A housekeeper will retry ${pluralize(await retryMessages(database, selection), "message")} now.`;
}

async function discard(database: Executor, selection: MessageFilter, { all }: OutboxFlags) {
  if (!selection.match && !selection.onlyDead && !all)
    throw invalid("Specify the messages to discard: a match, --dead or --all");
  return `Discarded ${pluralize(await discardMessages(database, selection), "message")}.`;
}
