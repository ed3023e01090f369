package poller

import (
	"context"
	"errors"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/usm"
)

// request is what to ask, and how long to go on asking.
type request struct {
	exchange.Request
	// table is the entry that it is for.
	table smi.OID
	// afterDrop means that a larger request has just been dropped, so silence is no accident.
	afterDrop bool
}

var (
	// errDropped means that the router answers a smaller request for the same thing.
	errDropped = smi.CauseTimeout.Errorf("no answer, though the router answers smaller requests")
	errNoBulk  = smi.CauseTimeout.Errorf("the router ignores GETBULK")
)

// goneError is a failure that the rest of the poll would only repeat.
type goneError struct{ error }

func (e goneError) Unwrap() error { return e.error }

// Any agent answers these at once, if only with an error.
var (
	ping     = exchange.Request{Kind: gosnmp.GetRequest, OIDs: []string{".1.3.6.1.2.1.1.3.0"}}
	bulkPing = exchange.Request{Kind: gosnmp.GetBulkRequest, OIDs: []string{".1.3.6.1.2.1.1.3"}, Repetitions: 1}
	// It asks for nothing, so it gives nothing away.
	unencryptedPing = exchange.Request{Kind: gosnmp.GetRequest, Unencrypted: true}
)

// pursuit follows one request until it is answered or its silence is explained. The
// questions that tell the causes apart go over the same socket, so a late reply still counts.
type pursuit struct {
	*session
	config  *Config
	client  *exchange.Client
	request request
	call    *exchange.Call
	started time.Time
	// heard means that the router has answered something in this poll.
	heard bool
}

func isSilence(err error) bool { return errors.Is(err, exchange.ErrSilence) }

// isOpen reports whether a question has been answered while the request itself has not.
func (p *pursuit) isOpen(err error) bool { return err == nil && p.call.Reply == nil }

// run returns nil once the call has its reply.
func (p *pursuit) run(ctx context.Context) error {
	attempts := p.config.Attempts
	bulkInDoubt := p.request.Kind == gosnmp.GetBulkRequest && !p.bulkWorks.Load()
	if bulkInDoubt && p.agent.router.hasIgnoredBulk() {
		attempts = 1 // This is only a look at whether that has changed.
	}
	reach := p.greet
	if p.heard {
		reach = p.insist
	}
	if err := reach(ctx, attempts); !p.isOpen(err) {
		return err
	}
	if p.heard = true; bulkInDoubt {
		if err := p.testBulk(ctx, attempts); !p.isOpen(err) {
			return err
		}
	}
	// Once may be chance. Twice, while small requests get through, is not.
	if !p.request.afterDrop {
		if err := p.try(ctx, p.call, p.config.Attempts); !isSilence(err) {
			return p.explained(err)
		}
	}
	return p.tellSlowFromLarge(ctx)
}

func (p *pursuit) try(ctx context.Context, call *exchange.Call, attempts int) error {
	return call.Try(ctx, attempts, p.config.Timeout)
}

func (p *pursuit) explained(err error) error {
	if err == nil {
		return nil
	}
	return p.agent.explain(err)
}

// greet makes first contact. Its later attempts are pings, in case the reply is too large to arrive.
func (p *pursuit) greet(ctx context.Context, _ int) error {
	retries := max(1, p.config.Attempts-1)
	err := p.try(ctx, p.call, max(1, p.config.Attempts/2))
	if isSilence(err) && p.config.Attempts > 1 {
		err = p.try(ctx, p.call.Aside(ping), (p.config.Attempts+1)/2)
	}
	if isSilence(err) && p.client.Discovered() && p.client.Encrypts() {
		// Most agents drop what they cannot decrypt, without a report.
		if err = p.try(ctx, p.call.Aside(unencryptedPing), retries); p.isOpen(err) || errors.Is(err, exchange.UnsupportedLevel) {
			if err = p.try(ctx, p.call.Aside(ping), retries); isSilence(err) {
				return goneError{smi.CauseCredentials.Errorf("%s answers this user without encryption but ignores encrypted requests: "+
					"wrong privacy password or protocol", p.config.Address)}
			}
		}
	}
	if !isSilence(err) {
		return p.explained(err)
	}
	var reasons string
	switch {
	case p.agent.version != usm.V3:
		reasons = "the router is unreachable, the community is wrong, or an access list blocks this host"
	case !p.client.Discovered():
		reasons = "the router is unreachable, has SNMPv3 off, or an access list blocks this host"
	default:
		reasons = "the router is there, so the context may be wrong or missing, or packets are being lost"
	}
	return goneError{smi.CauseTimeout.Errorf("no answer from %s in %d × %s: %s", p.config.Address, p.config.Attempts, p.config.Timeout, reasons)}
}

