package main

import (
	"context"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/transport"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// host reads an address, where a bare number stands for 127.0.0.N.
func host(text string) netip.Addr {
	if !strings.ContainsAny(text, ".:") {
		text = "127.0.0." + text
	}
	return netip.MustParseAddr(text)
}

// madeUp returns a router with an interface for each "OWN NEIGHBOR...", or "lo OWN" for a loopback.
// A + joins the families of one interface.
func madeUp(name string, interfaces ...string) *routermodel.Router {
	r := &routermodel.Router{Name: name, UpTime: time.Hour}
	for i, text := range interfaces {
		text, isLoopback := strings.CutPrefix(text, "lo ")
		made := routermodel.Interface{Index: i + 1, Name: fmt.Sprint("e", i+1), Loopback: isLoopback}
		for family := range strings.SplitSeq(text, "+") {
			words := strings.Fields(family)
			link := routermodel.Link{Address: host(words[0]), DR: host(words[0])}
			for _, neighbor := range words[1:] {
				link.Neighbors = append(link.Neighbors, routermodel.Neighbor{Address: host(neighbor), UpTime: time.Hour, Expiry: time.Minute})
			}
			made.Links = append(made.Links, link)
		}
		r.Interfaces = append(r.Interfaces, made)
	}
	return r
}

func servedBy(r *routermodel.Router, mibs ...string) snmpagent.Data {
	if mibs == nil {
		mibs = []string{"PIM-STD-MIB"}
	}
	return snmpagent.Fixed(testrig.Community, r.Varbinds(append(mibs, "IP-MIB")...))
}

func addressesOf(r *routermodel.Router) (all []netip.Addr) {
	for _, i := range r.Interfaces {
		for _, link := range i.Links {
			all = append(all, link.Address)
		}
	}
	return all
}

// loadedFrom gives "NAME ADDRESS" for each target that a gateway would take from a file.
func loadedFrom(t *testing.T, name, targets string) string {
	t.Helper()
	dir := t.TempDir()
	testenv.Write(t, dir, name, targets)
	cfg, err := config.Parse([]byte("auths: {a: {community: x}, b: {community: y}}\ndefaults: {auth: a}\ntarget_files: ["+name+"]"), filepath.Join(dir, "pimgate.yaml"), nil)
	if err != nil {
		t.Fatal(err)
	}
	routers, err := cfg.AllRouters(func(warning string) { t.Error(warning) })
	if err != nil {
		t.Fatalf("%v in\n%s", err, targets)
	}
	var loaded []string
	for _, r := range routers {
		loaded = append(loaded, r.Instances[0].Name+" "+r.Agent.Address)
	}
	return strings.Join(loaded, ", ")
}

func TestDiscoverOverRealSockets(t *testing.T) {
	// A ring of three, a spur with the older MIB, a neighbor without an agent, and a provider outside.
	routers := []*routermodel.Router{
		madeUp("core1", "11 12", "13 14", "19 200"), madeUp("core2", "12 11", "15 16"), madeUp("core3", "14 13", "16 15", "17 18 20"),
		madeUp("edge1", "18 17 20"), madeUp("provider", "200 19", "21 22"), madeUp("beyond", "22 21"),
	}
	port, agents := uint16(0), map[string][]*snmpagent.Agent{}
	for _, r := range routers {
		data := servedBy(r)
		if r.Name == "edge1" {
			data = servedBy(r, "PIM-MIB")
		}
		for _, addr := range addressesOf(r) {
			agent, err := snmpagent.Listen(netip.AddrPortFrom(addr, port).String(), data)
			if err != nil {
				testenv.Missing(t, "more loopback addresses: "+err.Error())
			}
			t.Cleanup(agent.Close)
			port, agents[r.Name] = netip.MustParseAddrPort(agent.Addr()).Port(), append(agents[r.Name], agent)
		}
	}
	onPort := func(text string) string { return strings.ReplaceAll(text, "PORT", fmt.Sprint(port)) }
	o := runWords(t, onPort("discover 127.0.0.11:PORT --within 127.0.0.0/25 --auth b -c "+testrig.Community))
	o.expect(t, 0, `"__param_auth":"b"`, "Found 4 routers.")
	for _, name := range []string{"targets.json", "targets.yaml"} {
		if got, want := loadedFrom(t, name, o.stdout), onPort("core1 127.0.0.11:PORT, core2 127.0.0.12:PORT, core3 127.0.0.14:PORT, edge1 127.0.0.18:PORT"); got != want {
			t.Errorf("%s gave %s, want %s", name, got, want)
		}
	}
	o.stderr = blanks.ReplaceAllString(o.stderr, " ")
	o.expect(t, 0, "core1", "\n127.0.0.20 core3 e3, edge1 e1 did not answer: ")
	o.expect(t, 0, "core1", "\n127.0.0.200 core1 e3 outside --within\n")
	runWords(t, onPort("discover 127.0.0.11:PORT 127.0.0.200:PORT --within 127.0.0.0/25 -c x")).expect(t, 2, "", "the seed 127.0.0.200 is outside --within")
	for _, agent := range slices.Concat(agents["provider"], agents["beyond"], agents["core2"][1:2], agents["core3"][1:]) {
		if agent.Requests() > 0 {
			t.Errorf("%s was sent %d requests", agent.Addr(), agent.Requests())
		}
	}

	dir := t.TempDir()
	testenv.Write(t, dir, "targets.json", o.stdout)
	path := testenv.Write(t, dir, "pimgate.yaml", "auths: {b: {community: "+testrig.Community+"}}\ntarget_files: [targets.json]")
	runWords(t, "show neighbors", path).expect(t, 0, "edge1 e1 127.0.0.17 core3 e3", "")
}

// watchedNetwork is made-up routers in memory. It notes each address that a socket is opened to.
type watchedNetwork struct {
	snmpagent.Network
	mu     sync.Mutex
	dialed []string
	// rebound is what a name gives from its second lookup on.
	rebound netip.Addr
	lookups int
}

func newWatchedNetwork(t *testing.T, routers ...*routermodel.Router) *watchedNetwork {
	t.Helper()
	n := &watchedNetwork{Network: snmpagent.Network{Agents: map[netip.Addr]*snmpagent.Agent{}}}
	for _, r := range routers {
		n.add(t, servedBy(r), addressesOf(r)...)
	}
	return n
}

func (n *watchedNetwork) add(t *testing.T, data snmpagent.Data, addresses ...netip.Addr) {
	t.Helper()
	agent := snmpagent.InMemory(data)
	t.Cleanup(agent.Close)
	for _, addr := range addresses {
		n.Agents[addr] = agent
	}
}

func (n *watchedNetwork) Lookup(ctx context.Context, name string) ([]netip.Addr, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.lookups++; n.lookups > 1 && n.rebound.IsValid() {
		return []netip.Addr{n.rebound}, nil
	}
	return n.Network.Lookup(ctx, name)
}

func (n *watchedNetwork) Dial(path transport.Path) (transport.Conn, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.dialed = append(n.dialed, strings.TrimPrefix(path.To.Addr().String(), "127.0.0."))
	return n.Network.Dial(path)
}

// discover also checks that exactly some addresses were asked, unless they are *.
func (n *watchedNetwork) discover(t *testing.T, line, wantAsked string) outcome {
	t.Helper()
	n.dialed, n.lookups = nil, 0
	var stdout, stderr testenv.Buffer
	code := run(transport.With(t.Context(), n), strings.Fields("discover -c "+testrig.Community+" "+line), strings.NewReader(""), &stdout, &stderr)
	if asked := strings.Join(slices.Compact(slices.Sorted(slices.Values(n.dialed))), " "); asked != wantAsked && wantAsked != "*" {
		t.Errorf("%s asked %q, want %q", line, asked, wantAsked)
	}
	return outcome{code, stdout.String(), blanks.ReplaceAllString(stderr.String(), " ")}
}

func TestDiscoverStaysWithinItsScope(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := newWatchedNetwork(t, madeUp("a", "11 12 200 0.0.0.0 224.0.0.13 255.255.255.255"), madeUp("b", "12 11", "lo 192.0.2.2"), madeUp("c", "200 11"))
		n.Names = map[string][]netip.Addr{"mixed": {host("200"), host("::ffff:127.0.0.11")}, "outside": {host("200")}}
		n.rebound = host("200")
		const within = " --within 127.0.0.0/25"
		n.discover(t, "127.0.0.11"+within, "11 12").expect(t, 0, `"127.0.0.12"`, "127.0.0.200 a e1 outside")
		n.discover(t, "mixed"+within, "11 12").expect(t, 0, `"127.0.0.11"`, "Found 2")
		n.discover(t, "udp:127.0.0.11:161 snmp://[::ffff:127.0.0.12]"+within, "11 12").expect(t, 0, `"a"`, "Found 2")
		n.discover(t, "127.0.0.11 --within 0.0.0.0/0 ::/0", "11 12 192.0.2.2 200").expect(t, 0, `"192.0.2.2"`, "Found 3")
		n.discover(t, "--within 127.0.0.11 127.0.0.12/32 127.0.0.11", "11 12").expect(t, 0, `"b"`, "Found 2")
		n.discover(t, "127.0.0.11"+within+" --exclude 127.0.0.12 127.0.0.128/25", "11").expect(t, 0, `"a"`, "127.0.0.12 a e1 in --exclude")
		for line, want := range map[string]string{
			"127.0.0.11":                                               "give --within",
			"127.0.0.11 127.0.0.0/25":                                  "give --within",
			within:                                                     "give a router to start from",
			"outside" + within:                                         "the seed 127.0.0.200 is outside",
			"127.0.0.11 127.0.0.200" + within:                          "the seed 127.0.0.200 is outside",
			"::ffff:127.0.0.200 --within ::/0":                         "the seed 127.0.0.200 is outside",
			"0.0.0.0 --within 0.0.0.0/0":                               "not one router's",
			"fe80::1%lo --within ::/0":                                 "not one router's",
			"127.0.0.200/32" + within:                                  "seed 1: expected HOST",
			"127.0.0.11 " + testrig.Community + within:                 "seed 2: no address was found",
			"127.0.0.11 --within 127.0.0.11/8":                         "write 127.0.0.0/8 for the network",
			"127.0.0.11 --within lab":                                  "such as 192.0.2.0/24",
			"127.0.0.11 --within=":                                     "such as 192.0.2.0/24",
			"127.0.0.11" + within + " --exclude 127.0.0.11":            "in --exclude",
			"127.0.0.11" + within + " --exclude 127.0.0.13 127.0.0.12": "would be polled as a seed",
			"127.0.0.11" + within + " --parallel 0":                    "above zero",
		} {
			n.rebound = netip.Addr{}
			n.discover(t, line, "").expect(t, 2, "", want)
		}
	})
}

