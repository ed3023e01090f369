package browser_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// outage is one that is over, and a gateway that has been killed and restarted since.
type outage struct {
	binary, config, url, gnmi string
	// The test notes these as it goes, so that no expected time comes from the gateway.
	healthy, broken, confirmed, mended, cleared, down time.Time
}

// With demo.PIMOff, edge2 loses its neighbor core2 and so the group 232.1.1.1.
const (
	cause        = "runs no PIM on Gi0/5"
	lostNeighbor = "192.0.2.17"
)

func TestAnOutageIsFoundAfterAKill(t *testing.T) {
	t.Parallel()
	o := stageOutage(t)
	t.Run("command line", o.findByCommands)
	t.Run("gNMI", o.findByGNMI)
	t.Run("Chromium", o.findInChromium)
}

func stageOutage(t *testing.T) *outage {
	t.Helper()
	dir := t.TempDir()
	o := &outage{binary: filepath.Join(dir, "pimgate")}
	if output, err := exec.Command("go", "build", "-C", testenv.Path("."), "-buildvcs=false", "-o", o.binary, "./cmd/pimgate").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(network.Close)
	o.config = testenv.Write(t, dir, "pimgate.yaml", fmt.Sprintf("%shistory: {path: %q}\n%s", testgateway.Listeners, filepath.Join(dir, "history"), network.Config(time.Second)))

	kill := o.serve(t)
	o.awaitFindings(t, `"delivered_by_packets": 11`)
	o.healthy = nextSecond()
	o.broken = time.Now()
	network.Switch(demo.PIMOff)
	// A route is put down to its missing neighbor until its counter is seen to stand still.
	testenv.Eventually(t, "one cause for every symptom", func() bool {
		var report struct {
			Findings    []struct{ Message string }
			Unconfirmed int
		}
		_, body := testenv.Fetch(t, o.url+"/api/v1/findings")
		return json.Unmarshal([]byte(body), &report) == nil && len(report.Findings) == 1 && report.Unconfirmed == 0 && strings.Contains(report.Findings[0].Message, cause)
	})
	o.confirmed = nextSecond()
	o.mended = time.Now()
	network.Switch(demo.NoFault)
	o.awaitFindings(t, `"findings": []`, `"delivered_by_packets": 11`)
	o.cleared = time.Now()
	// A kill may lose the last seconds. A question about the past would hurry the writer, so this one asks only how far it is.
	testenv.Eventually(t, "the history to be written", func() bool {
		var history struct{ Recorded []struct{ To time.Time } }
		_, body := testenv.Fetch(t, o.url+"/api/v1/history")
		return json.Unmarshal([]byte(body), &history) == nil && history.Recorded[0].To.After(o.cleared)
	})
	kill()
	o.down = nextSecond()
	o.serve(t)
	o.awaitFindings(t, `"delivered_by_packets": 11`)
	return o
}

func (o *outage) serve(t *testing.T) (kill func()) {
	t.Helper()
	log, gateway := &testenv.Buffer{}, exec.Command(o.binary, "serve", o.config)
	gateway.Stderr = log
	if err := gateway.Start(); err != nil {
		t.Fatal(err)
	}
	kill = sync.OnceFunc(func() {
		_ = gateway.Process.Kill() // If it has ended already, the test has failed for that.
		if _ = gateway.Wait(); t.Failed() {
			t.Log(log)
		}
	})
	t.Cleanup(kill)
	var addresses []string
	testenv.Eventually(t, "the gateway to listen", func() bool {
		addresses = regexp.MustCompile(`gnmi=(\S+) http=(\S+) `).FindStringSubmatch(log.String())
		return addresses != nil
	})
	o.gnmi, o.url = addresses[1], "http://"+addresses[2]
	return kill
}

func holdsAll(text string, fragments ...string) bool {
	for _, fragment := range fragments {
		if !strings.Contains(text, fragment) {
			return false
		}
	}
	return true
}

func (o *outage) awaitFindings(t *testing.T, fragments ...string) {
	t.Helper()
	testenv.Eventually(t, fmt.Sprintf("%q in the findings", fragments), func() bool {
		code, body := testenv.Fetch(t, o.url+"/api/v1/findings")
		return code == http.StatusOK && holdsAll(body, fragments...)
	})
}

