package prometheus

import (
	"compress/gzip"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
	"time"

	client "github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"
	prommodel "github.com/prometheus/common/model"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

func sample(t *testing.T, target state.Target, walk string) state.Sample {
	t.Helper()
	source, err := poller.ReadWalk(strings.NewReader(walk), poller.WalkOptions{})
	if err != nil {
		t.Fatal(err)
	}
	reader, err := mibmap.NewReader(source, mibmap.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, _ := reader.Poll(t.Context()) // Some tests want a table that fails.
	now := time.Now()
	return state.Sample{Target: target, Root: (*tree.Node)(result.Snapshot), Started: now, Duration: 1500 * time.Millisecond, LastComplete: now}
}

func section5(t *testing.T) string {
	t.Helper()
	return testenv.Read(t, testenv.Path("testdata/section5.snmprec"))
}

func demoWalk(at int) string {
	var text strings.Builder
	router := demo.Routers(0, true)[at]
	_ = walkfile.Write(&text, router.Varbinds(demo.MIBs(router.Name)...))
	return text.String()
}

func serve(samples ...state.Sample) (http.Handler, *state.Store) {
	store := state.NewStore()
	for _, s := range samples {
		store.Publish(s)
	}
	return NewHandler(store, client.NewRegistry()), store
}

// scrape also checks that the text parses and that no series is there twice.
func scrape(t *testing.T, h http.Handler, query string) string {
	t.Helper()
	recorder, request := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/metrics"+query, http.NoBody)
	request.Header.Set("Accept-Encoding", "gzip")
	h.ServeHTTP(recorder, request)
	unzipped, err := gzip.NewReader(recorder.Body)
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(unzipped)
	parser := expfmt.NewTextParser(prommodel.LegacyValidation)
	if _, parseErr := parser.TextToMetricFamilies(strings.NewReader(string(data))); err != nil || parseErr != nil {
		t.Fatal(err, parseErr)
	}
	seen := map[string]bool{}
	for line := range strings.Lines(string(data)) {
		series := line[:strings.LastIndexByte(line, ' ')]
		if seen[series] {
			t.Errorf("%s is there twice", series)
		}
		seen[series] = true
	}
	return string(data)
}

// expect takes lines without the target label. One that starts with ! must not start any line.
func expect(t *testing.T, text string, want ...string) {
	t.Helper()
	text = strings.NewReplacer(`,target="r1"`, "", `{target="r1"}`, "").Replace(text)
	for _, line := range want {
		if start, absent := strings.CutPrefix(line, "!"); absent && strings.Contains(text, "\n"+start) {
			t.Errorf("there is a %s", start)
		} else if !absent && !strings.Contains(text, "\n"+line+"\n") {
			t.Errorf("there is no %s", line)
		}
	}
}

var r1 = state.Target{Name: "r1"}

func TestSection5Metrics(t *testing.T) {
	h, _ := serve(sample(t, r1, section5(t)+"1.3.6.1.2.1.157.1.32.0|65|12\n"))
	const link = `address_family="ipv4",interface="ge-0/0/0.0"`
	expect(t, scrape(t, h, ""),
		"pimgate_target_up 1", "pimgate_poll_complete 1", "pimgate_poll_duration_seconds 1.5",
		`pimgate_table_rows{mib="PIM-STD-MIB",table="pimNeighborTable"} 16`,
		"pim_interface_up{"+link+"} 1", "pim_interface_is_dr{"+link+"} 1", "pim_interface_dr_priority{"+link+"} 0",
		"pim_neighbors{"+link+"} 2", "pim_neighbor_uptime_seconds{"+link+`,neighbor="192.0.2.2"} 75412.08`,
		"pim_interface_outgoing_routes{"+link+"} 4",
		`pim_routes{address_family="ipv4",kind="sg",mode="ssm"} 2`, `pim_routes{address_family="ipv6",kind="star_g",mode="asm"} 1`,
		`pim_routes{address_family="ipv6",kind="sg_rpt",mode="asm"} 1`,
		`pim_rp_info{address_family="ipv4",mode="bidir",origin="static",rp="198.18.0.2"} 1`,
		`pim_rp_mapping_info{address_family="ipv4",group_range="239.2.0.0/16",rp="198.18.0.3"} 1`,
		`pim_static_rp_info{address_family="ipv6",group_range="ff0e::/112",mode="asm",rp="2001:db8::1"} 1`,
		`pim_ssm_range_info{address_family="ipv4",group_range="232.0.0.0/8"} 1`,
		`pim_anycast_rp_info{address_family="ipv4",anycast_address="198.18.0.1",rp="198.18.0.9"} 1`,
		`pim_df_info{address_family="ipv4",df_address="192.0.2.2",interface="ge-0/0/0.0",rp="198.18.0.2",state="lose"} 1`,
		"pim_interface_is_df{"+link+`,rp="198.18.0.2"} 0`,
		"pim_invalid_registers_total 12", "!pim_asserts_sent_total", "!pim_route_", "!pimgate_group_series_dropped", "!igmp_",
	)
}

func TestUnknownIsNotZero(t *testing.T) {
	const onlyInterface = "1.3.6.1.2.1.157.1.1.1.27.7.1|2|1\n"
	h, store := serve(sample(t, r1, onlyInterface))
	expect(t, scrape(t, h, ""), `pim_neighbors{address_family="ipv4",interface="ifIndex-7"} 0`,
		`pim_routes{address_family="ipv4",kind="sg",mode="ssm"} 0`, "!pim_interface_is_dr", `!pim_routes{address_family="ipv6"`)

	store.Publish(sample(t, r1, onlyInterface+`PIM-STD-MIB::pimSGUpTime.ipv4."232.0.0.1"."...." = 1`+"\n"+`PIM-STD-MIB::pimNeighborUpTime.7.1."...." = 1`+"\n"))
	expect(t, scrape(t, h, ""), "!pim_neighbors", "!pim_routes", "pimgate_poll_complete 0", `pimgate_table_stale{mib="PIM-STD-MIB",table="pimSGTable"} 1`)

	store.Publish(sample(t, r1, "1.3.6.1.3.61.1.1.2.1.7.7|2|1\n")) // PIM-MIB without any route MIB.
	expect(t, scrape(t, h, ""), `pim_interface_up{address_family="ipv4",interface="ifIndex-7"} 1`, "!pim_routes")

	store.Publish(state.Sample{Target: r1})
	expect(t, scrape(t, h, ""), "!pimgate_target_up", "pimgate_polls_total 0")
}

func routesPending(t *testing.T, target state.Target) state.Sample {
	t.Helper()
	root := testrig.AsRead(testrig.Section5WithoutRoutes(t), time.UnixMilli(1_700_000_000_250), time.Second, multicast.SubjectNeighbors)
	return state.Sample{Target: target, Root: testrig.AsPending(root, multicast.SubjectRoutes)}
}

func TestPendingIsNeitherZeroNorAFailure(t *testing.T) {
	const routeTable, neighborTable = `{mib="PIM-STD-MIB",table="pimSGTable"}`, `{mib="PIM-STD-MIB",table="pimNeighborTable"}`
	early := routesPending(t, state.Target{Name: "r1", GroupSeries: state.GroupSeries{Enabled: true, Limit: 9}})
	h, store := serve(early)
	expect(t, scrape(t, h, ""), "pimgate_target_up 1", "!pimgate_poll_complete", "!pim_routes", "!pim_interface_outgoing_routes",
		`!pimgate_group_series_dropped{kind="route"}`, `pim_neighbors{address_family="ipv4",interface="ge-0/0/0.0"} 2`,
		"pimgate_table_pending"+routeTable+" 1", "!pimgate_table_stale"+routeTable, "!pimgate_table_rows"+routeTable,
		"!pimgate_table_read_timestamp_seconds"+routeTable,
		"!pimgate_table_pending"+neighborTable, "pimgate_table_read_timestamp_seconds"+neighborTable+" 1.70000000025e+09")

	early.Root = testrig.AsFailed(early.Root, multicast.TableUnread, multicast.SubjectCounters)
	store.Publish(early)
	expect(t, scrape(t, h, ""), "pimgate_poll_complete 0", "pimgate_table_pending"+routeTable+" 1")
}

func TestAPanicCostsOnlyItsTargetsSeries(t *testing.T) {
	broken, bugs := sample(t, state.Target{Name: "broken"}, section5(t)), panics.NewReporter(slog.New(slog.DiscardHandler))
	good := broken
	broken.Root = testrig.Unreadable(good.Root)
	unguarded, store := serve(broken, sample(t, r1, section5(t)))
	h := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		unguarded.ServeHTTP(w, r.WithContext(panics.NewContext(r.Context(), bugs)))
	})
	for range 2 {
		text := scrape(t, h, "")
		if expect(t, text, "pimgate_target_up 1"); strings.Contains(text, "broken") {
			t.Error("the broken target has series")
		}
	}
	recorder := httptest.NewRecorder()
	h.ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, "/metrics?target=broken", http.NoBody))
	if count := bugs.Count(panics.InHTTP); recorder.Code != http.StatusInternalServerError || count != 1 {
		t.Errorf("its own scrape gave %d, and %d panics were counted", recorder.Code, count)
	}
	store.Publish(good)
	expect(t, scrape(t, h, ""), `pimgate_target_up{target="broken"} 1`)
}

