/** With `auth_mode = keystone`, Keystone validates the token. Identity headers are ignored. */
import type { Settings } from "../../config/options.ts";
import type { RoleOptions } from "../../model/roles.ts";
import { TokenValidator } from "../../openstack/keystone/validator.ts";
import type { Authenticator } from "./contract.ts";
import { readToken } from "./token.ts";

export function createKeystoneAuthenticator(
  settings: Settings["keystone_authtoken"],
  roleOptions: RoleOptions,
): Authenticator {
  const validator = new TokenValidator(settings, roleOptions);
  return {
    challenge: `Keystone uri="${settings.www_authenticate_uri ?? settings.auth_url}"`,
    checkHost() {},
    identify: (headers) => validator.identify(readToken(headers)),
    reload() {},
  };
}