func TestDiscoverTellsRoutersApart(t *testing.T) {
	for name, c := range map[string]struct {
		routers     []*routermodel.Router
		seeds, want string
	}{
		"one router met by two addresses at once": {
			[]*routermodel.Router{madeUp("a", "11 12", "13 14"), madeUp("b", "12 11", "14 13")}, "", "a 127.0.0.11, b 127.0.0.12",
		},
		"two seeds that are one router": {[]*routermodel.Router{madeUp("a", "11", "13")}, "127.0.0.13", "a 127.0.0.11"},
		"default names and an anycast RP": {
			[]*routermodel.Router{madeUp("a", "11 12 13"), madeUp("Router", "12 11", "lo 192.0.2.1"), madeUp("Router", "13 11", "lo 192.0.2.1")}, "",
			"Router-127.0.0.12 127.0.0.12, Router-127.0.0.13 127.0.0.13, a 127.0.0.11",
		},
		"a loopback at which another router answers": {
			[]*routermodel.Router{madeUp("a", "11 12"), madeUp("b", "12 11", "lo 192.0.2.1"), madeUp("unrelated", "192.0.2.1")}, "", "a 127.0.0.11, b 127.0.0.12",
		},
		"names that a target cannot have": {
			[]*routermodel.Router{madeUp("", "11 12 13 14"), madeUp("=rack 1/a@b\u009b", "12"), madeUp("..", "13"), madeUp("null", "14")}, "",
			"127.0.0.11 127.0.0.11, 127.0.0.13 127.0.0.13, null 127.0.0.14, rack-1-a-b 127.0.0.12",
		},
		"IPv6": {[]*routermodel.Router{madeUp("a", "11", "2001:db8::1 2001:db8::2"), madeUp("b", "2001:db8::2 2001:db8::1")}, "", "a 127.0.0.11, b 2001:db8::2"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				o := newWatchedNetwork(t, c.routers...).discover(t, "127.0.0.11 "+c.seeds+" --within 127.0.0.0/24,192.0.2.0/24,2001:db8::/32", "*")
				if got := loadedFrom(t, "targets.json", o.stdout); o.code != 0 || got != c.want {
					t.Errorf("got exit %d and %s, want %s\n%s", o.code, got, c.want, o.stderr)
				}
				o.lacks(t, "NOT FOUND")
			})
		})
	}
}