func TestGroupSeries(t *testing.T) {
	target := r1
	target.GroupSeries = state.GroupSeries{Enabled: true, Limit: 1, Groups: []netip.Prefix{netip.MustParsePrefix("232.0.0.0/8")}}
	h, _ := serve(sample(t, target, demoWalk(3)))
	const route = `{address_family="ipv4",group="232.1.1.1",kind="sg",source="198.51.100.11"}`
	text := scrape(t, h, "")
	expect(t, text,
		"pim_route_uptime_seconds"+route+" 259200", "pim_route_outgoing_interfaces"+route+" 1",
		fmt.Sprint("pim_route_packets_total", route, " ", 2400*259200.0),
		`igmp_group_sources{filter_mode="include",group="232.1.1.1",interface="Vlan100"} 1`,
		`igmp_groups{interface="Vlan100"} 5`, `mld_groups{interface="Vlan100"} 2`, `mld_query_interval_seconds{interface="Vlan100"} 125`,
		`igmp_interface_info{interface="Vlan100",querier="198.51.100.97",version="3"} 1`,
		`pimgate_group_series_dropped{kind="route"} 1`, `pimgate_group_series_dropped{kind="membership"} 1`, "!mld_group_uptime",
	)
	if count := strings.Count(text, "\npim_route_info"); count != 1 {
		t.Errorf("%d routes have series", count)
	}
}

