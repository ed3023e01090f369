package cluster_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/daemon"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

const memberVariable = "CLUSTER_TEST_MEMBER"

// TestMain also serves as the gateway, so that the members are real processes and run under -race too.
func TestMain(m *testing.M) {
	file := os.Getenv(memberVariable)
	if file == "" {
		os.Exit(m.Run())
	}
	if err := serve(file); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func serve(file string) error {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // It ends if the test dies.
		stop()
	}()
	cfg, err := config.Load(file, nil)
	if err != nil {
		return err
	}
	d, err := daemon.Start(ctx, cfg, slog.New(slog.NewTextHandler(os.Stderr, nil)))
	if err != nil {
		return err
	}
	<-ctx.Done()
	d.Close()
	return nil
}

// rig is an etcd, some routers, and the gateways that share them.
type rig struct {
	t       *testing.T
	etcd    *testenv.Etcd
	routers *routers
	members []*member
}

type member struct {
	t                             *testing.T
	name, file                    string
	gnmi, http, traps, forMembers string
	// toEtcd and fromMembers can cut the member off.
	toEtcd, fromMembers *relay
	log                 *testenv.Buffer
	process             *exec.Cmd
}

// newRig starts three members, and waits until they agree.
func newRig(t *testing.T) *rig {
	t.Helper()
	t.Parallel()
	r := &rig{t: t, etcd: testenv.StartEtcd(t, "http"), routers: newRouters(t, 8)}
	for _, name := range []string{"gw1", "gw2", "gw3"} {
		r.newMember(name, r.routers.targets()).start()
	}
	r.awaitShares(r.members...)
	return r
}

func (r *rig) newMember(name, targets string) *member {
	t := r.t
	m := &member{t: t, name: name, log: &testenv.Buffer{}, toEtcd: newRelay(t, r.etcd.Address)}
	m.gnmi, m.http, m.traps, m.forMembers = freePort(t), freePort(t), freePort(t), freePort(t)
	m.fromMembers = newRelay(t, m.forMembers)
	m.file = testenv.Write(t, t.TempDir(), "pimgate.yaml", fmt.Sprintf(`
gnmi: {listen: %q}
http: {listen: %q}
traps: {listen: %q}
history: {path: history}
cluster: {member: %s, listen: %q, advertise: %q, etcd: {endpoints: ["http://%s"]}}
%s`, m.gnmi, m.http, m.traps, name, m.forMembers, m.fromMembers.address, m.toEtcd.address, targets))
	t.Cleanup(func() {
		m.end(syscall.SIGKILL)
		if log := m.log.String(); t.Failed() {
			t.Logf("%s said:\n%s", name, log[max(0, len(log)-6000):])
		} else if strings.Contains(log, "DATA RACE") || strings.Contains(log, "panic") {
			t.Errorf("%s said:\n%s", name, log)
		}
	})
	r.members = append(r.members, m)
	return m
}

// ports lie below those of outgoing connections, so a member that is down cannot lose its own to one.
var ports = struct {
	sync.Mutex
	last int
}{last: 10000}

func freePort(t *testing.T) string {
	t.Helper()
	ports.Lock()
	defer ports.Unlock()
	for ports.last < 20000 {
		ports.last++
		address := fmt.Sprintf("127.0.0.1:%d", ports.last+os.Getpid()%100*100)
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	t.Fatal("no port is free")
	return ""
}

func (m *member) launch() {
	m.process = exec.Command(os.Args[0])
	m.process.Env, m.process.Stderr = append(os.Environ(), memberVariable+"="+m.file), m.log
	if _, err := m.process.StdinPipe(); err != nil {
		m.t.Fatal(err)
	}
	if err := m.process.Start(); err != nil {
		m.t.Fatal(err)
	}
}

func (m *member) start() {
	m.launch()
	testenv.Eventually(m.t, m.name+" to serve", func() bool {
		code, _ := m.get("/-/healthy")
		return code == http.StatusOK
	})
}

func (m *member) signal(s syscall.Signal) {
	if err := m.process.Process.Signal(s); err != nil {
		m.t.Fatal(err)
	}
}

func (m *member) end(s syscall.Signal) {
	if m.process != nil {
		_ = m.process.Process.Signal(s) // It may have ended by itself.
		_ = m.process.Wait()
		m.process = nil
	}
}

// get returns the code 0 if the member does not answer.
func (m *member) get(route string) (code int, body string) {
	response, err := (&http.Client{Timeout: 30 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}).Get("http://" + m.http + route)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body) // A short one fails where it is read.
	return response.StatusCode, string(text)
}

