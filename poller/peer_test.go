package poller_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

var combinations = flag.Int("combinations", 12, "how many combinations of faults to try on the independent agent, and ten times that in memory")

// peerFlags are the independent agent's faults that leave every table readable.
var peerFlags = []string{
	"-end noSuchName", "-end noSuchObject", "-end wrap", "-end empty", "-trailing 2", "-extra 1", "-no-error-index", "-nobulk",
	"-exact-next", "-most 5", "-twice", "-loss 0.03", "-police 400", "-unordered", "-skip-above 3", "-size 500", "-size 600 -toobig", "-size 700 -mute",
	"-generr 1.3.6.1.2.1.1.5", "-slow 1.3.6.1.2.1.157.1.2 -slow-for 150ms",
	"-engine-id ff42", "-hide-time", "-hide-time -plain-reports", "-discovery-unknown-user",
}

// The agent takes columns to be as deep as those of the standard multicast MIBs.
var peerTables = []smi.Table{
	{Entry: smi.MustOID("1.3.6.1.2.1.157.1.1.1"), Columns: []uint32{3}},
	{Entry: smi.MustOID("1.3.6.1.2.1.157.1.2.1"), Columns: []uint32{4, 5, 7, 9}},
	{Entry: smi.MustOID("1.3.6.1.2.1.157.1.3.1"), Columns: []uint32{2, 3}},
	{Entry: smi.MustOID("1.3.6.1.2.1.157.1.6.1"), Columns: []uint32{4, 5, 6, 20}},
}

// peerWalk has an empty table, a sparse column, a value that cannot be decoded in a column
// that is not asked for, and a table at the very end of the MIB. wanted leaves that value out.
func peerWalk() (served, wanted string) {
	var all strings.Builder
	all.WriteString("1.3.6.1.2.1.1.3.0|67|1\n1.3.6.1.2.1.1.5.0|4|r1\n")
	for _, column := range []string{"1.1.3", "2.1.4", "2.1.5", "2.1.6", "2.1.7", "2.1.9", "6.1.4", "6.1.5", "6.1.6"} {
		for row := range 23 {
			if column != "2.1.5" || row%9 == 2 {
				fmt.Fprintf(&all, "1.3.6.1.2.1.157.1.%s.%d|2|%d\n", column, row, row)
			}
		}
	}
	return strings.Replace(all.String(), "2.1.6.0|2|0", "2.1.6.0|2x|", 1), all.String()
}

func TestAgainstTheIndependentAgent(t *testing.T) {
	dir := t.TempDir()
	build := exec.Command("go", "build", "-C", testenv.AgentDir(t), "-buildvcs=false", "-o", filepath.Join(dir, "agent"), ".")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	served, wanted := peerWalk()
	file, varbinds := testenv.Write(t, dir, "router.snmprec", served), testrig.Varbinds(t, wanted)
	versions := []poller.Credentials{
		{Username: "monitor", AuthProtocol: "SHA", AuthPassword: "test-password", PrivProtocol: "AES", PrivPassword: "test-password"},
		{Community: "c"}, {Version: "1", Community: "c"},
	}
	for seed := range len(peerFlags) + *combinations {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		flags, credentials := slices.DeleteFunc(slices.Clone(peerFlags), func(string) bool { return random.IntN(5) > 0 }), versions[random.IntN(3)]
		if seed < len(peerFlags) {
			flags, credentials = peerFlags[seed:seed+1], versions[0]
		}
		t.Run(fmt.Sprint(credentials.Version, credentials.Username, flags), func(t *testing.T) {
			address := testenv.FreeAddress(t, "udp")
			_, port, _ := net.SplitHostPort(address)
			output, _ := testenv.Background(t, nil, filepath.Join(dir, "agent"), append(strings.Fields(strings.Join(flags, " ")), "-port", port, file)...)
			testenv.Eventually(t, "the agent to start", func() bool { return strings.Contains(output.String(), "ready") })
			agent, err := poller.NewAgent(poller.Config{Address: address, Credentials: credentials, Timeout: 20 * time.Millisecond})
			if err != nil {
				t.Fatal(err)
			}
			// The timeout is short, so a busy machine may need several polls. Nothing else is excused.
			for tries := 1; !pollPeer(t, agent, varbinds); tries++ {
				if tries == 50 {
					t.Fatal("every poll timed out")
				}
			}
		})
	}
}

func pollPeer(t *testing.T, agent *poller.Agent, varbinds []smi.Varbind) (inTime bool) {
	t.Helper()
	session, err := agent.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	tables := append([]smi.Table{system}, peerTables...)
	for i, result := range session.Read(t.Context(), tables) {
		if err := result.Err; err != nil && (smi.CauseOf(err) == smi.CauseTimeout || strings.Contains(err.Error(), "ignores encrypted")) {
			t.Log(err)
			return false
		} else if err != nil {
			t.Fatal(err)
		} else if i == 0 {
			continue
		}
		want := slices.DeleteFunc(slices.Clone(varbinds), func(vb smi.Varbind) bool {
			rest, inside := vb.OID.Under(tables[i].Entry)
			return !inside || !slices.Contains(tables[i].Columns, uint32(rest[0]))
		})
		if got := cellsOf(tables[i], result.Rows); !slices.Equal(got, want) {
			t.Errorf("%s: got %d of %d values", tables[i].Entry, len(got), len(want))
		}
	}
	return true
}
