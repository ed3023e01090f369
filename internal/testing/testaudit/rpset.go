package testaudit

import (
	"fmt"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// Walked maps a walk of testdata/mapping.
func Walked(t testing.TB, name, file string) audit.Router {
	t.Helper()
	return audit.Router{Name: name, Root: testrig.Tree(t, testenv.Read(t, testenv.Path("testdata/mapping/"+file+".snmprec")))}
}

// RPSet is what a router has learned from the BSR for 239.0.0.0/8.
type RPSet struct {
	RPs []string
	// Mask is empty for a router without PIM-BSR-MIB, and only the BSR has Priorities.
	Mask       string
	Priorities []int
}

// Router has the set in PIM-STD-MIB and PIM-BSR-MIB, and one PIM interface.
func (s RPSet) Router(t testing.TB, name string) audit.Router {
	t.Helper()
	const pim, bsr = "1.3.6.1.2.1.157.1.", "1.3.6.1.2.1.172.1."
	walk := "1.3.6.1.2.1.1.3.0|67|8640000\n" + pim + "1.1.27.1.1|2|1\n"
	for _, rp := range s.RPs {
		walk += fmt.Sprintf("%[1]s13.1.7.%[2]s|2|3\n%[1]s13.1.8.%[2]s|66|10\n", pim, "4.1.4.239.0.0.0.8.1.4."+rp)
	}
	for i, priority := range s.Priorities {
		walk += fmt.Sprintf("%s2.1.6.1.4.239.0.0.0.8.4.%s|66|%d\n", bsr, s.RPs[i], priority)
	}
	if s.Mask != "" {
		walk += fmt.Sprintf("%[1]s4.1.2.1|2|1\n%[1]s4.1.3.1|4x|0a000009\n%[1]s4.1.5.1|66|%[2]s\n", bsr, s.Mask)
	}
	return audit.Router{Name: name, Root: testrig.Tree(t, walk)}
}
