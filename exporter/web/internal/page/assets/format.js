import { isPast } from "./address.js";

/** @param {number} n */
export const number = (n) => n.toLocaleString("en");

/**
 * @param {number} n
 * @param {string} one
 */
export const counted = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

/** @param {number} n */
const twoDigits = (n) => String(Math.floor(n)).padStart(2, "0");

/**
 * span writes a length of time in its two largest units, as routers and pimgate show do: 3d04h.
 * @param {number} seconds
 */
export function span(seconds) {
  if (seconds >= 86400) return `${Math.floor(seconds / 86400)}d${twoDigits((seconds % 86400) / 3600)}h`;
  if (seconds >= 3600) return `${Math.floor(seconds / 3600)}h${twoDigits((seconds % 3600) / 60)}m`;
  if (seconds >= 60) return `${Math.floor(seconds / 60)}m${twoDigits(seconds % 60)}s`;
  return `${Math.max(0, Math.floor(seconds))}s`;
}

/** @param {number} seconds */
export const duration = (seconds) => (seconds < 1 ? `${Math.round(seconds * 1000)} ms` : span(Math.round(seconds)));

let timeOnView = Date.now();

/**
 * Ages count back from the time on view, by the gateway's clock, as the reader's may be wrong.
 * @param {string} [time]
 */
export function setTimeOnView(time) {
  timeOnView = time ? Date.parse(time) : Date.now();
}

/** @param {string} time */
export const age = (time) => span((timeOnView - Date.parse(time)) / 1000);

/** @param {Date} date */
const dayOf = (date) => `${date.getFullYear()}-${twoDigits(date.getMonth() + 1)}-${twoDigits(date.getDate())}`;

/** @param {Date} date */
const timeOfDay = (date) => [date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(":");

/**
 * clock gives the local time, and the date unless it is today's, in a form that the time box takes.
 * @param {string | number} time
 */
export function clock(time) {
  const date = new Date(time);
  return dayOf(date) === dayOf(new Date()) ? timeOfDay(date) : `${dayOf(date)} ${timeOfDay(date)}`;
}

/** @param {number} time */
export function fullTime(time) {
  const date = new Date(time);
  const zone = new Intl.DateTimeFormat([], { timeZoneName: "short" }).formatToParts(date).find(({ type }) => type === "timeZoneName");
  return `${dayOf(date)} ${timeOfDay(date)} ${zone?.value}`;
}

/** @param {string} time */
export const since = (time) => `${clock(time)} (${age(time)} ${isPast() ? "earlier" : "ago"})`;

/**
 * @param {number} value
 * @param {string} unit
 */
function scaled(value, unit) {
  const rounded = Number(value.toPrecision(3));
  const power = [3, 2, 1].find((n) => rounded >= 1000 ** n) ?? 0;
  return `${Number((rounded / 1000 ** power).toPrecision(3))} ${["", "k", "M", "G"][power]}${unit}`;
}

/**
 * rates words those of a hop or wire that are known.
 * @param {{packets_per_second?: number, bits_per_second?: number}} traffic
 */
export const rates = ({ packets_per_second: packets, bits_per_second: bits }) =>
  [packets !== undefined && scaled(packets, "pps"), bits !== undefined && scaled(bits, "b/s")].filter(Boolean).join(" · ");
