package check

import (
	"fmt"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// checkHash compares routers that share an RP for a range. They still send some
// of its groups to different RPs if one lacks a candidate or has another mask.
func (c *checker) checkHash(s multicast.RangeSample, votes []vote) {
	usual := commonestHash(votes)
	for _, v := range votes {
		group := v.HashesApart(usual.RPChoice, s)
		switch {
		case group.IsValid() && v.StandsAgainst(usual.RPChoice) && usual.StandsAgainst(v.RPChoice):
			message := fmt.Sprintf("has %s for %s, against %s on %s, so they differ for %s",
				describeHash(v.RPChoice), s.Prefix, describeHash(usual.RPChoice), audit.SomeOf(usual.routers), group)
			for _, name := range v.routers {
				c.reportOddOneOut(audit.Finding{
					Kind: audit.RPDisagreement, Router: name, Group: s.Prefix.String(),
					Address: multicast.TextList(v.RPs), Others: audit.FirstFew(usual.routers), Message: message,
				})
			}
		case group.IsValid(), (!v.RP.IsValid() || !usual.RP.IsValid()) && (v.LacksRPOf(usual.RPChoice) || usual.LacksRPOf(v.RPChoice)):
			for _, name := range v.routers {
				c.Note(audit.Gap{Router: name, Subject: "some RP ranges", Reason: "its candidate RPs differ from other routers', and there is no telling which are in use"})
			}
		}
	}
}

// commonestHash prefers an answer that settles the RP of each group.
func commonestHash(votes []vote) (usual vote) {
	backers := map[string][]string{}
	for _, v := range votes {
		text := describeHash(v.RPChoice)
		backers[text] = append(backers[text], v.routers...)
		if settled := v.RP.IsValid(); settled && !usual.RP.IsValid() || settled == usual.RP.IsValid() && len(backers[text]) > len(usual.routers) {
			usual = vote{v.RPChoice, backers[text]}
		}
	}
	return usual
}

func describeHash(a multicast.RPChoice) string {
	if mask := a.HashMask(); mask.Known {
		return fmt.Sprintf("%s by a hash mask of %d bits", a, mask.Value)
	}
	return a.String()
}
