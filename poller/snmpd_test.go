package poller_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

func user(name, auth, priv string) poller.Credentials {
	c := poller.Credentials{Username: name, AuthProtocol: auth, PrivProtocol: priv}
	if auth != "" {
		c.AuthPassword = "auth-secret"
	}
	if priv != "" {
		c.PrivPassword = "priv-secret"
	}
	return c
}

var users = []poller.Credentials{
	user("open", "", ""), user("signed", "SHA", ""), user("old", "MD5", "DES"), user("sha1", "SHA", "AES"),
	user("sha224", "SHA-224", "AES"), user("sha256", "SHA-256", "AES"), user("sha384", "SHA-384", "AES-192"), user("sha512", "SHA-512", "AES-256"),
}

// snmpd runs net-snmp's agent. state is where it keeps its count of boots.
func snmpd(t *testing.T, address, state, engineID string) (stop func()) {
	t.Helper()
	conf := "sysName real-agent\nrocommunity v12 127.0.0.1\nengineID " + engineID + "\n"
	for _, u := range users {
		level := map[bool]string{true: "priv", false: "auth"}[u.PrivProtocol != ""]
		if u.AuthProtocol == "" {
			level = "noauth"
		}
		conf += fmt.Sprintf("createUser %s %s %s %s %s\nrouser %[1]s %[6]s\n",
			u.Username, u.AuthProtocol, string(u.AuthPassword), u.PrivProtocol, string(u.PrivPassword), level)
	}
	output, stop := testenv.Background(t, []string{"SNMP_PERSISTENT_DIR=" + state, "MIBS="}, testenv.Program(t, "snmpd"),
		"-f", "-Lo", "-C", "-I", "-smux", "-c", testenv.Write(t, t.TempDir(), "agent.conf", conf)+","+state+"/snmpd.conf", "udp:"+address)
	testenv.Eventually(t, "snmpd to start", func() bool { return strings.Contains(output.String(), "NET-SNMP version") })
	return stop
}

func readerFor(t *testing.T, address string, credentials poller.Credentials, timeout time.Duration) *mibmap.Reader {
	t.Helper()
	agent, err := poller.NewAgent(poller.Config{Address: address, Credentials: credentials, Timeout: timeout})
	if err != nil {
		t.Fatal(err)
	}
	reader, err := mibmap.NewReader(agent, mibmap.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return reader
}

func expectRealAgent(t *testing.T, reader *mibmap.Reader) {
	t.Helper()
	result, err := reader.Poll(t.Context())
	if name := testrig.Values(t, testrig.Root(result), "/pimgate/system/name"); err != nil || name != "real-agent" || result.Multicast {
		t.Errorf("got the name %q and %v", name, err)
	}
}

func TestAgainstSnmpd(t *testing.T) {
	address := testenv.FreeAddress(t, "udp")
	snmpd(t, address, t.TempDir(), "chassis")
	for _, credentials := range append([]poller.Credentials{{Version: "1", Community: "v12"}, {Version: "2c", Community: "v12"}}, users...) {
		t.Run(credentials.Version+credentials.Username, func(t *testing.T) { expectRealAgent(t, readerFor(t, address, credentials, 0)) })
	}

	wrongAuth, wrongPriv, wrongContext := users[5], users[5], users[5]
	wrongAuth.AuthPassword, wrongPriv.PrivPassword, wrongContext.Context = "not-the-secret", "not-the-secret", "blue"
	for _, c := range []struct {
		credentials poller.Credentials
		want        string
	}{
		{poller.Credentials{Community: "not-the-secret"}, "community is wrong"},
		{user("nobody", "SHA", "AES"), "does not know this SNMPv3 user"},
		{wrongAuth, "wrong authentication password"},
		{user("sha256", "SHA", "AES"), "wrong authentication password or protocol"},
		{wrongPriv, "privacy password"},
		{wrongContext, "context"},
		{user("sha256", "SHA-256", ""), "security level"},
		{user("signed", "SHA", "AES"), "security level"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			result, err := readerFor(t, address, c.credentials, 500*time.Millisecond).Poll(t.Context())
			if text := fmt.Sprint(err); result.Up || !strings.Contains(text, c.want) || strings.Contains(text, "secret") {
				t.Errorf("got %v (%s)", err, smi.CauseOf(err))
			}
		})
	}
}

func TestV3AcrossARestartAndANewChassis(t *testing.T) {
	address, state := testenv.FreeAddress(t, "udp"), t.TempDir()
	stop := snmpd(t, address, state, "chassis")
	reader := readerFor(t, address, users[5], 0)
	expectRealAgent(t, reader)
	stop()
	if _, err := reader.Poll(t.Context()); err == nil {
		t.Error("the poll of a stopped agent succeeded")
	}
	stop = snmpd(t, address, state, "chassis")
	expectRealAgent(t, reader)
	stop()
	snmpd(t, address, t.TempDir(), "replacement")
	expectRealAgent(t, reader)
}
