package daemon_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"golang.org/x/crypto/bcrypt"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// identity writes a self-signed certificate for loopback to dir/name.crt and .key.
func identity(t *testing.T, dir, name string) (tls.Certificate, *x509.CertPool) {
	t.Helper()
	certFile, keyFile := testenv.Identity(t, dir, name)
	certificate, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		t.Fatal(err)
	}
	pool := x509.NewCertPool()
	pool.AddCert(certificate.Leaf)
	return certificate, pool
}

func hash(t *testing.T, password string) string {
	t.Helper()
	hashed, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	if err != nil {
		t.Fatal(err)
	}
	return string(hashed)
}

func TestGNMIAccess(t *testing.T) {
	t.Parallel()
	dir, router := t.TempDir(), section5Router(t)
	_, trusted := identity(t, dir, "server")
	collector, _ := identity(t, dir, "collector")
	stranger, _ := identity(t, dir, "stranger")
	configuration := func(password string) string {
		return strings.Replace(fleet("interval: 1h", router), `gnmi: {`, fmt.Sprintf(
			`gnmi: {tls: {cert_file: %[1]s/server.crt, key_file: %[1]s/server.key, client_ca_file: %[1]s/collector.crt}, users: {noc: %q}, `, dir, hash(t, password)), 1)
	}
	g := testgateway.Start(t, configuration("first"))
	dial := func(roots *x509.CertPool, certificates ...tls.Certificate) gpb.GNMIClient {
		return testrig.DialGNMI(t, g.GNMIAddr, grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{RootCAs: roots, Certificates: certificates})))
	}
	expect := func(name string, client gpb.GNMIClient, want codes.Code, login ...string) {
		t.Helper()
		ctx := metadata.AppendToOutgoingContext(t.Context(), login...)
		_, unary := client.Capabilities(ctx, &gpb.CapabilityRequest{})
		stream, streaming := client.Subscribe(ctx)
		if streaming == nil {
			_ = stream.Send(&gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{Subscribe: &gpb.SubscriptionList{
				Mode: gpb.SubscriptionList_ONCE, UpdatesOnly: true, Subscription: []*gpb.Subscription{{}},
			}}})
			_, streaming = stream.Recv()
		}
		if status.Code(unary) != want || status.Code(streaming) != want {
			t.Errorf("%s: got %v and %v, want %s", name, unary, streaming, want)
		}
	}
	good, login := dial(trusted, collector), []string{"username", "noc", "password", "first"}
	expect("all in order", good, codes.OK, login...)
	expect("no login", good, codes.Unauthenticated)
	expect("a wrong password", good, codes.Unauthenticated, "username", "noc", "password", "second")
	expect("another's password", good, codes.Unauthenticated, "username", "guest", "password", "first")
	expect("plain text", testrig.DialGNMI(t, g.GNMIAddr), codes.Unavailable, login...)
	expect("no certificate", dial(trusted), codes.Unavailable, login...)
	expect("an unknown certificate", dial(trusted, stranger), codes.Unavailable, login...)

	testenv.Eventually(t, "a line for the client without TLS", func() bool {
		return regexp.MustCompile(`refused a gNMI connection.*does not look like a TLS handshake`).MatchString(g.Log.String())
	})

	_, renewed := identity(t, dir, "server")
	if err := g.Reconfigure(configuration("second")); err != nil {
		t.Fatal(err)
	}
	login[3] = "second"
	expect("the old password", good, codes.Unauthenticated, "username", "noc", "password", "first")
	expect("the old connection", good, codes.OK, login...)
	expect("the new certificate", dial(renewed, collector), codes.OK, login...)
	testenv.Write(t, dir, "server.key", "half written")
	if g.Reconfigure(configuration("third")) == nil {
		t.Error("a broken key was accepted")
	}
	expect("after a bad reload", dial(renewed, collector), codes.OK, login...)
}

func TestGNMITLSFromTheEnvironment(t *testing.T) {
	dir := t.TempDir()
	_, trusted := identity(t, dir, "server")
	t.Setenv("PIMGATE_GNMI_TLS_CERT_FILE", dir+"/server.crt")
	t.Setenv("PIMGATE_GNMI_TLS_KEY_FILE", dir+"/server.key")
	text := fleet("interval: 1h", section5Router(t))
	g := testgateway.Start(t, text)
	if err := g.Reconfigure(text); err != nil {
		t.Errorf("a reload forgot the variables: %v", err)
	}
	client := testrig.DialGNMI(t, g.GNMIAddr, grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{RootCAs: trusted})))
	if _, err := client.Capabilities(t.Context(), &gpb.CapabilityRequest{}); err != nil {
		t.Error(err)
	}
}

func TestProfilesAreOffByDefault(t *testing.T) {
	t.Parallel()
	g := testgateway.Start(t, fleet("interval: 1h", section5Router(t)))
	for _, route := range []string{"/debug/pprof/", "/debug/pprof/heap", "/debug/pprof/cmdline"} {
		if code, _ := g.Get(t, route); code != http.StatusNotFound {
			t.Errorf("%s gave %d", route, code)
		}
	}
}

func TestHTTPAccess(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	_, trusted := identity(t, dir, "server")
	file := testenv.Write(t, dir, "web.yaml", "tls_server_config: {cert_file: server.crt, key_file: server.key}\nbasic_auth_users: {noc: '"+hash(t, "right")+"'}\n")
	g := testgateway.Start(t, strings.Replace(fleet("interval: 1h", section5Router(t)), "http: {", "http: {pprof: true, web_config_file: "+file+", ", 1))
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, DisableKeepAlives: true}}
	for start, want := range map[string]int{
		"https://noc:right@": http.StatusOK, "https://noc:wrong@": http.StatusUnauthorized, "https://": http.StatusUnauthorized, "http://noc:right@": http.StatusBadRequest,
	} {
		for _, route := range []string{"/metrics", "/api/v1/targets/r0/tree", "/debug/pprof/", "/debug/pprof/heap"} {
			response, err := client.Get(start + g.HTTPAddr + route)
			if err != nil {
				t.Fatal(err)
			}
			if response.Body.Close(); response.StatusCode != want {
				t.Errorf("%s%s gave %d, want %d", start, route, response.StatusCode, want)
			}
		}
	}
}
