// Package poller reads MIB tables from a live SNMP agent or from a walk file.
// It gets the whole of a table or says that it did not, and it never sends a SET.
//
// Pass an Agent or a Walk to mibmap.NewReader to get YANG trees.
package poller

import (
	"context"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Source is an *Agent or a *Walk. Its method is for mibmap, and other packages
// cannot implement it.
type Source interface {
	Open(ctx context.Context) (smi.Session, error)
}