func ask[T any](m *member, route string) (answer T) {
	m.t.Helper()
	code, body := m.get(route)
	if err := json.Unmarshal([]byte(body), &answer); code != http.StatusOK || err != nil {
		m.t.Fatalf("%s%s: %d %.500s (%v)", m.name, route, code, body, err)
	}
	return answer
}

func (m *member) status() state.ClusterStatus { return ask[state.ClusterStatus](m, "/api/v1/cluster") }

// series returns the values of a metric on the member's /metrics by target, which is empty for the gateway's own.
func (m *member) series(metric string) map[string]float64 {
	_, body := m.get("/metrics")
	values := map[string]float64{}
	for line := range strings.Lines(body) {
		if rest, ok := strings.CutPrefix(line, metric); ok && (rest[0] == '{' || rest[0] == ' ') {
			_, target, _ := strings.Cut(rest, `target="`)
			target, _, _ = strings.Cut(target, `"`)
			var value float64
			_, _ = fmt.Sscan(rest[strings.LastIndexByte(rest, ' '):], &value)
			values[target] += value
		}
	}
	return values
}

func (m *member) polled() []string { return slices.Sorted(maps.Keys(m.series("pimgate_target_up"))) }

// awaitShares waits until these members poll every router once between them, and all know who polls which.
func (r *rig) awaitShares(members ...*member) (owners map[string]string) {
	r.t.Helper()
	testenv.Eventually(r.t, "each router to have one owner", func() bool {
		owners = map[string]string{}
		count := 0
		for _, m := range members {
			polled := m.polled()
			for _, name := range polled {
				owners[name] = m.name
			}
			if count += len(polled); len(polled) == 0 {
				return false
			}
		}
		return count == len(r.routers.names) && len(owners) == count &&
			!slices.ContainsFunc(members, func(m *member) bool { return !maps.Equal(m.owners(), owners) })
	})
	return owners
}

type targetStatus struct {
	Name, Member, Health, Error string
	Multicast                   bool
}

func (m *member) targets(query string) []targetStatus {
	m.t.Helper()
	return ask[struct{ Targets []targetStatus }](m, "/api/v1/targets"+query).Targets
}

// owners leaves out the targets that are not up.
func (m *member) owners() map[string]string {
	owners := map[string]string{}
	for _, target := range m.targets("") {
		if target.Health == "up" && target.Multicast {
			owners[target.Name] = target.Member
		}
	}
	return owners
}

// relay passes TCP connections on until it is cut. Then it swallows them, as a network does.
type relay struct {
	address string
	mu      sync.Mutex
	isCut   bool
	open    []net.Conn
	// passed holds every byte, for a search for secrets.
	passed testenv.Buffer
}

func newRelay(t *testing.T, to string) *relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	r := &relay{address: listener.Addr().String()}
	t.Cleanup(func() {
		listener.Close()
		r.mend()
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", to)
			if err != nil {
				_ = near.Close()
				continue
			}
			r.mu.Lock()
			r.open = append(r.open, near, far)
			r.mu.Unlock()
			go r.pass(near, far)
			go r.pass(far, near)
		}
	}()
	return r
}

func (r *relay) pass(from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		r.mu.Lock()
		isCut := r.isCut
		r.mu.Unlock()
		if !isCut {
			_, _ = r.passed.Write(buffer[:n])
			_, _ = to.Write(buffer[:n]) // The other direction sees the failure.
		}
		if err != nil {
			if !isCut {
				_ = to.Close()
			}
			return
		}
	}
}

func (r *relay) cut() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.isCut = true
}

// mend ends the connections that have lost bytes.
func (r *relay) mend() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, conn := range r.open {
		_ = conn.Close()
	}
	r.isCut, r.open = false, nil
}
