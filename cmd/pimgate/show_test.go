package main

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// TestMain keeps a command without a source from reaching a gateway that the developer runs.
func TestMain(m *testing.M) {
	if err := os.Setenv(gateway.Variable, "unset in tests"); err != nil {
		panic(err)
	}
	m.Run()
}

func folderOf(t *testing.T, routers []*routermodel.Router) string {
	t.Helper()
	dir := t.TempDir()
	for _, r := range routers {
		testenv.Write(t, dir, r.Name+".snmprec", testfleet.WalkOf(r))
	}
	return dir
}

var blanks = regexp.MustCompile(` +`)

// runWords runs a command line, and gives its output without the alignment.
func runWords(t *testing.T, line string, more ...string) outcome {
	t.Helper()
	o := runCommand(t, "", append(strings.Fields(line), more...)...)
	o.stdout = blanks.ReplaceAllString(o.stdout, " ")
	return o
}

func (o outcome) lacks(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(o.stdout+o.stderr, text) {
			t.Errorf("%q should not be in:\n%s%s", text, o.stdout, o.stderr)
		}
	}
}

// records reads CSV by its heading. The reader refuses a record of another length.
func (o outcome) records(t *testing.T) (rows []map[string]string) {
	t.Helper()
	all, err := csv.NewReader(strings.NewReader(o.stdout)).ReadAll()
	if err != nil || len(all) == 0 {
		t.Fatalf("%v in %q; %s", err, o.stdout, o.stderr)
	}
	for _, record := range all[1:] {
		row := map[string]string{}
		for i, name := range all[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestShowListsFiles(t *testing.T) {
	routers := demo.Routers(0, true)
	for _, i := range testfleet.Named(routers, "edge1").Interfaces {
		if i.Name == "Te0/4" {
			i.Links[0].Neighbors[0].UpTime = 76 * time.Hour
		}
	}
	dir := folderOf(t, routers)
	testenv.Write(t, dir, "LICENSE.txt", "Some words.")
	for line, want := range map[string]string{
		"neighbors --target edge1 --interface te0/4":        "edge1 Te0/4 192.0.2.13 core1 Hu0/4 3d04h 1\n",
		"neighbours --target edge1,core1 --interface Hu0/4": "\n2 neighbors on 2 routers\n",
		"interfaces --target edge1":                         "edge1 Te0/4 192.0.2.14 on 1 192.0.2.14 (edge1)",
		"routes 232.1.1.1 --target edge1":                   "edge1 198.51.100.11 232.1.1.1 ssm Te0/4 192.0.2.13 (core1)",
		"routes --source 198.51.100.10 --target edge1":      "\n1 route on 1 router\nNo rates",
		"routes --group 239.9.9.9":                          "0 routes on 5 routers",
		"rp --group 239.1.1.1":                              "dc1 239.1.0.0/16 203.0.113.1 (core1) asm static yes",
		"groups --group 232.0.0.0/8 --target edge1":         "198.51.100.11\n\n2 memberships on 1 router",
		"msdp": "core1 203.0.113.2 (core2) 203.0.113.1 established",
	} {
		runWords(t, "show "+line, dir).expect(t, 0, want, "")
	}
	// The three formats agree, and CSV's columns are JSON's fields.
	for _, table := range []string{"neighbors", "interfaces", "routes", "rp", "groups", "msdp"} {
		rows := decodeJSON[struct{ Rows []map[string]any }](t, runWords(t, "show "+table+" --format json", dir).stdout).Rows
		records := runWords(t, "show "+table+" --format csv", dir).records(t)
		if len(rows) == 0 || len(records) != len(rows) {
			t.Fatalf("%s has %d rows in JSON and %d in CSV", table, len(rows), len(records))
		}
		for i, row := range rows {
			for field, value := range row {
				if text, isText := value.(string); records[i][field] == "" || isText && records[i][field] != text {
					t.Errorf("%s: %s is %v in JSON and %q in CSV", table, field, value, records[i][field])
				}
			}
		}
	}
}

func TestShowFindsAFaultByItsVictims(t *testing.T) {
	dir := folderOf(t, testfleet.BrokenDemo())
	for _, filter := range []string{"", "--target edge2", "--target core2", "--group 232.0.0.0/8", "--source 198.51.100.11", "--interface vlan100"} {
		runWords(t, "show findings "+filter, dir).expect(t, 0, "critical core2 join-without-state", "")
	}
	for _, filter := range []string{"--target edge1", "--group 239.1.1.1", "--source 198.51.100.10", "--interface Te0/4"} {
		runWords(t, "show findings "+filter, dir).expect(t, 0, "0 findings\n", "")
	}
	empty := testenv.Write(t, t.TempDir(), "r1.snmprec", "1.3.6.1.2.1.1.5.0|4|r1\n")
	runWords(t, "show findings", empty).expect(t, 2, "NOT CHECKED", "could not tell")
}

func TestShowNeverPassesUnreadForEmpty(t *testing.T) {
	dir, whole, bare := t.TempDir(), testrig.Tree(t, testrig.Section5(t)), testrig.Section5WithoutRoutes(t)
	read := testrig.AsRead(whole, testrig.Recorded, time.Second, multicast.SubjectRoutes)
	testenv.Write(t, dir, "good.json", testrig.JSON(whole))
	testenv.Write(t, dir, "old.json", testrig.JSON(testrig.AsFailed(read, multicast.TableStale, multicast.SubjectRoutes)))
	testenv.Write(t, dir, "slow.json", testrig.JSON(testrig.AsPending(bare, multicast.SubjectRoutes)))
	testenv.Write(t, dir, "lost.json", testrig.JSON(testrig.AsFailed(bare, multicast.TableWithdrawn, multicast.SubjectRoutes)))
	all := runWords(t, "show routes", dir)
	for _, want := range []string{"\nold STALE ", "\ngood - ", "current data from 1 of 4 routers", "\nSTALE old: ", "\nPENDING slow: ", "\nUNREAD lost: "} {
		all.expect(t, 0, want, "")
	}
	runWords(t, "show routes --strict", dir).expect(t, 2, "good", "could not tell: lost: ")
	runWords(t, "show routes --target slow", dir).expect(t, 2, "The routes are not known", "still being read")
	runWords(t, "show routes --group 239.99.9.9", dir).expect(t, 2, "UNREAD lost", "could not tell")
	runWords(t, "show neighbors --strict", dir).expect(t, 0, "on 4 routers", "")
	runWords(t, "show routes --format json --target slow", dir).expect(t, 2, `"state": "pending"`, "could not tell")
	states, asCSV := map[string]string{}, runWords(t, "show routes --format csv", dir)
	for _, row := range asCSV.records(t) {
		states[row["router"]] = row["data_state"]
	}
	testrig.ExpectEqual(t, map[string]string{"good": "fresh", "old": "stale", "slow": "pending", "lost": "failed"}, states)
	asCSV.expect(t, 0, "router,", "PENDING slow")
}

func TestShowDefusesARoutersText(t *testing.T) {
	router := routermodel.Sized("r1", 3, 1)
	router.Interfaces[0].Name, router.Interfaces[1].Name = "=cmd|'/c calc'!A1", "a\u009b2J\u202e"
	dir := folderOf(t, []*routermodel.Router{router})
	if err := os.Rename(filepath.Join(dir, "r1.snmprec"), filepath.Join(dir, "@r%1B[2J.snmprec")); err != nil {
		t.Fatal(err)
	}
	for _, table := range []string{"neighbors", "interfaces", "routes", "rp", "groups", "msdp", "findings", "routes --target x", "routes --interface x"} {
		for _, format := range []string{"text", "json", "csv"} {
			runWords(t, "show "+table+" --format "+format, dir).lacks(t, "\x1b", "\u009b", "\u202e")
		}
		runWords(t, "show "+table+" --format csv", dir).lacks(t, ",=cmd", "\n@r")
	}
	runWords(t, "show neighbors --format csv", dir).expect(t, 0, ",'=cmd|", "")
}

func TestShowErrorsGiveAGoodExample(t *testing.T) {
	dir := folderOf(t, demo.Routers(0, true))
	for line, want := range map[string]string{
		"":                                      "expected show neighbors|interfaces|",
		"peers --target x":                      "as in pimgate show neighbors",
		"routes --group 10.1.1.1":               "such as 239.1.1.1",
		"routes --source 239.1.1.1":             "such as 192.0.2.10",
		"routes --source ::1 --group 232.1.1.1": "one address family",
		"routes --target edge1,edge":            "no router is named edge; the routers are edge1, edge2",
		"findings --target edge":                "the routers are edge1, edge2",
		"routes --target edge1 --interface e0":  "the multicast interfaces are Te0/4, Te0/6, Vlan100",
		"neighbors --group 239.1.1.1":           "narrow it by --target or --interface",
		"neighbors core1":                       "--target NAME",
		"routes --since 2h":                     "pimgate show routes --at 2h",
		"routes --format xml":                   "text, json or csv",
		"routes --at noon":                      "such as 90m",
		"routes --at=":                          "such as 90m",
		"routes --at 2h":                        "--at needs a running gateway",
		"events":                                "needs a running gateway",
		"findings --since 2h":                   "needs a running gateway",
		"events --since 5":                      "such as 90m",
		"events --since 1h --until 2h":          "as in --since 3h --until 90m",
		"routes noc:s3cret@gw:9128":             "starts with http://",
		"routes htp://noc:s3cret@gw:9128":       "cannot hold credentials",
	} {
		o := runWords(t, "show "+line, dir)
		o.expect(t, 2, "", want)
		o.lacks(t, "s3cret")
	}
	runWords(t, "show routes").expect(t, 2, "", "PIMGATE_GATEWAY: expected a gateway's URL")
}
