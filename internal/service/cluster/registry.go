package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"strings"
	"sync"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/client/v3/concurrency"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"

	"github.com/pimgate/pimgate/internal/service/config"
)

// record is what a member keeps in etcd, under its lease. Other releases read it, so fields are only added.
type record struct {
	Member  string `json:"member"`
	Address string `json:"address"`
	HTTP    string `json:"http"`
	// Run differs for each start of the process.
	Run      string `json:"run"`
	Protocol int    `json:"protocol"`
	Version  string `json:"version"`
}

// tenure is the time for which a member may hold history. It outlives the lease.
type tenure struct {
	Since time.Time `json:"since"`
	// Until is zero for a member that has not been seen to leave.
	Until time.Time `json:"until,omitzero"`
}

// roll is what etcd last said. It never changes.
type roll struct {
	records map[string]record
	tenures map[string]tenure
	// problem is nil while etcd answers.
	problem error
}

// registry keeps this member listed in etcd, and follows the list.
type registry struct {
	settings  config.Etcd
	self      record
	prefix    string
	retention time.Duration
	log       *slog.Logger
	onChange  func()

	stop    context.CancelFunc
	running sync.WaitGroup
	changed signal
	// listed is whether this run has had its name. Only the registry's own goroutine uses it.
	listed bool

	mu      sync.Mutex
	roll    roll
	restart context.CancelFunc
}

const (
	membersKey, tenuresKey = "members/", "tenures/"
	etcdTimeout            = 3 * time.Second
)

var (
	errNotAsked  = errors.New("it has not answered yet")
	errNameTaken = errors.New("another running gateway has this name; each member needs its own cluster.member")
	errUnlisted  = errors.New("this member's lease has run out")
)

func newRegistry(settings config.Cluster, self record, retention time.Duration, log *slog.Logger, onChange func()) *registry {
	return &registry{
		settings: settings.Etcd, self: self, prefix: "/pimgate/" + settings.Name + "/", retention: retention,
		log: log, onChange: onChange, roll: roll{problem: errNotAsked},
	}
}

func (r *registry) latest() roll {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.roll
}

// join returns once etcd has answered or failed to. It waits out the lease of a killed predecessor at another address.
func (r *registry) join(ctx context.Context) error {
	var running context.Context
	running, r.stop = context.WithCancel(context.Background())
	r.running.Go(func() { r.run(running) })
	patience := time.After(silenceLimit + etcdTimeout)
	for {
		changed := r.changed.next()
		problem := r.latest().problem
		if !errors.Is(problem, errNotAsked) && !errors.Is(problem, errNameTaken) {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		case <-patience:
			return fmt.Errorf("cluster.member: %w", problem)
		}
	}
}

// rejoin reads the list afresh, and returns once that has been done or has failed.
func (r *registry) rejoin(ctx context.Context) {
	r.mu.Lock()
	r.roll.problem = errNotAsked
	if r.restart != nil {
		r.restart()
	}
	r.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, 2*etcdTimeout)
	defer cancel()
	for ctx.Err() == nil && errors.Is(r.latest().problem, errNotAsked) {
		sleep(ctx, retryEvery/5)
	}
}

// leave gives up the lease, so that the others need not wait for it to run out.
func (r *registry) leave() {
	if r.stop != nil {
		r.stop()
		r.running.Wait()
	}
}

func (r *registry) run(ctx context.Context) {
	for {
		attempt, restart := context.WithCancel(ctx)
		r.mu.Lock()
		r.restart = restart
		r.mu.Unlock()
		err := r.attend(attempt, ctx)
		if attempt.Err() == nil {
			r.fail(err)
		}
		if restart(); !sleep(ctx, 2*retryEvery) {
			return
		}
	}
}

func (r *registry) fail(err error) {
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no answer from %s; check that etcd runs, has a quorum, and takes these TLS settings", strings.Join(r.settings.Endpoints, ", "))
	}
	r.mu.Lock()
	isNews := r.roll.problem == nil || r.roll.problem.Error() != err.Error()
	r.roll.problem = err
	r.mu.Unlock()
	if isNews {
		r.log.Error("etcd is lost; this member goes on with the members that it knows", "error", err)
	}
	r.changed.send()
}

func (r *registry) dial(ctx context.Context) (*clientv3.Client, error) {
	settings := clientv3.Config{
		Context: ctx, Endpoints: r.settings.Endpoints, Username: r.settings.Username, Password: string(r.settings.Password), Logger: zap.NewNop(),
		DialTimeout: etcdTimeout, DialOptions: []grpc.DialOption{
			grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: retryEvery, Multiplier: 2, MaxDelay: beat}, MinConnectTimeout: etcdTimeout}),
		},
	}
	if r.settings.UsesTLS() {
		var err error
		if settings.TLS, err = r.settings.TLS.Read(); err != nil {
			return nil, err
		}
	}
	return clientv3.New(settings)
}

// attend holds one lease for as long as it can. It gives the lease up only when life ends:
// after any other end the next lease takes the key over, so that the others see no break.
func (r *registry) attend(ctx, life context.Context) error {
	dialing, stopDialing := context.WithCancel(context.Background())
	defer stopDialing()
	interrupt := context.AfterFunc(ctx, stopDialing)
	client, err := r.dial(dialing)
	if interrupt(); err != nil {
		return err
	}
	defer func() { _ = client.Close() }() // It reports only that it was cancelled.
	quick, cancel := context.WithTimeout(ctx, etcdTimeout)
	defer cancel()
	lease, err := client.Grant(quick, int64(leaseTime/time.Second))
	if err != nil {
		return err
	}
	session, err := concurrency.NewSession(client, concurrency.WithLease(lease.ID), concurrency.WithContext(ctx))
	if err != nil {
		return err
	}
	defer session.Orphan()
	if err = r.register(quick, client, lease.ID); err == nil {
		err = r.follow(ctx, client, session)
	}
	if life.Err() != nil {
		last, cancel := context.WithTimeout(context.Background(), parting)
		defer cancel()
		_, _ = client.Revoke(last, lease.ID) // Failing that, it runs out.
	}
	return err
}

