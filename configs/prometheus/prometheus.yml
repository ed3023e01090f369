# A whole Prometheus configuration for a gateway on the same host. To add pimgate
# to your own, copy rule_files and both jobs, and keep the jobs' names.
global:
  scrape_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  # One scrape for each router or VRF, so that none grows with the fleet.
  - job_name: pimgate
    # The series already carry target, vrf and the labels from pimgate's configuration.
    honor_labels: true
    http_sd_configs:
      # For a cluster, give one URL that any member can answer: a load balancer, or a name
      # with every member's address. Do not list each, as a dead member's last answer would stay.
      # - url: http://pimgate.example.net:9128/sd
      - url: http://127.0.0.1:9128/sd
        refresh_interval: 30s

  # The gateway's own metrics, and the findings of the fleet check.
  - job_name: pimgate-gateway
    honor_labels: true
    metrics_path: /metrics/gateway
    static_configs:
      # For a cluster, list every member. Give them all the same labels, or none.
      # - targets: ["gw1.example.net:9128", "gw2.example.net:9128", "gw3.example.net:9128"]
      - targets: ["127.0.0.1:9128"]
