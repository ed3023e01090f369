package trap

import (
	"fmt"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/poller"
)

var (
	alpha = poller.Credentials{Username: "alpha", AuthProtocol: "SHA-256", AuthPassword: "auth-alpha", PrivProtocol: "AES", PrivPassword: "priv-alpha"}
	bravo = poller.Credentials{Username: "bravo", AuthProtocol: "MD5", AuthPassword: "auth-bravo"}
	plain = poller.Credentials{Username: "plain"}
)

// recorder reports each packet as one line.
type recorder struct {
	directory *Directory
	booted    time.Time
	notice    string
	audience  Audience
	lines     chan string
}

func addresses(texts ...string) []netip.Addr {
	var all []netip.Addr
	for _, text := range texts {
		all = append(all, netip.MustParseAddr(text))
	}
	return all
}

// newRecorder knows one router, r1, with a VRF.
func newRecorder() *recorder {
	return &recorder{lines: make(chan string, 10), directory: NewDirectory([]Router{{
		Addresses: addresses("127.0.0.1"), Shared: []poller.Credentials{{Community: "shared"}, alpha, bravo, plain},
		Targets: []Target{{"r1", poller.Credentials{Community: "main"}}, {"r1@blue", poller.Credentials{Community: "blue"}}},
	}}, nil)}
}

func (r *recorder) Directory() *Directory { return r.directory }

func (r *recorder) Booted(string) time.Time { return r.booted }

func (r *recorder) Deliver(n Notice, audience Audience) {
	r.notice, r.audience = fmt.Sprint(" ", audience.Likely, " ", n.Subjects[0]), audience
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

func (r *recorder) Count(outcome Outcome, _ netip.Addr, _ string) {
	r.lines <- strings.TrimSpace(string(outcome) + r.notice)
	r.notice = ""
}

func TestNetSNMPsTrapsAndInforms(t *testing.T) {
	const (
		std, cisco = "1.3.6.1.2.1.157", "1.3.6.1.4.1.9.9.184"
		upTime     = " " + std + ".1.2.1.6.7.1.4.192.0.2.2 t 500"
		loss       = " HOST 1 " + std + ".0.1" + upTime
		lost       = " neighbors 7 192.0.2.2 500"
		both       = "accepted [r1 r1@blue]" + lost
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
		"snmptrap " + asAlpha + engine + loss:                                           "accepted [r1 r1@blue]" + lost,
		"snmpinform " + asAlpha + loss:                                                  "accepted [r1 r1@blue]" + lost,
		"snmptrap -v3 -u bravo -l authNoPriv -a MD5 -A auth-bravo" + engine + loss:      "accepted [r1 r1@blue]" + lost,
		"snmptrap -v2c -c main HOST 1 " + std + ".0.1":                                  "accepted [r1] neighbors",
		"snmptrap -v2c -c main HOST 1 " + std + ".0.4":                                  "accepted [r1] rps",
		"snmptrap -v2c -c main HOST 1 " + std + ".0.5":                                  "accepted [r1] pim-interfaces",
		"snmptrap -v2c -c main HOST 1 " + cisco + ".2.0.2 1.3.6.1.3.61.1.1.2.1.7.7 i 2": "accepted [r1] interfaces",
		"snmptrap -v2c -c main HOST 1 " + cisco + ".2.0.3":                              "accepted [r1] rps",
		"snmptrap -v2c -c main HOST 1 " + std + ".0.2 " + std + ".1.34.0 x C0000209 " + std + ".1.35.0 x EF010101 " + std + ".1.36.0 x CB007101":                                        "accepted [r1] counters {invalid-register 192.0.2.9 239.1.1.1 203.0.113.1 1}",
		"snmptrap -v2c -c main HOST 1 " + std + ".0.3 " + std + ".1.40.0 x C0000209 " + std + ".1.41.0 x EF010101 " + std + ".1.42.0 x CB007101" + upTime:                               "accepted [r1] counters {invalid-jp 192.0.2.9 239.1.1.1 203.0.113.1 1}",
		"snmptrap -v2c -c main HOST 1 " + cisco + ".2.0.5 " + cisco + ".1.1.4.0 i 1 " + cisco + ".1.1.5.0 x C0000209 " + cisco + ".1.1.7.0 x EF010101 " + cisco + ".1.1.9.0 x CB007101": "accepted [r1] counters {invalid-jp 192.0.2.9 239.1.1.1 203.0.113.1 1}",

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

		"snmptrap -v3 -u plain -l noAuthNoPriv" + engine + loss:             both,
		"snmpinform -v3 -u plain -l noAuthNoPriv" + loss:                    both,
		"snmpinform -v3 -u bravo -l authNoPriv -a MD5 -A auth-bravo" + loss: both,
		"snmpinform " + asAlpha + " -e ENGINE" + loss:                       "not_in_time_window; " + both,
		"snmpinform " + asAlpha + " -e ENGINE -Z 7,7" + loss:                "not_in_time_window; " + both,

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
			handler := newRecorder()
			receiver, err := Listen("127.0.0.1:0", "", handler)
			if err != nil {
				t.Fatal(err)
			}
			defer receiver.Close()
			words := strings.Fields(strings.NewReplacer("HOST", receiver.Addr(), "ENGINE", fmt.Sprintf("%#x", receiver.EngineID())).Replace(command))
			cmd := exec.CommandContext(t.Context(), testenv.Program(t, words[0]), append([]string{"-m", "", "-t", "5"}, words[1:]...)...)
			cmd.Env = append(cmd.Environ(), "SNMP_PERSISTENT_DIR="+t.TempDir())
			if out, err := cmd.CombinedOutput(); err != nil { // snmpinform fails unless it is acknowledged.
				t.Fatalf("%s: %v: %s", command, err, out)
			}
			for line := range strings.SplitSeq(want, "; ") {
				if got := <-handler.lines; got != line {
					t.Fatalf("%s\ngave %s", command, got)
				}
			}
		})
	}
}
