package poller

import (
	"context"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
)

var errSkips = smi.CauseBadReply.Errorf("the router skips rows")

// checkForSkips tests a GETBULK reply of more repetitions than the router has been seen to
// manage, since some then skip rows in silence. One request asks what follows each row of the first column.
func (w *walker) checkForSkips(ctx context.Context, varbinds []gosnmp.SnmpPDU, columns []*column, repetitions int) error {
	limit := &w.session.agent.budget.repetitions
	if limit.isProven(repetitions) || !slices.ContainsFunc(columns, func(c *column) bool { return c.last != c.cursor }) {
		return nil
	}
	names := firstColumn(varbinds, columns)
	if len(names) < 2 {
		return nil
	}
	reply, err := w.do(ctx, exchange.Request{Kind: gosnmp.GetBulkRequest, OIDs: names[:len(names)-1], Repetitions: 1})
	if err == nil && statusError(reply) != nil {
		// An agent that adds repetitions of its own may have gone too far.
		reply, err = w.do(ctx, exchange.Request{Kind: gosnmp.GetNextRequest, OIDs: names[:len(names)-1]})
	}
	if err != nil {
		return columns[0].failed(err)
	}
	if statusError(reply) != nil {
		limit.worked(repetitions / 2) // What cannot be tested is not trusted.
		return errSkips
	}
	count := min(len(reply.Variables), len(names)-1)
	if slices.EqualFunc(names[1:1+count], reply.Variables[:count], func(name string, pdu gosnmp.SnmpPDU) bool { return name == pdu.Name }) {
		// At the end of the MIB there is nothing to skip.
		first, _ := smi.ParseOID(names[0])
		if second, _ := smi.ParseOID(names[1]); second > first {
			limit.prove(repetitions)
		}
		return nil
	}
	// If the first request now gets another answer, a row has just come or gone.
	if reply, err = w.do(ctx, after(columns, repetitions)); err != nil {
		return columns[0].failed(err)
	}
	if reply.Error != gosnmp.NoError || slices.Equal(names, firstColumn(reply.Variables[:min(len(reply.Variables), len(varbinds))], columns)) {
		limit.worked(repetitions / 2)
		return errSkips
	}
	return nil
}

// firstColumn returns the names that a reply gives for its first column, up to the first
// that is outside it, but two if it can.
func firstColumn(varbinds []gosnmp.SnmpPDU, columns []*column) (names []string) {
	for i := 0; i < len(varbinds); i += len(columns) {
		names = append(names, varbinds[i].Name)
		if isException(&varbinds[i]) || len(names) > 1 && !strings.HasPrefix(varbinds[i].Name, columns[0].name+".") {
			break
		}
	}
	return names
}
