package events_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
)

var epoch = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func raised(member string, second int, notification string, body events.Body, summary string) events.Event {
	return events.Event{Member: member, Target: "r", Time: epoch.Add(time.Duration(second) * time.Second), Notification: notification, Body: body, Summary: summary}
}

// neighbor tells of a life that has lasted some seconds.
func neighbor(member string, second int, what string, lived int) events.Event {
	body := events.Body{Type: what, Interface: "e0", NeighborIPv4: "192.0.2.2", UpTime: fmt.Sprint(100 * lived)}
	return raised(member, second, events.NeighborEvent, body, "neighbor 192.0.2.2 on e0 is "+what)
}

func link(member string, second int, what, summary string) events.Event {
	return raised(member, second, events.InterfaceEvent, events.Body{Type: what, Interface: "e0", IPv4: &events.LinkAddresses{}}, summary)
}

func created(member string, second int, groups string) events.Event {
	first, _, _ := strings.Cut(groups, "/")
	return raised(member, second, events.RPEvent, events.Body{Type: "mapping-created", Group: first, RP: "192.0.2.9"}, groups+" now maps to RP 192.0.2.9")
}

func invalid(member string, second int, origin string) events.Event {
	e := raised(member, second, events.RPEvent, events.Body{Type: "invalid-jp", Origin: origin}, "invalid Join/Prune messages: 1 more")
	if origin != "" {
		e.FromTrap, e.Summary = true, "invalid Join/Prune from "+origin
	}
	return e
}

func with(e events.Event, change func(*events.Event)) events.Event {
	change(&e)
	return e
}

func TestEachHappeningIsToldOnce(t *testing.T) {
	const day = 86400
	down, up := neighbor("a", 0, "down", day), neighbor("a", 0, "up", 4)
	dr := func(member string, second int, who string) events.Event {
		return link(member, second, "new-dr", who+" is the new DR on e0")
	}
	df := func(member string, second int, rp string) events.Event {
		return link(member, second, "new-df", "192.0.2.2 is the new DF on e0 for RP "+rp)
	}
	for name, c := range map[string]struct {
		// Each list stays in order, but either may come first.
		a, b []events.Event
		want int
	}{
		"one loss":                {[]events.Event{down}, []events.Event{neighbor("b", 7, "down", day)}, 1},
		"one loss, passed on":     {[]events.Event{down}, []events.Event{down}, 1},
		"losses an hour apart":    {[]events.Event{down}, []events.Event{neighbor("b", 3600, "down", 60)}, 2},
		"losses on two routers":   {[]events.Event{down}, []events.Event{with(neighbor("b", 0, "down", day), func(e *events.Event) { e.Target = "s" })}, 2},
		"losses of two neighbors": {[]events.Event{down}, []events.Event{with(neighbor("b", 1, "down", day), func(e *events.Event) { e.Body.NeighborIPv4 = "192.0.2.3" })}, 2},
		"one loss and return": {
			[]events.Event{down, neighbor("a", 30, "up", 4)}, []events.Event{neighbor("b", 3, "down", day), neighbor("b", 33, "up", 7)}, 2,
		},
		"one flap between polls": {[]events.Event{down, up}, []events.Event{neighbor("b", 3, "down", day), neighbor("b", 3, "up", 7)}, 2},
		"two flaps":              {[]events.Event{down, up}, []events.Event{neighbor("b", 40, "down", 34), neighbor("b", 40, "up", 2)}, 4},
		"a second loss":          {[]events.Event{down, neighbor("a", 10, "up", 4)}, []events.Event{neighbor("b", 30, "down", 14)}, 3},
		"one new DR":             {[]events.Event{dr("a", 0, "x")}, []events.Event{dr("b", 3, "x")}, 1},
		"two new DRs":            {[]events.Event{dr("a", 0, "x")}, []events.Event{dr("b", 30, "y")}, 2},
		"the same DR after a restart of PIM": {
			[]events.Event{dr("a", 0, "x"), link("a", 10, "down", "PIM went down"), link("a", 20, "up", "PIM came up"), dr("b", 30, "x")}, nil, 4,
		},
		"one new DF for two RPs":             {[]events.Event{df("a", 0, "p"), df("a", 0, "q")}, []events.Event{df("b", 3, "p"), df("b", 3, "q")}, 2},
		"one range":                          {[]events.Event{created("a", 0, "239.0.0.0/8")}, []events.Event{created("b", 3, "239.0.0.0/8")}, 1},
		"ranges of two lengths":              {[]events.Event{created("a", 0, "239.0.0.0/8")}, []events.Event{created("b", 30, "239.0.0.0/16")}, 2},
		"an invalid message's trap and poll": {[]events.Event{invalid("a", 0, "x")}, []events.Event{invalid("b", 9, "")}, 1},
		"invalid messages of two routers":    {[]events.Event{invalid("a", 0, "x")}, []events.Event{invalid("b", 9, "y")}, 2},
		"invalid messages minutes apart":     {[]events.Event{invalid("a", 0, "")}, []events.Event{invalid("b", 120, "")}, 2},
		"invalid messages at one member":     {[]events.Event{invalid("a", 0, ""), invalid("a", 10, "")}, nil, 2},
	} {
		t.Run(name, func(t *testing.T) {
			inOrder := slices.Concat(c.a, c.b)
			slices.SortStableFunc(inOrder, func(a, b events.Event) int { return a.Time.Compare(b.Time) })
			for order, all := range map[string][]events.Event{"by time": inOrder, "a first": slices.Concat(c.a, c.b), "b first": slices.Concat(c.b, c.a)} {
				log := events.NewLog(100)
				for _, e := range all {
					log.Merge(e)
				}
				if kept, _ := log.After(0); len(kept) != c.want {
					t.Errorf("%s: the log has %d events, want %d", order, len(kept), c.want)
				}
				if united := events.Union(all[:1], all[1:]); len(united) != c.want || !slices.IsSortedFunc(united, func(a, b events.Event) int { return a.Time.Compare(b.Time) }) {
					t.Errorf("%s: the union is %v, want %d by time", order, united, c.want)
				}
			}
		})
	}
}

