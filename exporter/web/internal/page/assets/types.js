// The shapes that several views get from the gateway. Only the type checker reads this file.

/** @typedef {Record<string, string | undefined>} Settings those of the address bar */
/** @typedef {Record<string, string | number | undefined>} Query settings to send or link to; empty ones are left out */
/** @typedef {Node | string | number | false | null | undefined | Children} Child */
/** @typedef {{flat: unknown, [index: number]: Child}} Children an array, written so that it may hold itself */

/**
 * @template T
 * @typedef {object} View
 * @property {(settings: Settings) => string} title
 * @property {string} [tab] the header's tab, if not the view's own
 * @property {() => Child} [controls] made once, so that typing is not disturbed
 * @property {(changed: () => void) => () => void} [follow] pushes updates until what it returns is called
 * @property {boolean} [sumsUpRouters] whether an unread router would go unnoticed in it
 * @property {boolean} [movesInThePast] whether it needs refreshing at a past time too
 * @property {(settings: Settings) => T | Promise<T>} load
 * @property {(data: T, settings: Settings) => Child} draw
 */

/**
 * @template T
 * @typedef {[heading: string, cell: (item: T) => Child, style?: string]} Column
 */

/**
 * @template T
 * @typedef {{items: T[], total: number}} Excerpt
 */

/**
 * @template T
 * @typedef {Excerpt<T> & {offset: number, size: number}} Page
 */

/** @typedef {{packets_per_second?: number, bits_per_second?: number}} Traffic */
/** @typedef {{delivered_by_packets: number, delivered_by_state: number, waiting: number, broken: number, unknown: number}} Outcomes */
/** @typedef {{router: string, interface: string, group: string, source?: string}} Receiver */
/** @typedef {{kind: string, severity: string, router: string, message: string, group?: string, source?: string, advice?: string}} Finding */
/** @typedef {Finding & {start?: string, starved: Excerpt<Receiver>, symptoms: Excerpt<Finding>}} Cause */
/** @typedef {{name: string, health: string, error: string, since?: string}} Unwell */

/** @typedef {{name: string, state: string, problem?: string, left?: string, address?: string, version?: string, targets: number, domains: number, targets_differ?: boolean}} Member */
/** @typedef {{member: string, etcd_up: boolean, etcd_problem?: string, members: Member[]}} Cluster */

/**
 * @typedef {object} Summary
 * @property {string} version
 * @property {string} time the time on view, by the gateway's clock
 * @property {string} now
 * @property {boolean} history whether it is on
 * @property {string} [history_problem]
 * @property {boolean} [unrecorded] whether nothing is known of the time on view
 * @property {number} unwell
 * @property {number} [unavailable] a part of unwell
 * @property {Cluster} [cluster]
 * @property {number} findings
 * @property {boolean} undecided
 * @property {number} last_event
 */

/** @typedef {{router: string, subject: string, reason: string, blocking?: boolean}} Gap */
/** @typedef {{id: string, kind: string, name: string, note?: string, styles?: string[], root?: boolean, broken?: boolean}} Box */
/** @typedef {Traffic & {from: string, to: string, from_port?: string, to_port?: string, style: string, directed?: boolean}} Wire */
/** @typedef {{nodes: Box[], wires: Wire[]}} Picture */
/** @typedef {{x: number, y: number}} Point */

export {};
