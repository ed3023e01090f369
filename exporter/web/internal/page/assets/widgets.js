import { changed, current, isPast, to } from "./address.js";
import { html, shown } from "./dom.js";
import { counted, number } from "./format.js";

/** @import {Child, Column, Excerpt, Outcomes, Page, Query} from "./types.js" */

/** @type {Record<string, string>} */
const TONES = {
  up: "good", fresh: "good", flowing: "good", established: "good",
  partial: "warn", stale: "warn", major: "warn", unknown: "warn", stopped: "warn", "mapping-deleted": "warn", "invalid-register": "warn", "invalid-jp": "warn",
  down: "bad", unavailable: "bad", unreachable: "bad", withdrawn: "bad", unread: "bad", critical: "bad", broken: "bad",
};

/** @param {string} word */
export const toneOf = (word) => TONES[word] ?? "plain";

/** @param {string} word */
export const badge = (word, tone = toneOf(word)) => html("span", { class: `badge ${tone}` }, word);

/**
 * @param {string} tone
 * @param {Child[]} children
 */
export const notice = (tone, ...children) => html("p", { class: `notice ${tone}` }, children);

/** @param {Child[]} children */
export const muted = (...children) => html("span", { class: "muted" }, children);

/** @param {string} text */
export const code = (text) => html("code", {}, text);

/**
 * @param {Child} text
 * @param {string} view
 * @param {Query} [settings]
 */
export const link = (text, view, settings) => html("a", { href: to(view, settings) }, text);

/** @param {string} name */
export const targetLink = (name) => link(name, "target", { target: name });

/**
 * joined puts a separator between the items that a condition has not left out.
 * @param {Child[]} items
 */
export const joined = (items, separator = ", ") => items.filter(Boolean).map((item, i) => [i > 0 && separator, item]);

/**
 * @param {string} text
 * @param {Child[]} beside
 */
export const heading = (text, ...beside) => html("div", { class: "bar section" }, html("h2", {}, text), beside);

/**
 * stillReading keeps a view that finds nothing from passing for one of a network that has nothing.
 * @param {number} pending
 * @param {string} consequence
 */
export const stillReading = (pending, consequence) => pending > 0 &&
  notice("warn", link(counted(pending, "target is", "targets are"), "targets"), ` still being read for the first time, so ${consequence}.`);

/** @param {number} count */
export const someUnavailable = (count) => count > 0 && notice("bad",
  link(`${counted(count, "router is", "routers are")} unavailable`, "targets", { health: "unavailable" }),
  `, as ${isPast() ? "no member in reach has that time's record" : "a member of the cluster cannot be reached"}. This view lacks ${count === 1 ? "its" : "their"} data.`);

/** @param {number} count */
export const someUnread = (count) => count > 0 && notice("warn",
  link(counted(count, "router"), "targets"), ` ${isPast() ? "could not" : "cannot"} be read, or only in part, so something may be missing here.`);

/**
 * verified says how many memberships are delivered, and on what evidence.
 * @param {Outcomes} outcomes
 * @param {boolean} allClear whether nothing else is wrong or in doubt
 * @param {string} [scope]
 */
export function verified({ delivered_by_packets: byPackets, delivered_by_state: byState, waiting, broken, unknown }, allClear, scope = "") {
  const delivered = byPackets + byState;
  const total = delivered + waiting + broken + unknown;
  if (total === 0) return notice("plain", `No membership is in view${scope}, so no delivery was verified.`);
  const parts = Object.entries({ "by packets": byPackets, "by state": byState, "waiting for a source": waiting, broken, unknown })
    .filter(([, count]) => count > 0).map(([how, count]) => `${number(count)} ${how}`);
  const tone = broken ? "bad" : unknown ? "warn" : allClear && delivered ? "good" : "plain";
  return notice(tone, html("strong", {}, `${number(delivered)} of ${counted(total, "membership")} verified${scope}`), `: ${parts.join(", ")}.`);
}

/** @param {Child[]} children */
export const empty = (...children) => html("p", { class: "card empty" }, children);

/**
 * Each cell has its heading too, for a narrow screen, where a row becomes a few lines. A column that is empty throughout is left out.
 * @template T
 * @param {Column<T>[]} columns
 * @param {T[] | undefined} items
 * @param {Child} [whenEmpty]
 */
export function table(columns, items, whenEmpty) {
  if (!items?.length) return empty(whenEmpty);
  const filled = columns
    .map(([title, cell, style]) => ({ title, style, cells: items.map((item) => shown(cell(item)).filter((child) => child !== "")) }))
    .filter(({ cells }) => cells.some((cell) => cell.length > 0));
  return html("div", { class: "card" }, html("table", {},
    html("thead", {}, html("tr", {}, filled.map(({ title, style }) => html("th", { scope: "col", class: style }, title)))),
    html("tbody", {}, items.map((_, row) => html("tr", {},
      filled.map(({ title, style, cells }) => html("td", { class: style, "data-heading": title }, cells[row])))))));
}

/**
 * @template T
 * @param {Column<T>[]} columns
 * @param {Page<T>} page
 * @param {Child} [whenEmpty]
 */
export function pagedTable(columns, page, whenEmpty) {
  const { offset, size, total } = page;
  /** @type {(text: string, next: number, exists: boolean) => Child} */
  const step = (text, next, exists) => html(exists ? "a" : "span",
    { href: exists && changed({ offset: Math.max(0, next) }), class: !exists && "muted", "data-key": text }, text);
  const pager = total > size && html("nav", { class: "pager", "aria-label": "Pages" },
    step("← Previous", offset - size, offset > 0),
    step("Next →", offset + size, offset + size < total),
    muted(`${number(offset + 1)}–${number(offset + page.items.length)} of ${number(total)}`));
  return [pager, table(columns, page.items, whenEmpty)];
}

/**
 * rest leads from the start of a list to all of it.
 * @param {Excerpt<unknown>} excerpt
 * @param {string} href
 */
export const rest = ({ items, total }, href) => total > items.length &&
  html("p", { class: "rest" }, muted(`${number(items.length)} of ${number(total)} shown. `), html("a", { href }, "Show all"));

/**
 * choices are links that each set one setting.
 * @param {string} label
 * @param {string} setting
 * @param {(string | number)[][]} options each a value and its text
 * @param {string | number} [chosen]
 * @param {Query} [also] what else each of them sets
 */
export function choices(label, setting, options, chosen = current().settings[setting] ?? "", also = {}) {
  return html("nav", { class: "bar", "aria-label": label }, muted(label), options.map(([value, text]) =>
    html("a", { href: changed({ ...also, [setting]: value }), "aria-current": String(value) === String(chosen) && "true" }, text)));
}

/** @param {{vrfs: string[], vrf: string}} data */
export const vrfChoices = ({ vrfs, vrf }) =>
  vrfs.some(Boolean) && choices("VRF", "vrf", vrfs.map((name) => [name, name || "default"]), vrf, { around: "", source: "", area: "", by: "" });

/**
 * searchBox changes a setting without filling the history: as the reader types, or with the event "change" on Enter.
 * @param {string} label
 */
export function searchBox(label, setting = "q", event = "input") {
  const box = html("input", { type: "search", name: setting, placeholder: label, "aria-label": label, autocomplete: "off", spellcheck: "false" });
  box.addEventListener(event, () => location.replace(changed({ [setting]: box.value })));
  box.addEventListener("input", () => box.value || location.replace(changed({ [setting]: "" })));
  return box;
}
