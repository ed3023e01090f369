package mibmap

import (
	"strings"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// The paths that declarations start from. ipvN stands for ipv4 or ipv6, and
// igmpMld for igmp or mld, by the row's family.
const (
	pim           = "routing/control-plane-protocols/pim"
	pimFamily     = pim + "/address-family"
	pimInterface  = pim + "/interfaces/interface/address-family"
	pimNeighbor   = pimInterface + "/neighbors/ipvN-neighbor"
	route         = pimFamily + "/topology-tree-info/ipvN-route"
	outgoing      = route + "/outgoing-interface"
	rpList        = pimFamily + "/rp/rp-list/ipvN-rp"
	rpMapping     = pimFamily + "/rp/rp-mappings/ipvN-rp"
	dfElection    = pimFamily + "/rp/bidir/interface-df-election/ipvN-rp"
	bsr           = pimFamily + "/rp/bsr"
	ssm           = pimFamily + "/sm/ssm"
	groupRange    = "pimgate/group-ranges/group-range"
	hostProtocol  = "routing/control-plane-protocols/control-plane-protocol"
	igmpInterface = hostProtocol + "/igmpMld/interfaces/interface"
	igmpGroup     = igmpInterface + "/group"
)

// mib is a MIB module and the tables that are read from it.
type mib struct {
	name string
	// root is the object below which the whole module lies.
	root string
	// prefix is put before every name in the tables, for a vendor's copy of a MIB.
	prefix string
	// renamed gives the copy's own names, less the prefix, where they differ.
	renamed map[string]string
	// lenient lists objects that routers rightly serve outside the MIB's range.
	lenient []string
	// servedWith is for a MIB that can rightly be empty. It lists others from the same process on the router.
	servedWith []*mib
	tables     []table
}

// table declares where the rows of one MIB table, or a group of scalars, go.
type table struct {
	name    string
	subject Subject
	// section is the part of RFC 9128 that gives the mapping.
	section string
	note    string
	// traits tells the audits how far the rows can be taken for the whole truth.
	traits multicast.TableTraits
	// family lists the objects that may give a row's address family, best first.
	// A table of one family sets only instead.
	family string
	only   schema.Families
	// idle marks a table whose rows have no family while there is nothing to report.
	idle bool
	// rank names a column whose lowest value goes first, and so wins a shared key.
	rank string
	// topic is set where a union of two MIBs would be wrong. Once a table of one
	// MIB has rows of a family, later MIBs only add leaves to its entries, unless
	// the table is partial.
	topic   topic
	partial bool
	// late tables add to the entries of others, so they go last.
	late bool
	// spareFor is set for a table that only makes up for the one before it. It tells from
	// that table's rows whether to read this one, which otherwise counts as empty.
	spareFor func(*source, *smi.Rows) bool
	// hint sees each row before any table is mapped, and may read hintFrom.
	hint     func(*row)
	hintFrom string
	entries  []entry
	// derives describes, for Mappings, what a finish function makes of the rows.
	derives []entry
}

type topic string

const mappingTopic topic = "group mappings"

// entry is a container or list entry that each row makes. Where two rows give
// the same leaf, the first wins.
type entry struct {
	path string
	// keys gives the keys along the path, in order, but for those that follow
	// from the family.
	keys []field
	when condition
	// needs is the part of the path that another table must have made. Without
	// it the row is dropped quietly: its parent went away in mid-poll.
	needs  string
	leaves []field
}

// field is one leaf or key, and the objects that give its value.
type field struct {
	from []string
	to   string
	as   conversion
	when condition
	// gathers is set by fromEveryRow.
	gathers bool
}

// leaf declares a field. from is zero or more names separated by spaces, and to
// may lead through containers.
func leaf(from, to string, as conversion) field {
	return field{from: strings.Fields(from), to: to, as: as}
}

func (f field) onlyIf(when condition) field {
	f.when = when
	return f
}

func fixed(to string, value tree.Value) field {
	return leaf("", to, conversion{
		rule:    "always `" + value.String() + "`",
		convert: func(*row, []string) (tree.Value, error) { return value, nil },
	})
}

// conversion turns SNMP values into a YANG value. An absent result leaves the
// leaf out, and an error does so with a diagnostic.
type conversion struct {
	rule    string
	convert func(r *row, from []string) (tree.Value, error)
}

// condition decides whether a row makes an entry or a leaf. The zero one holds.
type condition struct {
	text    string
	objects []string
	test    func(*row) bool
}

func (c condition) holds(r *row) bool { return c.test == nil || c.test(r) }
