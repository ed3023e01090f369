import { get } from "../api.js";
import { clock } from "../format.js";
import { stamp } from "../timecontrol.js";
import { badge, muted, notice, searchBox, table, targetLink } from "../widgets.js";

/** @import {Column, Summary, View} from "../types.js" */

/** @typedef {{target: string, source: string, summary: string}} Told */
/** @typedef {Told & {"ietf-restconf:notification": {eventTime: string} & Record<string, {"event-type": string}>}} Notification */
/** @typedef {Told & {time: string, type: string}} Happening */
/** @typedef {{from: string, to: string}[]} Unrecorded */

const KEPT = 1000;
const SHOWN = 200;
const SHOWN_GAPS = 3;
const RETRY_MS = 3000;
const DAY_MS = 86_400_000;

/** @type {Happening[]} */
let received = [];
let lost = false;

/** @param {Notification} notification */
function parse({ target, source, summary, "ietf-restconf:notification": { eventTime, ...bodies } }) {
  return { target, source, summary, time: eventTime, type: Object.values(bodies)[0]["event-type"] };
}

/**
 * follow connects afresh after a break, since a restarted gateway no longer has the events on show.
 * @param {() => void} changed
 */
function follow(changed) {
  /** @type {EventSource | undefined} */
  let stream;
  let [retry, stopped] = [0, false];
  const reconnect = () => {
    stream?.close();
    lost = true;
    changed();
    if (!stopped) retry = setTimeout(connect, RETRY_MS);
  };
  const connect = () => get("ui/summary").then((/** @type {Summary} */ { last_event }) => {
    if (stopped) return;
    stream = new EventSource(`api/v1/events/stream?after=${Math.max(0, last_event - KEPT)}`);
    stream.onopen = () => {
      [received, lost] = [[], false];
      changed();
    };
    stream.onmessage = (message) => {
      if (received.unshift(parse(JSON.parse(message.data))) > KEPT) received.pop();
      changed();
    };
    stream.onerror = reconnect;
  }, reconnect);
  connect();
  return () => {
    stopped = true;
    clearTimeout(retry);
    stream?.close();
  };
}

/** @type {Column<Happening>[]} */
const COLUMNS = [
  ["Time", (e) => clock(e.time), "number tight bare"],
  ["Target", (e) => targetLink(e.target), "tight bare"],
  ["Type", (e) => badge(e.type), "tight bare"],
  ["What happened", (e) => e.summary, "prose bare"],
  ["Seen by", (e) => muted(e.source), "tight"],
];

/** @type {View<{lost: boolean, unrecorded: Unrecorded, events: Happening[]}>} */
export default {
  title: () => "Events",
  controls: () => searchBox("Target, interface or address"),
  follow,
  tab: "timeline",
  async load({ q = "", at }) {
    const words = q.toLowerCase().split(/\s+/);
    /** @param {Happening} e */
    const matches = (e) => words.every((word) => `${e.target} ${e.type} ${e.summary}`.toLowerCase().includes(word));
    if (!at) return { lost, unrecorded: [], events: received.filter(matches).slice(0, SHOWN) };
    /** @type {{events: Notification[], unrecorded: Unrecorded}} */
    const { events, unrecorded } = await get("api/v1/events", { since: stamp(Date.parse(at) - DAY_MS || 0), until: at });
    return { lost: false, unrecorded, events: events.map(parse).filter(matches).reverse().slice(0, SHOWN) };
  },
  draw: ({ lost, unrecorded, events }, { q, at }) => [
    lost && notice("warn", "The stream of events is broken. Connecting again."),
    unrecorded.slice(-SHOWN_GAPS).map(({ from, to }) => notice("plain", `Nothing is recorded from ${clock(from)} to ${clock(to)}.`)),
    table(COLUMNS, events, q ? "No recent event matches." : at ? "No event is on record for the day before this time." : "No neighbor, interface, RP or MSDP peer has changed since the gateway started."),
  ],
};
