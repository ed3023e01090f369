package mibmap_test

import (
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

var mixtures = flag.Int("mixtures", 100, "how many routers of disagreeing MIBs to validate")

func compactTree(t *testing.T, walk string) string {
	t.Helper()
	return string(tree.Format{}.AppendNode(nil, testrig.Tree(t, walk)))
}

func TestMIBsThatDisagreeGiveAValidTree(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "yanglint")
	const batch = 500
	routers, columns := demo.Routers(time.Second, true), mibmap.PolledColumns()
	trees := map[string]string{}
	for seed := range *mixtures {
		m := mixer{Rand: rand.New(rand.NewPCG(uint64(seed), 11))}
		trees[fmt.Sprint("seed-", seed)] = compactTree(t, testrig.Snmprec(m.mix(routers, columns)))
		if len(trees) == batch || seed == *mixtures-1 {
			testenv.ValidateTrees(t, trees)
			clear(trees)
		}
	}
}

// mixer makes up rows from a few values, so that those of different MIBs meet in one entry.
type mixer struct {
	*rand.Rand
	// ipv6 is the family of the row, which one value in twenty defies.
	ipv6 bool
}

func pick[T any](m *mixer, values ...T) T { return values[m.IntN(len(values))] }

// mix takes each MIB from another router, adds made-up rows to it, and damages the whole.
func (m *mixer) mix(routers []*routermodel.Router, columns map[string][][]*mibdb.Object) []smi.Varbind {
	var all []smi.Varbind
	share := pick(m, 0.2, 0.5, 1)
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		if m.Float64() >= share || name == "SNMPv2-MIB" {
			continue
		}
		if routermodel.CanWrite(name) && m.IntN(2) == 0 {
			all = append(all, m.damage(pick(m, routers...).Varbinds(name))...)
		}
		for _, table := range columns[name] {
			for range m.IntN(5) {
				all = append(all, m.row(table)...)
			}
		}
	}
	sorted, _ := walkfile.Sort(append(all, routers[0].Varbinds()...))
	return sorted
}

func (m *mixer) damage(varbinds []smi.Varbind) (kept []smi.Varbind) {
	lostColumns, lostRows := map[*mibdb.Object]bool{}, map[smi.OID]bool{}
	for _, v := range varbinds {
		column, index := mibdb.Containing(v.OID)
		if _, met := lostColumns[column]; !met {
			lostColumns[column] = m.IntN(8) == 0
		}
		if _, met := lostRows[index]; !met {
			lostRows[index] = m.IntN(8) == 0
		}
		if column.Module != "SNMPv2-MIB" && m.IntN(10) == 0 {
			v.Value = m.value(column)
		}
		if !lostColumns[column] && !lostRows[index] {
			kept = append(kept, v)
		}
	}
	return kept
}

func (m *mixer) row(columns []*mibdb.Object) (cells []smi.Varbind) {
	m.ipv6 = m.IntN(4) == 0
	index := smi.ScalarIndex
	if parts := columns[0].Index; parts != nil {
		index = ""
		for _, part := range parts {
			switch v := m.value(part); {
			case v.Type.IsNumber():
				index = index.Append(uint32(v.Number))
			case v.Type == smi.IPAddress, part.Syntax.Min == part.Syntax.Max:
				index = index.AppendBytes([]byte(v.Bytes))
			default:
				index = index.Append(uint32(len(v.Bytes))).AppendBytes([]byte(v.Bytes))
			}
		}
	}
	for _, column := range columns {
		if m.IntN(5) > 0 {
			cells = append(cells, smi.Varbind{OID: column.OID + index, Value: m.value(column)})
		}
	}
	return cells
}

