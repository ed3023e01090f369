package trap

import (
	"crypto/sha256"
	"fmt"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/poller"
)

var (
	alpha = poller.Credentials{Username: "alpha", AuthProtocol: "SHA-256", AuthPassword: "auth-alpha", PrivProtocol: "AES", PrivPassword: "priv-alpha"}
	bravo = poller.Credentials{Username: "bravo", AuthProtocol: "MD5", AuthPassword: "auth-bravo"}
)

// recorder knows one router, r1, with a VRF. It reports each packet as one line.
type recorder struct {
	notice string
	lines  chan string
}

func (*recorder) Senders(from netip.Addr) []Sender {
	if from != netip.MustParseAddr("127.0.0.1") {
		return nil
	}
	shared := []poller.Credentials{{Community: "shared"}, bravo}
	return []Sender{{"r1", poller.Credentials{Community: "main"}, append(shared, alpha)}, {"r1@blue", poller.Credentials{Community: "blue"}, shared}}
}

func (r *recorder) Deliver(n Notice, targets []string) {
	r.notice = fmt.Sprint(" ", targets, " ", n.Subjects[0])
	if n.Loss != nil {
		r.notice += fmt.Sprintf(" %d %s", n.Loss.IfIndex, n.Loss.Neighbor)
		if n.Loss.UpTime.Known {
			r.notice += fmt.Sprint(" ", n.Loss.UpTime.Value)
		}
	}
	if n.Peer != nil {
		r.notice += fmt.Sprint(" ", *n.Peer)
	}
	if n.Invalid != nil {
		r.notice += fmt.Sprint(" ", *n.Invalid)
	}
}

func (r *recorder) Count(outcome Outcome, _ netip.Addr) {
	r.lines <- strings.TrimSpace(string(outcome) + r.notice)
	r.notice = ""
}

