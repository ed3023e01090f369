package trap

import (
	"math"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"
)

// RFC 3414 section 2.2.
const (
	timeWindow = 150 * time.Second
	// An engine whose boots have reached lastBoot is never timely again.
	lastBoot = math.MaxInt32
)

// enginesPerRouter leaves room for standby supervisors and forwarders.
const enginesPerRouter = 8

// clock is the latest boots and time that a sender's engine has signed, and when they came.
type clock struct {
	engineID string
	boots    uint32
	latest   time.Duration
	heard    time.Time
}

// clocks holds each router's engines, the one used last at the end. They are kept by
// router because cloned configurations give several routers the same engine ID.
type clocks map[string][]clock

func engineTime(p *gosnmp.UsmSecurityParameters) time.Duration {
	return time.Duration(p.AuthoritativeEngineTime) * time.Second
}

// admit is step 7b of RFC 3414 section 3.2, for a trap whose digest is good. Booted is
// when polls say that the router started, if they do.
func (c clocks) admit(router string, claimed *gosnmp.UsmSecurityParameters, booted, now time.Time) bool {
	if claimed.AuthoritativeEngineBoots > lastBoot || claimed.AuthoritativeEngineTime > math.MaxInt32 {
		return false
	}
	sent := clock{claimed.AuthoritativeEngineID, claimed.AuthoritativeEngineBoots, engineTime(claimed), now}
	engines, known := c[router], sent
	if i := slices.IndexFunc(engines, func(e clock) bool { return e.engineID == sent.engineID }); i >= 0 {
		known = engines[i]
		engines = slices.Delete(engines, i, i+1)
	} else if len(engines) == enginesPerRouter {
		engines = slices.Delete(engines, 0, 1)
	}
	// Some routers do not count their boots, and would be shut out for good by their first restart.
	restarted := booted.After(known.heard) && (now.Sub(booted)-sent.latest).Abs() <= timeWindow
	if sent.boots > known.boots || sent.boots == known.boots && sent.latest > known.latest || restarted {
		known = sent
	}
	c[router] = append(engines, known)
	behind := known.latest + now.Sub(known.heard).Truncate(time.Second) - sent.latest
	return known.boots != lastBoot && sent.boots == known.boots && behind <= timeWindow
}