// insist asks a router that has answered before, and then whether it is still there.
func (p *pursuit) insist(ctx context.Context, attempts int) error {
	err := exchange.ErrSilence
	if slowest := p.agent.tables.get(p.request.table).slowest; slowest > 0 {
		// Repeating the request would only give the router the same work again.
		err = p.call.Try(ctx, 1, min(slowest+p.config.Timeout, p.agent.patience()))
	}
	if isSilence(err) {
		err = p.try(ctx, p.call, attempts)
	}
	if isSilence(err) {
		err = p.outwait(ctx, p.call.Aside(ping))
	}
	if isSilence(err) {
		return goneError{smi.CauseTimeout.Errorf("no answer from %s in %s, though it had just answered: "+
			"it has gone, or is busy with a slow table, for which raise timeout", p.config.Address, p.waited())}
	}
	return p.explained(err)
}

// testBulk returns errNoBulk if the smallest GETBULK is ignored between two GETs that are not.
func (p *pursuit) testBulk(ctx context.Context, attempts int) error {
	err := p.try(ctx, p.call.Aside(bulkPing), attempts)
	if !isSilence(err) {
		if err == nil {
			p.noteBulkWorks()
		}
		return p.explained(err)
	}
	if err = p.try(ctx, p.call.Aside(ping), p.config.Attempts); p.isOpen(err) {
		p.noteBulkIgnored()
		return errNoBulk
	}
	if isSilence(err) {
		return nil
	}
	return p.explained(err)
}

// tellSlowFromLarge asks for just the first value. A reply that is lost as fragments
// is then small enough, but a slow table is still slow.
func (p *pursuit) tellSlowFromLarge(ctx context.Context) error {
	smallest := p.call
	if r := p.request.Request; r.Kind == gosnmp.GetBulkRequest {
		smallest = p.call.Aside(exchange.Request{Kind: gosnmp.GetNextRequest, OIDs: r.OIDs[:1]})
	} else if len(r.OIDs) > 1 {
		smallest = p.call.Aside(exchange.Request{Kind: r.Kind, OIDs: r.OIDs[:1]})
	}
	err := p.outwait(ctx, smallest)
	if p.isOpen(err) {
		// A table that has just become ready may answer the two in either order.
		if err = p.call.Listen(ctx, p.config.Timeout/10); isSilence(err) {
			return errDropped
		}
	}
	if isSilence(err) {
		return smi.CauseTimeout.Errorf("no answer from %s in %s, though it answers other requests: if the table is that slow, raise timeout",
			p.config.Address, p.waited())
	}
	return p.explained(err)
}

// outwait tries a call, and then waits for as long as a slow table may take.
func (p *pursuit) outwait(ctx context.Context, call *exchange.Call) error {
	err := p.try(ctx, call, p.config.Attempts)
	for deadline := p.started.Add(p.agent.patience()); isSilence(err) && time.Now().Before(deadline); {
		if wait := min(time.Until(deadline), p.config.round()); p.config.Attempts > 1 {
			err = call.Try(ctx, 1, wait)
		} else {
			err = call.Listen(ctx, wait)
		}
	}
	if isSilence(err) {
		p.agent.tables.update(p.request.table, func(h *tableHabits) { h.outwaited = true })
	}
	return err
}

func (p *pursuit) waited() time.Duration { return time.Since(p.started).Round(p.config.Timeout / 2) }
