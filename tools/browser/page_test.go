package browser_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func openPage(t *testing.T, yaml string) (*tab, *testgateway.Gateway) {
	t.Helper()
	chromium, gateway := startChromium(t), testgateway.Start(t, yaml)
	return openTab(chromium, t, "http://"+gateway.HTTPAddr+"/"), gateway
}

func (b *tab) expect(selector string, want ...string) {
	b.t.Helper()
	if got := slices.Sorted(slices.Values(b.texts(selector))); !slices.Equal(got, want) {
		b.t.Errorf("%s:\n got %q\nwant %q", selector, got, want)
	}
}

// expectNoOverlap measures the boxes as the browser has laid them out.
func (b *tab) expectNoOverlap() {
	b.t.Helper()
	overlaps := evaluate[int](b, `(boxes => boxes.flatMap((a, i) => boxes.slice(i + 1).filter((b) =>
		a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)).length)(
		[...document.querySelectorAll(".node rect")].map((e) => e.getBoundingClientRect()))`)
	if overlaps > 0 {
		b.t.Errorf("%d pairs of boxes overlap", overlaps)
	}
}

// What is expected here is the plan in internal/sim/demo.
func TestPageSearchDrawsTheTree(t *testing.T) {
	t.Parallel()
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(network.Close)
	b, _ := openPage(t, testgateway.Listeners+string(network.Config(time.Second)))
	b.goTo("#/topology")
	b.await(".wire title", "edge1 Te0/6 – edge2 Gi0/6")
	b.expect(".node .name", "core1", "core2", "dc1", "edge1", "edge2")

	b.search("239.1.1.2")
	b.await("#content", "no break found", "RP 203.0.113.1")
	b.expect(".wire.source-tree title",
		"198.51.100.10 → dc1 Vlan100", "core2 Hu0/5 → edge2 Gi0/5", "dc1 et-0/0/1 → core1 Hu0/1", "dc1 et-0/0/2 → core2 Hu0/2", "edge2 → receivers")
	b.expect(".wire.shared-tree title", "core1 Hu0/3 → core2 Hu0/3", "core2 Hu0/5 → edge2 Gi0/5")
	b.expect(".node.off-tree .name", "edge1")
	b.expect(".break")
	b.expectNoOverlap()

	b.search("ff3e")
	b.await("h1", "Search")
	b.follow("ff3e::8000:1")
	b.await(".wire.source-tree title", "2001:db8:100::11 → dc1")

	b.requestsMayFail = true
	b.goTo("#/group?group=192.0.2.1")
	b.await(".notice", `expected a multicast address`, `"192.0.2.1"`)
}

func TestPageBreakIsMarked(t *testing.T) {
	t.Parallel()
	// A proxy serves the page below a prefix, and a request that ignored it would fail the test.
	gateway := testgateway.Start(t, testfleet.AsTargets(t, testfleet.BrokenDemo()))
	proxy := httptest.NewServer(http.StripPrefix("/noc/pimgate", httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: gateway.HTTPAddr})))
	t.Cleanup(proxy.Close)
	b := openTab(startChromium(t), t, proxy.URL+"/noc/pimgate/")
	b.await("#found", "1")
	b.tabTo("Findings")
	b.press("\r")
	b.await("tr", "critical", "edge2", "232.1.1.1", "core2")
	b.follow("Tree")
	b.await(".notice", "Break at edge2")
	b.expect(".wire.broken:has(.break) title", "core2 Hu0/5 → edge2 Gi0/5")
	b.follow("Not only through core2")
	b.await(".wire.source-tree title", "core1 Hu0/4 → edge1 Te0/4")
	b.expectNoOverlap()
}

func TestPageStringsAreText(t *testing.T) {
	t.Parallel()
	const script, image = `<script>window.ran=1</script>`, `"><img src=x onerror="window.ran=1">`
	routers := testfleet.BrokenDemo()
	edge2 := testfleet.Named(routers, "edge2")
	edge2.Description = image
	edge2.Interfaces[slices.IndexFunc(edge2.Interfaces, func(i routermodel.Interface) bool { return i.Name == "Gi0/5" })].Name = script
	b, _ := openPage(t, testfleet.AsTargets(t, routers))
	for _, view := range []struct{ address, heading, selector, text string }{
		{"#/topology", "PIM topology", "td", script},
		{"#/topology", "PIM topology", ".wire title", script},
		{"#/group?group=239.1.1.2", "239.1.1.2", "td", script},
		{"#/group?group=232.1.1.1", "232.1.1.1", ".notice", script},
		{"#/findings", "Findings", "td", script},
		{"#/target?target=edge2", "edge2", "td", script},
		{"#/target?target=edge2", "edge2", ".identity", image},
		{"#/search?q=192.0.2.18", "Search", "td", script},
		{"#/browse?target=edge2", "YANG tree", "td", script},
		{"#/browse?target=edge2", "YANG tree", "td", image},
	} {
		b.goTo(view.address)
		b.await("h1", view.heading)
		b.await(view.selector, view.text)
		if evaluate[bool](b, `Boolean(window.ran || document.querySelector("main script, main img"))`) {
			t.Errorf("%s took a router's string for HTML", view.address)
		}
	}
}

