/**
 * Limits where a webhook may connect, to prevent server-side request forgery. The check is made on
 * the resolved IP address at each connection, so a DNS record that changes cannot get around it.
 */
import type { LookupAddress } from "node:dns";
import type { LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import type { Network } from "../../config/option-types.ts";
import { UndeliverableError } from "../../db/outbox/messages.ts";

export interface AddressPolicy {
  /** An admin wrote the action. */
  isTrusted: boolean;
  allowed: readonly Network[];
  denied: readonly Network[];
}

export type Resolver = (host: string) => Promise<LookupAddress[]>;

type Address = Network[0];

const networks = (...texts: string[]) => texts.map((text) => ipaddr.parseCIDR(text));

/** Clouds serve metadata and credentials here. Amazon's IPv6 address is not strictly link-local. */
const LINK_LOCAL = networks("169.254.0.0/16", "fe80::/10", "fd00:ec2::254/128");
/** Connecting to the unspecified address reaches this machine too. */
const LOOPBACK = networks("127.0.0.0/8", "0.0.0.0/8", "::1/128", "::/128");
/** These IPv6 addresses embed an IPv4 address in their last four bytes. */
const WRAPS_IPV4 = networks("::ffff:0:0/96", "64:ff9b::/96");

/** Returns why the address is blocked, or undefined if it is allowed. */
export function blockReasonOf(
  text: string,
  { isTrusted, allowed, denied }: AddressPolicy,
): string | undefined {
  const address = unwrap(ipaddr.parse(text));
  if (longestPrefixMatch(address, LINK_LOCAL) >= 0) return "it is link-local";
  const [allowing, denying] = [
    longestPrefixMatch(address, allowed),
    longestPrefixMatch(address, denied),
  ];
  if (allowing > denying) return undefined;
  if (denying >= 0) return "it is in [alarm] denied_networks";
  if (isTrusted || longestPrefixMatch(address, LOOPBACK) < 0) return undefined;
  return "it is a loopback address, which requires an action added by an admin or an entry in [alarm] allowed_networks";
}

function unwrap(address: Address): Address {
  const wraps = longestPrefixMatch(address, WRAPS_IPV4) >= 0;
  return wraps ? ipaddr.fromByteArray(address.toByteArray().slice(-4)) : address;
}

/** Returns the prefix length of the narrowest network that contains the address, or -1. */
function longestPrefixMatch(address: Address, candidates: readonly Network[]): number {
  const matches = candidates.filter(
    ([base, bits]) => base.kind() === address.kind() && address.match(base, bits),
  );
  return Math.max(-1, ...matches.map(([, bits]) => bits));
}

export function requireAllowed(address: string, policy: AddressPolicy): void {
  const reason = blockReasonOf(address, policy);
  if (reason) throw new UndeliverableError(`The address ${address} is blocked: ${reason}`);
}

/** Returns a DNS lookup function that gives the socket only the allowed addresses of a host. */
export function guardedLookup(resolve: Resolver, policy: AddressPolicy): LookupFunction {
  async function find(host: string): Promise<[LookupAddress, ...LookupAddress[]]> {
    const found = await resolve(host);
    const [first, ...more] = found.filter(({ address }) => !blockReasonOf(address, policy));
    if (first) return [first, ...more];
    for (const { address } of found) requireAllowed(address, policy);
    throw new Error(`Cannot resolve ${host}: no addresses found`);
  }
  return (host, options, callback) => {
    find(host).then(
      (all) => (options.all ? callback(null, all) : callback(null, all[0].address, all[0].family)),
      (error) => callback(error, ""),
    );
  };
}
