package browser_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func TestPageLeadsFromWhatIsBrokenToTheRouter(t *testing.T) {
	t.Parallel()
	plain := testenv.Write(t, t.TempDir(), "switch", testrig.Snmprec((&routermodel.Router{Name: "switch", UpTime: time.Hour}).Varbinds()))
	b, _ := openPage(t, testfleet.AsTargets(t, testfleet.BrokenDemo())+fmt.Sprintf("  - {name: switch, file: %q}\n", plain))
	b.await(".verdict.bad", "1 fault, 1 stream broken")
	b.await("tr", "broken", "(198.51.100.11, 232.1.1.1)", "the cause is at core2")

	b.search("192.0.2.18")
	b.await("tr", "an address of edge2 on Gi0/5")
	b.follow("edge2")
	b.await("#neighbors tr", "Gi0/5", "192.0.2.17", "core2 Hu0/5")
	const order = "PIM neighbors, Interfaces, RPs and group ranges, Routes, Receivers, MSDP peers, Polling"
	if got := strings.Join(b.texts("h2"), ", "); !strings.Contains(got, order) {
		t.Errorf("a router's page has %s", got)
	}
	b.goTo("#/target?target=edge2&group=232.1.1.1")
	b.await("#content", "Filtered")
	b.expect("#routes td:first-child", "(198.51.100.11, 232.1.1.1)")

	b.search("switch")
	b.await(".verdict", "This router shows no multicast")

	b.requestsMayFail = true
	b.goToTime("90m")
	b.await("#time-mistake", "history is off")
}

func TestPageFitsAPhone(t *testing.T) {
	t.Parallel()
	dead := fmt.Sprintf("  - {name: %s, address: %q, auth: lab}\n", strings.Repeat("long", 12), testenv.FreeAddress(t, "udp"))
	b, _ := openPage(t, testfleet.AsTargets(t, testfleet.BrokenDemo())+dead)
	if _, err := chromedp.Call(b.ctx, emulation.SetDeviceMetricsOverride, emulation.SetDeviceMetricsOverrideParams{Width: 400, Height: 800, DeviceScaleFactor: 1}); err != nil {
		t.Fatal(err)
	}
	for _, view := range [][3]string{
		{"targets", "td", "no SNMP agent listens"}, {"overview", "h2", "Routers down"}, {"findings", "dt", "Starves"}, {"timeline", ".lane", "core2"},
		{"streams", ".notice", "1 router cannot be read"}, {"groups", "td", "ff3e::8000:1"}, {"group?group=ff3e::8000:1", ".outline li", "first hop"},
		{"target?target=core1", "#routes td", "198.51.100.11"}, {"target?target=" + strings.Repeat("long", 12), ".empty", "are not known"},
		{"search?q=203.0.113.1", "td", "an RP for"}, {"topology", "td", "fe80::"}, {"browse?target=edge1", "td", "control-plane-protocols"},
	} {
		b.goTo("#/" + view[0])
		b.await(view[1], view[2])
		const tooWide = `[...document.querySelectorAll("html, .card:not(.picture), .notice")].filter((e) => e.scrollWidth > e.clientWidth + 1).map((e) => e.innerText.slice(0, 80))`
		if found := evaluate[[]string](b, tooWide); len(found) > 0 {
			t.Errorf("%s scrolls sideways: %q", view[0], found)
		}
	}
}

func TestPageGoesBackInTheReadersZone(t *testing.T) {
	t.Parallel()
	model := routermodel.Sized("live", 3, 0)
	router := testrig.NewRouter(t, model.Varbinds("PIM-STD-MIB"))
	b, gateway := openPage(t, fmt.Sprintf("history: {path: %q}\n", t.TempDir())+testfleet.AsTargets(t, nil)+
		fmt.Sprintf("  - {name: live, address: %q, auth: lab, interval: 200ms, timeout: 2s, retries: 0}\n", router.Addr()))
	b.setZone("Asia/Kolkata")
	b.goTo("#/target?target=live")
	b.await("#neighbors", "198.18.2.2")
	then := nextSecond().In(time.FixedZone("Kolkata", 330*60))
	model.Interfaces[1].Links[0].Neighbors = nil
	router.Set(model.Varbinds("PIM-STD-MIB"))
	gateway.AwaitPolls(t, "live", 2)
	lost := func() bool { return len(b.texts("#neighbors tbody tr")) == 2 }
	testenv.Eventually(t, "the neighbor to go", lost)

	b.goToTime(then.Format(time.TimeOnly))
	b.await("#past", "The past: "+then.Format(time.DateTime))
	b.await("#neighbors", "198.18.2.2")
	b.follow("Timeline")
	b.await("tr", "neighbor 198.18.2.2 on Te0/2 is down")
	if address := evaluate[string](b, "location.hash"); !strings.Contains(address, "at="+then.UTC().Format(time.RFC3339)) {
		t.Errorf("a link lost the time: %s", address)
	}
	b.goTo("#/target?target=live&at=1h")
	b.requestsMayFail = true
	b.await("#past", "Nothing is recorded for")
	b.await("#content", "the history begins at")
	b.expect("#content table")
	b.tabTo("Back to now")
	b.press("\r")
	testenv.Eventually(t, "the present", lost)
	b.expect("#past")

	b.goToTime("last night")
	b.await("#time-mistake", `"last night" is not a time`, "90m", "03:12")
}

// nextSecond waits for a time that can be typed.
func nextSecond() time.Time {
	next := time.Now().Truncate(time.Second).Add(time.Second)
	time.Sleep(time.Until(next))
	return next
}
