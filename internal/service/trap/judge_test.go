package trap

import (
	"bytes"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/poller"
)

const ownEngine, routerEngine = "gateway", "router"

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	start    = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
)

func offline() (*judge, *recorder) {
	handler := newRecorder()
	return newJudge(handler, ownEngine, start), handler
}

// loss returns a pimNeighborLoss.
func loss(kind gosnmp.PDUType, community string) *gosnmp.SnmpPacket {
	return &gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: community, PDUType: kind, RequestID: 7, Variables: []gosnmp.SnmpPDU{
		{Name: ".1.3.6.1.6.3.1.1.4.1.0", Type: gosnmp.ObjectIdentifier, Value: ".1.3.6.1.2.1.157.0.1"},
		{Name: ".1.3.6.1.2.1.157.1.2.1.6.7.1.4.192.0.2.2", Type: gosnmp.TimeTicks, Value: uint32(1)},
	}}
}

func forwarded(packet *gosnmp.SnmpPacket, origin string) *gosnmp.SnmpPacket {
	packet.Variables = append(packet.Variables, gosnmp.SnmpPDU{Name: ".1.3.6.1.6.3.18.1.3.0", Type: gosnmp.IPAddress, Value: origin})
	return packet
}

func v1Loss(community, agent string) *gosnmp.SnmpPacket {
	packet := loss(gosnmp.Trap, community)
	packet.Version, packet.Variables = gosnmp.Version1, packet.Variables[1:]
	packet.SnmpTrap = gosnmp.SnmpTrap{Enterprise: ".1.3.6.1.2.1.157", AgentAddress: agent, GenericTrap: 6, SpecificTrap: 1}
	return packet
}

func asUser(t testing.TB, packet *gosnmp.SnmpPacket, user poller.Credentials, engineID string, boots, seconds uint32) *gosnmp.SnmpPacket {
	t.Helper()
	params, level, err := userOf(user).Parameters()
	if err != nil {
		t.Fatal(err)
	}
	params.AuthoritativeEngineID, params.AuthoritativeEngineBoots, params.AuthoritativeEngineTime = engineID, boots, seconds
	params.PrivacyParameters = []byte("saltsalt")
	if err := params.InitSecurityKeys(); err != nil {
		t.Fatal(err)
	}
	packet.Version, packet.SecurityModel, packet.SecurityParameters = gosnmp.Version3, gosnmp.UserSecurityModel, params
	packet.MsgID, packet.MsgFlags, packet.ContextName = 9, level, user.Context
	if packet.PDUType != gosnmp.SNMPv2Trap {
		packet.MsgFlags |= gosnmp.Reportable
	}
	return packet
}

func probe(kind gosnmp.PDUType) *gosnmp.SnmpPacket {
	return &gosnmp.SnmpPacket{
		Version: gosnmp.Version3, SecurityModel: gosnmp.UserSecurityModel, MsgFlags: gosnmp.Reportable, PDUType: kind,
		MsgID: 9, RequestID: 7, SecurityParameters: &gosnmp.UsmSecurityParameters{},
	}
}

