# A starting point. docs/configuration.md lists every key.
# Check it with: pimgate check-config pimgate.yaml

gnmi:
  listen: 127.0.0.1:9339
  # Off loopback, gNMI needs tls, or else insecure: true.
  # tls: {cert_file: gateway.crt, key_file: gateway.key}
http:
  listen: 127.0.0.1:9128

# Past states, events and findings. The systemd unit and the image provide this folder.
# If you cannot write there, the gateway logs an error and polls without history.
# Then change the path, or run: pimgate serve --history ./history
history: {path: /var/lib/pimgate, retention: 14d, max_size: 5GiB}

# Traps make a lost neighbor show at once rather than at the next poll.
# traps:
#   listen: 0.0.0.0:9162

# Several gateways can share the routers, and stand in for each other: see docs/cluster.md.
# Only member and advertise differ between them. Prometheus must reach each one's http.listen.
# cluster:
#   member: gw1
#   listen: 0.0.0.0:9340
#   advertise: gw1.example.net:9340
#   tls: {cert_file: member.crt, key_file: member.key, ca_file: members-ca.crt}
#   etcd:
#     endpoints: [https://etcd1.example.net:2379, https://etcd2.example.net:2379, https://etcd3.example.net:2379]
#     tls: {ca_file: etcd-ca.crt}

auths:
  legacy:
    version: 2c
    community: ${PIMGATE_COMMUNITY}
  # secure:
  #   username: monitor
  #   auth_protocol: SHA-256
  #   auth_password_file: auth.secret
  #   priv_protocol: AES
  #   priv_password_file: priv.secret

defaults:
  auth: legacy
  interval: 60s
  # Series for each route and group. The streams dashboard, the stream alert and the RP alerts need them.
  # They cost Prometheus at most 15 series times the limit for each target, so 15,000 here.
  # A target over the limit raises PimgateGroupSeriesDropped. Then raise the limit,
  # or add the groups that matter, as in groups: [232.1.0.0/16, 239.1.1.1].
  group_series: {enabled: true, limit: 1000}

# Routers can also come from a list of hosts, a spreadsheet or NetBox: see docs/inventory.md.
# target_files: [routers.csv]

targets:
  - name: core1
    address: 192.0.2.1 # Replace this with your router's.
    labels: {site: ams}
  # - name: pe1
  #   address: pe1.example.net
  #   auth: secure
  #   intervals: {routes: 5m}
  #   vrfs: [blue, red]
  # - name: lab
  #   file: lab.snmprec
