import { queryOf } from "./address.js";

// Refusal is the gateway's answer that a request makes no sense, unlike no answer at all.
export class Refusal extends Error {}

const PATIENCE_MS = 30_000;

/**
 * @template T
 * @param {string} route
 * @param {import("./types.js").Query} [settings]
 * @returns {Promise<T>}
 */
export async function get(route, settings = {}) {
  // Routes are relative, for a proxy that serves the page below a prefix. fetch refuses a URL with a password in it.
  const url = new URL(`${route}?${queryOf(settings)}`, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.headers.get("Content-Type") !== "application/json") throw new Error(`HTTP ${response.status}`);
  const body = await response.json();
  if (!response.ok) throw new Refusal(body.error);
  return body;
}