func TestNetSNMPsTrapsAndInforms(t *testing.T) {
	const (
		std, cisco = "1.3.6.1.2.1.157", "1.3.6.1.4.1.9.9.184"
		upTime     = " " + std + ".1.2.1.6.7.1.4.192.0.2.2 t 500"
		loss       = " HOST 1 " + std + ".0.1" + upTime
		lost       = " neighbors 7 192.0.2.2 500"
		asAlpha    = "-v3 -u alpha -l authPriv -a SHA-256 -A auth-alpha -x AES -X priv-alpha"
		engine     = " -e 0x8000000005aabbccdd"

		msdp, ciscoMSDP  = "1.3.6.1.3.92.1.1", "1.3.6.1.4.1.9.10.130.1.1"
		v1, v2           = "snmptrap -v1 -c main HOST ", "snmptrap -v2c -c main HOST 1 "
		count, state     = ".5.1.15.192.0.2.2 c 7", ".5.1.3.192.0.2.2 i "
		noPeer           = "accepted [r1] msdp-peers"
		peerUp, peerDown = noPeer + " {192.0.2.2 established {7 true}}", noPeer + " {192.0.2.2 listen {0 false}}"
	)
	for command, want := range map[string]string{
		"snmptrap -v2c -c main" + loss:                                   "accepted [r1]" + lost,
		"snmptrap -v2c -c blue" + loss:                                   "accepted [r1@blue]" + lost,
		"snmptrap -v2c -c shared" + loss:                                 "accepted [r1 r1@blue]" + lost,
		"snmpinform -v2c -c main" + loss:                                 "accepted [r1]" + lost,
		"snmptrap -v1 -c main HOST " + std + " 127.0.0.1 6 1 1" + upTime: "accepted [r1]" + lost,
		"snmptrap -v1 -c main HOST 1.3.6.1.3.61.1.0 127.0.0.1 6 1 1 1.3.6.1.3.61.1.1.3.1.2.192.0.2.2 i 7": "accepted [r1] neighbors 7 192.0.2.2",
		"snmptrap " + asAlpha + engine + loss:                                           "accepted [r1]" + lost,
		"snmpinform " + asAlpha + loss:                                                  "accepted [r1]" + lost,
		"snmptrap -v3 -u bravo -l authNoPriv -a MD5 -A auth-bravo" + engine + loss:      "accepted [r1 r1@blue]" + lost,
		"snmptrap -v2c -c main HOST 1 " + std + ".0.1":                                  "accepted [r1] neighbors",
		"snmptrap -v2c -c main HOST 1 " + std + ".0.4":                                  "accepted [r1] rps",
		"snmptrap -v2c -c main HOST 1 " + std + ".0.5":                                  "accepted [r1] pim-interfaces",
		"snmptrap -v2c -c main HOST 1 " + cisco + ".2.0.2 1.3.6.1.3.61.1.1.2.1.7.7 i 2": "accepted [r1] interfaces",
		"snmptrap -v2c -c main HOST 1 " + cisco + ".2.0.3":                              "accepted [r1] rps",
		"snmptrap -v2c -c main HOST 1 " + std + ".0.2 " + std + ".1.34.0 x C0000209 " + std + ".1.35.0 x EF010101 " + std + ".1.36.0 x CB007101":                                        "accepted [r1] counters {invalid-register 192.0.2.9 239.1.1.1 203.0.113.1}",
		"snmptrap -v2c -c main HOST 1 " + std + ".0.3 " + std + ".1.40.0 x C0000209 " + std + ".1.41.0 x EF010101 " + std + ".1.42.0 x CB007101" + upTime:                               "accepted [r1] counters {invalid-jp 192.0.2.9 239.1.1.1 203.0.113.1}",
		"snmptrap -v2c -c main HOST 1 " + cisco + ".2.0.5 " + cisco + ".1.1.4.0 i 1 " + cisco + ".1.1.5.0 x C0000209 " + cisco + ".1.1.7.0 x EF010101 " + cisco + ".1.1.9.0 x CB007101": "accepted [r1] counters {invalid-jp 192.0.2.9 239.1.1.1 203.0.113.1}",

		v2 + msdp + ".0.1 " + msdp + count:                             peerUp,
		v2 + msdp + ".0.2 " + msdp + state + "2":                       peerDown,
		v1 + msdp + " 127.0.0.1 6 1 1 " + msdp + count:                 peerUp,
		v1 + msdp + " 127.0.0.1 6 2 1 " + msdp + state + "2":           peerDown,
		v2 + msdp + ".7.1 " + msdp + count:                             peerUp,
		v2 + msdp + ".7.2 " + msdp + state + "2":                       peerDown,
		v1 + msdp + ".7 127.0.0.1 6 1 1 " + msdp + count:               peerUp,
		v1 + msdp + ".7 127.0.0.1 6 2 1 " + msdp + state + "2":         peerDown,
		v2 + ciscoMSDP + ".0.1 " + ciscoMSDP + count:                   peerUp,
		v2 + ciscoMSDP + ".0.2 " + ciscoMSDP + state + "2":             peerDown,
		v1 + ciscoMSDP + " 127.0.0.1 6 1 1 " + ciscoMSDP + count:       peerUp,
		v1 + ciscoMSDP + " 127.0.0.1 6 2 1 " + ciscoMSDP + state + "2": peerDown,
		v2 + msdp + ".7.0.2 " + msdp + state + "2":                     peerDown,
		v2 + msdp + ".0.2 " + msdp + state + "4":                       noPeer,
		v2 + msdp + ".0.2 " + msdp + state + "9":                       noPeer,
		v2 + msdp + ".0.2 " + msdp + ".5.1.3.192.0 i 2":                noPeer,
		v2 + msdp + ".0.1":                                             noPeer,

		"snmpinform -v2c -c main HOST 1 1.3.6.1.6.3.1.1.5.3":                                 "not_pim",
		"snmptrap -v2c -c wrong" + loss:                                                      "bad_credentials",
		"snmptrap -v2c -c main --clientaddr=127.0.0.2" + loss:                                "unknown_sender",
		"snmptrap " + strings.Replace(asAlpha, "auth-alpha", "wrong-key", 1) + engine + loss: "bad_credentials",
		"snmptrap " + strings.Replace(asAlpha, "priv-alpha", "wrong-key", 1) + engine + loss: "bad_credentials",
		"snmptrap " + strings.Replace(asAlpha, "-u alpha", "-u other", 1) + engine + loss:    "bad_credentials",
		"snmptrap -v3 -u alpha -l noAuthNoPriv" + engine + loss:                              "bad_credentials",
		"snmptrap -v3 -u alpha -l authNoPriv -a SHA-256 -A auth-alpha" + engine + loss:       "bad_credentials",
	} {
		t.Run(want, func(t *testing.T) {
			handler := &recorder{lines: make(chan string, 10)}
			receiver, err := Listen("127.0.0.1:0", "", handler)
			if err != nil {
				t.Fatal(err)
			}
			defer receiver.Close()
			words := strings.Fields(strings.Replace(command, "HOST", receiver.Addr(), 1))
			cmd := exec.CommandContext(t.Context(), testenv.Program(t, words[0]), append([]string{"-m", "", "-t", "5"}, words[1:]...)...)
			cmd.Env = append(cmd.Environ(), "SNMP_PERSISTENT_DIR="+t.TempDir())
			if out, err := cmd.CombinedOutput(); err != nil { // snmpinform fails unless it is acknowledged.
				t.Fatalf("%s: %v: %s", command, err, out)
			}
			if got := <-handler.lines; got != want {
				t.Errorf("%s\ngave %s", command, got)
			}
		})
	}
}

