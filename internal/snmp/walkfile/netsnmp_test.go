package walkfile_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// awkward adds what prints badly: a description of several lines with quotes,
// addresses that print as text or as line ends, and a name that looks like a number.
const awkward = `1.3.6.1.2.1.1.1.0|4e|Cisco "IOS" \\ Software\r\nx = y\r\n\r\nCompiled Mon
1.3.6.1.2.1.2.2.1.6.139|4x|00005e005301
1.3.6.1.2.1.31.1.1.1.1.584|4|10
1.3.6.1.2.1.31.1.1.1.1.823|4|
1.3.6.1.2.1.157.1.1.1.4.139.1|4x|41224344
1.3.6.1.2.1.157.1.1.1.6.139.1|4x|0a0a2e41
1.3.6.1.2.1.157.1.1.1.4.584.1|4x|0a0d5c20
1.3.6.1.2.1.157.1.1.1.4.869.2|4x|fe80000000000000000000000000003100000365
`

func snmpbulkwalk(t *testing.T, router *testrig.Router, withMIBs bool, flags string) string {
	t.Helper()
	args := []string{"-v2c", "-c", testrig.Community, "-Cr50", "-m", ""}
	if withMIBs {
		args = append(args[:4], "-M", testenv.MIBDir(t), "-m", "ALL")
	}
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "snmpbulkwalk"), append(append(args, strings.Fields(flags)...), router.Addr(), ".1.3.6.1")...)
	cmd.Env = append(cmd.Environ(), "SNMPCONFPATH="+t.TempDir(), "SNMP_PERSISTENT_DIR="+t.TempDir())
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("snmpbulkwalk %s: %v", flags, err)
	}
	return string(out)
}

func expectSameTree(t *testing.T, want map[string]string, walk string) {
	t.Helper()
	result := testrig.Translate(t, walk, mibmap.Options{})
	testrig.ExpectEqual(t, want, testrig.RouterState(t, testrig.Root(result)))
	if len(result.Warnings) > 0 {
		t.Errorf("warnings: %q", result.Warnings)
	}
}

// wholeRouters returns walks with every family of MIBs, made up and recorded.
func wholeRouters() map[string]func(*testing.T) string {
	edge := demo.Routers(time.Second, true)[3]
	recorded := func(name string) func(*testing.T) string {
		return func(t *testing.T) string { t.Helper(); return testenv.Read(t, testenv.Walk(t, name)) }
	}
	return map[string]func(*testing.T) string{
		"section 5": func(t *testing.T) string { t.Helper(); return testrig.Section5(t) + awkward },
		"IPv4 MIBs": func(*testing.T) string {
			return testrig.Snmprec(edge.Varbinds("PIM-MIB", "IPMROUTE-STD-MIB", "IGMP-STD-MIB"))
		},
		"other MIBs": func(*testing.T) string {
			return testrig.Snmprec(edge.Varbinds("CISCO-IETF-PIM-MIB", "CISCO-IETF-PIM-EXT-MIB", "IPMCAST-MIB", "MGMD-STD-MIB", "IPV6-MLD-MIB", "PIM-BSR-MIB"))
		},
		"Catalyst": recorded("cisco-cat6500"), "Arista": recorded("arista-dcs-7150s"), "Juniper": recorded("juniper-mx960-16.1"),
		"H3C": recorded("h3c-comware-7.1.075"), "Huawei": recorded("huawei-s12704"),
	}
}

var optionMixes = flag.Int("options", 3, "how many random mixes of -O options to try on each router")

// Any mix gives the router's tree, or else it has lost an address and is refused.
func TestMixesOfOutputOptions(t *testing.T) {
	for name, load := range wholeRouters() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			parsed, err := parse(load(t))
			if err != nil {
				t.Fatal(err)
			}
			router, want := testrig.NewRouter(t, parsed.Varbinds), testrig.RouterState(t, testrig.Tree(t, testrig.Snmprec(parsed.Varbinds)))
			random := rand.New(rand.NewPCG(uint64(len(parsed.Varbinds)), 1))
			for range *optionMixes {
				flags, withMIBs := "-O", random.IntN(4) > 0
				for _, choices := range []string{"Ssfun", "b ", "X ", "E ", "e ", "qQ ", "t ", "T ", "U ", "0 ", "xxa   "} {
					flags += strings.TrimSpace(string(choices[random.IntN(len(choices))]))
				}
				t.Run(fmt.Sprint(flags, " MIBs=", withMIBs), func(t *testing.T) {
					printed := snmpbulkwalk(t, router, withMIBs, flags)
					hasDots := strings.Contains(flags, "a") || withMIBs && !strings.ContainsAny(flags, "bn")
					if err := translateError(t, printed); err == nil || !hasDots || !strings.Contains(err.Error(), "with dots") {
						expectSameTree(t, want, printed)
					}
				})
			}
		})
	}
}