func TestPageTreeGivesPathsAndOrigins(t *testing.T) {
	t.Parallel()
	b, _ := openPage(t, testfleet.AsTargets(t, demo.Routers(0, true)))
	b.goTo("#/browse")
	b.follow("edge1")
	b.follow("address-family=ipv4")
	b.follow("ipv4-route")
	b.await(".path", "ipv4-route")
	b.tabTo("Search this list")
	b.press("239.2.0.5 *")
	testenv.Eventually(t, "the search to leave one route", func() bool { return len(b.texts("tbody tr")) == 1 })
	b.follow("group=239.2.0.5")
	b.await("tr", "rp-address", "203.0.113.2", "PIM-STD-MIB::pimStarGRPAddress")

	for _, permission := range []string{"clipboard-read", "clipboard-write"} {
		grant := browser.SetPermissionParams{Permission: &browser.PermissionDescriptor{Name: permission}, Setting: browser.PermissionSettingGranted}
		if _, err := chromedp.CallBrowser(b.ctx, browser.SetPermission, grant); err != nil {
			t.Fatal(err)
		}
	}
	const route = "/ietf-routing:routing/control-plane-protocols/ietf-pim-base:pim/address-family[address-family=ietf-routing:ipv4]" +
		"/topology-tree-info/ipv4-route[group=239.2.0.5][source-address=*][is-rpt=false]"
	evaluate[bool](b, `Boolean(window.clipboard = navigator.clipboard)`)
	copies := func(leaf string) {
		b.tabTo("]/" + leaf)
		b.press("\r")
		testenv.Eventually(t, leaf+" on the clipboard", func() bool { return evaluate[string](b, "clipboard.readText()") == route+"/"+leaf })
	}
	copies("rp-address")
	// Plain HTTP off loopback has no navigator.clipboard.
	evaluate[bool](b, `Boolean(Object.defineProperty(navigator, "clipboard", {value: undefined}))`)
	copies("up-time")
}

func TestPageChangesShowLive(t *testing.T) {
	t.Parallel()
	state := routermodel.Sized("live", 3, 0)
	router := testrig.NewRouter(t, state.Varbinds("PIM-STD-MIB"))
	b, gateway := openPage(t, testfleet.AsTargets(t, nil)+fmt.Sprintf("  - {name: live, address: %q, auth: lab, interval: 200ms, timeout: 1s, retries: 0}\n", router.Addr()))
	b.goTo("#/events")
	b.await("#content", "No neighbor, interface, RP or MSDP peer has changed")
	state.Interfaces[1].Links[0].Neighbors = nil
	router.Set(state.Varbinds("PIM-STD-MIB"))
	b.await("tr", "live", "down", "198.18.2.2", "Te0/2")

	b.goTo("#/targets")
	b.await("tr", "live", "PIM-STD-MIB")
	b.tabTo("live")
	router.Set(nil)
	b.await("tbody tr", "live", "down", router.Addr())
	b.await("#unwell", "1")
	if got := evaluate[string](b, "document.activeElement.textContent"); got != "live" {
		t.Errorf("a refresh moved the focus to %.40q", got)
	}
	b.press("\r")
	b.await("tr", "pimNeighborTable")
	b.await(".notice.bad", "no answer from")
	b.follow("YANG tree")
	b.await("h1", "YANG tree of live")
	b.await(".notice", "the latest poll failed")

	b.requestsMayFail = true
	gateway.Close()
	b.await("#problem", "The gateway does not answer")
}

