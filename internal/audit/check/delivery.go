package check

import (
	"fmt"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/delivery"
	"github.com/pimgate/pimgate/internal/audit/topology"
)

// deliverySubject is that of the gaps for memberships whose outcome is unknown.
const deliverySubject = "delivery"

func (c *checker) checkDelivery(domain topology.Domain) {
	survey := delivery.Follow(c.network, domain, c.scope)
	c.LookAgainAfter = max(c.LookAgainAfter, survey.LookAgainAfter)
	judged := map[*delivery.Fault]bool{}
	for _, f := range survey.Faults {
		o := observation{finding: f.Symptom, diagnosis: new(f.Diagnosis), suspects: f.Suspects}
		if f.Link != nil {
			o.link = linkEnd{f.Link.Owner.Name, f.Link.Name}
		}
		judged[f] = c.observe(o, &f.Evidence)
	}
	tracing := c.scope.Group.IsValid()
	for _, r := range survey.Requests {
		if r.Outcome == audit.Broken && !slices.ContainsFunc(r.Faults, func(f *delivery.Fault) bool { return judged[f] }) {
			r.Outcome, r.Reason = audit.Unknown, fmt.Sprintf("a possible %s cannot be judged yet", r.Faults[0].Symptom.Kind)
		} else if r.Outcome == audit.Unknown && (r.IsMembership || r.Dangling) {
			c.Note(audit.Gap{Router: r.Router, Subject: deliverySubject, Reason: r.Reason, Blocking: r.Dangling && tracing})
		}
		if r.IsMembership {
			c.Memberships.Add(r.Outcome)
			if tracing || c.deliveries == nil {
				c.deliveries = append(c.deliveries, r.Delivery)
			}
		}
	}
	if tracing {
		for _, rf := range domain {
			c.surveys[rf] = survey
		}
	}
}

// noteIfNothingIsVerified keeps a check that could follow no membership from passing.
func (c *checker) noteIfNothingIsVerified() {
	if c.Memberships.Unknown > 0 && c.Memberships.Unknown == c.Memberships.Total() {
		first := c.deliveries[0]
		c.Note(audit.Gap{Router: first.Router, Subject: deliverySubject, Reason: "no membership could be verified, as " + first.Reason, Blocking: true})
	}
}
