package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// setting is a leaf of an interface, with the default of RFC 9128 or RFC 8652.
type setting struct {
	kind                        Kind
	leaf, title, standard, unit string
	inOpenConfig                bool
}

var pimSettings = []setting{
	{TimerChanged, "hello-interval", "hello interval", "30", " s", true},
	{TimerChanged, "hello-holdtime", "hello holdtime", "105", " s", false},
	{TimerChanged, "jp-interval", "join/prune interval", "60", " s", true},
	{TimerChanged, "jp-holdtime", "join/prune holdtime", "210", " s", false},
	{TimerChanged, "propagation-delay", "propagation delay", "500", " ms", false},
	{TimerChanged, "override-interval", "override interval", "2500", " ms", false},
	{SettingChanged, "dr-priority", "DR priority", "1", "", true},
	{SettingChanged, "bidir/df-election/offer-multiplier", "DF election robustness", "3", "", false},
}

var membershipSettings = []setting{
	{TimerChanged, "query-interval", "query interval", "125", " s", true},
	{TimerChanged, "query-max-response-time", "maximum response time", "10", " s", false},
	{TimerChanged, "last-member-query-interval", "last member query interval", "1", " s", false},
	{SettingChanged, "robustness-variable", "robustness", "2", "", false},
	{SettingChanged, "version", "version", "2", "", true},
}

// read returns the value in force, and whether that is only presumed to be the default.
func (s setting) read(p *port, ofPIM bool) (value string, presumed bool) {
	var given tree.Value
	if ofPIM {
		given = p.pim.Value(s.leaf)
	} else {
		given = cmp.Or(p.membership.Value(s.leaf), p.shared.Value(s.leaf))
	}
	switch {
	case given.Exists():
		return given.String(), false
	case p.view.dialect != fromIETF:
		// OpenConfig leaves defaults to the vendor, but a leaf that it has and omits was not configured.
		return s.standard, p.view.dialect == fromMIBs || !s.inOpenConfig || s.leaf == "version"
	}
	// A holdtime that is not given follows from its interval.
	if timer, isHoldtime := strings.CutSuffix(s.leaf, "-holdtime"); isHoldtime {
		interval := p.pim.Value(timer + "-interval")
		return s.standard, p.pim.Value(timer+"-multiplier").Exists() || interval.Exists() && fmt.Sprint(interval.Number()*7/2) != s.standard
	}
	return s.standard, false
}

func (s setting) show(value string) string {
	if value[0] > '9' { // Such as infinity.
		return value
	}
	return value + s.unit
}

func (d *differ) diffSettings(old, now *port, settings []setting) {
	ofPIM, protocol := slices.Equal(settings, pimSettings), d.before.family.protocol()
	if ofPIM {
		protocol = d.before.family.title + " PIM"
		d.diffInterfaceMode(old, now, protocol)
	}
	for _, s := range settings {
		was, presumedBefore := s.read(old, ofPIM)
		is, presumedAfter := s.read(now, ofPIM)
		switch {
		case was == is:
		case presumedBefore || presumedAfter:
			d.gap(protocol+" "+s.title, sideNames[count(presumedAfter)]+"it is not given, and on the other side it is not the default")
		default:
			d.add(d.onPort(s.kind, old, fmt.Sprintf("the %s %s on %s changed from %s to %s", protocol, s.title, d.labelOf(old), s.show(was), s.show(is))))
		}
	}
}

// interfaceMode is empty where the tree does not tell, as with PIM-STD-MIB.
func (p *port) interfaceMode() string {
	var modes []string
	if p.pim.At("sm") != nil {
		modes = append(modes, "sparse")
	}
	if p.pim.At("dm") != nil {
		modes = append(modes, "dense")
	}
	return strings.Join(modes, "-")
}

func (d *differ) diffInterfaceMode(old, now *port, protocol string) {
	switch was, is := old.interfaceMode(), now.interfaceMode(); {
	case was == is:
	case was != "" && is != "":
		d.add(d.onPort(ModeChanged, old, fmt.Sprintf("%s on %s changed from %s to %s mode", protocol, d.labelOf(old), was, is)))
	case strings.Contains(was+is, "dense"):
		d.gap(protocol+" dense mode", sideNames[count(is == "")]+"interfaces do not give their mode")
	}
}
