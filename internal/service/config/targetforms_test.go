package config

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

const inventoryAuths = "auths: {a: {community: x}, b: {community: y}}\ndefaults: {auth: a}\n"

// describe gives each router's name, address, community, domain and labels.
func describe(routers []Router) string {
	var lines []string
	for _, r := range routers {
		line := fmt.Sprint(r.Instances[0].Name, " ", r.Agent.Address, " ", string(r.Agent.Credentials.Community), " ", r.Domain)
		if len(r.Labels) > 0 {
			line += strings.TrimPrefix(fmt.Sprint(r.Labels), "map")
		}
		lines = append(lines, strings.TrimSpace(line))
	}
	return strings.Join(lines, "; ")
}

func readInventory(t testing.TB, name, text string) (routers []Router, warnings string, err error) {
	t.Helper()
	dir := t.TempDir()
	testenv.Write(t, dir, name, text)
	c, err := Parse([]byte(inventoryAuths+"target_files: ["+name+"]"), dir+"/pimgate.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	routers, err = c.AllRouters(func(warning string) { warnings += warning })
	return routers, warnings, err
}

func expectInventory(t *testing.T, text, want, wantWarning string) {
	t.Helper()
	routers, warnings, err := readInventory(t, "routers", text)
	if err != nil {
		t.Errorf("%q gave %v", text, err)
	} else if got := describe(routers); got != want || !strings.Contains(warnings, wantWarning) || wantWarning == "" && warnings != "" {
		t.Errorf("%q gave\n%s, warning of %q; want\n%s, warning of %q", text, got, warnings, want, wantWarning)
	}
}

// savedForms returns text in the encodings and line ends that editors and spreadsheets use.
func savedForms(t *testing.T, text string) []string {
	t.Helper()
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	forms := []string{
		text, crlf, "\ufeff" + crlf, crlf + "\x1a", strings.TrimSpace(text),
		strings.ReplaceAll(text, "\n", "\r"), strings.ReplaceAll(text, "\n", "\r\r\n"),
	}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		wide, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(crlf)
		if err != nil {
			t.Fatal(err)
		}
		forms = append(forms, wide)
	}
	return forms
}

func TestHostLists(t *testing.T) {
	const want = "[2001:db8::1]:1161 [2001:db8::1]:1161 x; r1.invalid r1.invalid x; 192.0.2.1 192.0.2.1 x; 2001:db8::2 2001:db8::2 x"
	for _, text := range []string{
		"[2001:db8::1]:1161\nr1.invalid\n192.0.2.1\n2001:db8::2\n",
		"# site, address, owner\n\n [2001:db8::1]:1161\t\nudp:r1.invalid # \"core\", old\n#r2\n\u00a0192.0.2.1/24\u200b\n2001:db8::2/128\n",
		"sep=;\n\"[2001:db8::1]:1161\";;\n;;\nr1.invalid;;\n192.0.2.1;;\n2001:db8::2;;\n",
		"Hostname\n[2001:db8::1]:1161\nr1.invalid\n192.0.2.1\n2001:db8::2\n",
		"Name\n[2001:db8::1]:1161\nr1.invalid\n192.0.2.1\n2001:db8::2\n",
	} {
		for _, saved := range savedForms(t, text) {
			expectInventory(t, saved, want, "")
		}
	}
	// Only the first line can be the heading of a single column.
	expectInventory(t, "r1\nhost\n7206-a\n", "r1 r1 x; host host x; 7206-a 7206-a x", "")
	expectInventory(t, "null-route\n", "null-route null-route x", "")
}