func (m *mixer) value(o *mibdb.Object) smi.Value {
	v, ipv6 := smi.Value{Type: o.Syntax.Base}, m.ipv6 != (m.IntN(20) == 0)
	switch name := o.Syntax.Name; {
	case name == "InetAddressType", name == "InetVersion":
		v.Number = map[bool]uint64{false: 1, true: 2}[ipv6]
	case name == "InetAddressPrefixLength":
		v.Number = pick(m, 0, 8, 24, 255, map[bool]uint64{false: 32, true: 128}[ipv6], map[bool]uint64{false: 32, true: 128}[ipv6])
	case name == "RowStatus":
		v.Number = pick[uint64](m, 1, 1, 1, 2)
	case o.Syntax.Labels != nil && v.Type.IsNumber():
		v.Number = uint64(pick(m, slices.Sorted(maps.Keys(o.Syntax.Labels))...))
	case strings.HasSuffix(o.Name, "Index"):
		v.Number = pick[uint64](m, 0, 1, 1, 1, 1, 100)
	case v.Type.IsNumber():
		v.Number = pick[uint64](m, 0, 1, 1, 2, 3, 30, 200, math.MaxUint16, math.MaxInt32)
	case !v.Type.IsOctets():
		v.Bytes = string(smi.MustOID(pick(m, "0.0", "1.3.6.1.2.1.4.32.1.5.1.1.4.192.0.2.0.24", "1.3.6.1.2.1.4.32.1.5.1.1.4.192.0.2.0.64")))
	case v.Type == smi.IPAddress || strings.HasPrefix(name, "InetAddress"):
		v.Bytes = m.address(o.Name, name == "InetAddressIPv6" || ipv6 && v.Type != smi.IPAddress)
	default:
		v.Bytes = pick(m, "", "\x40", "\x80", "\xff\x00", "name")
	}
	return v
}

func (m *mixer) address(object string, ipv6 bool) string {
	choices := [2][]string{{"192.0.2.2", "192.0.2.2", "203.0.113.1", "0.0.0.0"}, {"fe80::1:2", "fe80::1:2", "2001:db8:ffff::1", "::", "::ffff:192.0.2.2"}}
	switch {
	case strings.HasSuffix(object, "Mask"):
		choices[0] = []string{"255.255.255.255", "255.255.255.255", "255.0.0.0", "0.0.0.255", "255.0.255.0", "0.0.0.0"}
	case containsAny(object, []string{"Group", "Grp", "CacheAddress", "SrcListAddress", "RangeAddress"}) && !strings.Contains(object, "RPAddr") && m.IntN(20) > 0:
		choices = [2][]string{{"239.1.1.1", "232.1.1.1"}, {"ff0e::1:1", "ff3e::8000:1"}}
	}
	family := choices[0]
	if ipv6 {
		family = choices[1]
	}
	return string(netip.MustParseAddr(pick(m, family...)).AsSlice())
}

// libyang skips some statements in silence if the modules come in the wrong order.
func TestValidationEnforcesEveryKindOfRule(t *testing.T) {
	t.Parallel()
	valid := compactTree(t, row(igmp, "7", "4|66|2", "15|66|10")+row(neighbors, "8.1.4.192.0.2.2", "10|2|1", "12|66|500")+
		row(oldAddresses, "192.0.2.1", "2|2|8", "3|64|255.255.255.0"))
	for complaint, edit := range map[string][2]string{
		"IPv4":                {`"ietf-ip:ipv4":{},`, ""},
		"IGMPv1":              {`"version":2`, `"version":1`},
		"../present = 'true'": {`"present":true`, `"present":false`},
		`choice "subnet"`:     {`,"prefix-length":24`, ""},
		`node "querier"`:      {`"querier":"0.0.0.0",`, ""},
	} {
		got := testenv.TreeFaults(t, map[string]string{"a": valid, "b": strings.Replace(valid, edit[0], edit[1], 1), "c": valid})
		if !strings.Contains(got, complaint) || !strings.Contains(got, "b.json") {
			t.Errorf("without %s, yanglint says %q", edit[0], got)
		}
	}
}

func TestEveryRecordingGivesAValidTree(t *testing.T) {
	t.Parallel()
	networks := func(testing.TB) string { return testenv.Path("testdata/networks") }
	for name, folder := range map[string]func(testing.TB) string{"routers": testenv.WalkDir, "networks": networks} {
		t.Run(name, func(t *testing.T) {
			dir, trees := folder(t), map[string]string{}
			err := fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, err error) error {
				if filepath.Ext(path) == ".snmprec" {
					trees[path] = compactTree(t, testenv.Read(t, filepath.Join(dir, path)))
				}
				return err
			})
			if err != nil {
				t.Fatal(err)
			}
			testenv.ValidateTrees(t, trees)
		})
	}
}
