package walkfile_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// The draft and the RFC share most names and all OIDs, and a user may have loaded either for either kind of agent.
func TestMSDPByName(t *testing.T) {
	const common = `1.3.6.1.2.1.1.3.0|67|8640000
ROOT.1.0|2|1
ROOT.5.1.3.192.0.2.2|2|4
ROOT.6.1.4.239.1.1.1.198.51.100.9.203.0.113.2|64|192.0.2.2
ROOT.6.1.8.239.1.1.1.198.51.100.9.203.0.113.2|67|500
`
	// The mesh group is "r.p 1".
	const rfc = `ROOT.5.1.16.192.0.2.2|67|8000000
ROOT.5.1.17.192.0.2.2|67|8639000
ROOT.5.1.29.192.0.2.2|2|0
ROOT.5.1.34.192.0.2.2|67|0
ROOT.12.1.3.5.114.46.112.32.49.192.0.2.2|2|1
`
	const draft = `ROOT.5.1.16.192.0.2.2|66|6400
ROOT.5.1.17.192.0.2.2|66|10
ROOT.5.1.19.192.0.2.2|2|60
ROOT.5.1.29.192.0.2.2|2|3
`
	const root, ciscoRoot = "1.3.6.1.3.92.1.1", "1.3.6.1.4.1.9.10.130.1.1"
	for _, c := range []struct{ name, root, rows, loaded string }{
		{"RFC", root, rfc, "MSDP-MIB"},
		{"RFC read as the draft", root, rfc, "DRAFT-MSDP-MIB"},
		{"draft", root, draft, "DRAFT-MSDP-MIB"},
		{"draft read as the RFC", root, draft, "MSDP-MIB"},
		{"Cisco", ciscoRoot, rfc, "CISCO-IETF-MSDP-MIB"},
	} {
		walk := strings.ReplaceAll(common+c.rows, "ROOT", c.root)
		for _, flags := range []string{"-OS", "-Os", "-Of", "-OQ", "-Ot", "-OQUt", "-OX"} {
			t.Run(c.name+" "+flags, func(t *testing.T) {
				t.Parallel()
				router := testrig.NewRouter(t, testrig.Varbinds(t, walk))
				cmd := exec.CommandContext(t.Context(), testenv.Program(t, "snmpbulkwalk"), "-v2c", "-c", testrig.Community,
					"-M", testenv.MIBDir(t), "-m", "SNMPv2-MIB:"+c.loaded, flags, router.Addr(), ".1.3.6.1")
				cmd.Env = append(cmd.Environ(), "SNMPCONFPATH="+t.TempDir(), "SNMP_PERSISTENT_DIR="+t.TempDir())
				printed, err := cmd.Output()
				if err != nil || !strings.Contains(string(printed), "sdpPeerState") {
					t.Fatalf("%v\n%s", err, printed)
				}
				want := testrig.Tree(t, walk)
				if got := testrig.Values(t, want, "/.../elapsed-time"); got != "6400" {
					t.Fatalf("elapsed-time is %q", got)
				}
				expectSameTree(t, testrig.RouterState(t, want), string(printed))
			})
		}
	}
}