func inform(t testing.TB, community string) []byte {
	t.Helper()
	packet := gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: community, PDUType: gosnmp.InformRequest, RequestID: 7, Variables: []gosnmp.SnmpPDU{
		{Name: ".1.3.6.1.6.3.1.1.4.1.0", Type: gosnmp.ObjectIdentifier, Value: ".1.3.6.1.2.1.157.0.1"},
		{Name: ".1.3.6.1.2.1.157.1.2.1.6.7.1.4.192.0.2.2", Type: gosnmp.TimeTicks, Value: uint32(1)},
	}}
	data, err := packet.MarshalMsg()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func offline() (*Receiver, *recorder) {
	handler := &recorder{}
	return &Receiver{handler: handler, engineID: "engine", recent: map[[sha256.Size]byte]time.Time{}}, handler
}

var loopback = netip.MustParseAddr("127.0.0.1")

func TestOnlyGoodInformsAreAcknowledgedAndRepeatsAreDropped(t *testing.T) {
	r, _ := offline()
	for i, c := range []struct {
		data     []byte
		want     Outcome
		answered bool
	}{
		{inform(t, "wrong"), BadCredentials, false}, {inform(t, ""), BadCredentials, false}, {inform(t, "main")[:30], Malformed, false},
		{[]byte("hello"), Malformed, false}, {inform(t, "main"), Accepted, true}, {inform(t, "main"), Duplicate, true},
	} {
		if got, reply := r.handle(c.data, loopback); got != c.want || (reply != nil) != c.answered {
			t.Errorf("packet %d: %s, answered with %x", i, got, reply)
		}
	}
}

func FuzzHandle(f *testing.F) {
	f.Add(inform(f, "main"))
	f.Add(inform(f, "wrong"))
	r, _ := offline()
	f.Add(r.reportEngineID(&gosnmp.SnmpPacket{}))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, handler := offline()
		outcome, _ := r.handle(data, loopback)
		known := strings.Contains(string(data), "main") || strings.Contains(string(data), "blue") || strings.Contains(string(data), "shared")
		if delivered := handler.notice != ""; delivered != (outcome == Accepted) || delivered && !known {
			t.Errorf("%x was %s and gave %q", data, outcome, handler.notice)
		}
	})
}
