package events_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/usm"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

var soakPolls = flag.Int("soak-polls", 500, "how many polls TestAllFaultsMixed makes")

const pollsOfARouter = 50

// Each router has a lasting mix of quirks, and each poll a passing mix of faults, while
// neighbors and routes really come and go. Packets go through the poller, in simulated time.
func TestAllFaultsMixed(t *testing.T) {
	var failed, raised int
	for seed := range uint64(*soakPolls / pollsOfARouter) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s := newSoak(t, seed)
				for s.polls < pollsOfARouter {
					s.poll()
				}
				failed, raised = failed+s.failed, raised+s.raised
			})
		})
	}
	t.Logf("%d polls, of which %d failed; %d true events", *soakPolls, failed, raised)
	if failed == 0 || raised == 0 {
		t.Error("the faults or the changes had no effect")
	}
}

type soak struct {
	t      *testing.T
	random *rand.Rand
	router *testrig.Router
	reader *mibmap.Reader
	quirks snmpagent.Faults
	mibs   []string
	// holes picks the cells that the router never has, and absent the neighbors and routes that it lacks now.
	holes, absent uint64
	restarts      int

	varbinds []smi.Varbind
	// truth is the tree of those varbinds, read as a file.
	truth             *tree.Node
	trueLeaves, shown map[string]string
	tracker           events.Tracker
	told              map[string]bool
	polls             int
	failed, raised    int
}

const soakNeighbors, soakRoutes = 4, 7

func (s *soak) oneIn(n int) bool { return s.random.IntN(n) == 0 }

func pick[T any](s *soak, from ...T) T { return from[s.random.IntN(len(from))] }

func newSoak(t *testing.T, seed uint64) *soak {
	t.Helper()
	s := &soak{t: t, random: rand.New(rand.NewPCG(seed, 13)), router: testrig.NewRouterInMemory(t, nil)}
	s.mibs, s.holes = pick(s, []string{"PIM-STD-MIB"}, []string{"PIM-MIB", "IPMROUTE-STD-MIB"}), pick(s, 0, s.random.Uint64())
	s.quirks = snmpagent.Faults{
		Delay: pick(s, 0, 20*time.Millisecond), TooBigAbove: pick(s, 0, 0, 12, 30), DropAbove: pick(s, 0, 0, 0, 20), TruncateAbove: pick(s, 0, 0, 3, 17),
		Trailing: pick(s, 0, 0, 1), NoErrorIndex: s.oneIn(3), NoBulk: s.oneIn(8), ExtraRepetitions: pick(s, 0, 0, 1),
		End: pick(s, snmpagent.EndOfMIBView, snmpagent.EndNoSuchName, snmpagent.EndNoSuchObject, snmpagent.EndWrap, snmpagent.EndEmpty),
	}
	if s.oneIn(3) {
		s.quirks.ExactNext = []smi.OID{smi.MustOID(pim + "2.1"), smi.MustOID(pim + "6.1"), smi.MustOID("1.3.6.1.3.61.1.1.3.1")}
	}
	config := poller.Config{Address: s.router.Addr(), MaxInFlight: pick(s, 1, 2, 2, 6), MaxVarbinds: pick(s, 0, 0, 8)}
	config.Credentials = poller.Credentials{Version: pick(s, "1", "2c", "2c", "2c", "3"), Community: testrig.Community}
	if config.Credentials.Version == "3" {
		// An agent in SNMPv3 mode takes the user's name for the community.
		user := usm.User{Name: testrig.Community, AuthProtocol: "SHA", AuthPassword: "auth-secret"}
		s.quirks.Engine = &snmpagent.Engine{ID: pick(s, "engine", "\xffB"), Boots: 7, Time: 100_000, User: user, HideTime: s.oneIn(2)}
		config.Credentials = poller.Credentials{Username: user.Name, AuthProtocol: user.AuthProtocol, AuthPassword: poller.Secret(user.AuthPassword)}
	} else if s.oneIn(3) {
		s.quirks.Undecodable = smi.MustOID(unwanted)
	}
	agent, err := poller.NewAgent(config)
	if err == nil {
		s.reader, err = mibmap.NewReader(agent, mibmap.Options{StaleAfter: 24 * time.Hour, Rediscover: 3 * time.Minute})
	}
	if err != nil {
		t.Fatal(err)
	}
	s.build()
	return s
}

