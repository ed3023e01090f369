package walkfile_test

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/snmp/mibdb"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
)

// These programs cannot be run in a test. The printers follow samples of their output.

func plainValue(v smi.Value, hexFormat string) string {
	switch addr, _ := netip.AddrFromSlice([]byte(v.Bytes)); {
	case v.Negative():
		return fmt.Sprint(int64(v.Number))
	case v.Type.IsNumber():
		return fmt.Sprint(v.Number)
	case v.Type == smi.ObjectID:
		return smi.OID(v.Bytes).String()
	case v.Type == smi.IPAddress && addr.IsValid():
		return addr.String()
	case smi.IsPrintable(v.Bytes), len(v.Bytes) > 20 && smi.IsPrintable(strings.NewReplacer("\r", "", "\n", "").Replace(v.Bytes)):
		return v.Bytes
	}
	return fmt.Sprintf(hexFormat, v.Bytes)
}

func asJunos(vb smi.Varbind) string {
	name := "jnxOtherObject." + vb.OID.String()
	if object, index := mibdb.Containing(vb.OID); object != nil {
		name = object.Name + string(index.AppendDotted(nil))
	}
	for column, late := range map[string]string{"15": "LastMembQueryIntvl", "16": "ProxyIfIndex", "17": "QuerierUpTime", "18": "QuerierExpiryTime"} {
		if index, is := vb.OID.Under(smi.MustOID("1.3.6.1.3.59.1.1.1.1." + column)); is {
			name = "igmpInterface" + late + string(index.AppendDotted(nil))
		}
	}
	if value := plainValue(vb.Value, "% x "); value != "" {
		return fmt.Sprintf("%-13s = %s\n", name, value)
	}
	return name + "\n"
}

func asPaessler(vb smi.Varbind) string {
	types := map[smi.Type]string{2: "INTEGER", 4: "OCTET_STR", 5: "NULL", 6: "OBJECT_ID", 64: "IPADDRESS", 65: "COUNTER", 66: "UNSIGNED", 67: "TIMETICKS", 68: "OPAQUE", 70: "COUNTER64"}
	return fmt.Sprintf("3/1/2026 5:25:42 PM (177 ms) : %s = \"%s\" [ASN_%s]\n", vb.OID, plainValue(vb.Value, "% X"), types[vb.Value.Type])
}

func asSnmpSoft(vb smi.Varbind) string {
	types := map[smi.Type]string{2: "Integer", 4: "OctetString", 5: "Null", 6: "OID", 64: "IPAddress", 65: "Counter32", 66: "Gauge32", 67: "TimeTicks", 68: "Opaque", 70: "Counter64"}
	value, n := plainValue(vb.Value, "  % X "), vb.Value.Number
	switch {
	case vb.Value.Type == smi.TimeTicks:
		if value = fmt.Sprintf("%d:%02d:%02d.%02d", n/360000%24, n/6000%60, n/100%60, n%100); n >= 8640000 {
			value = fmt.Sprintf("%d days, %s", n/8640000, value)
		}
	case vb.Value.Type == smi.Counter64 && n>>32 > 0:
		value = fmt.Sprintf("0x%X", n)
	case strings.HasPrefix(value, "  ") && len(value) > 50:
		value = value[:49] + "\n " + value[49:]
	}
	return fmt.Sprintf("OID=.%s, Type=%s, Value=%s\n", vb.OID, types[vb.Value.Type], value)
}

func TestOtherPrograms(t *testing.T) {
	programs := map[string]struct {
		print         func(smi.Varbind) string
		before, after string
		pager         string
	}{
		"Junos": {
			asJunos, "Authorised use only.\n--- JUNOS 16.1R4.7 Kernel 64-bit\n{master}\nnoc@r1> show snmp mib walk decimal .1.3.6.1 \nMar 01 12:00:00\n",
			"\n{master}\nnoc@r1> ", "\x1b[7m---(more 12%)---\x1b[m\r                                        \r",
		},
		"Paessler": {asPaessler, "----------------------- New Test -----------------------\nPaessler SNMP Tester 5.2.3 Computername: NOC\n" +
			"3/1/2026 5:25:42 PM (1 ms) : Device: 192.0.2.1\n3/1/2026 5:25:42 PM (2 ms) : SNMP V2c\n3/1/2026 5:25:42 PM (3 ms) : Walk 1.3.6.1\n", "", ""},
		"SnmpSoft": {asSnmpSoft, "C:\\noc>SnmpWalk.exe -r:192.0.2.1 -os:.1.3.6.1.2.1.1\nSnmpWalk v1.01\n\n", "Total: 1\n\nC:\\noc>", "-- More  --\r          \r"},
	}
	for router, load := range wholeRouters() {
		for name, program := range programs {
			t.Run(router+" "+name, func(t *testing.T) {
				t.Parallel()
				parsed, err := parse(load(t))
				if err != nil {
					t.Fatal(err)
				}
				varbinds := slices.DeleteFunc(parsed.Varbinds, func(vb smi.Varbind) bool { return vb.Value.Type == smi.Null })
				var records []string
				for i, vb := range varbinds {
					if records = append(records, program.print(vb)); i%23 == 22 {
						records[i] = program.pager + records[i]
					}
				}
				want, text := testrig.RouterState(t, testrig.Tree(t, testrig.Snmprec(varbinds))), program.before+strings.Join(records, "")+program.after
				expectSameTree(t, want, text)
				if router == "section 5" {
					for how, saved := range asSaved(t, records) {
						t.Run(how, func(t *testing.T) { expectSameTree(t, want, saved) })
					}
				}
			})
		}
	}
}

