import { type CommonFlags, command, invoke } from "../invocation.ts";
import { loadConfiguration } from "../wiring/configuration.ts";

export function checkCommand() {
  return command("check", "validate the settings and every file that they name").action(
    (flags: CommonFlags) => {
      loadConfiguration(invoke(flags).settings);
      console.log("The configuration is valid.");
    },
  );
}
