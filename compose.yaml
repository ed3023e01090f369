# The demo network with Prometheus and Grafana: docker compose up --build
#
#   http://127.0.0.1:9128  status page
#   http://127.0.0.1:3000  Grafana
#   http://127.0.0.1:9090  Prometheus
#
# All three share one network stack, so the files in configs/ work here as they do on a host.
name: pimgate

services:
  prometheus:
    image: prom/prometheus:v3.5.0
    volumes:
      - ./configs/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports:
      - 127.0.0.1:9128:9128
      - 127.0.0.1:3000:3000
      - 127.0.0.1:9090:9090

  pimgate:
    build: .
    network_mode: service:prometheus
    read_only: true
    cap_drop: [ALL]
    tmpfs: ["/tmp:mode=1777"]
    volumes:
      - history:/var/lib/pimgate
      # - ./my-config:/etc/pimgate:ro
    # environment: [PIMGATE_COMMUNITY]
    # For your own routers, put pimgate.yaml in my-config, uncomment the two lines above and remove command.
    # "docker compose down --volumes" deletes the demo's history and metrics first.
    command: [demo, --history, /var/lib/pimgate]

  grafana:
    image: grafana/grafana:12.1.0
    network_mode: service:prometheus
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/pimgate/pimgate-fleet.json
    volumes:
      - ./configs/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./configs/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./configs/grafana/dashboards:/etc/grafana/dashboards/pimgate:ro

volumes:
  history:
  prometheus:
