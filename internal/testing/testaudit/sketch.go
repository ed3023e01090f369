package testaudit

import (
	"fmt"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/sim/routermodel"
)

// The MIBs that a sketched router may serve.
var (
	OldMIBs      = []string{"PIM-MIB", "IPMROUTE-STD-MIB", "IGMP-STD-MIB"}
	StandardMIBs = []string{"PIM-STD-MIB", "IPMCAST-MIB", "MGMD-STD-MIB"}
	CiscoMIBs    = []string{"CISCO-IETF-PIM-MIB", "CISCO-IETF-PIM-EXT-MIB"}
)

// Sketch adds a router whose interfaces are e1, e2 and so on. Each is written as its address
// and then those of its neighbors. The highest is the DR, unless one is given as dr=ADDRESS.
func (n Network) Sketch(name string, mibs []string, interfaces ...string) *Device {
	r := &routermodel.Router{Name: name, UpTime: 24 * time.Hour}
	for at, text := range interfaces {
		words := strings.Fields(text)
		link := routermodel.Link{Address: addr(words[0]), DR: addr(words[0])}
		for _, word := range words[1:] {
			if dr, given := strings.CutPrefix(word, "dr="); given {
				link.DR = addr(dr)
				continue
			}
			link.Neighbors = append(link.Neighbors, routermodel.Neighbor{Address: addr(word), UpTime: time.Hour, Expiry: time.Minute})
			if link.DR.Less(addr(word)) {
				link.DR = addr(word)
			}
		}
		port := fmt.Sprint("e", at+1)
		r.Interfaces = append(r.Interfaces, routermodel.Interface{Index: at + 1, Name: port, Long: port, Links: []routermodel.Link{link}})
	}
	n[name] = &Device{r, mibs}
	return n[name]
}