func (o *outage) expectTimes(t *testing.T, start, end time.Time) {
	t.Helper()
	if start.Before(o.broken.Truncate(time.Second)) || start.After(o.confirmed) || end.Before(o.mended.Truncate(time.Second)) || end.After(o.cleared) {
		t.Errorf("got an outage from %s to %s; it began between %s and %s, and ended between %s and %s", start, end, o.broken, o.confirmed, o.mended, o.cleared)
	}
}

func stamp(at time.Time) string { return at.UTC().Format(time.RFC3339) }

func (o *outage) run(t *testing.T, line string, wantStatus int, fragments ...string) string {
	t.Helper()
	command := exec.Command(o.binary, strings.Fields(line)...)
	command.Env = []string{"PIMGATE_GATEWAY=" + o.url}
	output, _ := command.CombinedOutput() // The exit status tells.
	if got := command.ProcessState.ExitCode(); got != wantStatus || !holdsAll(string(output), fragments...) {
		t.Errorf("pimgate %s gave status %d, want %d and %q:\n%s", line, got, wantStatus, fragments, output)
	}
	return string(output)
}

func (o *outage) findByCommands(t *testing.T) {
	type finding struct {
		Kind, Router, Interface string
		Start, End              time.Time
	}
	var findings struct{ Rows []finding }
	since, before, during := " --since "+stamp(o.healthy), stamp(o.healthy), stamp(o.confirmed)
	if err := json.Unmarshal([]byte(o.run(t, "show findings --format json --target edge2"+since, 0)), &findings); err != nil {
		t.Fatal(err)
	}
	// The missing neighbor may be listed too, for the polls before the cause was known.
	causes := slices.DeleteFunc(slices.Clone(findings.Rows), func(f finding) bool { return f.Kind != string(demo.PIMOff) })
	if len(causes) != 1 || causes[0].Router != "edge2" || causes[0].Interface != "Gi0/5" {
		t.Fatalf("got %+v", findings.Rows)
	}
	o.expectTimes(t, causes[0].Start, causes[0].End)
	o.run(t, "show findings"+since, 0, "pim-off", cause, "NOT RECORDED")
	o.run(t, "show findings --at "+during, 0, cause)
	o.run(t, "show events --target edge2"+since, 0, lostNeighbor+" on Gi0/5 is down", lostNeighbor+" on Gi0/5 is up")
	o.run(t, "show routes --target core2 --group 232.1.1.1 --at "+before, 0, "198.51.100.11", "Hu0/5", "1 route on")
	o.run(t, "show routes --target core2 --group 232.1.1.1 --at "+during, 0, "0 routes on")
	o.run(t, "trace 232.1.1.1 --at "+before, 0, "Hu0/5 → Gi0/5 edge2")
	o.run(t, "trace 232.1.1.1 --at "+during, 1, "BREAK", cause)
	o.run(t, fmt.Sprintf("audit diff %s?at=%s %[1]s?at=%[3]s", o.url, before, during), 1, lostNeighbor)
	o.run(t, fmt.Sprintf("audit diff %s?at=%s %[1]s", o.url, before), 0)
	o.run(t, "show routes --at "+stamp(o.down), 2, "the gateway was down")
}

func spell(path *gpb.Path) (text string) {
	for _, elem := range path.GetElem() {
		text += fmt.Sprintf("/%s %v", elem.GetName(), elem.GetKey())
	}
	return text
}

