package mibmap

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	errBadIndex  = errors.New("the index does not match the MIB")
	errWrongType = errors.New("wrong type")
	errNoFamily  = errors.New("the address family is neither IPv4 nor IPv6")
	errNoKey     = errors.New("missing or zero, and the row means nothing without it")
)

// row is a cursor over one table.
type row struct {
	*run
	source *source
	input  *input
	// quiet is set while looking ahead, so that no fault is counted twice.
	quiet bool

	index  smi.OID
	family schema.Families
	values []smi.Value
	// entry is the node whose leaves are being worked out. It has those of earlier rows.
	entry *tree.Node
	// faulty has a bit for each value that has been reported.
	faulty uint64

	familySlots []int
	bare        *bool
}

func (run *run) cursor(s *source, in *input, quiet bool) *row {
	r := &row{run: run, source: s, input: in, quiet: quiet, values: make([]smi.Value, len(s.objects))}
	for name := range strings.FieldsSeq(s.family) {
		r.familySlots = append(r.familySlots, r.slot(name))
	}
	return r
}

// load moves to a row, and reports whether it is usable. A value that breaks
// its MIB's syntax is reported and then reads as absent.
func (r *row) load(i int) bool {
	s, rows := r.source, r.input.rows
	r.index, r.faulty = rows.Index(i), 0
	if !s.request.Scalars && !r.decodeIndex() {
		r.report(s.request.Name, errBadIndex, "")
		return false
	}
	for slot, object := range s.objects {
		if slot >= s.indexLen {
			r.values[slot] = rows.Value(i, slot-s.indexLen)
		}
		if v := r.values[slot]; object.Syntax.Min == -1 && v.Negative() && int64(v.Number) == -1 {
			r.values[slot] = smi.Value{} // A range that starts at -1 keeps it for "does not apply".
		}
		err := checkSyntax(object.Syntax, r.values[slot])
		if errors.Is(err, errOutsideMIB) && slices.Contains(s.mib.lenient, object.Name) {
			continue
		}
		if err != nil {
			r.reportSlot(slot, err)
			r.values[slot] = smi.Value{}
		}
	}
	return r.findFamily()
}

func (r *row) decodeIndex() bool {
	parts := r.source.objects[:r.source.indexLen]
	form := mibdb.DecodeIndex(r.index, parts, r.values)
	if form == mibdb.DoubtfulIndex && r.bare == nil {
		r.bare = new(mibdb.MostlyBare(r.input.rows, parts))
	}
	return form < mibdb.DoubtfulIndex || form == mibdb.DoubtfulIndex && *r.bare
}

var errOutsideMIB = fmt.Errorf("%w for the MIB", tree.ErrRange)

// checkSyntax accepts any integer type for any other, as routers mix them up.
func checkSyntax(syntax *mibdb.Syntax, v smi.Value) error {
	switch {
	case v.Type == smi.Absent:
		return nil
	case syntax.Base.IsNumber() != v.Type.IsNumber(), syntax.Base.IsOctets() != v.Type.IsOctets(), v.Type == smi.Null:
		return errWrongType
	case !v.Type.IsNumber():
		return nil
	case v.Negative(), syntax.Base != smi.Counter64 && v.Number > math.MaxUint32:
		return tree.ErrRange // No mapped object has a use for a negative value.
	case syntax.Labels != nil && syntax.Labels[int64(v.Number)] == "",
		syntax.Max != 0 && (int64(v.Number) < syntax.Min || int64(v.Number) > syntax.Max):
		return errOutsideMIB
	}
	return nil
}

func (r *row) findFamily() bool {
	r.family = r.source.only
	for _, slot := range r.familySlots {
		// InetAddressType and InetVersion agree on 1 and 2; 3 and 4 add a zone.
		switch r.values[slot].Number {
		case 1, 3:
			r.family = schema.IPv4
			return true
		case 2, 4:
			r.family = schema.IPv6
			return true
		}
	}
	if len(r.familySlots) > 0 && !r.source.idle {
		r.reportSlot(r.familySlots[0], errNoFamily)
	}
	return len(r.familySlots) == 0
}

func (r *row) slot(object string) int {
	slot, declared := r.source.slots[object]
	if !declared {
		panic(fmt.Sprintf("%s reads %s without declaring it", r.source.name, object))
	}
	return slot
}

func (r *row) value(object string) smi.Value { return r.values[r.slot(object)] }

// served reports whether the router sent the object, be it valid or not.
func (r *row) served(object string) bool {
	slot := r.slot(object)
	return r.values[slot].Type != smi.Absent || r.faulty&(1<<slot) != 0
}

// label returns the name of an enumeration's value, or "".
func (r *row) label(object string) string {
	slot := r.slot(object)
	if r.values[slot].Type == smi.Absent {
		return ""
	}
	return r.source.objects[slot].Syntax.Labels[int64(r.values[slot].Number)]
}

// evaluate returns a field's value, or nothing if it has none or a bad one.
func (r *row) evaluate(f *planField) tree.Value {
	if !f.when.holds(r) {
		return tree.Value{}
	}
	v, err := f.as.convert(r, f.from)
	if err == nil && v.Exists() {
		err = cmp.Or(tree.Check(f.node.Type, v), r.checkFamily(f.node, v))
	}
	switch {
	case err != nil:
		r.reportField(f, err)
		return tree.Value{}
	case v.Exists() && f.node.Kind == schema.LeafList:
		return tree.ListValue(v)
	}
	return v
}

// checkFamily is for the leaves whose type allows both families. Only the way
// upstream may lead through the other one, as with IPv4 routes over IPv6 (RFC 8950).
func (r *row) checkFamily(leaf *schema.Node, v tree.Value) error {
	if v.Kind() != tree.Address || r.family == 0 || familyOf(v.Addr()) == r.family || leaf.Name == "rpf-neighbor" || leaf.Name == "rpf-next-hop" {
		return nil
	}
	return tree.ErrFamily
}

func (r *row) reportField(f *planField, err error) {
	if len(f.from) == 0 {
		r.report(r.source.request.Name, err, "")
	} else if !slices.ContainsFunc(f.from, func(object string) bool { return r.faulty&(1<<r.slot(object)) != 0 }) {
		r.reportSlot(r.slot(f.from[0]), err)
	}
}

func (r *row) reportSlot(slot int, err error) {
	if r.faulty&(1<<slot) == 0 {
		r.faulty |= 1 << slot
		r.report(r.source.objects[slot].Name, err, ": "+r.values[slot].String())
	}
}

func (r *row) report(object string, reason error, detail string) {
	if r.quiet {
		return
	}
	key := [2]string{r.source.mib.name + "::" + object, reason.Error()}
	if r.diagnostics[key] == nil {
		r.diagnostics[key] = &Diagnostic{Object: key[0], Reason: key[1], Example: "index " + r.index.String() + detail}
	}
	r.diagnostics[key].Count++
}
