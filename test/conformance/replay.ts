/** Replays a case file against a server, and reports how the responses differ. See README.md. */
import { request } from "../support/http.ts";

const PATTERNS = {
  "<any>": () => true,
  "<string>": (value) => typeof value === "string" && value.length > 0,
  "<number>": (value) => typeof value === "number",
  "<uuid>": (value) => /^[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}$/.test(value),
  "<time>": (value) => /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{6})?$/.test(value),
};

const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const show = (value) => String(JSON.stringify(value)).slice(0, 160);

/** Describes the first difference between a recorded value and a response, or returns null. */
export function difference(want, got, at, rules) {
  const differs = `${at}: expected ${show(want)}, got ${show(got)}`;
  if (typeof want === "string" && Object.hasOwn(PATTERNS, want)) {
    return got !== undefined && PATTERNS[want](got) ? null : differs;
  }
  if (typeof want === "number" && typeof got === "number") {
    return Math.abs(want - got) <= 1e-9 * Math.max(Math.abs(want), 1e-3) ? null : differs;
  }
  if (Array.isArray(want))
    return Array.isArray(got) ? listDifference(want, got, at, rules) : differs;
  if (isObject(want)) return isObject(got) ? objectDifference(want, got, at, rules) : differs;
  return want === got ? null : differs;
}

function listDifference(want, got, at, rules) {
  if (want.length !== got.length) return `${at}: expected ${want.length} items, got ${got.length}`;
  const unordered = rules.unordered.includes(at.replace(/\[\d+\]/g, "[]"));
  const unmatched = [...got];
  for (const [index, item] of want.entries()) {
    const here = `${at}[${index}]`;
    const match = unordered
      ? unmatched.findIndex((other) => !difference(item, other, here, rules))
      : 0;
    const found = difference(item, unmatched[Math.max(match, 0)], here, rules);
    if (found)
      return unordered ? `no item matches; compared with an unmatched item, ${found}` : found;
    unmatched.splice(match, 1);
  }
  return null;
}

function objectDifference(want, got, at, rules) {
  for (const [key, value] of Object.entries(want)) {
    const found = difference(value, got[key], `${at}.${key}`, rules);
    if (found) return found;
  }
  const extra = Object.keys(got).find((key) => !Object.hasOwn(want, key));
  return rules.extraKeys || extra === undefined ? null : `${at}: unexpected key ${extra}`;
}

/** Replaces each {{name}} with its captured value. */
function fill(value, captured) {
  const text = JSON.stringify(value);
  return JSON.parse(text.replace(/\{\{(\w+)\}\}/g, (whole, name) => captured[name] ?? whole));
}

function send(url, scenario, step) {
  const [, method, target] = step.request.match(/^(\S+) (.*)$/s);
  const identity = scenario.identities[step.as ?? "admin"];
  const query = step.query ? `?${new URLSearchParams(step.query)}` : "";
  const headers = {
    accept: "application/json",
    "x-roles": identity.roles,
    "x-project-id": identity.project,
    "x-user-id": identity.user,
    ...step.headers,
  };
  return request(url, method, target + query, { ...step, headers });
}

function compareResponse(want, response, rules) {
  if (![want.status].flat().includes(response.status)) {
    return `expected status ${want.status}, got ${response.status} ${show(response.body)}`;
  }
  for (const [name, value] of Object.entries(want.headers ?? {})) {
    const found = difference(value, response.headers[name.toLowerCase()], `header ${name}`, rules);
    if (found) return found;
  }
  if (response.status >= 400) {
    if (!response.message) return `no error_message.faultstring in ${show(response.body)}`;
    const missing = want.mentions?.find((word) => !response.message.includes(word));
    return missing === undefined ? null : `${show(response.message)} does not mention ${missing}`;
  }
  return want.body === undefined ? null : difference(want.body, response.body, "$", rules);
}

/** Returns a line for each step that differs. */
export async function replay(url, scenario, afterWrite) {
  const captured = { base: url };
  const failures = [];
  for (const step of scenario.steps) {
    const response = await send(url, scenario, fill(step, captured));
    for (const [name, keys] of Object.entries(step.capture ?? {})) {
      const value = keys.split(".").reduce((parent, key) => parent?.[key], response.body);
      if (typeof value === "string") captured[name] = value;
    }
    const rules = {
      unordered: step.unordered ?? [],
      extraKeys: step.extraKeys ?? scenario.extraKeys,
    };
    const failure = compareResponse(fill(step.expect, captured), response, rules);
    if (failure) failures.push(`${step.name}: ${failure}`);
    if (response.status === 201) await afterWrite();
  }
  return failures;
}
