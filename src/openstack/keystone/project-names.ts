/** Looks up the names of projects in Keystone. */
import type { Settings } from "../../config/options.ts";
import { messageOf } from "../../model/errors.ts";
import { textAt } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import { isSuccess } from "../../platform/http-client.ts";
import type { Log } from "../../platform/log.ts";
import { type KeystoneSession, keystoneError, serviceSessionOf } from "./session.ts";

export class ProjectNames {
  readonly #session: KeystoneSession | undefined;
  readonly #log: Log;

  constructor(settings: Settings, log: Log) {
    this.#session = serviceSessionOf(settings);
    this.#log = log;
  }

  /** Returns undefined without Keystone, for a deleted project, and if Keystone fails. */
  async find(projectId: string): Promise<string | undefined> {
    try {
      const path = `/projects/${encodeURIComponent(projectId)}`;
      const response = await this.#session?.callKeystone("GET", path);
      if (!response || response.status === 404) return undefined;
      if (!isSuccess(response)) throw keystoneError(`responded with HTTP ${response.status}`);
      return textAt(tryParseJson(response.text), "project", "name");
    } catch (error) {
      const message = `Cannot look up the project's name, so its id is used: ${messageOf(error)}`;
      this.#log.warn({ project_id: projectId }, message);
      return undefined;
    }
  }
}