func TestSingleGroupsRPsAreGroupSeries(t *testing.T) {
	const walk = "1.3.6.1.3.61.1.1.5.1.6.239.0.0.1.203.0.113.1|2|1\n"
	h, store := serve(sample(t, r1, walk))
	expect(t, scrape(t, h, ""), "!pim_rp_mapping_info", `pim_rp_info{address_family="ipv4",mode="sm",rp="203.0.113.1"} 1`)
	store.Publish(sample(t, state.Target{Name: "r1", GroupSeries: state.GroupSeries{Enabled: true, Limit: 1}}, walk))
	expect(t, scrape(t, h, ""), `pim_rp_mapping_info{address_family="ipv4",group_range="239.0.0.1/32",rp="203.0.113.1"} 1`)
}

func TestTargetsAndLabels(t *testing.T) {
	odd := state.Target{Name: "r2@blue", VRF: "blue", Labels: map[string]string{"Site": "a\"b\\c\nd"}}
	h, store := serve(sample(t, r1, section5(t)), sample(t, odd, section5(t)))
	const line = `pimgate_target_up{Site="a\"b\\c\nd",target="r2@blue",vrf="blue"} 1`
	expect(t, scrape(t, h, ""), "pimgate_target_up 1", line)
	expect(t, scrape(t, h, "?target=r2@blue"), "!pimgate_target_up 1", line)
	store.Remove("r2@blue")
	expect(t, scrape(t, h, ""), "!"+line)
	recorder := httptest.NewRecorder()
	if h.ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, "/metrics?target=192.0.2.1", http.NoBody)); recorder.Code != http.StatusNotFound {
		t.Errorf("an address that is not a target gave %d", recorder.Code)
	}
}

func TestPromtoolIsSilentOnEveryFamily(t *testing.T) {
	target := state.Target{Name: "edge", GroupSeries: state.GroupSeries{Enabled: true, Limit: 99}}
	edge := sample(t, target, demoWalk(3)+"1.3.6.1.2.1.157.1.1.1.9.9.1|4|bad\n1.3.6.1.3.60.1.1.4.1.5.9|65|1\n1.3.6.1.3.60.1.1.4.1.6.9|65|1\n")
	edge.Totals = state.Totals{Failures: map[string]uint64{"timeout": 1}, Events: map[[2]string]uint64{{"pim-rp-event", "invalid-jp"}: 1}}
	h, _ := serve(sample(t, r1, section5(t)), edge, routesPending(t, state.Target{Name: "big"}), sample(t, state.Target{Name: "core"}, demoWalk(1)), withRates(t, target))
	text := scrape(t, h, "")
	for _, f := range families {
		if !strings.Contains(text, "\n"+f.name+"{") {
			t.Errorf("nothing exercises %s", f.name)
		}
	}
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "promtool"), "check", "metrics")
	cmd.Stdin = strings.NewReader(text)
	if out, err := cmd.CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("%v: %s", err, out)
	}
}

func TestEveryFamilyIsDocumented(t *testing.T) {
	page := testenv.Read(t, testenv.Path("docs/metrics.md"))
	for _, f := range families {
		if !strings.Contains(page, "`"+strings.Replace(f.name, "mld_", "igmp_", 1)+"`") {
			t.Errorf("docs/metrics.md lacks %s", f.name)
		}
	}
}
