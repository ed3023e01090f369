# Alerts for pimgate, tuned for polls at least once a minute. docs/dashboards.md explains each.
#
# A router that does not answer keeps its last series for a while and then loses
# them. Neither says anything about multicast, so each rule about a router's state
# holds only while the router answers.
#
# When a member of a cluster stops, its routers have no series until Prometheus has read
# /sd again and scraped their new owners. keep_firing_for carries their alerts over that
# gap. It needs Prometheus 2.42; a single gateway can do without those lines.
groups:
  - name: pimgate-gateway
    interval: 1m
    rules:
      # A member that cannot be scraped no longer says which cluster it is in, so this remembers it.
      - record: instance:pimgate_cluster_info:last
        expr: |
          pimgate_cluster_info
          or last_over_time(instance:pimgate_cluster_info:last[1h]) and on (job, instance) up == 0

      # The members' shares less the cluster's targets. It is zero when each target is polled once.
      - record: cluster:pimgate_targets:surplus
        expr: |
          sum by (job, cluster_name) (pimgate_targets * on (job, instance) group_left (cluster_name) pimgate_cluster_info)
          - max by (job, cluster_name) (pimgate_cluster_targets * on (job, instance) group_left (cluster_name) pimgate_cluster_info)

      # A member whose routers the others have taken over is PimgateClusterMemberDown.
      - alert: PimgateDown
        expr: |
          up{job="pimgate-gateway"} == 0
          unless on (job, instance) (instance:pimgate_cluster_info:last and on (job, cluster_name) cluster:pimgate_targets:surplus >= 0)
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: pimgate at {{ $labels.instance }} cannot be scraped, so no alert about its routers can fire

      - alert: PimgateScrapeFailing
        expr: up{job="pimgate"} == 0 unless on () ALERTS{alertname="PimgateDown"}
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Prometheus cannot scrape {{ $labels.instance }} from pimgate; its Targets page says why

      - alert: PimgateReloadFailed
        expr: pimgate_config_last_reload_successful == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: pimgate at {{ $labels.instance }} refused its new configuration and runs the old one; its log says why

      - alert: PimgateTargetURLFailing
        expr: pimgate_target_url_last_fetch_successful == 0 and pimgate_target_url_last_success_timestamp_seconds
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: pimgate at {{ $labels.instance }} gets no list of routers from {{ $labels.source }} and polls the old ones; its log says why

      - alert: PimgateTargetURLNeverRead
        expr: pimgate_target_url_last_fetch_successful == 0 unless pimgate_target_url_last_success_timestamp_seconds
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: pimgate at {{ $labels.instance }} has had no list of routers from {{ $labels.source }}, so it polls none of them; its log says why

      - alert: PimgateTargetURLEmpty
        expr: pimgate_target_url_targets == 0 and max_over_time(pimgate_target_url_targets[1d]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.source }} no longer lists any router for pimgate at {{ $labels.instance }}; check the URL's filters and the token's permissions"

      - alert: PimgateTargetsSkipped
        expr: pimgate_target_url_skipped_targets > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: pimgate at {{ $labels.instance }} cannot poll {{ $value }} of the entries from {{ $labels.source }}; its log says which and why

      - alert: PimgatePanicked
        expr: increase(pimgate_panics_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: pimgate at {{ $labels.instance }} recovered from a bug ({{ $labels.in }}); its log has the stack to report

      - alert: PimgateHistoryStopped
        expr: pimgate_history_recording == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: pimgate at {{ $labels.instance }} polls, but records no history; its log and /api/v1/history say why
          description: >-
            If the disk is full, free some space. If the folder cannot be written, give it to the gateway's user, or change
            history.path and restart. If a file is damaged, move it out of the folder. Recording then resumes by itself.

      - alert: PimgateGroupSeriesDropped
        expr: pimgate_group_series_dropped > 0 and on (target) pimgate_target_up == 1
        for: 30m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.target }} is {{ $value }} {{ $labels.kind }}s over group_series.limit, so stream and RP alerts can miss faults there"
          description: Raise group_series.limit for this target, or list the groups that matter in group_series.groups. Then reload pimgate.

  # A single gateway has none of these metrics. Each wait outlasts a member's restart.
  - name: pimgate-cluster
    interval: 1m
    rules:
      - alert: PimgateClusterMemberDown
        expr: |
          instance:pimgate_cluster_info:last
          and on (job, instance) up == 0
          and on (job, cluster_name) cluster:pimgate_targets:surplus >= 0
        for: 5m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: Member {{ $labels.member }} of cluster {{ $labels.cluster_name }} is down; the others poll its routers

      # This covers a member that has also left Prometheus's list of gateways.
      - alert: PimgateClusterMemberGone
        expr: |
          max by (job, cluster_name) (pimgate_cluster_members{state="gone"} * on (job, instance) group_left (cluster_name) pimgate_cluster_info)
          > (
            count by (job, cluster_name) (instance:pimgate_cluster_info:last and on (job, instance) up == 0)
            or 0 * cluster:pimgate_targets:surplus
          )
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Cluster {{ $labels.cluster_name }} has lost {{ $value }} of its members, and their history; /api/v1/cluster says which
          description: Start the member again. If it has left for good, run etcdctl del /pimgate/{{ $labels.cluster_name }}/tenures/MEMBER.

      - alert: PimgateClusterMemberUnreachable
        expr: pimgate_cluster_members{state="unreachable"} * on (job, instance) group_left (cluster_name, member) pimgate_cluster_info > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Member {{ $labels.member }} of cluster {{ $labels.cluster_name }} cannot reach {{ $value }} of the others; its /api/v1/cluster says which and why

      - alert: PimgateClusterEtcdLost
        expr: pimgate_cluster_etcd_up * on (job, instance) group_left (cluster_name, member) pimgate_cluster_info == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Member {{ $labels.member }} of cluster {{ $labels.cluster_name }} has lost etcd, and goes on with the share that it had; its log says why

      - alert: PimgateClusterTargetsDiffer
        expr: max by (job, cluster_name) (pimgate_cluster_members_differing * on (job, instance) group_left (cluster_name) pimgate_cluster_info) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The members of cluster {{ $labels.cluster_name }} have different targets, so some routers may have no standby; /api/v1/cluster says which differ

      - alert: PimgateClusterPolledTwice
        expr: cluster:pimgate_targets:surplus > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The shares in cluster {{ $labels.cluster_name }} overlap by {{ $value }} targets; compare /api/v1/cluster of each member

      # With a member that cannot be scraped, this is PimgateDown.
      - alert: PimgateClusterUnpolled
        expr: |
          -cluster:pimgate_targets:surplus > 0
          unless on (job, cluster_name) (instance:pimgate_cluster_info:last and on (job, instance) up == 0)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No member that Prometheus scrapes polls {{ $value }} of the targets of cluster {{ $labels.cluster_name }}
          description: Check that the job pimgate-gateway lists every member. Then compare /api/v1/cluster of each.

      # A rolling restart changes a member's count once for each member. Two of them stay quiet.
      - alert: PimgateClusterFlapping
        expr: |
          max by (job, cluster_name) (
            (changes(pimgate_cluster_moves_total[1h]) > on (job, instance) 2 * max_over_time(pimgate_cluster_members{state="up"}[1h]))
            * on (job, instance) group_left (cluster_name) instance:pimgate_cluster_info:last
          )
        labels: {severity: warning}
        annotations:
          summary: Routers of cluster {{ $labels.cluster_name }} moved {{ $value }} times in an hour; the members' logs say who comes and goes

      # The traps that one takeover loses have left the window before the wait is over.
      - alert: PimgateClusterTrapsLost
        expr: increase(pimgate_cluster_traps_total{outcome="lost"}[10m]) * on (job, instance) group_left (cluster_name, member) pimgate_cluster_info > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Member {{ $labels.member }} of cluster {{ $labels.cluster_name }} keeps failing to pass traps on, so changes show only at the next poll

  - name: pimgate-routers
    interval: 1m
    rules:
      # A router's VRFs go down with it, and may be polled again minutes after it is back.
      - alert: PimRouterUnreachable
        expr: |
          pimgate_target_up == 0
          unless on (target) (
            label_replace(pimgate_target_up{vrf!=""}, "router", "$1", "target", "(.*)@.*")
            and on (router) label_replace(min_over_time(pimgate_target_up{vrf=""}[10m]) == 0, "router", "$1", "target", "(.*)")
          )
        for: 3m
        keep_firing_for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.target }} does not answer SNMP"

      # No poll is complete while a table is being read for the first time, which is no fault.
      - alert: PimRouterStale
        expr: |
          (
            pimgate_poll_complete == 0
            or (pimgate_poll_age_seconds > 3 * pimgate_poll_interval_seconds unless on (target) pimgate_table_pending)
          )
          and on (target) pimgate_target_up == 1
        for: 10m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.target }} answers, but its polls fail or run late, so its data is old"

      # The loss of a neighbor that is itself unreachable is that router's alert.
      - alert: PimNeighborLost
        expr: |
          last_over_time(pim_neighbor_uptime_seconds[1h])
          unless on (target, interface, neighbor) pim_neighbor_uptime_seconds
          and on (target) pimgate_target_up == 1
          and on (target) (pim_neighbors or pimgate_poll_complete == 1)
          unless on (vrf, neighbor) label_replace(
            last_over_time(pim_interface_info[70m]) and on (target) min_over_time(pimgate_target_up[5m]) == 0,
            "neighbor", "$1", "address", "([^ ]*).*")
        for: 3m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.target }} lost PIM neighbor {{ $labels.neighbor }} on {{ $labels.interface }}"

      - alert: PimNeighborFlapping
        expr: resets(pim_neighbor_uptime_seconds[30m]) >= 3 and on (target) pimgate_target_up == 1
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: PIM neighbor {{ $labels.neighbor }} on {{ $labels.target }} {{ $labels.interface }} restarted {{ $value }} times in 30 minutes

      # A peer that was shut down is no fault. One that was up counts as lost: by the router's
      # count, or, as a restart clears that, by the last hour's series or by the alert itself.
      - alert: MsdpPeerLost
        expr: |
          msdp_peer_up == 0
          and on (target, neighbor) msdp_peer_enabled == 1
          and on (target, neighbor) (
            msdp_peer_established_total > 0
            or max_over_time(msdp_peer_up[1h]) == 1
            or last_over_time(ALERTS{alertname="MsdpPeerLost", alertstate="firing"}[1h])
          )
          and on (target) pimgate_target_up == 1
        for: 3m
        keep_firing_for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.target }} lost its MSDP session with {{ $labels.neighbor }}"

      - alert: MsdpPeerNeverUp
        expr: |
          msdp_peer_up == 0
          and on (target, neighbor) msdp_peer_enabled == 1
          and on (target) pimgate_target_up == 1
          unless on (target, neighbor) ALERTS{alertname="MsdpPeerLost"}
        for: 1h
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.target }} has MSDP peer {{ $labels.neighbor }} configured, but the session has not come up"

      # Mappings for one group and embedded RPs come and go with the traffic. Those for ranges last.
      - record: target_range_rp:pim_rp_mapping_info:lasting
        expr: |
          pim_rp_mapping_info{group_range!~"[0-9.]+/32|.*/128|ff7.*"}
          and on (target) pimgate_poll_complete == 1

      # PIM-MIB has only a /32 for each active group. The value is when the router was read, by the gateway's clock.
      - record: target_group_rp:pim_rp_mapping_info:seen
        expr: |
          max without (group_range) (
            label_replace(pim_rp_mapping_info{group_range=~"[0-9.]+/32|.*/128", group_range!~"ff7.*"}, "group", "$1", "group_range", "(.*)/.*")
          )
          * on (target) group_left () max by (target) (pimgate_table_read_timestamp_seconds)
          and on (target) pimgate_poll_complete == 1

      # The last RP of each group that has none now. Most such groups have merely gone idle.
      # The value is a time by which the mapping had gone: a poll, a scrape and an evaluation after it was seen.
      - record: target_group_rp:pim_rp_mapping_info:gone
        expr: |
          topk by (target, group) (1,
            last_over_time(target_group_rp:pim_rp_mapping_info:seen[1h])
            unless on (target, group) (target_group_rp:pim_rp_mapping_info:seen or pim_route_info{rp!=""})
          ) + 150
          and on (target) pimgate_poll_complete == 1

      # First ranges, then single groups. Those give one alert for each RP that they have left.
      - alert: PimRPChanged
        expr: |
          count without (rp) (
            (target_range_rp:pim_rp_mapping_info:lasting unless on (target, group_range, rp) target_range_rp:pim_rp_mapping_info:lasting offset 15m)
            or
            (target_range_rp:pim_rp_mapping_info:lasting offset 15m unless on (target, group_range, rp) target_range_rp:pim_rp_mapping_info:lasting)
          )
          and on (target, group_range) target_range_rp:pim_rp_mapping_info:lasting
          and on (target, group_range) target_range_rp:pim_rp_mapping_info:lasting offset 15m
          or
          count without (group) (
            last_over_time(target_group_rp:pim_rp_mapping_info:seen[15m])
            unless on (target, group, rp) (target_group_rp:pim_rp_mapping_info:seen or pim_route_info{kind="star_g"})
            and on (target, group) (target_group_rp:pim_rp_mapping_info:seen or pim_route_info{kind="star_g", rp!=""})
            and on (target) pimgate_poll_complete == 1
          )
        for: 2m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ if $labels.group_range }}The RP for {{ $labels.group_range }} changed on {{ $labels.target }}
            {{- else }}{{ $labels.target }} moved {{ $value }} of its groups from RP {{ $labels.rp }} to another{{ end }}

      # First ranges, then single groups that are still wanted: they have a (*,G) route, or receivers for which
      # this router is the DR. That must come from a table that was read after the mapping had gone.
      # Some routers list only part of their receivers' groups, so receivers count only if the RP has gone altogether.
      - alert: PimRPMissing
        expr: |
          count without (rp) (last_over_time(target_range_rp:pim_rp_mapping_info:lasting[1h]))
          unless on (target, group_range) pim_rp_mapping_info
          and on (target) pimgate_poll_complete == 1
          or
          count without (group) (
            target_group_rp:pim_rp_mapping_info:gone < on (target) group_left ()
              min by (target) (pimgate_table_read_timestamp_seconds{table=~".*(pMcastRoute|pMRoute|StarG)Table"})
            and on (target, group) pim_route_info{kind="star_g"}
            or
            target_group_rp:pim_rp_mapping_info:gone < on (target) group_left ()
              min by (target) (pimgate_table_read_timestamp_seconds{table=~".*(igmp|mld|Router)CacheTable"})
            and on (target, group) (
              igmp_group_sources and on (target, interface) pim_interface_is_dr{address_family="ipv4"} == 1
              or mld_group_sources and on (target, interface) pim_interface_is_dr{address_family="ipv6"} == 1
            )
            unless on (target, rp) pim_rp_info
          )
        for: 5m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ if $labels.group_range }}{{ $labels.target }} no longer maps {{ $labels.group_range }} to an RP
            {{- else }}{{ $labels.target }} lost RP {{ $labels.rp }}, and has no other for {{ $value }} of its active groups{{ end }}

      - record: target_family:pim_routes:sum
        expr: sum without (kind, mode) (pim_routes{kind!="sg_rpt"}) and on (target) pimgate_target_up == 1

      # Against the median, the end of a short peak is no fall.
      - alert: PimRoutesFell
        expr: target_family:pim_routes:sum < 0.5 * (quantile_over_time(0.5, target_family:pim_routes:sum[1h]) >= 20)
        for: 3m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.target }} is down to {{ $value }} {{ $labels.address_family }} routes, under half of what is usual"

      - alert: PimInvalidRegisters
        expr: increase(pim_invalid_registers_total[5m]) > 0 and on (target) pimgate_target_up == 1
        for: 10m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.target }} keeps getting Registers for groups that it is not the RP of"

  - name: pimgate-streams
    interval: 1m
    rules:
      # Summed over a group's routes, as traffic moves between the shared tree and
      # a source's. An (S,G) route expires soon after its source stops, and what
      # is left may have no counter: that is a rate of zero.
      - record: target_group:pim_route_packets:rate3m
        expr: |
          sum without (source, kind) (rate(pim_route_packets_total[3m]))
          or 0 * sum without (source, kind) (pim_route_outgoing_interfaces)
            and on (target) pimgate_mib_info{mib=~".*IPMCAST-MIB|.*IPMROUTE.*"}

      # Clause by clause:
      # - No packets arrive.
      # - They did for 15 minutes on end, which a bursty source or a rarely read
      #   counter never shows. Once it has fired, the alert itself is that memory.
      # - There are receivers, on a link where no other router is the DR.
      # - The router means to forward the group.
      # - The counters are fresh, and none is left out.
      # - Their table was read again within the rate's window. Polls go on while it is being walked.
      - alert: PimStreamStopped
        expr: |
          target_group:pim_route_packets:rate3m == 0
          and on (target, group) (
            min_over_time(target_group:pim_route_packets:rate3m[15m] offset 10m) >= 1
              and count_over_time(target_group:pim_route_packets:rate3m[15m] offset 10m) >= 12
            or last_over_time(ALERTS{alertname="PimStreamStopped", alertstate="firing"}[30m])
          )
          and on (target, group) (
            (igmp_group_sources unless on (target, interface) pim_interface_is_dr{address_family="ipv4"} == 0)
            or (mld_group_sources unless on (target, interface) pim_interface_is_dr{address_family="ipv6"} == 0)
          )
          and on (target, group) pim_route_outgoing_interfaces > 0
          and on (target) pimgate_target_up == 1
          and on (target) max_over_time(pimgate_poll_age_seconds[3m]) < 150
          and on (target) pimgate_group_series_dropped{kind="route"} == 0
          unless on (target) changes(pimgate_table_read_timestamp_seconds{table=~"(hwI|i)pMcastRouteTable|c?[iI]pMRouteTable"}[3m]) == 0
        for: 2m
        keep_firing_for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.group }} has stopped on {{ $labels.target }}, which still has receivers for it"

  # The gateway counts a finding only once it has outlasted another poll of every router that it rests on.
  - name: pimgate-fleet
    interval: 1m
    rules:
      # A finding at a router that does not answer is left from before, unless it is that the RP is down.
      # instance is left out, as it is the member that polls the router, and changes on a move.
      - alert: PimFleetFindingCritical
        expr: |
          max without (instance) (
            pimgate_audit_target_findings{severity="critical"} > 0 and on (target) pimgate_target_up == 1
            or pimgate_audit_target_findings{severity="critical", kind="rp-unreachable"} > 0
          )
        for: 5m
        keep_firing_for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.target }} has {{ $labels.kind }} ({{ $value }}); pimgate's status page has the details"

      - alert: PimFleetFindingMajor
        expr: max without (instance) (pimgate_audit_target_findings{severity="major"}) > 0 and on (target) pimgate_target_up == 1
        for: 15m
        keep_firing_for: 3m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.target }} has {{ $labels.kind }} ({{ $value }}); pimgate's status page has the details"

      # A check rests for 19 times as long as it took, so a slow one is given two such rounds more.
      # A member of a cluster drops a report that is overdue, and then has no time at all.
      - alert: PimFleetCheckStopped
        expr: |
          time() - pimgate_audit_timestamp_seconds > 600 + 40 * pimgate_audit_duration_seconds
          or (pimgate_cluster_targets > 0 and pimgate_cluster_targets offset 10m) unless last_over_time(pimgate_audit_timestamp_seconds[10m])
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: pimgate at {{ $labels.instance }} has stopped checking the fleet, so its findings are old and no new one can alert

      # Every member of a cluster counts the whole fleet's, so a cluster gets one series and one alert.
      - record: fleet:pimgate_audit_memberships:max
        expr: |
          max by (job, cluster_name, outcome) (pimgate_audit_memberships * on (job, instance) group_left (cluster_name) pimgate_cluster_info)
          or pimgate_audit_memberships unless on (job, instance) pimgate_cluster_info

      # Memberships that all wait for a source are no fault, and broken ones have their finding.
      - alert: PimFleetNothingVerified
        expr: |
          sum without (outcome) (fleet:pimgate_audit_memberships:max{outcome="unknown"}) > 0
          unless sum without (outcome) (fleet:pimgate_audit_memberships:max{outcome=~"delivered-.*"}) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ if $labels.cluster_name }}Cluster {{ $labels.cluster_name }}{{ else }}pimgate at {{ $labels.instance }}{{ end }}
            can verify no membership, and {{ $value }} are unknown; its status page says why