func TestCSVAsSpreadsheetsSaveIt(t *testing.T) {
	const want = "core1 192.0.2.1 y [rack_row:A, 19\" site:Zürich]; r2.invalid:1161 r2.invalid:1161 x [rack_row:B]"
	for _, text := range []string{
		"name,address,auth,site,rack_row\ncore1,192.0.2.1,b,Zürich,\"A, 19\"\"\"\n,r2.invalid:1161,,,B\n",
		"Name;Address;Auth;Site;Rack Row\ncore1;192.0.2.1;b;Zürich;\"A, 19\"\"\"\n;;;;\n;r2.invalid:1161;;;B\n",
		"NAME\tADDRESS\tAUTH\tSITE\tRack-Row\ncore1\t192.0.2.1\tb\tZürich\t\"A, 19\"\"\"\n\tr2.invalid:1161\t\t\tB\n",
		"sep=^\nname^address^auth^site^rack row\ncore1^192.0.2.1^b^Zürich^\"A, 19\"\"\"\n^r2.invalid:1161^^^B\n",
		"#TYPE Router\n\"Rack\nRow\",\"Site\",\"IP Address\",\"Hostname\",\"Auth\"\n\"A,\n19\"\"\",\"Zürich\",\"192.0.2.1/32\",\"core1\",\"b\"\nB,,r2.invalid:1161\n",
		",,,\n, name , address,auth,Sité,rack row ,_Community,\n, core1 , 192.0.2.1 ,b, Zürich, \"A, 19\"\"\",x,\n\n# the \"old\" one\n#core3,192.0.2.3\n" +
			"\ufeff, name , address,auth,Sité,rack row ,_Community,\n,,r2.invalid:1161,,,B,,,,\n",
	} {
		for _, saved := range savedForms(t, text) {
			expectInventory(t, saved, want, "")
		}
	}
}

func TestColumns(t *testing.T) {
	for text, want := range map[string][2]string{
		"name,address,ip,hostname\nr,r1,192.0.2.1,h": {"r r1 x [hostname:h ip:192.0.2.1]"},
		"name,hostname\nr,r1":                        {"r r1 x"},
		"address,PIM domain,domain\nr1,lab,invalid":  {"r1 r1 x lab[domain:invalid]"},
		"address,target,__param_auth\nr1,r,b":        {"r r1 y"},
		"address,site,rack\nr1,${HOME},null":         {"r1 r1 x [rack:null site:${HOME}]"},
		"address;site, town\nr1;a,b":                 {"r1 r1 x [site_town:a,b]"},
		"address,site\nr1,Z\xfcrich":                 {"r1 r1 x [site:Zürich]", "read as Windows-1252"},
		"Routers,\nAs of May,\n\naddress,site\nr1,a": {"r1 r1 x [site:a]", "routers:4: headings: the lines above them are not read"},
		"#,address\n1,r1":                            {"r1 r1 x", "routers:2: column 1: it has no name"},
		"rack,address\n#12,r1\n13,r2":                {"r2 r2 x [rack:13]", "routers:2: row: it starts with #"},
	} {
		expectInventory(t, text, want[0], want[1])
	}
}

func TestMistakesInListsAndCSV(t *testing.T) {
	for text, want := range map[string]string{
		"":                                           "is empty",
		"name,address\n,\n":                          "write [] in it",
		"r1\n\nr1":                                   "routers:3: name: there is already a target named r1",
		"r1\n192.0.2.256":                            `routers:2: expected a host such as r1.example.net, 192.0.2.1:161 or [2001:db8::1]:161, got "192.0.2.256"`,
		"192.000.002.001":                            "no leading zeros",
		"r1:99999":                                   "expected HOST, HOST:PORT",
		"tcp:r1":                                     "only over UDP",
		"192.0.2.0/24":                               "is a network",
		"https://r1/":                                "expected a host",
		"address;site\n192168100100;a":               "a column of text",
		"# a\n\nname,address\nr1,":                   "routers:4: address: the cell is empty",
		"name,address\nCore 1,r1":                    "routers:2: name: expected a name without spaces",
		"name,address\n#N/A,r1":                      "the spreadsheet's error #N/A",
		"address,auth\nr1,hunter2":                   "auth: expected the name of an entry of auths (a, b)",
		"address,SNMP Community\nr1,hunter2":         `column "SNMP Community": it would be a label`,
		"address,Type\nr1,a":                         `routers:1: column "Type": pimgate's metrics already have`,
		"address,Site,site\nr1,a,b":                  "the same heading",
		"address,Address\nr1,r2":                     "the same heading",
		"address,Город\nr1,a":                        "only a to z",
		"address,site\nr1,Paris, France":             "routers:2: the row has more cells than the 2 headings",
		"address,site\nr1,\"a\nr2,b\n":               "routers:2: a quote is out of place",
		"address,site\nr1,a\n#r3,\"a\nr2,b\n":        "routers:3: a quote is out of place",
		"a1,192.0.2.1\nname,address\nz1,192.0.2.2":   "no line at the top has the heading address",
		"address\n" + strings.Repeat(",", 2000001):   "more than the limit of 2000000 cells",
		"address,a\nr," + strings.Repeat("x", 1<<17): "longer than the limit",
	} {
		_, _, err := readInventory(t, "routers", text)
		if expectError(t, fmt.Sprintf("%.60q", text), err, want); strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("%v holds a secret", err)
		}
	}
}

