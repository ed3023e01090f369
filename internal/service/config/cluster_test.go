package config

import (
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

const etcdOnLoopback = `etcd: {endpoints: ["http://127.0.0.1:2379"]}`

func TestMembersDifferOnlyByVariables(t *testing.T) {
	setVariables(t, "PIMGATE_CLUSTER_MEMBER=gw2", "PIMGATE_CLUSTER_LISTEN=127.0.0.2:9340", "PIMGATE_CLUSTER_ETCD_USERNAME=u", "PIMGATE_CLUSTER_ETCD_PASSWORD=0123")
	c := parse(t, auth+target+"cluster: {"+etcdOnLoopback+"}").Cluster
	if c.Member != "gw2" || c.Listen != "127.0.0.2:9340" || c.Name != "default" || c.Etcd.Password != "0123" || c.Etcd.UsesTLS() {
		t.Errorf("got %+v", c)
	}
}

func TestMistakesInACluster(t *testing.T) {
	setVariables(t)
	dir := t.TempDir()
	certificate, key := testenv.Identity(t, dir, "gw")
	const named = "member: gw1, " + etcdOnLoopback
	for settings, want := range map[string]string{
		named: "",
		named + `, listen: "0.0.0.0:9340", advertise: "gw1:9340", insecure: true`:                                                        "",
		named + `, listen: "192.0.2.1:9340", tls: {cert_file: ` + certificate + ", key_file: " + key + ", ca_file: " + certificate + "}": "",

		etcdOnLoopback:                                        "cluster.member: expected this gateway's own name",
		"member: gw/1, " + etcdOnLoopback:                     "cluster.member: expected letters",
		"member: gw1":                                         "cluster.etcd: expected etcd's servers",
		named + `, listen: "192.0.2.1:9340"`:                  "plain text off loopback",
		named + `, advertise: "gw1:9340"`:                     "plain text off loopback",
		named + `, listen: ":9340", insecure: true`:           "cluster.advertise: cluster.listen names no host",
		named + `, advertise: "0.0.0.0:9340", insecure: true`: "at which others reach this member",
		named + ", tls: {cert_file: " + certificate + ", key_file: " + key + "}": "members check each other's certificates",
		named + ", tls: {}": "members check each other's certificates",
		`member: gw1, etcd: {endpoints: ["127.0.0.1:2379"]}`:                                     "expected a URL with a port",
		`member: gw1, etcd: {endpoints: ["http://u:hunter2@127.0.0.1:2379"]}`:                    "no password in the URL",
		`member: gw1, etcd: {endpoints: ["http://a:2379", "https://b:2379"]}`:                    "every endpoint must start with https://",
		`member: gw1, etcd: {endpoints: ["http://a:2379"], password: hunter2}`:                   "both username and password",
		`member: gw1, etcd: {endpoints: ["http://a:2379"], tls: {ca_file: ` + certificate + "}}": "every endpoint must start with https://",
	} {
		_, err := Parse([]byte(auth+target+"cluster: {"+settings+"}"), "pimgate.yaml", nil)
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2")) {
			t.Errorf("%s\ngave %v\nwant %q", settings, err, want)
		}
	}
}
