/** Checks the login settings, and builds the body of a Keystone authentication request. */
import type { Settings } from "../../config/options.ts";
import { misconfigured } from "../../model/errors.ts";

export type Login = Settings["service_credentials"];

export function requireLogin(login: Login, section: string): void {
  const hasUser = Boolean(login.username || login.user_id);
  const hasCredential =
    login.application_credential_id || (login.application_credential_name && hasUser);
  const isComplete = login.application_credential_secret
    ? hasCredential
    : hasUser && login.password;
  if (login.auth_url && isComplete) return;
  throw misconfigured(
    `[${section}] requires auth_url, and either username and password, or application_credential_id and application_credential_secret`,
  );
}

function domainOf(id: string | undefined, name: string | undefined) {
  return name && !id ? { name } : { id: id ?? "default" };
}

/** @param trustId scopes the token to this trust instead of the login's project */
export function loginBody(login: Partial<Login>, trustId?: string) {
  const user = login.user_id
    ? { id: login.user_id }
    : { name: login.username, domain: domainOf(login.user_domain_id, login.user_domain_name) };
  const { application_credential_id: id, application_credential_secret: secret } = login;
  if (secret) {
    const credential = id
      ? { id, secret }
      : { name: login.application_credential_name, user, secret };
    return {
      auth: {
        identity: { methods: ["application_credential"], application_credential: credential },
      },
    };
  }
  const identity = {
    methods: ["password"],
    password: { user: { ...user, password: login.password } },
  };
  return {
    auth: {
      identity,
      scope: trustId ? { "OS-TRUST:trust": { id: trustId } } : projectScope(login),
    },
  };
}

function projectScope({
  project_id: id,
  project_name: name,
  project_domain_id,
  project_domain_name,
}: Partial<Login>) {
  if (id) return { project: { id } };
  return name
    ? { project: { name, domain: domainOf(project_domain_id, project_domain_name) } }
    : undefined;
}