func TestPageLargeFleetIsCropped(t *testing.T) {
	t.Parallel()
	routers := testfleet.Fan(120)
	testfleet.DropRoutes(routers[29], testfleet.FanGroup)
	b, _ := openPage(t, testfleet.AsTargets(t, routers))
	b.goTo("#/topology")
	b.await("#content", "120 routers in", "parts")
	b.expectNoOverlap()
	b.await("tbody tr:first-child", "near r0007", "1 finding")
	b.follow("near r0007")
	b.await(".node", "r0029", "1 finding")
	b.expectNoOverlap()
	b.tabTo("Router, interface or address")
	b.press("r0119")
	b.await("[aria-label='Matching routers']", "Draw around\nr0119")
	b.follow("r0119")
	b.await("#content", "Around r0119")
	b.expect(".node .name", "r0007", "r0029", "r0117", "r0118", "r0119")

	b.goTo("#/group?group=" + testfleet.FanGroup)
	b.await("#content", "of 120 routers drawn", "3 breaks")
	b.expect(".wire.broken title", "r0029 Te0/1 → r0117 Te0/99", "r0029 Te0/2 → r0118 Te0/99", "r0029 Te0/3 → r0119 Te0/99")
	b.expectNoOverlap()

	b.goTo("#/targets")
	b.await(".pager", "1–50 of 120")
	b.follow("Next")
	b.await(".pager", "51–100 of 120")
	b.press("\r")
	b.await(".pager", "101–120 of 120")
	if rows := b.texts("tbody tr"); len(rows) != 20 || !strings.HasPrefix(rows[0], "r0100") {
		t.Errorf("the last page has %d rows, from %q", len(rows), rows[0])
	}
}

// WCAG 2 asks for a contrast of 4.5 between text and its background.
func TestPageThemesHaveContrast(t *testing.T) {
	t.Parallel()
	b, _ := openPage(t, testfleet.AsTargets(t, testfleet.Fan(1)))
	luminance := func(name string) float64 {
		return evaluate[float64](b, `(() => {
			document.body.style.color = "var(--%s)";
			const [r, g, b] = getComputedStyle(document.body).color.match(/\d+/g).map((c) => c / 255).map((c) => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4);
			return 0.2126 * r + 0.7152 * g + 0.0722 * b;
		})()`, name)
	}
	for _, scheme := range []string{"light", "dark"} {
		media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}
		if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, media); err != nil {
			t.Fatal(err)
		}
		for _, ground := range []string{"page", "card"} {
			behind := luminance(ground)
			if (behind > 0.5) != (scheme == "light") {
				t.Errorf("%s: the %s has a luminance of %.2f", scheme, ground, behind)
			}
			for _, ink := range []string{"text", "muted", "accent", "good", "warn", "bad"} {
				if text := luminance(ink); (max(text, behind)+0.05)/(min(text, behind)+0.05) < 4.5 {
					t.Errorf("%s: %s on the %s is hard to read", scheme, ink, ground)
				}
			}
		}
	}
}

func TestPageFollowsTheDemosFault(t *testing.T) {
	t.Parallel()
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(network.Close)
	b, _ := openPage(t, testgateway.Listeners+string(network.Config(time.Second)))
	b.goTo("#/findings")
	b.await(".notice.good", "11 of 11 memberships verified", "by packets")
	b.goTo("#/group?group=232.1.1.1")
	b.await(".rate", "kpps", "Mb/s")
	b.await("tr", "edge2", "Vlan100", "delivered by packets")

	network.Switch(demo.PIMOff)
	b.await(".notice.bad", "Cause at edge2", "runs no PIM on Gi0/5")
	b.await("tr", "edge2", "Vlan100", "broken")
	b.goTo("#/findings")
	b.await(".notice.bad", "8 of 11 memberships verified", "3 broken")
	b.await("tr", "runs no PIM on Gi0/5", "Starves", "239.1.1.2 on edge2 Vlan100", "Look at", "Enable PIM", "Symptoms")
}

func TestPageIsNotCleanWhileUndecided(t *testing.T) {
	t.Parallel()
	routers, yaml := testfleet.Fan(2), testfleet.AsTargets(t, nil)
	testfleet.DropRoutes(routers[0], testfleet.FanGroup)
	for _, r := range routers {
		yaml += fmt.Sprintf("  - {name: %s, address: %q, auth: lab, interval: 24h}\n", r.Name, testrig.NewRouter(t, r.Varbinds("PIM-STD-MIB", "MGMD-STD-MIB")).Addr())
	}
	b, _ := openPage(t, yaml)
	b.goTo("#/findings")
	b.await("#content", "1 possible fault waits for another poll", "No fault is listed, but")
	b.await("#found", "?")
	b.expect("#content .good")
}
