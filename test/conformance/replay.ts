/** Sends the steps of a case file to a server, and says how the answers differ. See README.md. */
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

/** The first difference between a recorded value and an answer, or null. */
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
  const left = [...got];
  for (const [index, item] of want.entries()) {
    const here = `${at}[${index}]`;
    const match = unordered ? left.findIndex((other) => !difference(item, other, here, rules)) : 0;
    const found = difference(item, left[Math.max(match, 0)], here, rules);
    if (found) return unordered ? `no item matches; against one left over, ${found}` : found;
    left.splice(match, 1);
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

/** Puts captured values in place of each {{name}}. */
function fill(value, captured) {
  const text = JSON.stringify(value);
  return JSON.parse(text.replace(/\{\{(\w+)\}\}/g, (whole, name) => captured[name] ?? whole));
}

function send(url, scenario, step) {
  const [, method, target] = step.request.match(/^(\S+) (.*)$/s);
  const who = scenario.identities[step.as ?? "admin"];
  const query = step.query ? `?${new URLSearchParams(step.query)}` : "";
  const headers = {
    accept: "application/json",
    "x-roles": who.roles,
    "x-project-id": who.project,
    "x-user-id": who.user,
    ...step.headers,
  };
  return request(url, method, target + query, { ...step, headers });
}

function judge(want, answer, rules) {
  if (![want.status].flat().includes(answer.status)) {
    return `expected status ${want.status}, got ${answer.status} ${show(answer.body)}`;
  }
  for (const [name, value] of Object.entries(want.headers ?? {})) {
    const found = difference(value, answer.headers[name.toLowerCase()], `header ${name}`, rules);
    if (found) return found;
  }
  if (answer.status >= 400) {
    if (!answer.message) return `no error_message.faultstring in ${show(answer.body)}`;
    const missing = want.mentions?.find((word) => !answer.message.includes(word));
    return missing === undefined ? null : `${show(answer.message)} does not mention ${missing}`;
  }
  return want.body === undefined ? null : difference(want.body, answer.body, "$", rules);
}

/** Returns a line for each step that differs. */
export async function replay(url, scenario, afterWrite) {
  const captured = { base: url };
  const faults = [];
  for (const step of scenario.steps) {
    const answer = await send(url, scenario, fill(step, captured));
    for (const [name, keys] of Object.entries(step.capture ?? {})) {
      const value = keys.split(".").reduce((parent, key) => parent?.[key], answer.body);
      if (typeof value === "string") captured[name] = value;
    }
    const rules = {
      unordered: step.unordered ?? [],
      extraKeys: step.extraKeys ?? scenario.extraKeys,
    };
    const fault = judge(fill(step.expect, captured), answer, rules);
    if (fault) faults.push(`${step.name}: ${fault}`);
    if (answer.status === 201) await afterWrite();
  }
  return faults;
}
