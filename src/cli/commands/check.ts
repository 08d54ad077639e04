import { misconfigured } from "../../model/errors.ts";
import { type CommonFlags, command, invoke } from "../invocation.ts";
import { loadConfiguration } from "../wiring/configuration.ts";

export function checkCommand() {
  return command("check", "validate the settings and every file that they name").action(
    (flags: CommonFlags) => {
      const { settings, log } = invoke(flags);
      const mistakes: string[] = [];
      loadConfiguration(settings, {
        warn: (message) => log.warn(message),
        skip: (message) => mistakes.push(message),
      });
      if (mistakes.length > 0) throw misconfigured(mistakes.join("\n"));
      console.log("The configuration is valid.");
    },
  );
}