func encode(t testing.TB, packet *gosnmp.SnmpPacket) []byte {
	t.Helper()
	data, err := packet.MarshalMsg()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// replyAs decodes a reply as the user would, and checks its digest.
func replyAs(t *testing.T, user poller.Credentials, data []byte) *message {
	t.Helper()
	params, level, err := userOf(user).Parameters()
	if err != nil {
		t.Fatal(err)
	}
	decode := decoderFor(params, level).SnmpDecodePacket
	if level != gosnmp.NoAuthNoPriv {
		decode = func(data []byte) (*gosnmp.SnmpPacket, error) {
			return decoderFor(params, level).UnmarshalTrap(data, true)
		}
	}
	packet, err := decode(data)
	if err != nil || packet.MsgID != 9 || packet.RequestID != 7 {
		t.Fatalf("the reply %x: %v", data, err)
	}
	return messageOf(packet)
}

func TestOnlyGoodInformsAreAcknowledgedAndRepeatsAreDropped(t *testing.T) {
	j, _ := offline()
	inform := func(community string) []byte { return encode(t, loss(gosnmp.InformRequest, community)) }
	for i, c := range []struct {
		data     []byte
		want     Outcome
		answered bool
	}{
		{inform("wrong"), BadCredentials, false}, {inform(""), BadCredentials, false}, {inform("main")[:30], Malformed, false},
		{[]byte("hello"), Malformed, false}, {inform("main"), Accepted, true}, {inform("main"), Duplicate, true}, {inform("blue"), Accepted, true},
	} {
		if got := j.handle(c.data, loopback, start); got.outcome != c.want || (got.reply != nil) != c.answered {
			t.Errorf("packet %d: %s, answered with %x", i, got.outcome, got.reply)
		}
	}
}

func TestWhoseTrapItIs(t *testing.T) {
	const relay, general, lone = "192.0.2.100", "192.0.2.200", "192.0.2.33"
	c, inBlue, inGreen := poller.Credentials{Community: "c"}, alpha, alpha
	inBlue.Context, inGreen.Context = "blue", "green"
	directory := NewDirectory([]Router{
		{Addresses: addresses("192.0.2.1"), Sources: addresses(relay, "192.0.2.11"), Targets: []Target{{"a", c}, {"a@blue", poller.Credentials{Community: "blue"}}}},
		{Addresses: addresses("::ffff:192.0.2.2"), Sources: addresses(relay), Targets: []Target{{"b", c}}},
		{Addresses: addresses("192.0.2.3"), Sources: addresses(lone), Targets: []Target{{"c", c}}},
		{Addresses: addresses("192.0.2.4"), Targets: []Target{{"d", alpha}, {"d@blue", inBlue}}, Shared: []poller.Credentials{bravo}},
	}, addresses(general))
	v2 := func(community, origin string) *gosnmp.SnmpPacket {
		return forwarded(loss(gosnmp.SNMPv2Trap, community), origin)
	}
	v3 := func(user poller.Credentials) *gosnmp.SnmpPacket {
		return asUser(t, v2("", "192.0.2.4"), user, routerEngine, 1, 1)
	}
	sharedInBlue := bravo
	sharedInBlue.Context = "blue"
	for name, c := range map[string]struct {
		from   string
		packet *gosnmp.SnmpPacket
		want   string
	}{
		"snmpTrapAddress":               {relay, v2("c", "192.0.2.2"), "accepted {[b] [] false} event"},
		"agent-addr":                    {relay, v1Loss("c", "192.0.2.1"), "accepted {[a] [a@blue] false} event"},
		"both":                          {relay, forwarded(v1Loss("c", "192.0.2.1"), "192.0.2.2"), "accepted {[b] [] false} event"},
		"a router's second address":     {relay, v2("blue", "192.0.2.11"), "accepted {[a@blue] [a] true} event"},
		"agent-addr 0.0.0.0":            {lone, v1Loss("c", "0.0.0.0"), "accepted {[c] [] false} event"},
		"0.0.0.0 from a shared source":  {relay, v2("c", "0.0.0.0"), "accepted {[a b] [a@blue] false} event"},
		"the source itself":             {lone, v1Loss("c", lone), "accepted {[c] [] false} event"},
		"a router is no forwarder":      {"192.0.2.3", v2("c", "192.0.2.2"), "accepted {[c] [] false} event"},
		"perhaps an address of its own": {lone, v1Loss("c", "198.51.100.9"), "unknown_router {[c] [] false} poll"},
		"an unknown router":             {relay, v2("c", "198.51.100.9"), "unknown_router"},
		"not that router's forwarder":   {relay, v2("c", "192.0.2.3"), "unknown_router"},
		"another router's community":    {relay, v2("blue", "192.0.2.2"), "bad_credentials"},
		"a stranger":                    {"192.0.2.99", v2("c", "192.0.2.2"), "unknown_sender"},
		"everyone's forwarder":          {general, v2("c", "192.0.2.3"), "accepted {[c] [] false} event"},
		"which names nobody":            {general, v1Loss("c", "0.0.0.0"), "unknown_router"},
		"which names a stranger":        {general, v2("c", "198.51.100.9"), "unknown_router"},
		"with a wrong community":        {general, v2("wrong", "198.51.100.9"), "bad_credentials"},
		"SNMPv3":                        {general, v3(alpha), "accepted {[d] [d@blue] false} event"},
		"a VRF's context":               {general, v3(inBlue), "accepted {[d@blue] [d] true} event"},
		"that and a shared user":        {general, v3(sharedInBlue), "accepted {[d@blue] [d] true} event"},
		"an unknown context":            {general, v3(inGreen), "accepted {[d d@blue] [] false} poll"},
	} {
		j, handler := offline()
		handler.directory = directory
		got := string(j.handle(encode(t, c.packet), netip.MustParseAddr(c.from), start).outcome)
		if handler.notice != "" {
			got += fmt.Sprint(" ", handler.audience, map[bool]string{true: " event", false: " poll"}[strings.Contains(handler.notice, "192.0.2.2")])
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

// Each step is SECOND BOOTS TIME and what is expected. In place of BOOTS, "booted" has the polls show a restart.
func TestTheTimeWindowOfTraps(t *testing.T) {
	for name, script := range map[string]string{
		"the edge":               "0 5 1000 ok; 0 5 850 ok; 0 5 849 late",
		"our clock runs on":      "0 5 1000 ok; 150 5 1000 ok; 151 5 1000 late",
		"a slow router's clock":  "0 5 1000 ok; 9000 5 1001 ok",
		"an old trap stays old":  "0 5 1000 ok; 0 5 900 ok; 0 5 800 late",
		"a reboot":               "0 5 1000 ok; 60 6 3 ok; 61 5 1061 late; 62 6 5 ok",
		"the last boot":          "0 2147483647 1 late; 1 5 1 late",
		"out of range":           "0 5 1000 ok; 0 2147483648 1 late; 0 5 4294967295 late; 1 5 1001 ok",
		"a wrong password":       "0 5 1000 ok; 0 9 9000 forged; 1 5 1001 ok",
		"no privacy":             "0 5 1000 ok; 0 9 9000 unencrypted; 1 5 1001 ok",
		"an uncounted reboot":    "0 1 9000 ok; 600 1 20 late; 580 booted; 610 1 30 ok; 900 1 30 late",
		"a replay after one":     "0 1 9000 ok; 580 booted; 600 1 9000 late",
		"a restart before those": "-50 booted; 0 5 1000 ok; 1 4 51 late",
	} {
		j, handler := offline()
		for i, step := range strings.Split(script, "; ") {
			var second int
			var boots, seconds uint32
			var word string
			_, _ = fmt.Sscan(step, &second, &boots, &seconds, &word)
			now, user, want := start.Add(time.Duration(second)*time.Second), alpha, Accepted
			switch word {
			case "":
				handler.booted = now
				continue
			case "late":
				want = NotInTimeWindow
			case "forged":
				user.AuthPassword, want = "not-the-password", BadCredentials
			case "unencrypted":
				user.PrivProtocol, user.PrivPassword, want = "", "", BadCredentials
			}
			packet := asUser(t, loss(gosnmp.SNMPv2Trap, ""), user, routerEngine, boots, seconds)
			packet.RequestID = uint32(i)
			if got := j.handle(encode(t, packet), loopback, now); got.outcome != want || got.reply != nil {
				t.Errorf("%s, at %q: %+v", name, step, got)
			}
		}
	}
}

func TestACapturedTrapIsNeverAcceptedAgain(t *testing.T) {
	j, _ := offline()
	data := encode(t, asUser(t, loss(gosnmp.SNMPv2Trap, ""), bravo, routerEngine, 5, 1000))
	for second := range 400 {
		if got := j.handle(data, loopback, start.Add(time.Duration(second)*time.Second)).outcome; (got == Accepted) != (second == 0) {
			t.Fatalf("after %d s: %s", second, got)
		}
	}
}

func TestClocksAreKeptByRouterAndBounded(t *testing.T) {
	j, handler := offline()
	routers := []Router{
		{Addresses: addresses("192.0.2.1"), Targets: []Target{{"a", bravo}}}, {Addresses: addresses("192.0.2.2"), Targets: []Target{{"b", bravo}}},
	}
	handler.directory = NewDirectory(routers, nil)
	send := func(router int, engineID string, boots uint32) Outcome {
		return j.handle(encode(t, asUser(t, loss(gosnmp.SNMPv2Trap, ""), bravo, engineID, boots, 1)), routers[router].Addresses[0], start).outcome
	}
	if a, b := send(0, "cloned", 9), send(1, "cloned", 2); a != Accepted || b != Accepted {
		t.Errorf("two routers with one engine ID: %s and %s", a, b)
	}
	for i := range 100 {
		send(1, fmt.Sprint("engine", i), 1)
	}
	if len(j.clocks["b"]) != enginesPerRouter {
		t.Errorf("%d engines are remembered", len(j.clocks["b"]))
	}
	handler.directory = NewDirectory(routers[:1], nil)
	if got := send(0, "cloned", 8); got != NotInTimeWindow || len(j.clocks) != 1 {
		t.Errorf("after a reload: %s, with the clocks of %d routers", got, len(j.clocks))
	}
}

func TestEngineDiscovery(t *testing.T) {
	for name, c := range map[string]struct {
		packet *gosnmp.SnmpPacket
		want   Outcome
	}{
		"by GetRequest":         {probe(gosnmp.GetRequest), ""},
		"by InformRequest":      {probe(gosnmp.InformRequest), ""},
		"with a user's name":    {asUser(t, probe(gosnmp.InformRequest), poller.Credentials{Username: "alpha"}, "", 0, 0), ""},
		"with the whole inform": {asUser(t, loss(gosnmp.InformRequest, ""), plain, "", 0, 0), UnknownEngine},
		"for another engine":    {asUser(t, loss(gosnmp.InformRequest, ""), alpha, "another", 1, 1), UnknownEngine},
	} {
		t.Run(name, func(t *testing.T) {
			j, handler := offline()
			data := encode(t, c.packet)
			got := j.handle(data, loopback, start.Add(time.Hour))
			report := replyAs(t, plain, got.reply)
			if got.outcome != c.want || handler.notice != "" || report.PDUType != gosnmp.Report || report.Variables[0].Name != ".1.3.6.1.6.3.15.1.1.4.0" ||
				report.security.AuthoritativeEngineID != ownEngine || report.security.AuthoritativeEngineTime != 3600 {
				t.Errorf("%s, and the reply %s", got.outcome, report.SafeString())
			}
			if got := j.handle(data, netip.MustParseAddr("192.0.2.99"), start); got.reply != nil {
				t.Error("a stranger was answered")
			}
		})
	}
}

func TestTheTimeWindowOfInforms(t *testing.T) {
	j, handler := offline()
	now := start.Add(1000 * time.Second)
	send := func(packet *gosnmp.SnmpPacket, user poller.Credentials, boots, seconds uint32) (Outcome, *message) {
		handler.notice = ""
		got := j.handle(encode(t, asUser(t, packet, user, ownEngine, boots, seconds)), loopback, now)
		return got.outcome, replyAs(t, alpha, got.reply)
	}
	expectReport := func(boots, seconds uint32) *gosnmp.UsmSecurityParameters {
		t.Helper()
		outcome, report := send(loss(gosnmp.InformRequest, ""), alpha, boots, seconds)
		if outcome != NotInTimeWindow || handler.notice != "" || report.MsgFlags != gosnmp.AuthNoPriv || report.Variables[0].Name != ".1.3.6.1.6.3.15.1.1.2.0" {
			t.Errorf("boot %d, second %d: %s, and the reply %s", boots, seconds, outcome, report.SafeString())
		}
		return report.security
	}
	signedOnly := alpha
	signedOnly.PrivProtocol, signedOnly.PrivPassword = "", ""
	outcome, report := send(probe(gosnmp.GetRequest), signedOnly, 0, 0)
	boots := report.security.AuthoritativeEngineBoots
	if outcome != "" || report.security.AuthoritativeEngineTime != 1000 {
		t.Errorf("asking for the time: %s, and the reply %s", outcome, report.SafeString())
	}
	expectReport(boots, 849)
	expectReport(boots, 1151)
	expectReport(boots-1, 1000)
	expectReport(boots+1, 1000)
	for seconds, want := range []Outcome{Accepted, Duplicate} {
		outcome, response := send(loss(gosnmp.InformRequest, ""), alpha, boots, 850+300*uint32(seconds))
		if outcome != want || response.PDUType != gosnmp.GetResponse || response.MsgFlags != gosnmp.AuthPriv ||
			response.security.AuthoritativeEngineTime != 1000 || string(response.security.PrivacyParameters) == "saltsalt" {
			t.Errorf("at the window's edge: %s, and the reply %s", outcome, response.SafeString())
		}
	}

	j = newJudge(handler, ownEngine, now)
	told := expectReport(boots, 0)
	if outcome, _ := send(loss(gosnmp.InformRequest, ""), alpha, told.AuthoritativeEngineBoots, told.AuthoritativeEngineTime); outcome != Accepted || told.AuthoritativeEngineBoots <= boots {
		t.Errorf("after a restart: %s, and the boots went from %d to %d", outcome, boots, told.AuthoritativeEngineBoots)
	}
}

func FuzzHandle(f *testing.F) {
	for _, packet := range []*gosnmp.SnmpPacket{
		loss(gosnmp.InformRequest, "main"), loss(gosnmp.InformRequest, "wrong"), probe(gosnmp.GetRequest), probe(gosnmp.InformRequest),
		v1Loss("main", "192.0.2.1"), forwarded(loss(gosnmp.SNMPv2Trap, "main"), "192.0.2.1"),
		asUser(f, loss(gosnmp.InformRequest, ""), alpha, ownEngine, 0, 0), asUser(f, loss(gosnmp.SNMPv2Trap, ""), bravo, routerEngine, 1, 1),
		asUser(f, forwarded(loss(gosnmp.InformRequest, ""), "192.0.2.1"), plain, ownEngine, 0, 0),
	} {
		f.Add(encode(f, packet))
	}
	directory := NewDirectory([]Router{{
		Addresses: addresses("192.0.2.1"), Sources: addresses("127.0.0.1"), Shared: []poller.Credentials{alpha, bravo, plain},
		Targets: []Target{{"r1", poller.Credentials{Community: "main"}}},
	}}, nil)
	f.Fuzz(func(t *testing.T, data []byte) {
		j, handler := offline()
		handler.directory = directory
		got := j.handle(data, loopback, start)
		known := false
		for _, name := range []string{"main", "alpha", "bravo", "plain"} {
			known = known || bytes.Contains(data, []byte(name))
		}
		delivered := handler.notice != ""
		if delivered != (got.outcome == Accepted || got.outcome == UnknownRouter) || delivered && !known ||
			got.outcome == UnknownRouter && handler.notice != fmt.Sprint(" [r1] ", strings.Fields(handler.notice)[1]) ||
			got.reply != nil && (got.outcome == BadCredentials || got.outcome == Malformed) {
			t.Errorf("%x gave %+v and %q", data, got, handler.notice)
		}
		if again := j.handle(data, loopback, start); again.outcome == Accepted {
			t.Errorf("%x was accepted the second time", data)
		}
	})
}
