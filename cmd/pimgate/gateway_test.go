package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/pimgate/pimgate/internal/cli/gateway"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func startDefaultGateway(t *testing.T, yaml string) (g *testgateway.Gateway, base string) {
	t.Helper()
	g = testgateway.Start(t, yaml)
	t.Setenv(gateway.Variable, "http://"+g.HTTPAddr)
	return g, "http://" + g.HTTPAddr
}

func awaitOutput(t *testing.T, line, want string) {
	t.Helper()
	testenv.Eventually(t, line+" to say "+want, func() bool { return strings.Contains(runWords(t, line).stdout, want) })
}

func thisMoment() string { return gateway.Exactly(time.Now()) }

func TestAnOutageIsFoundAfterItIsOver(t *testing.T) {
	network, err := demo.Start(true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(network.Close)
	g, base := startDefaultGateway(t, testgateway.Listeners+string(network.Config(500*time.Millisecond))+"history: {path: history}\n")
	awaitOutput(t, "show routes 232.1.1.1 --target edge2", "PKT/S")
	awaitOutput(t, "show findings", "0 findings, checked")
	var before string
	testenv.Eventually(t, "each router to count the stream", func() bool { // A counter may stand still between two such close polls.
		before = thisMoment()
		return runWords(t, "trace 232.1.1.1 --at", before).code == 0
	})
	g.AwaitPolls(t, "edge2", 1)
	network.Switch(demo.PIMOff)
	awaitOutput(t, "show findings", "edge2 pim-off")
	during := thisMoment()
	g.AwaitPolls(t, "edge2", 1)
	network.Switch(demo.NoFault)
	awaitOutput(t, "show findings", "0 findings, checked")

	const adjacency = "core2 Hu0/5 192.0.2.18 edge2 Gi0/5"
	runWords(t, "show neighbors --target core2 --at", before).expect(t, 0, adjacency, "")
	runWords(t, "show neighbors", base+"/core2").expect(t, 0, adjacency, "")
	runWords(t, "show neighbors", base+"/edge2?at="+during).expect(t, 0, "\n1 neighbor on 1 router", "")
	runWords(t, "show findings --group 232.1.1.1 --at", during).expect(t, 0, "runs no PIM on Gi0/5", "")
	runWords(t, "show events --target edge2 --interface Gi0/5 --since", before).expect(t, 0, "edge2 interface-down poll", "")
	runWords(t, "show events --since 1h --target edge2 --until", before).expect(t, 0, "0 events", "")
	runWords(t, "trace 232.1.1.1 --at", during).expect(t, 1, "[pim-off]", "")
	runWords(t, "trace 232.1.1.1 --at", before).expect(t, 0, "CLEAN", "")
	runWords(t, "audit check --at", during).expect(t, 1, "[pim-off]", "")
	runWords(t, "audit diff", base+"?at="+before, base+"?at="+during).expect(t, 1, "[neighbor-lost]", "")
	runWords(t, "audit diff --since", before, "--at", during).expect(t, 1, "[neighbor-lost]", "")
	runWords(t, "audit coverage --target edge2").expect(t, 0, "COVERAGE of 1 router", "")
	saved := t.TempDir()
	runWords(t, "audit save --at", during, "-o", saved).expect(t, 0, "edge2.json", "")
	runWords(t, "audit diff --recheck 0 --fail-on critical --format json", saved).expectIn(t, `"neighbor-added"`)

	outages := runWords(t, "show findings --since 1h --format csv").records(t)
	if last := outages[len(outages)-1]; last["data_state"] != "unrecorded" {
		t.Errorf("the time before the gateway's start is not marked: %v", outages)
	}
	found := false
	for _, o := range outages {
		found = found || o["kind"] == "pim-off" && o["start"][:19] >= before[:19] && o["start"][:19] <= during[:19] && o["end"][:19] >= during[:19]
	}
	if !found {
		t.Errorf("no outage spans %s in %v", during, outages)
	}
	for _, line := range []string{"show routes --at 2h", "show findings --at 2h", "audit check --at 2h", "trace 232.1.1.1 --at 2h", "audit diff --since 2h"} {
		runWords(t, line).expect(t, 2, "", "nothing is recorded")
	}
	runWords(t, "show findings --since 3h --until 2h").expect(t, 2, "NOT RECORDED", "could not tell")
	runWords(t, "show events --since 1h --strict").expect(t, 2, "NOT RECORDED", "could not tell")
	for _, line := range []string{"show routes --target edge", "show findings --target edge", "show events --target edge", "show events --since 1h --target edge", "audit check " + base + "/edge"} {
		runWords(t, line).expect(t, 2, "", "no router is named edge; the routers are edge1, edge2")
	}
	runWords(t, "show routes --at 1h", base+"?at=2h").expect(t, 2, "", "not both")
}

func (o outcome) expectIn(t *testing.T, want string) {
	t.Helper()
	if !strings.Contains(o.stdout, want) {
		t.Errorf("%q is not in:\n%s%s", want, o.stdout, o.stderr)
	}
}

func TestATimeWhenARouterWasUnreadSaysSo(t *testing.T) {
	router := testrig.NewRouter(t, testrig.Varbinds(t, testfleet.WalkOf(routermodel.Sized("r1", 3, 2))))
	g, _ := startDefaultGateway(t, testgateway.Listeners+fmt.Sprintf(`auths: {a: {community: %s}}
history: {path: history}
targets: [{name: r1, address: %q, auth: a, interval: 500ms, timeout: 100ms, retries: 2}]`, testrig.Community, router.Addr()))
	awaitOutput(t, "show routes", "2 routes on 1 router")
	router.SetFaults(snmpagent.Faults{Loss: 1})
	awaitOutput(t, "show routes", "r1 STALE")
	awaitOutput(t, "show findings", "NOT CHECKED r1")
	from := thisMoment()
	g.AwaitPolls(t, "r1", 1)
	to := thisMoment()
	router.SetFaults(snmpagent.Faults{})
	awaitOutput(t, "show routes", "2 routes on 1 router")
	mended := thisMoment()

	runWords(t, "show neighbors --at", from).expectIn(t, "r1 STALE")
	runWords(t, "audit check --at", from).expect(t, 2, "COULD NOT TELL", "could not be read")
	runWords(t, "show findings --at", from).expect(t, 2, "NOT CHECKED r1", "could not tell")
	for _, table := range []string{"findings", "events"} {
		runWords(t, "show "+table+" --since 1h").expect(t, 0, "\nUNREAD r1: ", "")
		runWords(t, "show "+table+" --target r1 --since", from, "--until", to).expect(t, 2, "\nUNREAD r1: from ", "could not tell")
		runWords(t, "show "+table+" --since", mended).lacks(t, "UNREAD")
	}
}

func TestAGatewayThatIgnoresTheTimeIsRefused(t *testing.T) {
	_, base := startDefaultGateway(t, testfleet.AsTargets(t, demo.Routers(0, true)))
	awaitOutput(t, "show findings", "0 findings")
	runWords(t, "show routes --at 1h").expect(t, 2, "", "history")
	runWords(t, "show events --since 1h").expect(t, 0, "NOT RECORDED", "")

	behind, _ := url.Parse(base)
	older := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(behind)
		r.Out.URL.RawQuery = ""
	}})
	defer older.Close()
	t.Setenv(gateway.Variable, older.URL)
	for _, line := range []string{"show routes --at 1h", "show findings --at 1h", "show findings --since 1h", "show events --since 1h", "show events --at 1h", "audit diff --since 1h", "trace 232.1.1.1 --at 1h"} {
		runWords(t, line).expect(t, 2, "", "answered with the present")
	}
	runWords(t, "show neighbors").expect(t, 0, "on 5 routers", "")
}

