version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - gocyclo
    - intrange
    - makezero
    - nilerr
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    depguard:
      # One rule for each layer, from the top. Its files are the layers below it, which may not import it.
      # Tests may reach up to internal/testing, and to internal/sim and below for their routers and trees.
      rules:
        tools:
          files: ["!${config-path}/tools/**"]
          deny: [{pkg: github.com/pimgate/pimgate/tools, desc: only tools may import tools}]
        testing:
          files: ["!$test", "!${config-path}/{tools,internal/testing}/**"]
          deny: [{pkg: github.com/pimgate/pimgate/internal/testing, desc: nothing that ships imports test support}]
        commands:
          files: ["${config-path}/{exporter,mibmap,yangtree,poller}/**", "${config-path}/internal/{service,fleet,audit,sim,multicast,yang,snmp,base}/**"]
          deny:
            - {pkg: github.com/pimgate/pimgate/cmd, desc: it is in a higher layer}
            - {pkg: github.com/pimgate/pimgate/internal/cli, desc: it is in a higher layer}
        service:
          files: ["${config-path}/{exporter,mibmap,yangtree,poller}/**", "${config-path}/internal/{fleet,audit,sim,multicast,yang,snmp,base}/**"]
          deny: [{pkg: github.com/pimgate/pimgate/internal/service, desc: it is in a higher layer}]
        exporter:
          files: ["${config-path}/{mibmap,yangtree,poller}/**", "${config-path}/internal/{fleet,audit,sim,multicast,yang,snmp,base}/**"]
          deny: [{pkg: github.com/pimgate/pimgate/exporter, desc: it is in a higher layer}]
        fleet:
          files: ["${config-path}/{mibmap,yangtree,poller}/**", "${config-path}/internal/{audit,sim,multicast,yang,snmp,base}/**"]
          deny: [{pkg: github.com/pimgate/pimgate/internal/fleet, desc: it is in a higher layer}]
        audit:
          files: ["${config-path}/{mibmap,yangtree,poller}/**", "${config-path}/internal/{sim,multicast,yang,snmp,base}/**"]
          deny: [{pkg: github.com/pimgate/pimgate/internal/audit, desc: it is in a higher layer}]
        sim:
          files: ["!$test", "${config-path}/{mibmap,yangtree,poller}/**", "${config-path}/internal/{multicast,yang,snmp,base}/**"]
          deny: [{pkg: github.com/pimgate/pimgate/internal/sim, desc: it is in a higher layer}]
        mibmap:
          files: ["!$test", "${config-path}/{yangtree,poller}/**", "${config-path}/internal/{multicast,yang,snmp,base}/**"]
          deny: [{pkg: github.com/pimgate/pimgate/mibmap, desc: it is in a higher layer}]
        multicast:
          files: ["!$test", "${config-path}/{yangtree,poller}/**", "${config-path}/internal/{yang,snmp,base}/**"]
          deny: [{pkg: github.com/pimgate/pimgate/internal/multicast, desc: it is in a higher layer}]
        poller-and-yangtree:
          files: ["!$test", "${config-path}/internal/{yang,snmp,base}/**"]
          # The schema is read from the generated bindings, which import nothing of ours.
          list-mode: lax
          allow: [github.com/pimgate/pimgate/yangtree/bindings]
          deny:
            - {pkg: github.com/pimgate/pimgate/poller, desc: it is in a higher layer}
            - {pkg: github.com/pimgate/pimgate/yangtree, desc: it is in a higher layer}
        engines:
          files: ["${config-path}/internal/base/**"]
          deny:
            - {pkg: github.com/pimgate/pimgate/internal/snmp, desc: it is in a higher layer}
            - {pkg: github.com/pimgate/pimgate/internal/yang, desc: it is in a higher layer}
        # The layers would allow these.
        config-without-exporters:
          files: ["${config-path}/internal/service/config/**"]
          deny: [{pkg: github.com/pimgate/pimgate/exporter, desc: the daemon turns settings into an exporter's options}]
        exporters-without-mibmap:
          files: ["!$test", "${config-path}/exporter/**"]
          deny: [{pkg: github.com/pimgate/pimgate/mibmap, desc: exporters read trees through internal/multicast}]
        cli-without-scheduler:
          files: ["${config-path}/internal/cli/**"]
          deny: [{pkg: github.com/pimgate/pimgate/internal/service/scheduler, desc: a command reads its sources once}]
    errcheck:
      # Closing what was only read, and printing to a terminal or an HTTP client, have no useful error.
      exclude-functions:
        - (io.Closer).Close
        - (io.ReadCloser).Close
        - (*os.File).Close
        - (net.Listener).Close
        - (net.PacketConn).Close
        - (*net.conn).Close
        - (*compress/gzip.Writer).Close
        - (*bufio.Writer).Flush
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    gocritic:
      disabled-checks: [appendAssign]
    gocyclo:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    thelper:
      tb: {name: false}
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/pimgate/pimgate]
