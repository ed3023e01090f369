# A starting point. docs/configuration.md lists every key.
# Check it with: pimgate check-config pimgate.yaml

gnmi:
  listen: 127.0.0.1:9339
  # Off loopback, gNMI needs tls, or else insecure: true.
  # tls: {cert_file: gateway.crt, key_file: gateway.key}
http:
  listen: 127.0.0.1:9128

# Traps make a lost neighbor show at once rather than at the next poll.
# traps:
#   listen: 0.0.0.0:9162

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
  # Series for each route and group, which stream dashboards and alerts need.
  # group_series: {enabled: true, groups: [232.0.0.0/8, 239.0.0.0/8], limit: 1000}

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
