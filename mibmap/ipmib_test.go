package mibmap_test

import (
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

const (
	ipAddresses, oldAddresses = "1.3.6.1.2.1.4.34.1", "1.3.6.1.2.1.4.20.1"
	onEth7, onLoopback        = "interface[name=eth7]/*/address", "interface[name=lo0]/*/address"
	interfaceNames            = "ietf-interfaces:interfaces/interface/name"
)

var (
	pimOnEth7 = row(interfaces, "7.1", "27|2|1")
	loopback  = row(ifTable, "9", "2|4|lo0", "3|2|24")
)

func prefixPointer(length string) string { return "5|6|1.3.6.1.2.1.4.32.1.5.7.1.4.192.0.2.0." + length }

func TestAddresses(t *testing.T) {
	const own = "1.4.192.0.2.1"
	eth7 := pimOnEth7 + row(ipAddresses, own, "3|2|7", prefixPointer("24"))
	oldPIM := func(index, mask string) string { return row(oldInterfaces, index, "2|64|192.0.2.1", "3|64|"+mask) }
	check(t, []rule{{
		name: "the tree's interfaces and loopbacks, and no others",
		walk: eth7 + loopback + row(ipAddresses, "1.4.198.51.100.1", "3|2|7", prefixPointer("25")) +
			row(ipAddresses, "1.4.203.0.113.1", "3|2|9", prefixPointer("32")) + row(ipAddresses, "1.4.10.0.0.1", "3|2|8", prefixPointer("8")),
		want: want{onEth7: "192.0.2.1 198.51.100.1 24 25", onLoopback: "203.0.113.1 32", interfaceNames: "eth7 lo0"},
	}, {
		name: "a loopback with only the host's own addresses",
		walk: eth7 + loopback + row(ipAddresses, "1.4.127.0.0.1", "3|2|9") + row(ipAddresses, "2.16."+arcs("::1"), "3|2|9"),
		want: want{interfaceNames: "eth7"},
	}, {
		name: "a router without multicast",
		walk: loopback + row(oldAddresses, "203.0.113.1", "2|2|9"), want: want{interfaceNames: "", "table[mib=IP-MIB]": ""},
	}, {
		name: "another VRF's IP-MIB",
		walk: pimOnEth7 + loopback + row(oldAddresses, "203.0.113.1", "2|2|9") + row(oldAddresses, "10.0.0.1", "2|2|8"),
		want: want{interfaceNames: "eth7", "table[name=ipAddrTable]/feeds": ""},
	}, {
		name: "one link-local address in two zones",
		walk: pimOnEth7 + row(interfaces, "8.2", "27|2|1") + row(ipAddresses, "4.20."+arcs("fe80::1")+".0.0.0.7", "3|2|7", prefixPointer("64")) +
			row(ipAddresses, "4.20."+arcs("fe80::1")+".0.0.0.8", "3|2|8", "5|6|0.0"),
		want: want{onEth7: "64 fe80::1", "interface[name=eth8]/ipv6/address": "128 fe80::1 prefix-length"},
	}, {
		name: "broadcast, tentative and duplicate addresses, in either table",
		walk: pimOnEth7 + row(ipAddresses, "1.4.192.0.2.255", "3|2|7", "4|2|3") + row(ipAddresses, own, "3|2|7", "7|2|7") +
			row(ipAddresses, "2.16."+arcs("2001:db8::1"), "3|2|7", "7|2|6") + row(oldAddresses, "192.0.2.1", "2|2|7") + row(oldAddresses, "0.0.0.0", "2|2|7"),
		want: want{onEth7: ""},
	}, {
		name: "zeroDotZero leaves the length to the old table, whose mask is reversed",
		walk: pimOnEth7 + row(ipAddresses, own, "3|2|7", "5|6|0.0") + row(oldAddresses, "192.0.2.1", "2|2|7", "3|64|0.240.255.255"),
		want: want{onEth7: "192.0.2.1 20"},
	}, {
		name: "a bad pointer or mask costs only the length",
		walk: pimOnEth7 + row(ipAddresses, own, "3|2|7", "5|6|1.3.6.1.2.1.2.2.1.1.7") + row(oldAddresses, "192.0.2.1", "2|2|7", "3|64|255.0.255.0") +
			row(ipAddresses, "1.4.192.0.2.2", "3|2|7", prefixPointer("33")),
		want:    want{onEth7 + "/filler": "prefix-length prefix-length"},
		skipped: []string{"ipAdEntNetMask: not a valid mask", "ipAddressPrefix: not a row", "ipAddressPrefix: out of range"},
	}, {
		name: "PIM-MIB stands in", walk: oldPIM("7", "255.255.255.252"), want: want{"ipv4/address[ip=192.0.2.1]": "192.0.2.1 30"},
	}, {
		name: "Cisco's PIM MIB stands in",
		walk: row("1.3.6.1.4.1.9.10.119.1.1.2.1", "7.2", "4|"+octets("2001:db8::1"), "5|66|126"), want: want{"ipv6/address[ip=2001:db8::1]": "126 2001:db8::1"},
	}, {
		name: "IP-MIB wins over PIM-MIB", walk: eth7 + oldPIM("7", "255.255.255.252"), want: want{"ipv4/address[ip=192.0.2.1]": "192.0.2.1 24"},
	}, {
		name: "an unnumbered interface has no address of its own",
		walk: loopback + oldPIM("7", "255.255.255.255") + row(oldAddresses, "192.0.2.1", "2|2|9", "3|64|255.255.255.255"),
		want: want{"ietf-interfaces:interfaces/" + onEth7: "", onLoopback: "192.0.2.1 32"},
	}, {
		name: "IP-MIB can be switched off", walk: eth7, options: mibmap.Options{MIBs: map[string]bool{"IP-MIB": false}}, want: want{onEth7: ""},
	}})
}

func indexIPv4(root *tree.Node) *multicast.RouterFamily {
	return multicast.Index("r", "", multicast.Of(root), multicast.Reading{}, nil).In(multicast.IPv4)
}

func TestAddressesOfTheCatalyst(t *testing.T) {
	rf := indexIPv4(testrig.Tree(t, testenv.Read(t, testenv.Walk(t, "cisco-cat6500"))))
	// Its Loopback0, and both addresses of ifIndex 116.
	for _, own := range []string{"1.1.1.1", "202.120.223.59", "202.120.223.62"} {
		if !rf.Owns(netip.MustParseAddr(own)) {
			t.Errorf("it does not own %s", own)
		}
	}
	if rp := netip.MustParseAddr("192.0.2.1"); !rf.KnowsLoopbacks() || rf.Owns(rp) {
		t.Errorf("its loopbacks are known: %v; it owns %s: %v", rf.KnowsLoopbacks(), rp, rf.Owns(rp))
	}
}

func TestWhatARouterKnowsOfAnAddress(t *testing.T) {
	address := func(addr, index, mask string) string { return row(oldAddresses, addr, "2|2|"+index, "3|64|"+mask) }
	links := row(ifXTable, "7", "1|4|eth7") + row(ifXTable, "8", "1|4|eth8") + pimOnEth7 + row(interfaces, "8.1", "27|2|1") + loopback
	walk := links + address("10.1.0.1", "7", "255.255.0.0") + address("10.1.2.1", "8", "255.255.255.0") + address("10.3.0.1", "8", "0.0.0.0") +
		address("203.0.113.1", "9", "255.255.255.255")
	rf, rp := indexIPv4(testrig.Tree(t, walk)), netip.MustParseAddr("203.0.113.1")
	for addr, want := range map[string]string{"10.1.9.9": "eth7", "10.1.2.9": "eth8", "10.2.0.1": "", "10.3.0.1": "", "203.0.113.1": "lo0"} {
		if got := strings.Join(rf.ConnectedOn(netip.MustParseAddr(addr)), " "); got != want {
			t.Errorf("%s is connected on %q, want %q", addr, got, want)
		}
	}
	for name, c := range map[string]struct {
		root        *tree.Node
		owns, knows bool
	}{
		"with IP-MIB":              {testrig.Tree(t, walk), true, true},
		"with the loopback down":   {testrig.Tree(t, walk+row(ifTable, "9", "8|2|2")), false, true},
		"with stale addresses":     {testrig.AsFailed(testrig.Tree(t, walk), multicast.TableStale, multicast.SubjectAddresses), true, false},
		"without IP-MIB":           {testrig.Tree(t, links), false, false},
		"with PIM on one loopback": {testrig.Tree(t, links+row(oldInterfaces, "9", "2|64|203.0.113.1")), true, false},
	} {
		if rf := indexIPv4(c.root); rf.Owns(rp) != c.owns || rf.KnowsLoopbacks() != c.knows {
			t.Errorf("%s, it owns the RP: %v, and its loopbacks are known: %v", name, rf.Owns(rp), rf.KnowsLoopbacks())
		}
	}
}

func TestAddressesAreReadSeldomAndFailAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		walk := row(ifXTable, "7", "1|4|eth7") + pimOnEth7 + row(ipAddresses, "1.4.192.0.2.1", "3|2|7", prefixPointer("24")) +
			row(oldAddresses, "192.0.2.1", "2|2|7", "3|64|255.255.255.0")
		router, reader := newFakeRouter(t, walk, mibmap.Options{})
		for range 8 {
			expect(t, pollAfter(t, reader, time.Minute, ""), want{onEth7: "192.0.2.1 24"})
		}
		if reads := router.Reads(); reads["ipAddressTable"] != 1 || reads["ipAddrTable"] != 0 {
			t.Errorf("the reads were %v", reads)
		}
		router.SetHabit("ipAddressTable", testrig.Habit{Fails: true})
		expect(t, pollAfter(t, reader, time.Hour, ""), want{onEth7: "192.0.2.1 24", "table[name=ipAddrTable]/rows": "1"})

		router.SetHabit("ipAddrTable", testrig.Habit{Fails: true})
		root := pollAfter(t, reader, time.Hour, "")
		expect(t, root, want{onEth7: "", "poll/complete": "true", "table[mib=IP-MIB]/status": "withdrawn withdrawn"})
		if fault := indexIPv4(root).Fault(); fault != "" {
			t.Error(fault)
		}
		for path, refused := range map[string]bool{"/": false, "/interfaces": false, "/interfaces/interface/ipv4/address": true} {
			pattern, err := tree.ParsePattern(path)
			if err != nil {
				t.Fatal(err)
			}
			if why := multicast.NewQuery(pattern, nil).Missing(multicast.Of(root)).Reason(); (why != "") != refused {
				t.Errorf("%s lacks %q", path, why)
			}
		}
	})
}

func TestSlowAddressesHoldNothingBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		router, steps := newStepper(t, testrig.Section5(t), mibmap.Options{})
		router.SetHabit("ipAddressTable", takes(5*time.Minute))
		expect(t, steps.poll(time.Second), want{"table[name=ipAddressTable]/status": "pending", "table[name=pimSGTable]/status": "fresh"})
		steps.after(6 * time.Minute)
	})
}

func TestWhatAddressesCost(t *testing.T) {
	router := routermodel.Sized("r", 3, 0)
	for n := range 4000 - len(router.Interfaces) {
		router.Interfaces[0].Addresses = append(router.Interfaces[0].Addresses, netip.PrefixFrom(netip.AddrFrom4([4]byte{10, byte(n >> 8), byte(n), 1}), 24))
	}
	requests := func(on bool, mibs ...string) uint64 {
		source := testrig.NewRouter(t, router.Varbinds(mibs...)).Source(t, poller.Config{Timeout: time.Minute})
		return multicast.Of(testrig.Root(testrig.Poll(t, source, mibmap.Options{MIBs: map[string]bool{"IP-MIB": on}}))).Poll().Requests()
	}
	base := requests(false, "PIM-STD-MIB")
	none, many := requests(true, "PIM-STD-MIB")-base, requests(true, "PIM-STD-MIB", "IP-MIB")-base
	t.Logf("no addresses cost %d requests, and 4,000 cost %d", none, many)
	// Each of the two empty tables takes a walk and a look for the rest of its MIB, and
	// the rest of a poll varies by one request. Rows have four columns, 12 to a request.
	if none > 2*2+1 || many > 4000/12+10 {
		t.Error("that is too many")
	}
}