func (r *registry) register(ctx context.Context, client *clientv3.Client, lease clientv3.LeaseID) error {
	key := r.prefix + membersKey + r.self.Member
	found, err := client.Get(ctx, key)
	if err != nil {
		return err
	}
	var revision int64
	if len(found.Kvs) > 0 {
		var holder record
		_ = json.Unmarshal(found.Kvs[0].Value, &holder) // What cannot be read is somebody else's.
		// We listen at its address, so it is this gateway before a kill.
		if isPredecessor := !r.listed && holder.Address == r.self.Address; holder.Run != r.self.Run && !isPredecessor {
			return fmt.Errorf("%s is at %s: %w", r.self.Member, holder.Address, errNameTaken)
		}
		revision = found.Kvs[0].ModRevision
	}
	text, _ := json.Marshal(r.self) // It has only texts and a number.
	put, err := client.Txn(ctx).If(clientv3.Compare(clientv3.ModRevision(key), "=", revision)).
		Then(clientv3.OpPut(key, string(text), clientv3.WithLease(lease))).Commit()
	if err == nil && !put.Succeeded {
		return errNameTaken
	}
	r.listed = r.listed || err == nil
	return err
}

// follow reads the whole list at each change, as it is short. It also reads it
// every few seconds, since a watch says nothing when etcd has gone.
func (r *registry) follow(ctx context.Context, client *clientv3.Client, session *concurrency.Session) error {
	changes := client.Watch(clientv3.WithRequireLeader(ctx), r.prefix, clientv3.WithPrefix())
	// After an outage the others need a moment to come back too.
	lingering, lingerUntil := r.latest().records, time.Now().Add(leaseTime/2)
	for {
		if time.Now().After(lingerUntil) {
			lingering = nil
		}
		if err := r.read(ctx, client, lingering); err != nil {
			return err
		}
		select {
		case change, open := <-changes:
			if !open || change.Err() != nil {
				return errors.Join(errors.New("the watch of the members ended"), change.Err())
			}
		case <-time.After(2 * beat):
		case <-session.Done():
			return errUnlisted
		}
	}
}

func (r *registry) read(ctx context.Context, client *clientv3.Client, lingering map[string]record) error {
	ctx, cancel := context.WithTimeout(ctx, etcdTimeout)
	defer cancel()
	found, err := client.Get(ctx, r.prefix, clientv3.WithPrefix())
	if err != nil {
		return err
	}
	next, revisions := roll{records: map[string]record{}, tenures: map[string]tenure{}}, map[string]int64{}
	for _, kv := range found.Kvs {
		var listed record
		var held tenure
		key := strings.TrimPrefix(string(kv.Key), r.prefix)
		if name, ok := strings.CutPrefix(key, membersKey); ok && json.Unmarshal(kv.Value, &listed) == nil && listed.Member == name {
			next.records[name] = listed
		} else if name, ok := strings.CutPrefix(key, tenuresKey); ok && json.Unmarshal(kv.Value, &held) == nil {
			next.tenures[name], revisions[name] = held, kv.ModRevision
		}
	}
	if next.records[r.self.Member].Run != r.self.Run {
		return errUnlisted
	}
	for name, listed := range lingering {
		if _, back := next.records[name]; !back && next.tenures[name].Until.IsZero() {
			next.records[name] = listed
		}
	}
	r.publish(next)
	return r.noteTenures(ctx, client, next, revisions)
}

func (r *registry) publish(next roll) {
	r.mu.Lock()
	last := r.roll
	r.roll = next
	r.mu.Unlock()
	if last.problem != nil {
		r.log.Info("etcd answers", "members", len(next.records))
	}
	if r.changed.send(); !maps.Equal(last.records, next.records) {
		r.onChange()
	}
}

// noteTenures opens this member's, closes those of members that have gone, and removes those whose history has run out.
func (r *registry) noteTenures(ctx context.Context, client *clientv3.Client, now roll, revisions map[string]int64) error {
	write := func(name string, held tenure) error {
		key := r.prefix + tenuresKey + name
		text, _ := json.Marshal(held) // It has only times.
		change := clientv3.OpPut(key, string(text))
		if held.Since.IsZero() {
			change = clientv3.OpDelete(key)
		}
		_, err := client.Txn(ctx).If(clientv3.Compare(clientv3.ModRevision(key), "=", revisions[name])).Then(change).Commit()
		return err
	}
	if own, known := now.tenures[r.self.Member]; !known {
		return write(r.self.Member, tenure{Since: time.Now().UTC()})
	} else if !own.Until.IsZero() {
		return write(r.self.Member, tenure{Since: own.Since})
	}
	for name, held := range now.tenures {
		switch _, listed := now.records[name]; {
		case listed:
		case held.Until.IsZero():
			return write(name, tenure{held.Since, time.Now().UTC()})
		case time.Since(held.Until) > r.retention:
			return write(name, tenure{})
		}
	}
	return nil
}
