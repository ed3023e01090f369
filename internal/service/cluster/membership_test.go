package cluster_test

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/daemon"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func dialEtcd(t *testing.T, url string, certificates *tls.Config) *clientv3.Client {
	t.Helper()
	client, err := clientv3.New(clientv3.Config{Endpoints: []string{url}, TLS: certificates, Logger: zap.NewNop()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func must[T any](t *testing.T) func(T, error) T {
	t.Helper()
	return func(value T, err error) T {
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func (m inProcess) awaitLog(text string) {
	m.t.Helper()
	testenv.Eventually(m.t, "the log to say "+text, func() bool { return strings.Contains(m.Log.String(), text) })
}

func TestRoutersThatOnlySomeMembersHaveAreStillPolled(t *testing.T) {
	t.Parallel()
	routers, etcd := newRouters(t, 12), plainEtcd(testenv.StartEtcd(t, "http").Address)
	gw1 := startMember(t, "gw1", etcd, routers.targets(routers.names[:4]...))
	gw2 := startMember(t, "gw2", etcd, routers.targets(routers.names[8:]...))
	awaitFleet := func(size int, differ bool) {
		for i, m := range []inProcess{gw1, gw2} {
			testenv.Eventually(t, fmt.Sprint(size, " targets that are up and polled once"), func() bool {
				all := fetch[struct{ Targets []targetStatus }](m, "/api/v1/targets").Targets
				return len(all) == size && gw1.Store.Len()+gw2.Store.Len() == size && m.Fleet.Cluster().Members[1-i].TargetsDiffer == differ &&
					!slices.ContainsFunc(all, func(target targetStatus) bool { return target.Health != "up" })
			})
		}
	}
	awaitFleet(12, true)
	gw1.awaitLog("targets differ")
	if _, metrics := gw2.Get(t, "/metrics/gateway"); !strings.Contains(metrics, "pimgate_cluster_members_differing 1") {
		t.Error("no metric tells that the targets differ")
	}
	gw2.Close()
	testenv.Eventually(t, "the routers that nobody else has to be unavailable", func() bool {
		all := fetch[struct{ Targets []targetStatus }](gw1, "/api/v1/targets").Targets
		if len(all) != 12 {
			t.Fatalf("a member left, and took targets with it: %v", all)
		}
		return gw1.Store.Len() == 8 && all[0].Health == "unavailable" && all[4].Health == "up"
	})
	gw2 = startMember(t, "gw2", etcd, routers.targets(routers.names[8:]...))
	awaitFleet(12, true)
	// A new file reaches one member and then the other.
	for i, m := range []inProcess{gw1, gw2} {
		if err := m.Reconfigure(memberConfig(fmt.Sprint("gw", i+1), etcd, routers.targets("r00"))); err != nil {
			t.Fatal(err)
		}
		awaitFleet(12-i, i == 0)
	}
	if err := gw1.Reconfigure(memberConfig("gw9", etcd, routers.targets())); err == nil || !strings.Contains(err.Error(), "cluster takes a restart") {
		t.Errorf("a new name on a reload: %v", err)
	}
}

func TestTwoGatewaysCannotHaveOneName(t *testing.T) {
	t.Parallel()
	routers, etcd := newRouters(t, 1), plainEtcd(testenv.StartEtcd(t, "http").Address)
	first := startMember(t, "gw1", etcd, routers.targets())
	cfg := must[*config.Config](t)(config.Parse([]byte(memberConfig("gw1", etcd, routers.targets())), "pimgate.yaml", nil))
	_, err := daemon.Start(t.Context(), cfg, slog.New(slog.DiscardHandler))
	if status := first.Fleet.Cluster(); err == nil || !strings.Contains(err.Error(), "gw1 is at "+status.Members[0].Address) || !status.Etcd {
		t.Errorf("the second gave %v, and the first says %+v", err, status)
	}
	if other := startMember(t, "gw1", "name: other, "+etcd, routers.targets()); other.Store.Len() != 1 || !other.Fleet.Cluster().Etcd {
		t.Error("another cluster in the same etcd is not kept apart")
	}
}

func TestAMemberThatStartsWithoutEtcdPollsEverything(t *testing.T) {
	t.Parallel()
	routers, etcd := newRouters(t, 12), testenv.StartEtcd(t, "http")
	etcd.Stop()
	gw1, gw2 := startMember(t, "gw1", plainEtcd(etcd.Address), routers.targets()), startMember(t, "gw2", plainEtcd(etcd.Address), routers.targets())
	if status := gw1.Fleet.Cluster(); gw1.Store.Len() != 12 || status.Etcd || !strings.Contains(status.EtcdProblem, etcd.Address) {
		t.Errorf("it polls %d routers, and says %+v", gw1.Store.Len(), status)
	}
	etcd.Start(t)
	awaitMembers(gw1, gw2)
}

func TestAMemberWithAnotherProtocolGetsNoShare(t *testing.T) {
	t.Parallel()
	routers, etcd := newRouters(t, 12), testenv.StartEtcd(t, "http")
	must[*clientv3.PutResponse](t)(dialEtcd(t, "http://"+etcd.Address, nil).Put(t.Context(), "/pimgate/default/members/gw2",
		`{"member": "gw2", "address": "`+testenv.FreeAddress(t, "tcp")+`", "run": "x", "protocol": 2, "later": true}`))
	gw1 := startMember(t, "gw1", plainEtcd(etcd.Address), routers.targets())
	if other := gw1.Fleet.Cluster().Members[1]; gw1.Store.Len() != 12 || other.State != state.MemberUnreachable || !strings.Contains(other.Problem, "it speaks 2") {
		t.Errorf("it polls %d routers, and says %+v", gw1.Store.Len(), other)
	}
}

func TestTLSAndPasswords(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	etcdCert, etcdKey := testenv.Identity(t, dir, "etcd")
	etcd := testenv.StartEtcd(t, "https", "--cert-file", etcdCert, "--key-file", etcdKey)
	admin := dialEtcd(t, "https://"+etcd.Address, must[*tls.Config](t)(config.Certificates{CAFile: etcdCert}.Read()))
	for _, step := range []func() error{
		func() error { _, err := admin.UserAdd(t.Context(), "root", "root-password"); return err },
		func() error { _, err := admin.UserGrantRole(t.Context(), "root", "root"); return err },
		func() error { _, err := admin.RoleAdd(t.Context(), "pimgate"); return err },
		func() error {
			_, err := admin.RoleGrantPermission(t.Context(), "pimgate", "/pimgate/default/", clientv3.GetPrefixRangeEnd("/pimgate/default/"), clientv3.PermissionType(clientv3.PermReadWrite))
			return err
		},
		func() error { _, err := admin.UserAdd(t.Context(), "pimgate", "etcd-password"); return err },
		func() error { _, err := admin.UserGrantRole(t.Context(), "pimgate", "pimgate"); return err },
		func() error { _, err := admin.AuthEnable(t.Context()); return err },
	} {
		if err := step(); err != nil {
			t.Fatal(err)
		}
	}
	settings := func(identity, password string) string {
		return fmt.Sprintf(`tls: {cert_file: %[1]s/%[2]s.crt, key_file: %[1]s/%[2]s.key, ca_file: %[1]s/members.crt}, `+
			`etcd: {endpoints: ["https://%[3]s"], username: pimgate, password: %[4]s, tls: {ca_file: %[5]s}}`, dir, identity, etcd.Address, password, etcdCert)
	}
	membersCert, _ := testenv.Identity(t, dir, "members")
	testenv.Identity(t, dir, "stranger")
	routers := newRouters(t, 12)
	members := startThree(t, settings("members", "etcd-password"), routers.targets())
	if all := fetch[struct{ Targets []targetStatus }](members[0], "/api/v1/targets").Targets; slices.ContainsFunc(all, func(t targetStatus) bool { return t.Health == "unavailable" }) {
		t.Errorf("over TLS the targets are %v", all)
	}

	stranger := startMember(t, "gw4", settings("stranger", "etcd-password"), routers.targets())
	members[0].awaitLog("certificate")
	if seen := members[0].Fleet.Cluster().Members[3]; seen.State != state.MemberUnreachable || seen.Targets != 0 {
		t.Errorf("a member with a stranger's certificate is %+v", seen)
	}
	if seen := stranger.Fleet.Cluster().Members[0]; seen.State != state.MemberUnreachable {
		t.Errorf("a stranger's certificate got an answer: %+v", seen)
	}
	anonymous := &http.Client{Transport: &http.Transport{ForceAttemptHTTP2: true, TLSClientConfig: must[*tls.Config](t)(config.Certificates{CAFile: membersCert}.Read())}}
	if response, err := anonymous.Post("https://"+members[0].Fleet.Cluster().Members[0].Address+"/v1/news", "", nil); err == nil {
		response.Body.Close()
		t.Errorf("a client without a certificate got %s", response.Status)
	}

	wrong := startMember(t, "gw5", settings("members", "wrong-password"), routers.targets())
	if problem := wrong.Fleet.Cluster().EtcdProblem; !strings.Contains(problem, "password") || strings.Contains(wrong.Log.String(), "wrong-password") {
		t.Errorf("a wrong password gives %q, and the log\n%s", problem, wrong.Log)
	}
}

func TestNoSecretLeavesAMember(t *testing.T) {
	r := newRig(t)
	// Members send each other their lists of routers only if these differ.
	odd := r.newMember("gw4", r.routers.targets("r00"))
	odd.start()
	r.awaitShares(r.members...)
	for _, m := range r.members {
		toMembers, toEtcd := m.fromMembers.passed.String(), m.toEtcd.passed.String()
		if !strings.Contains(toMembers, "s-r05") || !strings.Contains(toEtcd, m.http) {
			t.Errorf("%s's traffic cannot be searched: it lacks a label or an address", m.name)
		}
		if strings.Contains(toMembers+toEtcd, testrig.Community) {
			t.Errorf("%s sent the community", m.name)
		}
	}
}
