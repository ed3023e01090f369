export const number = (n) => n.toLocaleString("en");

export const counted = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

export function duration(seconds) {
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Math.round(seconds / size)} ${unit}`;
}

export const age = (time) => duration(Math.max(1, (Date.now() - new Date(time)) / 1000));

// clock gives the local time, and the date unless it is today's.
export function clock(time) {
  const date = new Date(time);
  const day = date.toDateString() === new Date().toDateString() ? "" : `${date.toLocaleDateString()} `;
  return day + date.toLocaleTimeString([], { hourCycle: "h23" });
}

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