func TestDiscoverSaysWhereItCouldNotGoOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := madeUp("c", "16 15")
		n := newWatchedNetwork(t, madeUp("a", "11 12 + fe80::1 fe80::2", "13 14", "15 16", "fe80::1 fe80::9"), madeUp("b", "12 11 + fe80::2 fe80::1", "14 13"))
		n.add(t, servedBy(c, "IPMROUTE-STD-MIB"), host("16"))
		delete(n.Agents, host("12")) // b is found all the same, by its other address.
		const line = "127.0.0.11 --within 127.0.0.0/24"
		o := n.discover(t, line, "11 12 14 16")
		o.expect(t, 0, `"127.0.0.14"`, "No MIB with PIM neighbors is in view on c.")
		o.expect(t, 0, `"c"`, "WHY\nfe80::9 a e4 link-local\n")
		o.lacks(t, "did not answer", "fe80::2")

		n.discover(t, "127.0.0.99 --within 127.0.0.0/24", "99").expect(t, 2, "", "127.0.0.99 (a seed) did not answer")
		n.discover(t, line+" --max-routers 3", "11 12 14").expect(t, 2, `"b"`, "127.0.0.16 a e3 beyond --max-routers")
		path := filepath.Join(t.TempDir(), "targets.json")
		n.discover(t, line+" -o "+path, "*").expect(t, 0, "", "Found 3")
		n.discover(t, line+" -o "+path, "").expect(t, 2, "", "give --overwrite")
		n.Agents[host("11")].SetFaults(snmpagent.Faults{Status: gosnmp.GenErr, StatusUnder: smi.MustOID("1.3.6.1.2.1.157.1.2")})
		o = n.discover(t, line+" --overwrite -o "+path, "11")
		o.expect(t, 2, "", "a may have more neighbors: pimNeighborTable could not be read")
		if strings.Count(loadedFrom(t, "targets.json", testenv.Read(t, path)), ",") != 2 {
			t.Error("a search that fell short replaced the file")
		}
	})
}

func TestDiscoverKeepsToItsParallelism(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := newWatchedNetwork(t, madeUp("a", "11 21 22 23 24 25 26 27 28"))
		took := func(parallel string) time.Duration {
			began := time.Now() // The clock is simulated, and only the silent neighbors take any time.
			n.discover(t, "127.0.0.11 --within 127.0.0.0/24 --parallel "+parallel, "*").expect(t, 0, `"a"`, "Found 1 router.")
			return time.Since(began)
		}
		if together, inPairs := took("8"), took("2"); together == 0 || inPairs != 4*together {
			t.Errorf("eight at once took %s, and two at once %s", together, inPairs)
		}
	})
}
