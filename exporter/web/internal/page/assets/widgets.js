import { changed, current, to } from "./address.js";
import { html } from "./dom.js";
import { counted, number } from "./format.js";

const TONES = {
  up: "good", fresh: "good",
  partial: "warn", stale: "warn", major: "warn", unknown: "warn",
  down: "bad", withdrawn: "bad", unread: "bad", critical: "bad", broken: "bad",
};

export const toneOf = (word) => TONES[word] ?? "plain";

export const badge = (word, tone = toneOf(word)) => html("span", { class: `badge ${tone}` }, word);

export const notice = (tone, ...children) => html("p", { class: `notice ${tone}` }, children);

export const muted = (...children) => html("span", { class: "muted" }, children);

export const code = (text) => html("code", {}, text);

export const link = (text, view, settings) => html("a", { href: to(view, settings) }, text);

export const targetLink = (name) => link(name, "target", { target: name });

// stillReading keeps a view that finds nothing from passing for one of a network that has nothing.
export const stillReading = (pending, consequence) => pending > 0 &&
  notice("warn", link(counted(pending, "target is", "targets are"), "targets"), ` still being read for the first time, so ${consequence}.`);

/**
 * @typedef {object} Outcomes
 * @property {number} delivered_by_packets
 * @property {number} delivered_by_state
 * @property {number} waiting
 * @property {number} broken
 * @property {number} unknown
 */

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

export const empty = (text) => html("p", { class: "card empty" }, text);

// table takes columns of [heading, cell of an item, class].
export function table(columns, items, whenEmpty) {
  if (!items?.length) return empty(whenEmpty);
  return html("div", { class: "card" }, html("table", {},
    html("thead", {}, html("tr", {}, columns.map(([heading, , style]) => html("th", { scope: "col", class: style }, heading)))),
    html("tbody", {}, items.map((item) => html("tr", {}, columns.map(([, cell, style]) => html("td", { class: style }, cell(item))))))));
}

export function pagedTable(columns, page, whenEmpty) {
  const { offset, size, total } = page;
  const step = (text, next, exists) => html(exists ? "a" : "span",
    { href: exists && changed({ offset: Math.max(0, next) }), class: !exists && "muted", "data-key": text }, text);
  const pager = total > size && html("nav", { class: "pager", "aria-label": "Pages" },
    step("← Previous", offset - size, offset > 0),
    step("Next →", offset + size, offset + size < total),
    muted(`${number(offset + 1)}–${number(offset + page.items.length)} of ${number(total)}`));
  return [pager, table(columns, page.items, whenEmpty)];
}

// choices are links that each set one setting, given as [value, text].
export function choices(label, setting, options, chosen = current().settings[setting] ?? "", also = {}) {
  return html("nav", { class: "bar", "aria-label": label }, muted(label), options.map(([value, text]) =>
    html("a", { href: changed({ ...also, [setting]: value }), "aria-current": String(value) === String(chosen) && "true" }, text)));
}

export const vrfChoices = ({ vrfs, vrf }) =>
  vrfs.some(Boolean) && choices("VRF", "vrf", vrfs.map((name) => [name, name || "default"]), vrf, { around: "", source: "" });

// searchBox changes a setting as the reader types, without filling the history.
export function searchBox(label, setting = "q") {
  return html("input", {
    type: "search", name: setting, placeholder: label, "aria-label": label, autocomplete: "off", spellcheck: "false",
    input: (event) => location.replace(changed({ [setting]: event.target.value })),
  });
}
