import { get } from "../api.js";
import { clock } from "../format.js";
import { badge, muted, notice, searchBox, table, targetLink } from "../widgets.js";

const KEPT = 1000;
const SHOWN = 200;
const RETRY_MS = 3000;
const TONES = { up: "good", down: "bad", "mapping-deleted": "warn", "invalid-register": "warn", "invalid-jp": "warn" };

let received = [];
let lost = false;

function parse(message) {
  const { target, source, summary, "ietf-restconf:notification": { eventTime, ...bodies } } = JSON.parse(message.data);
  return { target, source, summary, time: eventTime, type: Object.values(bodies)[0]["event-type"] };
}

// follow connects afresh after a break, since a restarted gateway no longer has the events on show.
function follow(changed) {
  let stream, retry, stopped;
  const reconnect = () => {
    stream?.close();
    lost = true;
    changed();
    if (!stopped) retry = setTimeout(connect, RETRY_MS);
  };
  const connect = () => get("ui/summary").then(({ last_event }) => {
    if (stopped) return;
    stream = new EventSource(`api/v1/events/stream?after=${Math.max(0, last_event - KEPT)}`);
    stream.onopen = () => {
      [received, lost] = [[], false];
      changed();
    };
    stream.onmessage = (message) => {
      if (received.unshift(parse(message)) > KEPT) received.pop();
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

const COLUMNS = [
  ["Time", (e) => clock(e.time), "number tight"],
  ["Target", (e) => targetLink(e.target), "tight"],
  ["Type", (e) => badge(e.type, TONES[e.type] ?? "plain"), "tight"],
  ["What happened", (e) => e.summary, "prose"],
  ["Seen by", (e) => muted(e.source), "tight"],
];

export default {
  title: () => "Events",
  controls: () => searchBox("Target, interface or address"),
  follow,
  load({ q = "" }) {
    const words = q.toLowerCase().split(/\s+/);
    const matches = (e) => words.every((word) => `${e.target} ${e.type} ${e.summary}`.toLowerCase().includes(word));
    return { lost, events: received.filter(matches).slice(0, SHOWN) };
  },
  draw: ({ lost, events }, { q }) => [
    lost && notice("warn", "The stream of events is broken. Connecting again."),
    table(COLUMNS, events, q ? "No recent event matches." : "No neighbor, interface, RP or MSDP peer has changed since the gateway started."),
  ],
};