func TestOnlyTheRoutesThatAreShownAreFetched(t *testing.T) {
	_, base := startDefaultGateway(t, testfleet.AsTargets(t, demo.Routers(0, true)))
	behind, _ := url.Parse(base)
	var withRoutes atomic.Int64
	proxy := httptest.NewServer(http.StripPrefix("/pimgate", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, body := testenv.Fetch(t, behind.String()+r.URL.RequestURI())
		if strings.Contains(body, `"ipv4-route"`) {
			withRoutes.Add(1)
		}
		fmt.Fprint(w, body)
	})))
	defer proxy.Close()
	for line, want := range map[string]int64{"show neighbors": 0, "show routes --target edge1": 1, "show routes": 5} {
		runWords(t, line, proxy.URL+"/pimgate/").expect(t, 0, "core1", "")
		if got := withRoutes.Swap(0); got != want {
			t.Errorf("%s fetched %d route tables, want %d", line, got, want)
		}
	}
}

func TestATreeThatTheGatewayCannotGiveIsNeverClean(t *testing.T) {
	whole := testrig.JSON(testrig.Tree(t, testfleet.WalkOf(routermodel.Sized("good", 3, 2))))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/api/v1/targets":
			fmt.Fprint(w, `{"targets": [{"name": "good", "health": "up"}, {"name": "new", "health": "pending"}, {"name": "far", "health": "up"}]}`)
		case "/api/v1/targets/good/tree":
			fmt.Fprint(w, whole)
		default:
			http.Error(w, `{"error": "not now"}`, http.StatusServiceUnavailable)
		}
	}))
	defer server.Close()
	t.Setenv(gateway.Variable, server.URL)
	runWords(t, "show routes").expect(t, 0, "\nUNREAD far: it could not be read: the gateway gave no tree: not now\nPENDING new: ", "")
	saved := t.TempDir()
	runWords(t, "audit save -o", saved).expect(t, 2, "new.json", "2 of 3 routers could not be read")
	for _, line := range []string{"audit check", "audit check " + saved, "audit diff " + saved, "audit check --target new", "trace 232.0.0.0 --target far"} {
		runWords(t, line+" --recheck 0").expect(t, 2, "COULD NOT TELL", "could not tell")
	}
}