func TestNamesThatMIBsShare(t *testing.T) {
	const (
		start    = "sysUpTime.0 = 5\nifName.5 = e5\n"
		igmp     = "igmpInterfaceQueryInterval.5 = 125\nigmpInterfaceStatus.5 = 1\nigmpInterfaceQueryMaxResponseTime.5 = 20\n"
		pimDraft = "pimInterfaceHelloInterval.5 = 30\n"
		asRFC    = "2" // It counts in tenths.
		asDraft  = "20"
	)
	for name, c := range map[string]struct{ walk, want, warning string }{
		"a column of the RFC":                    {start + igmp + "igmpInterfaceQuerierUpTime.5 = 1\nigmpInterfaceRobustness.5 = 2\n", asRFC, ""},
		"that column where Junos has it":         {start + igmp + "igmpInterfaceRobustness.5 = 2\nigmpInterfaceQuerierUpTime.5 = 1\n", asDraft, ""},
		"a column of the draft":                  {start + igmp + "igmpInterfaceLeaves.5 = 1\n", asDraft, ""},
		"before PIM-STD-MIB":                     {start + igmp + "pimInterfaceHelloInterval.5.1 = 30\n", asRFC, ""},
		"after PIM-STD-MIB":                      {start + "pimInterfaceHelloInterval.5.1 = 30\n" + igmp, asDraft, ""},
		"before the routes":                      {start + "mgmdRouterInterfaceVersion.9.2 = 2\n" + igmp + "ipMRouteEnable.0 = 1\n", asDraft, ""},
		"Junos's command":                        {"noc@r1> show snmp mib walk 1\n" + start + igmp + pimDraft, asDraft, ""},
		"Junos's description":                    {"sysDescr.0 = kernel JUNOS 19.2\n" + start + igmp, asDraft, ""},
		"no sign":                                {start + igmp + pimDraft, "", "line 3: igmpInterfaceQueryInterval is a name in several MIBs"},
		"a prompt breaks the order":              {start + "pimInterfaceHelloInterval.5.1 = 30\nnoc@jump:~$ \n" + igmp, "", "several MIBs"},
		"walks joined in no order show no order": {"pimKeepalivePeriod.0 = 210\n" + start + igmp + "pimInterfaceHelloInterval.5.1 = 30\n", "", "several MIBs"},
	} {
		t.Run(name, func(t *testing.T) {
			result := testrig.Translate(t, c.walk, mibmap.Options{})
			root, warnings := testrig.Root(result), strings.Join(result.Warnings, "\n")
			if got := testrig.Values(t, root, "/.../query-max-response-time"); got != c.want || testrig.Values(t, root, "/.../query-interval") != "125" {
				t.Errorf("got %q, want %q, in %v", got, c.want, slices.Sorted(maps.Keys(testrig.RouterState(t, root))))
			}
			if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("got the warnings %q, want %q", warnings, c.warning)
			}
		})
	}
}

func TestNoBreakSpaces(t *testing.T) {
	const walk = "sysUpTime.0 = 5\npimInterfaceHelloInterval.5 = 30\n"
	expectSameTree(t, testrig.RouterState(t, testrig.Tree(t, walk)), strings.ReplaceAll(walk, " ", "\u00a0"))
}

func TestAddressesInDoubtAreRefused(t *testing.T) {
	const dr = "1.3.6.1.2.1.1.3.0 = \"5\" [ASN_TIMETICKS]\n1.3.6.1.2.1.157.1.1.1.6.5.1 = "
	for walk, want := range map[string]string{
		dr + "\"C0 20 02 01\" [ASN_OCTET_STR]\n":       "also prints for 00",
		dr + "\"À ??\" [ASN_OCTET_STR]\n":              "printed as text",
		"sysUpTime.0 = 5\npimInterfaceDR.5.1 = ....\n": "printed as text",
		"OID=.1.3.6.1.2.1.1.3.0, Type=TimeTicks, Value=0:00:01.00\nOID=.1.3.6.1.2.1.157.1.1.1.6.5.1, Type=OctetString, Value=A?\n": "printed as text",
	} {
		if err := translateError(t, walk); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%q gave %v, want %q", walk, err, want)
		}
	}
}
