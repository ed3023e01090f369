package multicast

import (
	"cmp"
	"strconv"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Setting is a leaf of an interface, with the default of RFC 9128 or RFC 8652.
type Setting struct {
	// Title names it for a user. Unit is empty unless it is a timer.
	Title, Unit string

	standard string
	// ofHosts tells a setting of IGMP and MLD from one of PIM.
	ofHosts bool
	// inherited is the same leaf among the settings that all interfaces share.
	leaf, inherited familyRef
	// openConfigOmitsDefault means that OpenConfig has the leaf, and leaves it out unless it was configured.
	openConfigOmitsDefault bool
	// holdtimeOf is set for a holdtime.
	holdtimeOf *pimTimer
}

type pimTimer struct{ interval, multiplier tree.Ref }

func pimSetting(leaf, title, standard, unit string) Setting {
	return Setting{Title: title, Unit: unit, standard: standard, leaf: perFamily(pimInterfaceFamily, leaf)}
}

func holdtime(timer, title, standard string) Setting {
	s := pimSetting(timer+"-holdtime", title, standard, "s")
	s.holdtimeOf = &pimTimer{below(pimInterfaceFamily, timer+"-interval"), below(pimInterfaceFamily, timer+"-multiplier")}
	return s
}

func hostSetting(leaf, title, standard, unit string) Setting {
	return Setting{Title: title, Unit: unit, standard: standard, ofHosts: true, leaf: hostInterface.below(leaf), inherited: hostInterfaces.below(leaf)}
}

func (s Setting) inOpenConfig() Setting {
	s.openConfigOmitsDefault = true
	return s
}

// The settings of PIM, and those of IGMP and MLD.
var (
	PIMSettings = []Setting{
		pimSetting("hello-interval", "hello interval", "30", "s").inOpenConfig(),
		holdtime("hello", "hello holdtime", "105"),
		pimSetting("jp-interval", "join/prune interval", "60", "s").inOpenConfig(),
		holdtime("jp", "join/prune holdtime", "210"),
		pimSetting("propagation-delay", "propagation delay", "500", "ms"),
		pimSetting("override-interval", "override interval", "2500", "ms"),
		pimSetting("dr-priority", "DR priority", "1", "").inOpenConfig(),
		pimSetting("bidir/df-election/offer-multiplier", "DF election robustness", "3", ""),
	}
	HostSettings = []Setting{
		hostSetting("query-interval", "query interval", "125", "s").inOpenConfig(),
		hostSetting("query-max-response-time", "maximum response time", "10", "s"),
		hostSetting("last-member-query-interval", "last member query interval", "1", "s"),
		hostSetting("robustness-variable", "robustness", "2", ""),
		hostSetting("version", "version", "2", ""), // OpenConfig has it, but vendors' defaults differ.
	}
)

// Setting returns the value in force, and whether that is only presumed to be the default.
func (a *Attachment) Setting(s Setting) (value string, presumed bool) {
	var given tree.Value
	if f := a.Owner.Family; s.ofHosts {
		given = cmp.Or(s.leaf.value(a.Hosts.node, f), s.inherited.value(a.Hosts.shared, f))
	} else {
		given = s.leaf.value(a.PIM.node, f)
	}
	switch timer := s.holdtimeOf; {
	case given.Exists():
		return given.String(), false
	case a.Owner.Dialect != FromIETF:
		return s.standard, a.Owner.Dialect == FromMIBs || !s.openConfigOmitsDefault
	case timer != nil: // A holdtime that is not given follows from its interval.
		interval := timer.interval.Value(a.PIM.node)
		return s.standard, timer.multiplier.Value(a.PIM.node).Exists() || interval.Exists() && strconv.FormatUint(interval.Number()*7/2, 10) != s.standard
	}
	return s.standard, false
}
