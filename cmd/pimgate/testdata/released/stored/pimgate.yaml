# Every key of the release but gnmi.tls and the passwords in files.
gnmi:
  listen: 127.0.0.1:0
  insecure: true
  users: {noc: "$2a$10$aeCGlko173iweH3X.6iK1.ojKuHheHnpul/wumSnD2wlJ1LEf4J8G"}
  max_subscriptions: 10
  max_paths: 20
  max_path_depth: 30
  max_get_bytes: 1_000_000
  max_updates_per_message: 100
  min_sample_interval: 1s
http: {listen: "127.0.0.1:0", event_history: 5000, web_config_file: web.yaml}
traps: {listen: "127.0.0.1:0", engine_id: "0x8000000005010203"}
auths:
  changing: {version: 2c, community: 0123}
  faulty: {version: v2c, community: "${FAULTY_COMMUNITY}"}
  Listed: {version: 1, community_file: community}
  unknown: {version: 3, username: u, context: c, auth_protocol: SHA-256, auth_password: not-a-secret, priv_protocol: AES, priv_password: not-a-secret}
defaults:
  auth: changing
  interval: 250ms
  timeout: 5s
  retries: 1
  poll_timeout: 5m
  stale_after: 1h
  max_backoff: 1m
  rediscover: 1s
  max_in_flight: 4
  max_varbinds: 40
  max_requests_per_second: 0
  max_rows: 100000
  max_walk_bytes: 1000000
  max_walk_line_bytes: 10000
  allow_unordered: no
  allow_other_source: off
  interface_names: ifName
  mibs: {pim-mib: auto, IGMP-MIB: off}
  # The gateway's own metrics have the last three labels too, and a target may still use them.
  labels: {site: ams, severity: high, code: "007", outcome: x}
  group_series: {enabled: true, groups: [224.0.0.0/4, "ff00::/8"], limit: 500}
targets:
  - name: changing
    address: ${AGENT}
    trap_sources: [127.0.0.1]
    vrf_community_template: "{community}@{vrf}"
    vrfs: [blue, {name: red, community: red}]
  - {name: faulty, address: "${FAULTY_AGENT}", auth: faulty, trap_auths: [faulty], interval: 1s}
  - {name: silent, address: "${AGENT}", auth: unknown, timeout: 10ms, retries: 0, vrfs: [{name: green, auth: unknown, context: g}]}
  - &walk {name: edge1, file: edge1.snmprec, interval: 1m, labels: {site: fra}}
  - {<<: *walk, name: damaged, file: damaged.snmprec, group_series: {limit: 1}}
  - <<: *walk
    name: section5
    file: section5.snmprec
    intervals: {interfaces: 2m, counters: 2m, pim-interfaces: 2m, neighbors: 2m, rps: 2m, df-elections: 2m, routes: 5m, memberships: 5m}
target_files: ["targets*.json"]