func TestAFileOfAnotherKindIsToldTheForms(t *testing.T) {
	for _, c := range [][3]string{
		{"t.xlsx", "PK\x03\x04\x14\x00", "save the sheet as CSV"},
		{"t.csv", "\xd0\xcf\x11\xe0\xa1\xb1", "save the sheet as CSV"},
		{"t.gz", "\x1f\x8b\x08", "unpack it"},
		{"t", "\x7fELF\x02\x01\x01\x00\x00", "not text"},
		{"t.json", "<html>Sign in</html>", "HTML"},
		{"t.json", "Forbidden", "expected a mapping"},
		{"t.YML", "r1\nr2", "expected a mapping"},
		{"t.json", `["r1", "r2"]`, "expected a mapping"},
		{"t.json", `[{"name": "r1"}]`, "unknown key"},
		{"t", `{"results": []}`, "expected a list"},
		{"t", "all:\n  hosts:\n    r1:", "t:1"},
		{"hosts", "127.0.0.1 localhost", "hosts:1: expected one host"},
		{"t.ini", "[routers]\nr1 ansible_host=192.0.2.1", "t.ini"},
		{"t.cfg", "snmp-server community hunter2 RO", "expected one host"},
		{"t.csv", "core1,192.0.2.1", "the heading address"},
		{"t.csv", "name,site\ncore1,ams", "the heading address"},
		{"t.csv", "address" + strings.Repeat(",", maxTextBytes) + "site\nr1", "t.csv:1"},
		{"t.snmprec", "1.3.6.1.2.1.1.5.0|4|r1", "t.snmprec:1"},
	} {
		_, _, err := readInventory(t, c[0], c[1])
		for _, want := range []string{c[2], "one host on each line", "CSV with headings", "file_sd in JSON or YAML"} {
			expectError(t, c[1], err, want)
		}
		if strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("%v holds a secret", err)
		}
	}
}

func TestFileSDKeepsItsMeaningUnderAnyName(t *testing.T) {
	for text, want := range map[string]string{
		`[{"targets": ["r1"]}]`: "r1 r1 x", "# name,address\n\n  - targets: [r1]": "r1 r1 x", "%YAML 1.1\n---\n- targets: r1": "r1 r1 x",
		"&all\n- targets: [r1]": "r1 r1 x", "!!seq [{targets: [r1]}]": "r1 r1 x", "# a\u2028- targets: [1234]": "1234 1234 x",
		"[]": "", "null\n": "", "NULL # none": "", "~": "", "---\n": "",
	} {
		for _, name := range []string{"t", "t.csv", "t.txt"} {
			if routers, _, err := readInventory(t, name, text); err != nil || describe(routers) != want {
				t.Errorf("%q in %s gave %q and %v, want %q", text, name, describe(routers), err, want)
			}
		}
	}
}

func FuzzHostListOrCSV(f *testing.F) {
	f.Add("r1\n[::1]:161 # a\n192.0.2.1/24\n")
	f.Add("sep=;\nTitle\nName;IP Address;auth;site\nr1;192.0.2.1;b;\"a;\n\"\"b\"\n#x\"\n")
	f.Fuzz(func(t *testing.T, text string) {
		routers, _, err := readInventory(t, "routers", text)
		for _, r := range routers {
			if _, bad := r.Sources(); err != nil || bad != nil || checkName(r.Instances[0].Name) != nil {
				t.Errorf("the accepted target %+v cannot be polled: %v", r.Instances, bad)
			}
		}
	})
}