func lossOf(member, target string, second, number int) events.Event {
	e := neighbor(member, second, "down", 100)
	e.Target, e.Body.Interface, e.Summary = target, fmt.Sprint("e", number), fmt.Sprint("loss ", number)
	return e
}

func TestAFullLogStillTakesNews(t *testing.T) {
	own, other := events.NewLog(3), events.NewLog(3)
	take := func(why string, e events.Event) {
		t.Helper()
		logged, isNews := own.Merge(e)
		if _, isNewsThere := other.Merge(logged); !isNews || !isNewsThere {
			t.Errorf("%s is news: %t where it is raised, and %t elsewhere", why, isNews, isNewsThere)
		}
	}
	for n := range 10 {
		take("one of a poll's many events", lossOf("a", "r", 60, n))
	}
	take("an earlier event of another router", lossOf("a", "s", 59, 0))
	if _, isNews := own.Merge(lossOf("a", "r", 0, 99)); !isNews {
		t.Error("an event that is raised after the clock was set back is refused")
	}
}

// Each member passes on its whole log, and starts again from the beginning whenever a link breaks.
func TestEventsDoNotCircle(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	logs := []*events.Log{events.NewLog(1), events.NewLog(5), events.NewLog(40)}
	taken := []map[string]int{{}, {}, {}}
	merge := func(at int, e events.Event) {
		if _, isNews := logs[at].Merge(e); isNews {
			taken[at][e.Summary]++
		}
	}
	const count = 300
	for n := range count {
		at := random.IntN(len(logs))
		merge(at, lossOf(fmt.Sprint(at), fmt.Sprint("r", at, n%2), n/7, n))
		for range 6 {
			from, to := random.IntN(len(logs)), random.IntN(len(logs))
			kept, _ := logs[from].After(0)
			for _, e := range kept {
				merge(to, e)
			}
		}
		for to := range logs {
			kept, _ := logs[at].After(0)
			if i := slices.IndexFunc(kept, func(e events.Event) bool { return e.Summary == fmt.Sprint("loss ", n) }); i >= 0 {
				merge(to, kept[i])
			}
		}
	}
	for at, times := range taken {
		for summary, n := range times {
			if n > 1 {
				t.Fatalf("member %d took %s %d times", at, summary, n)
			}
		}
	}
	if len(taken[2]) != count {
		t.Errorf("the member with the longest log took %d of %d events", len(taken[2]), count)
	}
}

func TestATwinOfAnEventThatHasLeftTheLogIsRefused(t *testing.T) {
	log := events.NewLog(1)
	log.Merge(lossOf("a", "r", 0, 1))
	log.Merge(lossOf("a", "s", 1, 2))
	if _, isNews := log.Merge(with(lossOf("b", "r", 3, 1), func(e *events.Event) { e.ID = 7 })); isNews {
		t.Error("it is news")
	}
}

func TestMergedIDsFollowTimeAndNeverFall(t *testing.T) {
	log, soon := events.NewLog(10), time.Now().Add(time.Hour)
	first, _ := log.Merge(with(lossOf("a", "r", 0, 1), func(e *events.Event) { e.Time = soon }))
	late, _ := log.Merge(lossOf("b", "s", 0, 2))
	if first.ID != uint64(soon.UnixMicro()) || late.ID <= first.ID {
		t.Errorf("the IDs are %d and %d, for the time %d", first.ID, late.ID, soon.UnixMicro())
	}
}
