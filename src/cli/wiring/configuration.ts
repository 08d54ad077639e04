/** Everything that is read from the files that the settings name. `check` and `serve` share it. */
import { type Authenticator, createAuthenticator } from "../../api/auth/authenticator.ts";
import type { Settings } from "../../config/options.ts";

export interface Configuration {
  authenticator: Authenticator;
  /** For SIGHUP. What cannot be read stays as it was. */
  reload(): void;
}

export function loadConfiguration(settings: Settings): Configuration {
  const authenticator = createAuthenticator(settings);
  return { authenticator, reload: () => authenticator.reload() };
}
