package routermodel

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
)

var writers = map[string]func(*writer, *Router){
	"IP-MIB": writeIPMIB, "PIM-STD-MIB": writePimStd, "HUAWEI-PIM-STD-MIB": writePimStd, "PIM-BSR-MIB": writeBSR,
	"PIM-MIB": writePimMIB, "CISCO-IETF-PIM-MIB": writeCiscoPim, "CISCO-IETF-PIM-EXT-MIB": writeCiscoPimExt,
	"IPMCAST-MIB": writeIPMcast, "IPMROUTE-STD-MIB": writeIPMRoute, "IPMROUTE-MIB": writeIPMRoute,
	"CISCO-IETF-IPMROUTE-MIB": writeIPMRoute,
	"MGMD-STD-MIB":            writeMGMD, "IGMP-STD-MIB": writeIGMP, "IGMP-MIB": writeIGMP, "IPV6-MLD-MIB": writeMLD,
	"CISCO-IPMROUTE-MIB": writeCiscoRouteFlags, "CISCO-PIM-MIB": writeCiscoPimCounters,
	"HUAWEI-IPMCAST-MIB": asHuawei("IPMCAST-MIB", writeIPMcast), "HUAWEI-MGMD-STD-MIB": asHuawei("MGMD-STD-MIB", writeMGMD),
	"MSDP-MIB": writeMSDP, "DRAFT-MSDP-MIB": writeMSDP, "CISCO-IETF-MSDP-MIB": writeMSDP,
}

// CanWrite reports whether Varbinds takes a MIB.
func CanWrite(mib string) bool { return writers[mib] != nil }

// Varbinds returns what an agent with these MIBs, and the system and interface
// ones, would serve. It panics on a MIB that it cannot write.
func (r *Router) Varbinds(mibs ...string) []smi.Varbind {
	w := &writer{objects: map[[2]string]*mibdb.Object{}}
	w.module = "SNMPv2-MIB"
	w.row("sys", smi.ScalarIndex).text("Name", r.Name).text("Descr", r.Description).ticks("UpTime", r.UpTime).
		set("ObjectID", smi.Value{Bytes: string(smi.MustOID("1.3.6.1.4.1.32473.1"))}) // RFC 5612's enterprise for examples.
	w.module = "IF-MIB"
	for _, i := range r.Interfaces {
		w.row("if", index(i.Index)).text("Descr", i.Long).text("Name", i.Name).label("Type", choose(i.Loopback, "softwareLoopback", "ethernetCsmacd")).
			label("AdminStatus", "up").label("OperStatus", choose(i.Down, "down", "up"))
	}
	for _, w.module = range mibs {
		writers[w.module](w, r)
	}
	sorted, _ := walkfile.Sort(w.varbinds)
	return sorted
}

type writer struct {
	module   string
	objects  map[[2]string]*mibdb.Object
	varbinds []smi.Varbind
}

// row writes the columns whose names start with prefix.
type row struct {
	*writer
	prefix string
	index  smi.OID
}

func (w *writer) row(prefix string, index smi.OID) row { return row{w, prefix, index} }

func (r row) object(column string) *mibdb.Object {
	key := [2]string{r.module, r.prefix + column}
	if r.objects[key] == nil {
		object, err := mibdb.Find(key[0], key[1])
		if err != nil {
			panic(err)
		}
		r.objects[key] = object
	}
	return r.objects[key]
}

// set gives a value the type that the MIB says.
func (r row) set(column string, v smi.Value) row {
	object := r.object(column)
	if v.Type = object.Syntax.Base; v.Type != smi.Counter64 {
		v.Number = uint64(uint32(v.Number))
	}
	r.varbinds = append(r.varbinds, smi.Varbind{OID: object.OID + r.index, Value: v})
	return r
}

func (r row) count(column string, n uint64) row { return r.set(column, smi.Value{Number: n}) }
func (r row) number(column string, n int) row   { return r.count(column, uint64(n)) }
func (r row) text(column, text string) row      { return r.set(column, smi.Value{Bytes: text}) }
func (r row) truth(column string, b bool) row   { return r.label(column, choose(b, "true", "false")) }

func (r row) ticks(column string, d time.Duration) row {
	return r.count(column, uint64(d/(10*time.Millisecond)))
}

func (r row) label(column, label string) row {
	n, ok := r.object(column).Syntax.Number(label)
	if !ok {
		panic(fmt.Sprintf("%s%s has no label %s", r.prefix, column, label))
	}
	return r.number(column, int(n))
}

// address writes an invalid address as the zero address of like's family.
func (r row) address(column string, addr, like netip.Addr) row {
	return r.text(column, string(orZero(addr, like).AsSlice()))
}

func orZero(addr, like netip.Addr) netip.Addr {
	if addr.IsValid() {
		return addr
	}
	return choose(like.Is4(), netip.IPv4Unspecified(), netip.IPv6Unspecified())
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// The parts of an index, which join with +.

func index(n int) smi.OID { return smi.OID("").Append(uint32(n)) }

// version is both an InetVersion and an InetAddressType.
func version(addr netip.Addr) int { return choose(addr.Is4(), 1, 2) }

func bare(addr netip.Addr) smi.OID    { return smi.OID("").AppendBytes(addr.AsSlice()) }
func counted(addr netip.Addr) smi.OID { return index(addr.BitLen()/8) + bare(addr) }

func typed(addr netip.Addr) smi.OID {
	if !addr.IsValid() {
		return index(0) + index(0)
	}
	return index(version(addr)) + counted(addr)
}

func mask(bits int) smi.OID { return bare(netMask(bits)) }

func netMask(bits int) netip.Addr {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{255, 255, 255, 255}), bits).Masked().Addr()
}

// eachLink visits the PIM links, or with ipv4Only those of IPv4.
func (r *Router) eachLink(ipv4Only bool, visit func(Interface, Link)) {
	for _, i := range r.Interfaces {
		for _, link := range i.Links {
			if link.Address.Is4() || !ipv4Only {
				visit(i, link)
			}
		}
	}
}
