# promtool test rules alerts_test.yml
#
# Each value is a minute, and 1x9 is ten of them. A case asks either what is
# firing now or what ever fired, of all the rules, so a stray alert fails it too.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: an unreachable router fires one alert, with its VRFs and neighbors, and none on its return
    interval: 1m
    input_series:
      # core1 stops at 40m. Its series stand still, are withdrawn at 45m, and return at 70m.
      - {series: 'pimgate_target_up{target="core1",site="ams"}', values: 1x39 0x29 1x30}
      - {series: 'pimgate_poll_complete{target="core1",site="ams"}', values: 1x39 0x29 1x30}
      - {series: 'pimgate_poll_age_seconds{target="core1",site="ams"}', values: 30x39 90+60x29 30x30}
      - {series: 'pimgate_poll_interval_seconds{target="core1",site="ams"}', values: 60x100}
      - {series: 'pimgate_mib_info{target="core1",site="ams",mib="IPMCAST-MIB"}', values: 1x100}
      - {series: 'pimgate_group_series_dropped{target="core1",site="ams",kind="route"}', values: 0x100}
      - {series: 'pim_interface_info{target="core1",site="ams",interface="Hu0/4",address="192.0.2.13"}', values: 1x44 stale _x24 1x30}
      - {series: 'pim_neighbors{target="core1",site="ams",interface="Hu0/4"}', values: 1x44 stale _x24 1x30}
      - {series: 'pim_neighbor_uptime_seconds{target="core1",site="ams",interface="Hu0/4",neighbor="192.0.2.14"}', values: 600+60x39 2940x4 stale _x24 10+60x30}
      - {series: 'pim_rp_mapping_info{target="core1",site="ams",group_range="239.1.0.0/16",rp="203.0.113.1"}', values: 1x44 stale _x24 1x30}
      - {series: 'pim_routes{target="core1",site="ams",address_family="ipv4",kind="sg"}', values: 500x44 stale _x24 500x30}
      - {series: 'pim_route_packets_total{target="core1",site="ams",group="232.1.1.1",kind="sg"}', values: 0+6000x39 234000x4 stale _x24 0+6000x30}
      - {series: 'pim_route_outgoing_interfaces{target="core1",site="ams",group="232.1.1.1",kind="sg"}', values: 1x44 stale _x24 1x30}
      - {series: 'igmp_group_sources{target="core1",site="ams",interface="Vlan1",group="232.1.1.1"}', values: 1x44 stale _x24 1x30}
      # Its VRF is noticed a minute sooner, and backs off for five minutes longer.
      - {series: 'pimgate_target_up{target="core1@video",vrf="video",site="ams"}', values: 1x38 0x35 1x25}
      # Its neighbor loses it, and has it back two minutes after SNMP does.
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x100}
      - {series: 'pim_neighbors{target="edge1",interface="Te0/4"}', values: 1x39 0x31 1x28}
      - {series: 'pim_neighbor_uptime_seconds{target="edge1",interface="Te0/4",neighbor="192.0.2.13"}', values: 600+60x39 stale _x31 10+60x28}
    alert_rule_test:
      - eval_time: 43m
        alertname: PimRouterUnreachable
        exp_alerts:
          - exp_labels: {severity: critical, target: core1, site: ams}
            exp_annotations: {summary: core1 does not answer SNMP}
    promql_expr_test:
      - expr: &ever group by (alertname, target) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 100m
        exp_samples: [{labels: '{alertname="PimRouterUnreachable",target="core1"}', value: 1}]
      - {expr: &now 'group by (alertname, target) (ALERTS{alertstate="firing"})', eval_time: 74m, exp_samples: []}

  - name: a VRF that fails alone is reported, and two lost polls are not
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="pe1"}', values: 1x20}
      - {series: 'pimgate_target_up{target="pe1@video",vrf="video"}', values: 1x9 0x10}
      - {series: 'pimgate_target_up{target="pe2"}', values: 1x9 0 0 1x8}
    promql_expr_test:
      - {expr: *ever, eval_time: 20m, exp_samples: [{labels: '{alertname="PimRouterUnreachable",target="pe1@video"}', value: 1}]}

  - name: a gateway that is down fires one alert
    interval: 1m
    input_series:
      - {series: 'up{job="pimgate-gateway",instance="gw:9128"}', values: 1x19 0x30}
      - {series: 'up{job="pimgate",instance="core1"}', values: 1x19 0x30}
      - {series: 'pimgate_target_up{target="core1"}', values: 1x19 stale}
      - {series: 'pimgate_poll_complete{target="core1"}', values: 1x19 stale}
      - {series: 'pim_neighbor_uptime_seconds{target="core1",interface="Hu0/4",neighbor="192.0.2.14"}', values: 600+60x19 stale}
      - {series: 'pim_rp_mapping_info{target="core1",group_range="239.1.0.0/16",rp="203.0.113.1"}', values: 1x19 stale}
    promql_expr_test:
      - {expr: *ever, eval_time: 50m, exp_samples: [{labels: '{alertname="PimgateDown"}', value: 1}]}

  - name: the gateway's lesser troubles
    interval: 1m
    input_series:
      - {series: 'up{job="pimgate-gateway",instance="gw:9128"}', values: 1x40}
      - {series: 'up{job="pimgate",instance="core1"}', values: 0x40}
      - {series: 'pimgate_config_last_reload_successful{instance="gw:9128"}', values: 0x40}
      - {series: 'pimgate_target_up{target="core2"}', values: 1x40}
      - {series: 'pimgate_group_series_dropped{target="core2",kind="route"}', values: 12x40}
    promql_expr_test:
      - expr: *now
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="PimgateScrapeFailing"}', value: 1}
          - {labels: '{alertname="PimgateReloadFailed"}', value: 1}
          - {labels: '{alertname="PimgateGroupSeriesDropped",target="core2"}', value: 1}

  - name: data is stale when polls fail or hang, and withdrawn tables lose no neighbor or RP
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="failing"}', values: 1x40}
      - {series: 'pimgate_poll_complete{target="failing"}', values: 1x9 0x30}
      - {series: 'pim_neighbors{target="failing",interface="Te0/4"}', values: 1x14 stale}
      - {series: 'pim_neighbor_uptime_seconds{target="failing",interface="Te0/4",neighbor="192.0.2.13"}', values: 600x14 stale}
      - {series: 'pim_rp_mapping_info{target="failing",group_range="239.1.0.0/16",rp="203.0.113.1"}', values: 1x14 stale}
      - {series: 'pimgate_target_up{target="hanging"}', values: 1x40}
      - {series: 'pimgate_poll_age_seconds{target="hanging"}', values: 30+60x40}
      - {series: 'pimgate_poll_interval_seconds{target="hanging"}', values: 60x40}
      - {series: 'pimgate_target_up{target="hourly"}', values: 1x40}
      - {series: 'pimgate_poll_age_seconds{target="hourly"}', values: 30+60x40}
      - {series: 'pimgate_poll_interval_seconds{target="hourly"}', values: 3600x40}
    promql_expr_test:
      - expr: *ever
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="PimRouterStale",target="failing"}', value: 1}
          - {labels: '{alertname="PimRouterStale",target="hanging"}', value: 1}

  - name: a lost neighbor, though the same address is down in another VRF; not one that is back at once
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x80}
      - {series: 'pim_neighbors{target="edge1",interface="Te0/4"}', values: 1x9 0x70}
      - {series: 'pim_neighbor_uptime_seconds{target="edge1",interface="Te0/4",neighbor="192.0.2.13"}', values: 600+60x9 stale}
      - {series: 'pim_neighbor_uptime_seconds{target="edge1",interface="Te0/5",neighbor="192.0.2.17"}', values: 600+60x9 stale _ 5+60x68}
      - {series: 'pimgate_target_up{target="pe1@video",vrf="video"}', values: 0x80}
      - {series: 'pim_interface_info{target="pe1@video",vrf="video",address="192.0.2.13"}', values: 1x4 stale}
    alert_rule_test:
      - eval_time: 13m
        alertname: PimNeighborLost
        exp_alerts:
          - exp_labels: {severity: warning, target: edge1, interface: Te0/4, neighbor: 192.0.2.13}
            exp_annotations: {summary: edge1 lost PIM neighbor 192.0.2.13 on Te0/4}
      - {eval_time: 74m, alertname: PimNeighborLost, exp_alerts: []}
    promql_expr_test:
      - {expr: 'count(last_over_time(ALERTS{alertstate="firing",target="edge1"}[1d]))', eval_time: 80m, exp_samples: [{labels: '{}', value: 1}]}

  - name: one neighbor that restarts three times flaps; three that restart once do not
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x20}
      - {series: 'pim_neighbor_uptime_seconds{target="edge1",interface="Te0/4",neighbor="192.0.2.13"}', values: 600+60x4 20+60x4 20+60x4 20+60x5}
      - {series: 'pim_neighbor_uptime_seconds{target="edge1",interface="Te0/5",neighbor="192.0.2.17"}', values: 600+60x4 20+60x15}
      - {series: 'pim_neighbor_uptime_seconds{target="edge1",interface="Te0/6",neighbor="192.0.2.21"}', values: 600+60x4 20+60x15}
      - {series: 'pim_neighbor_uptime_seconds{target="edge1",interface="Te0/7",neighbor="192.0.2.25"}', values: 600+60x4 20+60x15}
    alert_rule_test:
      - {eval_time: 14m, alertname: PimNeighborFlapping, exp_alerts: []}
      - eval_time: 15m
        alertname: PimNeighborFlapping
        exp_alerts:
          - exp_labels: {severity: warning, target: edge1, interface: Te0/4, neighbor: 192.0.2.13}
            exp_annotations: {summary: PIM neighbor 192.0.2.13 on edge1 Te0/4 restarted 3 times in 30 minutes}

  - name: an RP that changes and one that goes; not a new range, an idle group's mapping or an embedded RP
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x60}
      - {series: 'pimgate_poll_complete{target="edge1"}', values: 1x60}
      - {series: 'pim_rp_mapping_info{target="edge1",group_range="239.1.0.0/16",rp="203.0.113.1"}', values: 1x29 stale}
      - {series: 'pim_rp_mapping_info{target="edge1",group_range="239.1.0.0/16",rp="203.0.113.2"}', values: _x30 1x30}
      - {series: 'pim_rp_mapping_info{target="edge1",group_range="ff0e::/32",rp="2001:db8::1"}', values: 1x29 stale}
      - {series: 'pim_rp_mapping_info{target="edge1",group_range="239.3.0.0/16",rp="203.0.113.1"}', values: _x30 1x30}
      - {series: 'pim_rp_mapping_info{target="edge1",group_range="239.4.4.4/32",rp="203.0.113.1"}', values: 1x29 stale}
      - {series: 'pim_rp_mapping_info{target="edge1",group_range="ff7e:140:2001:db8::/96",rp="2001:db8::1"}', values: 1x29 stale}
    alert_rule_test:
      - eval_time: 35m
        alertname: PimRPChanged
        exp_alerts:
          - exp_labels: {severity: warning, target: edge1, group_range: 239.1.0.0/16}
            exp_annotations: {summary: The RP for 239.1.0.0/16 changed on edge1}
      - eval_time: 35m
        alertname: PimRPMissing
        exp_alerts:
          - exp_labels: {severity: warning, target: edge1, group_range: "ff0e::/32"}
            exp_annotations: {summary: "edge1 no longer maps ff0e::/32 to an RP"}
    promql_expr_test:
      - expr: group by (alertname, group_range) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="PimRPChanged",group_range="239.1.0.0/16"}', value: 1}
          - {labels: '{alertname="PimRPMissing",group_range="ff0e::/32"}', value: 1}
      - {expr: *now, eval_time: 50m, exp_samples: [{labels: '{alertname="PimRPMissing",target="edge1"}', value: 1}]}

  - name: single groups that move to another RP give one alert; not one that goes idle, or a new group with another RP
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="cat"}', values: 1x60}
      - {series: 'pimgate_poll_complete{target="cat"}', values: 1x60}
      - {series: 'pimgate_table_read_timestamp_seconds{target="cat",table="ipMRouteTable"}', values: 0+60x60}
      - {series: 'pim_rp_mapping_info{target="cat",group_range="239.1.1.1/32",rp="203.0.113.1"}', values: &before 1x19 stale}
      - {series: 'pim_rp_mapping_info{target="cat",group_range="239.1.1.1/32",rp="203.0.113.2"}', values: &after _x20 1x40}
      # A range takes this group over, so only its route names the new RP.
      - {series: 'pim_rp_mapping_info{target="cat",group_range="239.1.1.2/32",rp="203.0.113.1"}', values: *before}
      - {series: 'pim_route_info{target="cat",group="239.1.1.2",kind="star_g",rp="203.0.113.2"}', values: *after}
      # Here the RP stays, and the mapping falls past the limit.
      - {series: 'pim_rp_mapping_info{target="cat",group_range="239.1.1.3/32",rp="203.0.113.1"}', values: *before}
      - {series: 'pim_route_info{target="cat",group="239.1.1.3",kind="star_g",rp="203.0.113.1"}', values: 1x60}
      - {series: 'pim_rp_mapping_info{target="cat",group_range="239.2.2.2/32",rp="203.0.113.3"}', values: 1x19 stale _x4 1x9 stale}
      - {series: 'pim_rp_mapping_info{target="cat",group_range="239.3.3.3/32",rp="203.0.113.4"}', values: *after}
    alert_rule_test:
      - {eval_time: 21m, alertname: PimRPChanged, exp_alerts: []}
      - eval_time: 22m
        alertname: PimRPChanged
        exp_alerts:
          - exp_labels: {severity: warning, target: cat, rp: 203.0.113.1}
            exp_annotations: {summary: cat moved 2 of its groups from RP 203.0.113.1 to another}
      - {eval_time: 39m, alertname: PimRPChanged, exp_alerts: []}
    promql_expr_test:
      - expr: group by (alertname, rp) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 60m
        exp_samples: [{labels: '{alertname="PimRPChanged",rp="203.0.113.1"}', value: 1}]

  - name: a single group that is still wanted loses its RP; not one that goes, or is wanted only by an old read
    interval: 1m
    input_series:
      - {series: 'pimgate_poll_complete{target="routed"}', values: 1x90}
      - {series: 'pimgate_table_read_timestamp_seconds{target="routed",table="ipMRouteTable"}', values: &fresh 0+60x90}
      # It had another RP a while ago, which is not the one that is lost.
      - {series: 'pim_rp_mapping_info{target="routed",group_range="239.1.1.1/32",rp="203.0.113.9"}', values: 1 stale}
      - {series: 'pim_rp_mapping_info{target="routed",group_range="239.1.1.1/32",rp="203.0.113.1"}', values: _ 1x18 stale}
      - {series: 'pim_route_info{target="routed",group="239.1.1.1",kind="star_g"}', values: _x20 1x70}
      # Only a source's route lingers; a dense group never had an RP.
      - {series: 'pim_rp_mapping_info{target="routed",group_range="239.2.2.2/32",rp="203.0.113.1"}', values: *before}
      - {series: 'pim_route_info{target="routed",group="239.2.2.2",kind="sg"}', values: 1x90}
      - {series: 'pim_route_info{target="routed",group="224.0.1.40",kind="star_g"}', values: 1x90}

      - {series: 'pimgate_poll_complete{target="joined"}', values: 1x90}
      - {series: 'pimgate_table_read_timestamp_seconds{target="joined",table="igmpCacheTable"}', values: *fresh}
      - {series: 'pim_interface_is_dr{target="joined",interface="Vl1",address_family="ipv4"}', values: 1x90}
      - {series: 'pim_rp_mapping_info{target="joined",group_range="239.1.1.1/32",rp="203.0.113.1"}', values: *before}
      - {series: 'igmp_group_sources{target="joined",interface="Vl1",group="239.1.1.1"}', values: 0x90}
      # Another router has become the DR of these receivers.
      - {series: 'pim_interface_is_dr{target="joined",interface="Vl2",address_family="ipv4"}', values: 1x19 0x70}
      - {series: 'pim_rp_mapping_info{target="joined",group_range="239.2.2.2/32",rp="203.0.113.2"}', values: *before}
      - {series: 'igmp_group_sources{target="joined",interface="Vl2",group="239.2.2.2"}', values: 0x90}
      # This group is no longer listed, but its RP is still in use.
      - {series: 'pim_rp_info{target="joined",rp="203.0.113.3"}', values: 1x90}
      - {series: 'pim_rp_mapping_info{target="joined",group_range="239.3.3.3/32",rp="203.0.113.3"}', values: *before}
      - {series: 'igmp_group_sources{target="joined",interface="Vl1",group="239.3.3.3"}', values: 0x90}

      # Routes and receivers are read every 15 minutes, so at 30m they show that the group went at 20m.
      - {series: 'pimgate_poll_complete{target="seldom"}', values: 1x90}
      - {series: 'pimgate_table_read_timestamp_seconds{target="seldom",table="pimRPTable"}', values: *fresh}
      - {series: 'pimgate_table_read_timestamp_seconds{target="seldom",table="ipMRouteTable"}', values: &seldom 0x14 900x14 1800x14 2700x45}
      - {series: 'pimgate_table_read_timestamp_seconds{target="seldom",table="igmpCacheTable"}', values: *seldom}
      - {series: 'pim_interface_is_dr{target="seldom",interface="Vl1",address_family="ipv4"}', values: 1x90}
      - {series: 'pim_rp_mapping_info{target="seldom",group_range="239.1.1.1/32",rp="203.0.113.1"}', values: *before}
      - {series: 'pim_route_info{target="seldom",group="239.1.1.1",kind="star_g"}', values: _x20 1x9 stale}
      - {series: 'igmp_group_sources{target="seldom",interface="Vl1",group="239.1.1.1"}', values: 0x29 stale}

      - {series: 'pimgate_poll_complete{target="failing"}', values: 1x19 0x70}
      - {series: 'pimgate_table_read_timestamp_seconds{target="failing",table="ipMRouteTable"}', values: *fresh}
      - {series: 'pim_rp_mapping_info{target="failing",group_range="239.1.1.1/32",rp="203.0.113.1"}', values: *before}
      - {series: 'pim_route_info{target="failing",group="239.1.1.1",kind="star_g"}', values: _x20 1x70}
    alert_rule_test:
      - {eval_time: 26m, alertname: PimRPMissing, exp_alerts: []}
      - eval_time: 27m
        alertname: PimRPMissing
        exp_alerts:
          - exp_labels: {severity: warning, target: routed, rp: 203.0.113.1}
            exp_annotations: {summary: "routed lost RP 203.0.113.1, and has no other for 1 of its active groups"}
          - exp_labels: {severity: warning, target: joined, rp: 203.0.113.1}
            exp_annotations: {summary: "joined lost RP 203.0.113.1, and has no other for 1 of its active groups"}
      - {eval_time: 84m, alertname: PimRPMissing, exp_alerts: []}
    promql_expr_test:
      - expr: count by (target) (last_over_time(ALERTS{alertstate="firing",alertname="PimRPMissing"}[1d]))
        eval_time: 90m
        exp_samples: [{labels: '{target="routed"}', value: 1}, {labels: '{target="joined"}', value: 1}]

  - name: a target URL that fails, was never read, empties or has bad entries; not a short failure, or one that was always empty
    interval: 1m
    input_series:
      - {series: 'pimgate_target_url_last_fetch_successful{instance="gw",source="failing"}', values: 1x9 0x30}
      - {series: 'pimgate_target_url_last_success_timestamp_seconds{instance="gw",source="failing"}', values: 1x40}
      - {series: 'pimgate_target_url_last_fetch_successful{instance="gw",source="blip"}', values: 0x2 1x6 0x9 1x20}
      - {series: 'pimgate_target_url_last_success_timestamp_seconds{instance="gw",source="blip"}', values: _x3 1x37}
      - {series: 'pimgate_target_url_last_fetch_successful{instance="gw",source="never"}', values: 0x40}
      - {series: 'pimgate_target_url_targets{instance="gw",source="emptied"}', values: 9x9 0x30}
      - {series: 'pimgate_target_url_targets{instance="gw",source="unused"}', values: 0x40}
      - {series: 'pimgate_target_url_skipped_targets{instance="gw",source="untidy"}', values: 2x40}
      - {series: 'pimgate_target_url_skipped_targets{instance="gw",source="mended"}', values: 1x19 0x20}
    alert_rule_test:
      - {eval_time: 24m, alertname: PimgateTargetURLFailing, exp_alerts: []}
      - eval_time: 25m
        alertname: PimgateTargetURLFailing
        exp_alerts:
          - exp_labels: {severity: warning, instance: gw, source: failing}
            exp_annotations: {summary: pimgate at gw gets no list of routers from failing and polls the old ones; its log says why}
    promql_expr_test:
      - expr: group by (alertname, source) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="PimgateTargetURLFailing",source="failing"}', value: 1}
          - {labels: '{alertname="PimgateTargetURLNeverRead",source="never"}', value: 1}
          - {labels: '{alertname="PimgateTargetURLEmpty",source="emptied"}', value: 1}
          - {labels: '{alertname="PimgateTargetsSkipped",source="untidy"}', value: 1}

  - name: history that has stopped; not a short stop, or history that is off
    interval: 1m
    input_series:
      - {series: 'pimgate_history_recording{instance="gw:9128"}', values: 1x9 0x9 1x9}
      - {series: 'pimgate_history_recording{instance="blip"}', values: 1x9 0 0 0 1x16}
      - {series: 'up{job="pimgate-gateway",instance="off"}', values: 1x30}
    alert_rule_test:
      - {eval_time: 14m, alertname: PimgateHistoryStopped, exp_alerts: []}
      - eval_time: 15m
        alertname: PimgateHistoryStopped
        exp_alerts:
          - exp_labels: {severity: warning, instance: "gw:9128"}
            exp_annotations:
              summary: pimgate at gw:9128 polls, but records no history; its log and /api/v1/history say why
              description: >-
                If the disk is full, free some space. If the folder cannot be written, give it to the gateway's user, or change
                history.path and restart. If a file is damaged, move it out of the folder. Recording then resumes by itself.
      - {eval_time: 20m, alertname: PimgateHistoryStopped, exp_alerts: []}

  - name: memberships over the limit are reported too
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="cat"}', values: 1x30}
      - {series: 'pimgate_group_series_dropped{target="cat",kind="route"}', values: 0x30}
      - {series: 'pimgate_group_series_dropped{target="cat",kind="membership"}', values: 11x30}
    alert_rule_test:
      - eval_time: 30m
        alertname: PimgateGroupSeriesDropped
        exp_alerts:
          - exp_labels: {severity: warning, target: cat, kind: membership}
            exp_annotations:
              summary: cat is 11 memberships over group_series.limit, so stream and RP alerts can miss faults there
              description: Raise group_series.limit for this target, or list the groups that matter in group_series.groups. Then reload pimgate.

  - name: routes fall by more than half; not by less, from a handful, or after a peak
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="fell"}', values: 1x60}
      - {series: 'pim_routes{target="fell",address_family="ipv4",kind="sg"}', values: 400x49 0x10}
      - {series: 'pim_routes{target="fell",address_family="ipv4",kind="star_g"}', values: 100x60}
      - {series: 'pimgate_target_up{target="dipped"}', values: 1x60}
      - {series: 'pim_routes{target="dipped",address_family="ipv4",kind="sg"}', values: 400x49 210x10}
      - {series: 'pimgate_target_up{target="small"}', values: 1x60}
      - {series: 'pim_routes{target="small",address_family="ipv4",kind="sg"}', values: 6x49 0x10}
      - {series: 'pimgate_target_up{target="peaked"}', values: 1x60}
      - {series: 'pim_routes{target="peaked",address_family="ipv4",kind="sg"}', values: 100x34 2000x14 100x10}
    alert_rule_test:
      - eval_time: 53m
        alertname: PimRoutesFell
        exp_alerts:
          - exp_labels: {severity: warning, target: fell, address_family: ipv4}
            exp_annotations: {summary: "fell is down to 100 ipv4 routes, under half of what is usual"}
    promql_expr_test:
      - {expr: *ever, eval_time: 60m, exp_samples: [{labels: '{alertname="PimRoutesFell",target="fell"}', value: 1}]}

  - name: invalid Registers that keep coming; not one burst, or an old count
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="rp1"}', values: 1x30}
      - {series: 'pim_invalid_registers_total{target="rp1"}', values: 0x9 1+1x20}
      - {series: 'pimgate_target_up{target="rp2"}', values: 1x30}
      - {series: 'pim_invalid_registers_total{target="rp2"}', values: 7x9 50x20}
    promql_expr_test:
      - {expr: *ever, eval_time: 30m, exp_samples: [{labels: '{alertname="PimInvalidRegisters",target="rp1"}', value: 1}]}

  - name: a stream that stops fires until it is back, though its (S,G) route expires and a poll fails
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x99 0 1x50}
      - {series: 'pimgate_poll_age_seconds{target="edge1"}', values: 30x150}
      - {series: 'pimgate_mib_info{target="edge1",mib="IPMROUTE-STD-MIB"}', values: 1x150}
      - {series: 'pimgate_group_series_dropped{target="edge1",kind="route"}', values: 0x150}
      - {series: 'igmp_group_sources{target="edge1",interface="Vlan1",group="239.1.1.1"}', values: 0x150}
      - {series: 'pim_interface_is_dr{target="edge1",interface="Vlan1",address_family="ipv4"}', values: 1x150}
      - {series: 'pim_route_outgoing_interfaces{target="edge1",group="239.1.1.1",source="*",kind="star_g"}', values: 1x150}
      - {series: 'pim_route_packets_total{target="edge1",group="239.1.1.1",source="198.51.100.10",kind="sg"}', values: 0+6000x40 240000x2 stale _x95 0+6000x10}
    alert_rule_test:
      - {eval_time: 42m, alertname: PimStreamStopped, exp_alerts: []}
      - eval_time: 45m
        alertname: PimStreamStopped
        exp_alerts: &stopped
          - exp_labels: {severity: critical, target: edge1, group: 239.1.1.1}
            exp_annotations: {summary: "239.1.1.1 has stopped on edge1, which still has receivers for it"}
      - {eval_time: 135m, alertname: PimStreamStopped, exp_alerts: *stopped}
      - {eval_time: 145m, alertname: PimStreamStopped, exp_alerts: []}

  - name: of the counters that stand still, only that of a steady stream with receivers is an alert
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x60}
      - {series: 'pimgate_poll_age_seconds{target="edge1"}', values: 30x60}
      - {series: 'pimgate_mib_info{target="edge1",mib="HUAWEI-IPMCAST-MIB"}', values: 1x60}
      - {series: 'pimgate_group_series_dropped{target="edge1",kind="route"}', values: 0x60}
      - {series: 'mld_group_sources{target="edge1",interface="Vlan1",group="stopped"}', values: 1x60}
      - {series: 'pim_route_outgoing_interfaces{target="edge1",group="stopped",kind="sg"}', values: 1x60}
      - {series: 'pim_route_packets_total{target="edge1",group="stopped",kind="sg"}', values: &stops 0+6000x40 240000x19}

      - {series: 'igmp_group_sources{target="edge1",interface="Vlan1",group="receivers-left"}', values: 1x40 stale}
      - {series: 'pim_route_outgoing_interfaces{target="edge1",group="receivers-left",kind="sg"}', values: 1x60}
      - {series: 'pim_route_packets_total{target="edge1",group="receivers-left",kind="sg"}', values: *stops}

      - {series: 'igmp_group_sources{target="edge1",interface="Vlan2",group="dr-moved"}', values: 1x60}
      - {series: 'pim_interface_is_dr{target="edge1",interface="Vlan2",address_family="ipv4"}', values: 1x40 0x19}
      - {series: 'pim_route_outgoing_interfaces{target="edge1",group="dr-moved",kind="sg"}', values: 1x60}
      - {series: 'pim_route_packets_total{target="edge1",group="dr-moved",kind="sg"}', values: *stops}

      - {series: 'igmp_group_sources{target="edge1",interface="Vlan1",group="lost-assert"}', values: 1x60}
      - {series: 'pim_route_outgoing_interfaces{target="edge1",group="lost-assert",kind="sg"}', values: 1x40 0x19}
      - {series: 'pim_route_packets_total{target="edge1",group="lost-assert",kind="sg"}', values: *stops}

      - {series: 'igmp_group_sources{target="edge1",interface="Vlan1",group="moved-to-spt"}', values: 0x60}
      - {series: 'pim_route_outgoing_interfaces{target="edge1",group="moved-to-spt",kind="star_g"}', values: 1x60}
      - {series: 'pim_route_packets_total{target="edge1",group="moved-to-spt",kind="star_g"}', values: *stops}
      - {series: 'pim_route_packets_total{target="edge1",group="moved-to-spt",kind="sg"}', values: _x41 0+6000x19}

      - {series: 'igmp_group_sources{target="edge1",interface="Vlan1",group="bursty"}', values: 1x60}
      - {series: 'pim_route_outgoing_interfaces{target="edge1",group="bursty",kind="sg"}', values: 1x60}
      - {series: 'pim_route_packets_total{target="edge1",group="bursty",kind="sg"}', values: 0x9 9000x9 18000x9 27000x9 36000x9 45000x10}

      - {series: 'igmp_group_sources{target="edge1",interface="Vlan1",group="never-sent"}', values: 0x60}
      - {series: 'pim_route_outgoing_interfaces{target="edge1",group="never-sent",kind="star_g"}', values: 1x60}

      # These two routers have the same stream, but their counters cannot be trusted.
      - {series: 'pimgate_target_up{target="stale"}', values: 1x60}
      - {series: 'pimgate_poll_age_seconds{target="stale"}', values: 30x40 90+60x19}
      - {series: 'pimgate_group_series_dropped{target="stale",kind="route"}', values: 0x60}
      - {series: 'igmp_group_sources{target="stale",interface="Vlan1",group="stopped"}', values: 1x60}
      - {series: 'pim_route_outgoing_interfaces{target="stale",group="stopped",kind="sg"}', values: 1x60}
      - {series: 'pim_route_packets_total{target="stale",group="stopped",kind="sg"}', values: *stops}
      - {series: 'pimgate_target_up{target="capped"}', values: 1x60}
      - {series: 'pimgate_poll_age_seconds{target="capped"}', values: 30x60}
      - {series: 'pimgate_group_series_dropped{target="capped",kind="route"}', values: 0x40 1x19}
      - {series: 'igmp_group_sources{target="capped",interface="Vlan1",group="stopped"}', values: 1x60}
      - {series: 'pim_route_outgoing_interfaces{target="capped",group="stopped",kind="sg"}', values: 1x60}
      - {series: 'pim_route_packets_total{target="capped",group="stopped",kind="sg"}', values: *stops}
    promql_expr_test:
      - expr: group by (alertname, target, group) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 60m
        exp_samples: [{labels: '{alertname="PimStreamStopped",target="edge1",group="stopped"}', value: 1}]

  - name: a recovered panic is reported for a quarter of an hour
    interval: 1m
    input_series:
      - {series: 'pimgate_panics_total{instance="gw:9128",in="gnmi"}', values: 0x9 1x30}
      - {series: 'pimgate_panics_total{instance="gw:9128",in="poll"}', values: 0x40}
    alert_rule_test:
      - {eval_time: 9m, alertname: PimgatePanicked, exp_alerts: []}
      - eval_time: 10m
        alertname: PimgatePanicked
        exp_alerts:
          - exp_labels: {severity: warning, instance: "gw:9128", in: gnmi}
            exp_annotations: {summary: "pimgate at gw:9128 recovered from a bug (gnmi); its log has the stack to report"}
      - {eval_time: 26m, alertname: PimgatePanicked, exp_alerts: []}

  - name: tables that are pending for long, after a restart or once a MIB is found, fire nothing
    interval: 1m
    input_series:
      # The gateway restarts at 40m, and has the neighbors at 45m and the rest at 55m.
      - {series: 'pimgate_target_up{target="big"}', values: 1x70}
      - {series: 'pimgate_poll_interval_seconds{target="big"}', values: 2x70}
      - {series: 'pimgate_table_pending{target="big",table="pimSGTable"}', values: _x40 1x14 stale}
      - {series: 'pimgate_poll_complete{target="big"}', values: &pending 1x39 stale _x14 1x15}
      - {series: 'pimgate_poll_age_seconds{target="big"}', values: *pending}
      - {series: 'pim_rp_mapping_info{target="big",group_range="239.1.0.0/16",rp="203.0.113.1"}', values: *pending}
      - {series: 'pim_routes{target="big",address_family="ipv4",kind="sg"}', values: 10000x39 stale _x14 10000x15}
      - {series: 'pim_neighbors{target="big",interface="Te0/4"}', values: 1x39 stale _x4 1x25}
      - {series: 'pim_neighbor_uptime_seconds{target="big",interface="Te0/4",neighbor="192.0.2.13"}', values: 600+60x39 stale _x4 3300+60x25}
      - {series: 'pimgate_target_up{target="grown"}', values: 1x70}
      - {series: 'pimgate_poll_interval_seconds{target="grown"}', values: 2x70}
      - {series: 'pimgate_table_pending{target="grown",table="ipMcastRouteTable"}', values: _x40 1x14 stale}
      - {series: 'pimgate_poll_complete{target="grown"}', values: *pending}
      - {series: 'pimgate_poll_age_seconds{target="grown"}', values: 1x39 60+60x14 1x15}
    promql_expr_test:
      - {expr: *ever, eval_time: 70m, exp_samples: []}

  - name: counters that stand still between two reads of the routes are no stopped stream
    interval: 1m
    input_series:
      # Polls go on at all three. One walk of the routes drags, one router's are read every 10 minutes, and one stream does stop.
      - {series: 'pimgate_table_read_timestamp_seconds{target="drags",table="hwIpMcastRouteTable"}', values: 0+60x40 2400x19}
      - {series: 'pim_route_packets_total{target="drags",group="g",kind="sg"}', values: *stops}
      - {series: 'pimgate_table_read_timestamp_seconds{target="seldom",table="ipMRouteTable"}', values: 0x9 600x9 1200x9 1800x9 2400x9 3000x10}
      - {series: 'pim_route_packets_total{target="seldom",group="g",kind="sg"}', values: 0x9 60000x9 120000x9 180000x9 240000x9 300000x10}
      - {series: 'pimgate_table_read_timestamp_seconds{target="stops",table="cIpMRouteTable"}', values: 0+60x60}
      - {series: 'pim_route_packets_total{target="stops",group="g",kind="sg"}', values: *stops}
      - {series: 'pimgate_target_up{target="drags"}', values: 1x60}
      - {series: 'pimgate_poll_age_seconds{target="drags"}', values: 1x60}
      - {series: 'pimgate_group_series_dropped{target="drags",kind="route"}', values: 0x60}
      - {series: 'igmp_group_sources{target="drags",interface="Vlan1",group="g"}', values: 1x60}
      - {series: 'pim_route_outgoing_interfaces{target="drags",group="g",kind="sg"}', values: 1x60}
      - {series: 'pimgate_target_up{target="seldom"}', values: 1x60}
      - {series: 'pimgate_poll_age_seconds{target="seldom"}', values: 1x60}
      - {series: 'pimgate_group_series_dropped{target="seldom",kind="route"}', values: 0x60}
      - {series: 'igmp_group_sources{target="seldom",interface="Vlan1",group="g"}', values: 1x60}
      - {series: 'pim_route_outgoing_interfaces{target="seldom",group="g",kind="sg"}', values: 1x60}
      - {series: 'pimgate_target_up{target="stops"}', values: 1x60}
      - {series: 'pimgate_poll_age_seconds{target="stops"}', values: 1x60}
      - {series: 'pimgate_group_series_dropped{target="stops",kind="route"}', values: 0x60}
      - {series: 'igmp_group_sources{target="stops",interface="Vlan1",group="g"}', values: 1x60}
      - {series: 'pim_route_outgoing_interfaces{target="stops",group="g",kind="sg"}', values: 1x60}
    promql_expr_test:
      - {expr: *ever, eval_time: 60m, exp_samples: [{labels: '{alertname="PimStreamStopped",target="stops"}', value: 1}]}

  - name: findings that last, by severity; not one that passes, a minor one, or one left from before an outage
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x20}
      - {series: 'pimgate_audit_target_findings{target="edge1",kind="rpf-loop",severity="critical"}', values: 2x20}
      - {series: 'pimgate_audit_target_findings{target="edge1",kind="dr-disagreement",severity="major"}', values: 1x20}
      - {series: 'pimgate_audit_target_findings{target="edge1",kind="join-without-state",severity="critical"}', values: 1x3 stale}
      - {series: 'pimgate_audit_target_findings{target="edge1",kind="rp-missing",severity="minor"}', values: 1x20}
      - {series: 'pimgate_target_up{target="edge2"}', values: 1 0x19}
      - {series: 'pimgate_audit_target_findings{target="edge2",kind="one-way-adjacency",severity="critical"}', values: 1x20}
    alert_rule_test:
      - eval_time: 5m
        alertname: PimFleetFindingCritical
        exp_alerts:
          - exp_labels: {severity: critical, target: edge1, kind: rpf-loop}
            exp_annotations: {summary: "edge1 has rpf-loop (2); pimgate's status page has the details"}
    promql_expr_test:
      - expr: group by (alertname, kind, severity) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="PimFleetFindingCritical",kind="rpf-loop",severity="critical"}', value: 1}
          - {labels: '{alertname="PimFleetFindingMajor",kind="dr-disagreement",severity="warning"}', value: 1}
          - {labels: '{alertname="PimRouterUnreachable",severity="critical"}', value: 1}

  - name: a cause pages by its own severity, a dead RP though it does not answer, and a silent source never
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x60}
      - {series: 'pimgate_audit_target_findings{target="edge1",kind="packets-lost",severity="critical"}', values: 1x60}
      - {series: 'pimgate_audit_target_findings{target="edge1",kind="rp-missing",severity="critical"}', values: 1x60}
      - {series: 'pimgate_audit_target_findings{target="edge1",kind="source-silent",severity="info"}', values: 1x60}
      - {series: 'pimgate_target_up{target="rp"}', values: 0x60}
      - {series: 'pimgate_audit_target_findings{target="rp",kind="rp-unreachable",severity="critical"}', values: 1x60}
    promql_expr_test:
      - expr: group by (alertname, kind) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="PimFleetFindingCritical",kind="packets-lost"}', value: 1}
          - {labels: '{alertname="PimFleetFindingCritical",kind="rp-missing"}', value: 1}
          - {labels: '{alertname="PimFleetFindingCritical",kind="rp-unreachable"}', value: 1}
          - {labels: '{alertname="PimRouterUnreachable"}', value: 1}

  - name: a fleet check that has stopped, unlike one that runs or is only slow
    interval: 1m
    input_series:
      - {series: 'pimgate_audit_timestamp_seconds{instance="stopped"}', values: 0+60x10 600x30}
      - {series: 'pimgate_audit_duration_seconds{instance="stopped"}', values: 0.2x40}
      - {series: 'pimgate_audit_timestamp_seconds{instance="runs"}', values: 0+60x40}
      - {series: 'pimgate_audit_duration_seconds{instance="runs"}', values: 0.2x40}
      - {series: 'pimgate_audit_timestamp_seconds{instance="slow"}', values: 0x19 1200x20}
      - {series: 'pimgate_audit_duration_seconds{instance="slow"}', values: 60x40}
    promql_expr_test:
      - expr: group by (alertname, instance) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 40m
        exp_samples: [{labels: '{alertname="PimFleetCheckStopped",instance="stopped"}', value: 1}]

  - name: no membership is verified for long; not while one is, all wait, there are none, or it passes
    interval: 1m
    input_series:
      - {series: 'pimgate_audit_memberships{instance="blind",outcome="unknown"}', values: 7x60}
      - {series: 'pimgate_audit_memberships{instance="blind",outcome="waiting"}', values: 1x60}
      - {series: 'pimgate_audit_memberships{instance="blind",outcome="delivered-by-state"}', values: 0x60}
      - {series: 'pimgate_audit_memberships{instance="by-state",outcome="unknown"}', values: 7x60}
      - {series: 'pimgate_audit_memberships{instance="by-state",outcome="delivered-by-state"}', values: 1x60}
      - {series: 'pimgate_audit_memberships{instance="passes",outcome="unknown"}', values: 7x60}
      - {series: 'pimgate_audit_memberships{instance="passes",outcome="delivered-by-packets"}', values: 0x20 1x39}
      - {series: 'pimgate_audit_memberships{instance="waits",outcome="unknown"}', values: 0x60}
      - {series: 'pimgate_audit_memberships{instance="waits",outcome="waiting"}', values: 7x60}
      - {series: 'pimgate_audit_memberships{instance="none",outcome="unknown"}', values: 0x60}
    promql_expr_test:
      - expr: group by (alertname, instance) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 60m
        exp_samples: [{labels: '{alertname="PimFleetNothingVerified",instance="blind"}', value: 1}]

  - name: an MSDP peer that is lost, unlike one that is shut down, was never up, or is back at once
    interval: 1m
    input_series:
      - {series: 'pimgate_target_up{target="lost"}', values: 1x180}
      - {series: 'msdp_peer_up{target="lost",neighbor="192.0.2.2"}', values: 1x9 0x170}
      - {series: 'msdp_peer_enabled{target="lost",neighbor="192.0.2.2"}', values: 1x180}
      - {series: 'msdp_peer_established_total{target="lost",neighbor="192.0.2.2"}', values: 1x180}
      - {series: 'pimgate_target_up{target="lost-long-ago"}', values: 1x180}
      - {series: 'msdp_peer_up{target="lost-long-ago",neighbor="192.0.2.2"}', values: 0x180}
      - {series: 'msdp_peer_enabled{target="lost-long-ago",neighbor="192.0.2.2"}', values: 1x180}
      - {series: 'msdp_peer_established_total{target="lost-long-ago",neighbor="192.0.2.2"}', values: 4x180}
      - {series: 'pimgate_target_up{target="restarted"}', values: 1x180}
      - {series: 'msdp_peer_up{target="restarted",neighbor="192.0.2.2"}', values: 1x9 0x170}
      - {series: 'msdp_peer_enabled{target="restarted",neighbor="192.0.2.2"}', values: 1x180}
      - {series: 'msdp_peer_established_total{target="restarted",neighbor="192.0.2.2"}', values: 1x9 0x170}
      - {series: 'pimgate_target_up{target="shut"}', values: 1x180}
      - {series: 'msdp_peer_up{target="shut",neighbor="192.0.2.2"}', values: 1x9 0x170}
      - {series: 'msdp_peer_enabled{target="shut",neighbor="192.0.2.2"}', values: 1x9 0x170}
      - {series: 'msdp_peer_established_total{target="shut",neighbor="192.0.2.2"}', values: 1x180}
      - {series: 'pimgate_target_up{target="new"}', values: 1x180}
      - {series: 'msdp_peer_up{target="new",neighbor="192.0.2.2"}', values: 0x180}
      - {series: 'msdp_peer_enabled{target="new",neighbor="192.0.2.2"}', values: 1x180}
      - {series: 'msdp_peer_established_total{target="new",neighbor="192.0.2.2"}', values: 0x180}
      - {series: 'pimgate_target_up{target="blip"}', values: 1x180}
      - {series: 'msdp_peer_up{target="blip",neighbor="192.0.2.2"}', values: 1x9 0 0 1x168}
      - {series: 'msdp_peer_enabled{target="blip",neighbor="192.0.2.2"}', values: 1x180}
      - {series: 'msdp_peer_established_total{target="blip",neighbor="192.0.2.2"}', values: 1x11 2x168}
      - {series: 'pimgate_target_up{target="unreachable"}', values: 0x180}
      - {series: 'msdp_peer_up{target="unreachable",neighbor="192.0.2.2"}', values: 0x180}
      - {series: 'msdp_peer_enabled{target="unreachable",neighbor="192.0.2.2"}', values: 1x180}
      - {series: 'msdp_peer_established_total{target="unreachable",neighbor="192.0.2.2"}', values: 1x180}
    promql_expr_test:
      - expr: *now
        eval_time: 14m
        exp_samples:
          - {labels: '{alertname="MsdpPeerLost",target="lost"}', value: 1}
          - {labels: '{alertname="MsdpPeerLost",target="lost-long-ago"}', value: 1}
          - {labels: '{alertname="MsdpPeerLost",target="restarted"}', value: 1}
          - {labels: '{alertname="PimRouterUnreachable",target="unreachable"}', value: 1}
      - expr: *now
        eval_time: 180m
        exp_samples: &msdp
          - {labels: '{alertname="MsdpPeerLost",target="lost"}', value: 1}
          - {labels: '{alertname="MsdpPeerLost",target="lost-long-ago"}', value: 1}
          - {labels: '{alertname="MsdpPeerLost",target="restarted"}', value: 1}
          - {labels: '{alertname="MsdpPeerNeverUp",target="new"}', value: 1}
          - {labels: '{alertname="PimRouterUnreachable",target="unreachable"}', value: 1}
      - {expr: *ever, eval_time: 180m, exp_samples: *msdp}

  - name: alerts about a router last through its move, though its finding's instance changes
    interval: 1m
    input_series:
      # The owner stops at 40m, and the routers are scraped again at 43m.
      - {series: 'pimgate_target_up{target="edge1"}', values: 1x39 stale _ _ 1x17}
      - {series: 'pimgate_target_up{target="dead"}', values: 0x39 stale _ _ 0x17}
      - {series: 'pimgate_group_series_dropped{target="edge1",kind="route"}', values: 5x39 stale _ _ 5x17}
      - {series: 'msdp_peer_up{target="edge1",neighbor="192.0.2.2"}', values: 1 0x38 stale _ _ 0x17}
      - {series: 'msdp_peer_enabled{target="edge1",neighbor="192.0.2.2"}', values: 1x39 stale _ _ 1x17}
      - {series: 'pim_neighbors{target="edge1",interface="Te0/4"}', values: 1 0x38 stale _ _ 0x17}
      - {series: 'pim_neighbor_uptime_seconds{target="edge1",interface="Te0/4",neighbor="192.0.2.13"}', values: 600 stale}
      - {series: 'pimgate_audit_target_findings{instance="gw1",target="edge1",kind="rpf-loop",severity="critical"}', values: 1x39 stale _x9 1x10}
      - {series: 'pimgate_audit_target_findings{instance="gw2",target="edge1",kind="rpf-loop",severity="critical"}', values: _x41 1x9 stale}
      - {series: 'pimgate_audit_target_findings{instance="gw1",target="edge1",kind="dr-disagreement",severity="major"}', values: 1x39 stale _x9 1x10}
      - {series: 'pimgate_audit_target_findings{instance="gw2",target="edge1",kind="dr-disagreement",severity="major"}', values: _x41 1x9 stale}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertstate="firing"}[19m30s]) != 20
        eval_time: 55m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples:
          - {labels: '{alertname="PimRouterUnreachable"}', value: 1}
          - {labels: '{alertname="PimgateGroupSeriesDropped"}', value: 1}
          - {labels: '{alertname="MsdpPeerLost"}', value: 1}
          - {labels: '{alertname="PimNeighborLost"}', value: 1}
          - {labels: '{alertname="PimFleetFindingCritical"}', value: 1}
          - {labels: '{alertname="PimFleetFindingMajor"}', value: 1}

  - name: two rolling restarts raise nothing, though each member is away for two minutes and traps are lost
    interval: 1m
    input_series:
      - {series: 'up{job="pimgate-gateway",instance="a"}', values: 1x9 0 0 1x17 0 0 1x29}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="a",cluster_name="c",member="a"}', values: 1x9 stale _ 1x17 stale _ 1x29}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="a"}', values: 5x9 stale _ 5x2 10 10 5x12 stale _ 5x2 10 10 5x24}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="a"}', values: 10x9 stale _ 10x17 stale _ 10x29}
      - {series: 'up{job="pimgate-gateway",instance="b"}', values: 1x14 0 0 1x17 0 0 1x24}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="b",cluster_name="c",member="b"}', values: 1x14 stale _ 1x17 stale _ 1x24}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="b"}', values: 5x10 10 10 5 5 stale _ 5x13 10 10 5 5 stale _ 5x24}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="b"}', values: 10x14 stale _ 10x17 stale _ 10x24}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="b",state="up"}', values: 2x9 1 1 2x2 stale _ 2x12 1 1 2x2 stale _ 2x24}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="b",state="gone"}', values: 0x9 1 1 0x2 stale _ 0x12 1 1 0x2 stale _ 0x24}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="a",state="unreachable"}', values: 0x14 1 0x44}
      - {series: 'pimgate_cluster_members_differing{job="pimgate-gateway",instance="b"}', values: 0x11 1x2 0x45}
      - {series: 'pimgate_cluster_moves_total{job="pimgate-gateway",instance="b"}', values: 0x9 5x4 stale _ 0x12 5x4 stale _ 0x24}
      - {series: 'pimgate_cluster_traps_total{job="pimgate-gateway",instance="a",outcome="lost"}', values: 0x34 7x25}
      - {series: 'up{job="pimgate",instance="core1"}', values: 1x9 0 0 1x17 0 0 1x29}
    promql_expr_test:
      - expr: &ever-in-clusters group by (alertname, cluster_name, instance) (last_over_time(ALERTS{alertstate="firing",alertname=~"Pimgate.*"}[1d]))
        eval_time: 60m
        exp_samples: []

  - name: a member that stays down is one warning for hours, and hides no failing scrape
    interval: 1m
    input_series:
      - {series: 'up{job="pimgate-gateway",instance="a"}', values: 1x9 0x170}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="a",cluster_name="c",member="a"}', values: 1x9 stale}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="a"}', values: 5x9 stale}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="a"}', values: 10x9 stale}
      - {series: 'up{job="pimgate-gateway",instance="b"}', values: 1x180}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="b",cluster_name="c",member="b"}', values: 1x180}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="b"}', values: 5x9 10x170}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="b"}', values: 10x180}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="b",state="gone"}', values: 0x9 1x170}
      - {series: 'up{job="pimgate",instance="core1"}', values: 1x29 0x150}
    promql_expr_test:
      - expr: *ever-in-clusters
        eval_time: 180m
        exp_samples:
          - {labels: '{alertname="PimgateClusterMemberDown",cluster_name="c",instance="a"}', value: 1}
          - {labels: '{alertname="PimgateScrapeFailing",instance="core1"}', value: 1}

  - name: a gateway pages if nobody has taken over from it, whatever other clusters do
    interval: 1m
    input_series:
      # This one goes on polling, but Prometheus cannot reach it.
      - {series: 'up{job="pimgate-gateway",instance="hidden"}', values: 1x9 0x50}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="hidden",cluster_name="c",member="hidden"}', values: 1x9 stale}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="hidden"}', values: 5x9 stale}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="hidden"}', values: 10x9 stale}
      - {series: 'up{job="pimgate-gateway",instance="b"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="b",cluster_name="c",member="b"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="b"}', values: 5x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="b"}', values: 10x60}
      - {series: 'up{job="pimgate-gateway",instance="last"}', values: 1x9 0x50}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="last",cluster_name="dead",member="last"}', values: 1x9 stale}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="last"}', values: 10x9 stale}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="last"}', values: 10x9 stale}
      - {series: 'up{job="pimgate-gateway",instance="well"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="well",cluster_name="other",member="well"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="well"}', values: 10x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="well"}', values: 10x60}
      - {series: 'up{job="pimgate-gateway",instance="single"}', values: 1x9 0x50}
    promql_expr_test:
      - expr: *ever-in-clusters
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="PimgateDown",instance="hidden"}', value: 1}
          - {labels: '{alertname="PimgateDown",instance="last"}', value: 1}
          - {labels: '{alertname="PimgateDown",instance="single"}', value: 1}

  - name: shares that overlap or fall short
    interval: 1m
    input_series:
      - {series: 'up{job="pimgate-gateway",instance="a"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="a",cluster_name="twice",member="a"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="a"}', values: 10x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="a"}', values: 10x60}
      - {series: 'up{job="pimgate-gateway",instance="b"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="b",cluster_name="twice",member="b"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="b"}', values: 5x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="b"}', values: 10x60}
      - {series: 'up{job="pimgate-gateway",instance="c"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="c",cluster_name="short",member="c"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="c"}', values: 4x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="c"}', values: 10x60}
      - {series: 'up{job="pimgate-gateway",instance="d"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="d",cluster_name="short",member="d"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="d"}', values: 5x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="d"}', values: 10x60}
    promql_expr_test:
      - expr: *ever-in-clusters
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="PimgateClusterPolledTwice",cluster_name="twice"}', value: 1}
          - {labels: '{alertname="PimgateClusterUnpolled",cluster_name="short"}', value: 1}

  - name: a cluster's lesser troubles, and none at the member that is spared
    interval: 1m
    input_series:
      - {series: 'up{job="pimgate-gateway",instance="a"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="a",cluster_name="c",member="a"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="a"}', values: 5x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="a"}', values: 10x60}
      - {series: 'up{job="pimgate-gateway",instance="b"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="b",cluster_name="c",member="b"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="b"}', values: 5x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="b"}', values: 10x60}
      - {series: 'pimgate_cluster_etcd_up{job="pimgate-gateway",instance="a"}', values: 1x9 0x50}
      - {series: 'pimgate_cluster_etcd_up{job="pimgate-gateway",instance="b"}', values: 1x9 0x2 1x47}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="a",state="up"}', values: 2x60}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="a",state="unreachable"}', values: 1x60}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="b",state="unreachable"}', values: 0x60}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="a",state="gone"}', values: 1x60}
      - {series: 'pimgate_cluster_members{job="pimgate-gateway",instance="b",state="gone"}', values: 1x60}
      - {series: 'pimgate_cluster_members_differing{job="pimgate-gateway",instance="a"}', values: 1x60}
      - {series: 'pimgate_cluster_members_differing{job="pimgate-gateway",instance="b"}', values: 1x60}
      - {series: 'pimgate_cluster_moves_total{job="pimgate-gateway",instance="a"}', values: 0x9 5x4 10x4 15x4 20x4 25x30}
      - {series: 'pimgate_cluster_traps_total{job="pimgate-gateway",instance="a",outcome="lost"}', values: 0+1x60}
      - {series: 'pimgate_cluster_traps_total{job="pimgate-gateway",instance="b",outcome="passed"}', values: 0+1x60}
    promql_expr_test:
      - expr: *ever-in-clusters
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="PimgateClusterEtcdLost",cluster_name="c",instance="a"}', value: 1}
          - {labels: '{alertname="PimgateClusterMemberUnreachable",cluster_name="c",instance="a"}', value: 1}
          - {labels: '{alertname="PimgateClusterTrapsLost",cluster_name="c",instance="a"}', value: 1}
          - {labels: '{alertname="PimgateClusterMemberGone",cluster_name="c"}', value: 1}
          - {labels: '{alertname="PimgateClusterTargetsDiffer",cluster_name="c"}', value: 1}
          - {labels: '{alertname="PimgateClusterFlapping",cluster_name="c"}', value: 1}

  - name: a cluster that verifies nothing is one alert, and a member whose reports have run out is noticed
    interval: 1m
    input_series:
      - {series: 'up{job="pimgate-gateway",instance="a"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="a",cluster_name="c",member="a"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="a"}', values: 5x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="a"}', values: 10x60}
      - {series: 'up{job="pimgate-gateway",instance="b"}', values: 1x60}
      - {series: 'pimgate_cluster_info{job="pimgate-gateway",instance="b",cluster_name="c",member="b"}', values: 1x60}
      - {series: 'pimgate_targets{job="pimgate-gateway",instance="b"}', values: 5x60}
      - {series: 'pimgate_cluster_targets{job="pimgate-gateway",instance="b"}', values: 10x60}
      - {series: 'pimgate_audit_memberships{job="pimgate-gateway",instance="a",outcome="unknown"}', values: 7x9 stale}
      - {series: 'pimgate_audit_memberships{job="pimgate-gateway",instance="b",outcome="unknown"}', values: 7x60}
      - {series: 'pimgate_audit_timestamp_seconds{job="pimgate-gateway",instance="a"}', values: 0+60x9 stale}
      - {series: 'pimgate_audit_timestamp_seconds{job="pimgate-gateway",instance="b"}', values: _x8 480+60x52}
    promql_expr_test:
      - expr: group by (alertname, cluster_name, instance) (last_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="PimFleetNothingVerified",cluster_name="c"}', value: 1}
          - {labels: '{alertname="PimFleetCheckStopped",instance="a"}', value: 1}
    alert_rule_test:
      - eval_time: 60m
        alertname: PimFleetNothingVerified
        exp_alerts:
          - exp_labels: {severity: warning, job: pimgate-gateway, cluster_name: c}
            exp_annotations: {summary: "Cluster c can verify no membership, and 7 are unknown; its status page says why"}
