package diff

import (
	"fmt"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

func withUnit(value string, s multicast.Setting) string {
	if s.Unit == "" || value[0] > '9' { // Such as infinity.
		return value
	}
	return value + " " + s.Unit
}

func (d *differ) diffSettings(old, now *multicast.Attachment, protocol string, settings []multicast.Setting) {
	for _, s := range settings {
		was, presumedBefore := old.Setting(s)
		is, presumedAfter := now.Setting(s)
		switch {
		case was == is:
		case presumedBefore || presumedAfter:
			d.gap(protocol+" "+s.Title, sideNames[count(presumedAfter)]+"it is not given, and on the other side it is not the default")
		default:
			kind := audit.SettingChanged
			if s.Unit != "" {
				kind = audit.TimerChanged
			}
			d.Add(d.onInterface(kind, old, fmt.Sprintf("the %s %s on %s changed from %s to %s", protocol, s.Title, d.labelOf(old), withUnit(was, s), withUnit(is, s))))
		}
	}
}

// interfaceMode is empty where the tree does not tell, as with PIM-STD-MIB.
func interfaceMode(link *multicast.Attachment) string {
	var modes []string
	if link.PIM.Sparse() {
		modes = append(modes, "sparse")
	}
	if link.PIM.Dense() {
		modes = append(modes, "dense")
	}
	return strings.Join(modes, "-")
}

func (d *differ) diffInterfaceMode(old, now *multicast.Attachment, protocol string) {
	switch was, is := interfaceMode(old), interfaceMode(now); {
	case was == is:
	case was != "" && is != "":
		d.Add(d.onInterface(audit.ModeChanged, old, fmt.Sprintf("%s on %s changed from %s to %s mode", protocol, d.labelOf(old), was, is)))
	case strings.Contains(was+is, "dense"):
		d.gap(protocol+" dense mode", sideNames[count(is == "")]+"interfaces do not give their mode")
	}
}