func translateError(t *testing.T, walk string) error {
	t.Helper()
	source, err := poller.ReadWalk(strings.NewReader(walk), poller.WalkOptions{})
	if err != nil {
		return err
	}
	reader, err := mibmap.NewReader(source, mibmap.Options{})
	if err == nil {
		_, err = reader.Poll(t.Context())
	}
	return err
}

func TestSnmpbulkwalkForms(t *testing.T) {
	walks := wholeRouters()
	maps.DeleteFunc(walks, func(name string, _ func(*testing.T) string) bool { return name == "Juniper" || name[0] == 'H' })
	for name, load := range walks {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			parsed, err := parse(load(t))
			if err != nil {
				t.Fatal(err)
			}
			router, want := testrig.NewRouter(t, parsed.Varbinds), testrig.RouterState(t, testrig.Tree(t, testrig.Snmprec(parsed.Varbinds)))
			plain := []string{"", "-On", "-OnQ", "-Ont", "-Onx", "-Onq"}
			named := []string{"-On", "-Ob", "-Obe", "-ObU", "-Obx", "-Obt", "-ObQ", "-OnQ", "-ObQeUt", "-Obf", "-Obs", "-Obu", "-ObqT"}
			if name != "section 5" && name != "other MIBs" {
				named = append(named, "", "-Osq", "-OXq") // An IpAddress in an index loses nothing.
			}
			if name == "Catalyst" {
				plain, named = plain[:1], named[len(named)-3:] // It is large.
			}
			for _, flags := range plain {
				t.Run("no MIBs "+flags, func(t *testing.T) { expectSameTree(t, want, snmpbulkwalk(t, router, false, flags)) })
			}
			for _, flags := range named {
				t.Run("MIBs "+flags, func(t *testing.T) { expectSameTree(t, want, snmpbulkwalk(t, router, true, flags)) })
			}
		})
	}
}

func TestSnmpbulkwalkAsSaved(t *testing.T) {
	parsed, err := parse(testrig.Section5(t) + awkward)
	if err != nil {
		t.Fatal(err)
	}
	printed := snmpbulkwalk(t, testrig.NewRouter(t, parsed.Varbinds), true, "-Ob")
	records := strings.Split(regexp.MustCompile(`\n([\w-]+::)`).ReplaceAllString(printed, "\n\x00$1"), "\x00")
	want := testrig.RouterState(t, testrig.Tree(t, testrig.Snmprec(parsed.Varbinds)))
	for name, text := range asSaved(t, records) {
		t.Run(name, func(t *testing.T) { expectSameTree(t, want, text) })
	}
}

func TestAddressesThatNetSNMPSpellsOut(t *testing.T) {
	// These indexes have each address right after its type.
	clean := testrig.Without(testrig.Section5(t), ".157.1.6.", ".157.1.7.", ".157.1.8.", ".157.1.12.")
	router := testrig.NewRouter(t, testrig.Varbinds(t, clean))
	for _, flags := range []string{"", "-OX", "-OE", "-Oe"} {
		t.Run(flags, func(t *testing.T) {
			expectSameTree(t, testrig.RouterState(t, testrig.Tree(t, clean)), snmpbulkwalk(t, router, true, flags))
		})
	}
}

func TestFormsThatLoseInformationAreRefused(t *testing.T) {
	for _, c := range []struct{ walk, flags, reason, line string }{
		{testrig.Section5(t), "", "dots", "::pim"},
		{testrig.Section5(t), "-Ona", "-Oa", `"....`},
	} {
		t.Run(c.reason, func(t *testing.T) {
			printed := snmpbulkwalk(t, testrig.NewRouter(t, testrig.Varbinds(t, c.walk)), true, c.flags)
			err := translateError(t, printed)
			if err == nil {
				t.Fatal("the walk was read without complaint")
			}
			found := regexp.MustCompile(`line (\d+): .*` + c.reason + `.*snmpbulkwalk .* -On`).FindStringSubmatch(err.Error())
			if found == nil {
				t.Fatalf("the error lacks the line, the reason or the command: %v", err)
			}
			number, _ := strconv.Atoi(found[1])
			if line := strings.Split(printed, "\n")[number-1]; !strings.Contains(line, c.line) {
				t.Errorf("%v\nbut that line is %s", err, line)
			}
		})
	}
}
