// The members of a cluster, and what is wrong between them.

import { to } from "./address.js";
import { html, part, redraw } from "./dom.js";
import { number, since } from "./format.js";
import { badge, code, heading, joined, link, muted, table } from "./widgets.js";

/** @import {Cluster, Column, Member} from "./types.js" */

/** @param {Member[]} members */
const names = (members) => members.map(({ name }) => name).join(", ");

/** @param {Cluster} cluster */
function troubles({ member, etcd_up: etcdUp, members }) {
  const unreachable = members.filter(({ state }) => state === "unreachable");
  const differing = members.filter((m) => m.targets_differ);
  return [
    !etcdUp && `${member} has lost etcd. It goes on polling, but does not learn of members that join.`,
    unreachable.length > 0 && `${member} cannot reach ${names(unreachable)}.`,
    differing.length > 0 && `The targets of ${names(differing)} differ from those of ${member}.`,
  ].filter(Boolean);
}

/** @param {Cluster} [cluster] absent for a single gateway */
export function showClusterTrouble(cluster) {
  const banner = part("#cluster-problem");
  const text = cluster ? troubles(cluster).join(" ") : "";
  banner.hidden = !text;
  if (banner.dataset.text === text) return;
  banner.dataset.text = text;
  redraw(banner, [html("strong", {}, "Cluster: "), text, " ", html("a", { href: to("targets", { at: "" }) }, "See the members.")]);
}

/** @type {(cluster: Cluster) => Column<Member>[]} */
const columns = ({ member, etcd_problem: etcdProblem }) => [
  ["Member", (m) => [m.name, m.name === member && muted(" (this one)")], "tight bare lead"],
  ["State", (m) => badge(m.state), "tight bare"],
  ["Targets", (m) => (m.targets > 0 ? link(number(m.targets), "targets", { q: `member=${m.name}` }) : "0"), "number tight"],
  ["Domains checked", (m) => number(m.domains), "number tight"],
  ["Address", (m) => m.address && code(m.address), "tight"],
  ["Version", (m) => m.version, "tight"],
  ["Trouble", (m) => joined([
    m.problem, m.left && ["left at ", since(m.left)], m.targets_differ && "its targets differ", m.name === member && etcdProblem && `etcd: ${etcdProblem}`,
  ], "; "), "prose bare"],
];

/** @param {Cluster} [cluster] */
export const members = (cluster) => cluster && html("section", { id: "members" }, heading("Members of the cluster"), table(columns(cluster), cluster.members));