// ask subscribes to one name, anywhere in a router's tree, and returns each update and delete with its first time.
func (o *outage) ask(t *testing.T, target, name string, history *gnmi_ext.History) (updated, deleted map[string]time.Time, err error) {
	t.Helper()
	list := &gpb.SubscriptionList{Prefix: &gpb.Path{Target: target}, Mode: gpb.SubscriptionList_ONCE, Encoding: gpb.Encoding_PROTO}
	list.Subscription = []*gpb.Subscription{{Path: &gpb.Path{Elem: []*gpb.PathElem{{Name: "..."}, {Name: name}}}}}
	if history.GetRange() != nil {
		list.Mode, list.UpdatesOnly = gpb.SubscriptionList_STREAM, true
	}
	stream, err := testrig.DialGNMI(t, o.gnmi).Subscribe(t.Context())
	if err == nil {
		err = stream.Send(&gpb.SubscribeRequest{
			Request: &gpb.SubscribeRequest_Subscribe{Subscribe: list}, Extension: []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_History{History: history}}},
		})
	}
	updated, deleted = map[string]time.Time{}, map[string]time.Time{}
	for err == nil {
		var response *gpb.SubscribeResponse
		response, err = stream.Recv()
		n := response.GetUpdate()
		note := func(times map[string]time.Time, path *gpb.Path) {
			if whole := spell(n.GetPrefix()) + spell(path); times[whole].IsZero() {
				times[whole] = time.Unix(0, n.GetTimestamp())
			}
		}
		for _, update := range n.GetUpdate() {
			note(updated, update.GetPath())
		}
		for _, path := range n.GetDelete() {
			note(deleted, path)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return updated, deleted, err
}

func earliest(times map[string]time.Time, fragments ...string) (first time.Time) {
	for path, at := range times {
		if holdsAll(path, fragments...) && (first.IsZero() || at.Before(first)) {
			first = at
		}
	}
	return first
}

func (o *outage) findByGNMI(t *testing.T) {
	snapshot := func(at time.Time) *gnmi_ext.History {
		return &gnmi_ext.History{Request: &gnmi_ext.History_SnapshotTime{SnapshotTime: at.UnixNano()}}
	}
	period := &gnmi_ext.History{Request: &gnmi_ext.History_Range{Range: &gnmi_ext.TimeRange{Start: o.healthy.UnixNano(), End: o.cleared.UnixNano()}}}
	// gNMI has no findings. There the cause is that the interface left PIM's list.
	updated, deleted, err := o.ask(t, "edge2", "pim", period)
	if err != nil {
		t.Fatal(err)
	}
	const link = "/interface map[name:Gi0/5]"
	o.expectTimes(t, earliest(deleted, link), earliest(updated, link, lostNeighbor))

	for at, fed := range map[time.Time]bool{o.healthy: true, o.confirmed: false} {
		routes, _, err := o.ask(t, "core2", "ipv4-route", snapshot(at))
		if got := !earliest(routes, "group:232.1.1.1 ", "name:Hu0/5").IsZero(); err != nil || len(routes) == 0 || got != fed {
			t.Errorf("at %s, that core2 feeds edge2 is %t, of %d leaves (%v)", at, got, len(routes), err)
		}
	}
	if _, _, err := o.ask(t, "core2", "ipv4-route", snapshot(o.down)); status.Code(err) != codes.OutOfRange {
		t.Errorf("a time when the gateway was down gave %v", err)
	}
}

func (o *outage) findInChromium(t *testing.T) {
	b := openTab(startChromium(t), t, o.url+"/")
	b.setZone("UTC")
	b.goTo("#/timeline?type=finding&q=runs+no+PIM")
	b.await("h1", "Timeline")
	b.await("tr", "not recorded", "The gateway was down")
	b.await("tr", "critical", "edge2", cause)
	const row = "tr:has(strong)"
	clocks := regexp.MustCompile(`\d\d:\d\d:\d\d`).FindAllString(b.texts(row)[0], 2)
	var times [2]time.Time
	for i, clock := range clocks {
		for times[i] = o.healthy; times[i].UTC().Format(time.TimeOnly) != clock; {
			times[i] = times[i].Add(time.Second)
		}
	}
	o.expectTimes(t, times[0], times[1])

	b.follow("during")
	b.await("#past", "The past")
	b.await("h1", "232.1.1.1")
	b.goToTime(stamp(o.confirmed))
	b.await("#past", o.confirmed.UTC().Format(time.DateTime))
	b.await(".notice.bad", "Cause at edge2", cause)

	b.goToTime(stamp(o.healthy))
	b.await(".wire.source-tree title", "core2 Hu0/5 → edge2 Gi0/5")
	b.await("tr", "edge2", "Vlan100", "delivered by packets")
	b.expect(".break")

	b.requestsMayFail = true
	b.goToTime(stamp(o.down))
	b.await("#content", "Nothing is recorded", "the gateway was down")
	b.expect(".picture")
}