const unwanted = "1.3.6.1.4.1.32473.2"

func (s *soak) build() {
	model := routermodel.Sized("r", soakNeighbors, soakRoutes)
	model.UpTime -= time.Duration(s.restarts) * time.Hour
	for i := range model.Interfaces {
		if s.absent>>i&1 == 1 {
			model.Interfaces[i].Links[0].Neighbors = nil
		}
	}
	model.Routes = slices.DeleteFunc(model.Routes, func(r routermodel.Route) bool { return s.absent>>(soakNeighbors+r.Group.As4()[3])&1 == 1 })
	lines := slices.DeleteFunc(slices.Collect(strings.Lines(testrig.Snmprec(model.Varbinds(s.mibs...)))), func(line string) bool {
		// A neighbor's generation ID, or its DR priority.
		cell, found := strings.CutPrefix(line, pim+"2.1.")
		return found && (cell[:2] == "5." || cell[:2] == "9.") && s.holes>>(cell[0]%8*8+cell[2]%8)&1 == 1
	})
	// Real agents have these: pimKeepalivePeriod, ipMRouteEnable, and other MIBs.
	walk := strings.Join(lines, "") + map[int]string{1: pim + "14.0|66|210\n", 2: "1.3.6.1.2.1.83.1.1.1.0|2|1\n"}[len(s.mibs)]
	if s.quirks.Undecodable != "" {
		walk += unwanted + ".0|2|1\n"
	}
	s.varbinds, s.truth = testrig.Varbinds(s.t, walk), testrig.Tree(s.t, walk)
	s.trueLeaves = routerLeaves(s.t, s.truth)
}

// routerLeaves leaves out the rates, which one reading of a file does not have.
func routerLeaves(t *testing.T, root *tree.Node) map[string]string {
	t.Helper()
	leaves := testrig.RouterState(t, root)
	maps.DeleteFunc(leaves, func(path, _ string) bool { return strings.Contains(path, ":traffic/") })
	return leaves
}

// change alters the router between two polls. Now and then it loses its last neighbor or route.
func (s *soak) change() {
	const neighbors, routes = 1<<soakNeighbors - 1, (1<<soakRoutes - 1) << soakNeighbors
	switch s.random.IntN(12) {
	case 0, 1, 2, 3:
		s.absent ^= 1 << s.random.IntN(soakNeighbors+soakRoutes)
	case 4:
		s.absent = pick(s, s.absent|neighbors, s.absent|routes, 0, 0)
	case 5:
		s.restarts++
	default:
		return
	}
	s.build()
}

// misbehave sets the faults of one poll, and returns what ends them.
func (s *soak) misbehave() (end func()) {
	faults, varbinds := s.quirks, s.varbinds
	faults.Seed = s.random.Uint64()
	if s.oneIn(3) {
		faults.Loss, faults.Duplicate, faults.Late, faults.LateBy = pick(s, 0, 0.05, 0.3), pick(s, 0, 0.3), pick(s, 0, 0.1), 3*time.Second
	}
	table := smi.MustOID(pick(s, pim+"1", pim+"2", pim+"6", pim+"7", "1.3.6.1.2.1.31", "1.3.6.1.2.1.83.1.1.2", "1.3.6.1.3.61.1.1.3", "1.3.6.1.2.1.1.5"))
	switch s.random.IntN(12) {
	case 0:
		faults.Status, faults.StatusUnder = gosnmp.GenErr, table
	case 1:
		faults.SilentUnder = table
	case 2:
		faults.StallAt, faults.StallFor = table, pick(s, 3*time.Second, 14*time.Second)
	}
	// One subagent goes, or all of them, or the whole agent, at some request and for some time.
	lost := pick(s, []string{"1.3.6.1.2.1.157"}, []string{"1.3.6.1.3.61"}, []string{"1.3.6.1.2.1.83"}, []string{"1.3.6.1.2.1.2", "1.3.6.1.2.1.31"},
		[]string{"1.3.6.1.2.1.2", "1.3.6.1.2.1.4", "1.3.6.1.2.1.31", "1.3.6.1.2.1.83", "1.3.6.1.2.1.157", "1.3.6.1.3"}, nil)
	rest := slices.DeleteFunc(slices.Clone(varbinds), func(vb smi.Varbind) bool {
		return slices.ContainsFunc(lost, func(root string) bool { return strings.HasPrefix(string(vb.OID), string(smi.MustOID(root))) })
	})
	if lost == nil {
		rest = nil
	}
	var mu sync.Mutex
	requests, goesAt, lasts, over := 0, 1+s.random.IntN(pick(s, 1, 30, 150)), pick(s, 1, 2, 5, 20, 1_000_000), s.oneIn(3)
	faults.Observe = func(*gosnmp.SnmpPacket) {
		mu.Lock()
		defer mu.Unlock()
		if requests++; requests == goesAt && !over {
			s.router.Set(rest)
		} else if requests == goesAt+lasts {
			s.router.Set(varbinds)
		}
	}
	s.router.SetFaults(faults)
	return func() {
		mu.Lock()
		defer mu.Unlock()
		over = true
	}
}