func TestServersThatAreNoGateway(t *testing.T) {
	var strayed atomic.Bool
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strayed.Store(true) }))
	defer other.Close()
	for want, handler := range map[string]http.HandlerFunc{
		"no gateway's API is at this path": http.NotFound,
		"not a pimgate gateway's":          func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "{}") },
		"redirects to another server":      func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, other.URL, http.StatusFound) },
		"see --gateway-timeout":            func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"<secret>\ufffd[2J": func(w http.ResponseWriter, _ *http.Request) {
			http.Error(w, `{"error": "s3cret\u001b[2J"}`, http.StatusBadGateway)
		},
		"broke off": func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "/tree") {
				w.Header().Set("Content-Length", "100000")
			}
			fmt.Fprint(w, `{"targets": [{"name": "a"}, {"name": "b"}]}`)
		},
	} {
		server, patience := httptest.NewServer(handler), "30s"
		if strings.Contains(want, "timeout") {
			patience = "50ms"
		}
		o := runWords(t, "show routes --gateway-timeout", patience, strings.Replace(server.URL, "//", "//noc:s3cret@", 1))
		o.expect(t, 2, "", want)
		o.lacks(t, "s3cret")
		server.Close()
	}
	if strayed.Load() {
		t.Error("a redirect was followed")
	}
	runWords(t, "show routes", "http://"+testenv.FreeAddress(t, "tcp")).expect(t, 2, "", "Start one with pimgate serve")
}

// writeIdentity writes a self-signed certificate for loopback, and its key.
func writeIdentity(t *testing.T, dir, name string) (certFile, keyFile string) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	template.Subject.CommonName = name
	public, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, keyErr := x509.MarshalPKCS8PrivateKey(key)
	if err != nil || keyErr != nil {
		t.Fatal(err, keyErr)
	}
	return testenv.Write(t, dir, name+".crt", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: public}))),
		testenv.Write(t, dir, name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
}

func TestAGatewayBehindTLSAndAPassword(t *testing.T) {
	dir := t.TempDir()
	serverCert, serverKey := writeIdentity(t, dir, "server")
	clientCert, clientKey := writeIdentity(t, dir, "client")
	hash, err := bcrypt.GenerateFromPassword([]byte("s3c/ret"), bcrypt.MinCost)
	if err != nil {
		t.Fatal(err)
	}
	web := testenv.Write(t, dir, "web.yaml", fmt.Sprintf(`basic_auth_users: {noc: %q}
tls_server_config: {cert_file: %q, key_file: %q, client_ca_file: %q, client_auth_type: RequireAndVerifyClientCert}`, hash, serverCert, serverKey, clientCert))
	g := testgateway.Start(t, strings.Replace(testfleet.AsTargets(t, demo.Routers(0, true)), "http: {", fmt.Sprintf("http: {web_config_file: %q, ", web), 1))
	base, trusting := "https://"+g.HTTPAddr, " --gateway-ca-file "+serverCert
	known := trusting + " --gateway-cert-file " + clientCert + " --gateway-key-file " + clientKey
	for line, want := range map[string]string{
		"http://" + g.HTTPAddr:                     "write https://",
		base:                                       "see --gateway-ca-file",
		base + known:                               "give --gateway-username",
		base + known + " --gateway-username noc":   "set PIMGATE_GATEWAY_PASSWORD",
		"https://noc:s3c@" + g.HTTPAddr + known:    "refused the user or the password",
		"https://noc:s3c@" + g.HTTPAddr + trusting: "--gateway-cert-file",
	} {
		o := runWords(t, "show neighbors "+line)
		o.expect(t, 2, "", want)
		o.lacks(t, "s3c")
	}
	runWords(t, "show neighbors --gateway-username noc "+base+known, "--gateway-password-file", testenv.Write(t, dir, "password", "\ufeffs3c/ret\r\n")).expect(t, 0, "on 5 routers", "")
	for _, line := range []string{"show neighbors --format json", "audit check --format json", "audit check --format html", "trace 232.1.1.1"} {
		o := runWords(t, line+known, "https://noc:s3c%2Fret@"+g.HTTPAddr)
		o.expect(t, 0, base, "")
		o.lacks(t, "s3c")
	}
	for suffix, value := range map[string]string{"": base, "_USERNAME": "noc", "_PASSWORD": "s3c/ret", "_CA_FILE": serverCert, "_CERT_FILE": clientCert, "_KEY_FILE": clientKey} {
		t.Setenv(gateway.Variable+suffix, value)
	}
	runWords(t, "show neighbors").expect(t, 0, "on 5 routers", "")
}