func (s *soak) poll() {
	// Nothing can tell a MIB that is away at the first poll from one that the router lacks.
	calm := s.told == nil || s.oneIn(3)
	if s.told != nil {
		s.change()
	}
	s.router.Set(s.varbinds)
	if s.router.SetFaults(s.quirks); !calm {
		defer s.misbehave()()
	}
	var last mibmap.Step
	s.reader.PollInSteps(s.router.Context(s.t.Context()), 500*time.Millisecond, func(step mibmap.Step) {
		last = step
		s.expectNothingFalse(testrig.Root(step.Result))
	})
	if s.polls++; last.Err != nil {
		s.failed++
	}
	if s.expectWholeTables(last); calm && last.Err != nil {
		s.t.Errorf("a poll with no passing fault failed: %v", last.Err)
	}
	if s.t.Failed() {
		s.t.Fatalf("in poll %d, with the quirks %+v", s.polls, s.quirks)
	}
	time.Sleep(time.Minute)
}

func (s *soak) neighbors() map[string]bool {
	have := map[string]bool{}
	for i := range soakNeighbors {
		if s.absent>>i&1 == 0 {
			have[fmt.Sprintf("198.18.%d.2", i+1)] = true
		}
	}
	return have
}

func (s *soak) expectNothingFalse(root *tree.Node) {
	leaves := routerLeaves(s.t, root)
	for path := range s.shown {
		_, isTrue := s.trueLeaves[path]
		if _, isShown := leaves[path]; isTrue && !isShown && !strings.Contains(path, "pimgate/system/") {
			s.t.Errorf("a false delete of %s", path)
			break
		}
	}
	s.shown = leaves
	for _, e := range s.tracker.Observe(multicast.Of(root), time.Now()) {
		address, up := e.Body.NeighborIPv4, e.Body.Type == "up"
		if s.raised++; e.Notification != events.NeighborEvent || s.neighbors()[address] != up || s.told[address] == up {
			s.t.Errorf("a false event: %s", e.Summary)
		} else if s.told[address] = up; !up {
			delete(s.told, address)
		}
	}
}

func (s *soak) expectWholeTables(last mibmap.Step) {
	poll := multicast.Of(testrig.Root(last.Result)).Poll()
	if s.told == nil {
		s.told = s.neighbors()
	}
	if poll.Fresh(multicast.SubjectNeighbors) && !maps.Equal(s.told, s.neighbors()) {
		s.t.Errorf("the events tell of the neighbors %v, and the router has %v", s.told, s.neighbors())
	}
	rows := map[string]uint64{}
	for table := range multicast.Of(s.truth).Poll().Tables() {
		rows[table.Name()] = table.Rows().Value
	}
	for table := range poll.Tables() {
		if table.Status() == multicast.TableFresh && table.Rows().Value != rows[table.Name()] {
			s.t.Errorf("%s is fresh with %d of its %d rows", table.Name(), table.Rows().Value, rows[table.Name()])
		}
	}
	if last.Err == nil {
		testrig.ExpectEqual(s.t, s.trueLeaves, s.shown)
	}
}
