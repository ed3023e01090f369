package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"sync"
	"syscall"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/stats"
	"google.golang.org/grpc/status"
)

// refusalLog logs refused RPCs, since many collectors retry in silence. It is a stats
// handler because an interceptor never sees a request that is too large or undecodable.
type refusalLog struct {
	log    *slog.Logger
	isUser func(name string) bool

	mu     sync.Mutex
	quotas map[refusalKind]*logQuota
}

// refusalKind has a quota of its own, so that one noisy client hides no other.
type refusalKind struct {
	host string
	code codes.Code
}

type logQuota struct {
	*rate.Limiter
	suppressed int
}

const (
	refusalBurst, refusalInterval = 10, time.Minute
	// Any more kinds than this share the quota of the zero kind.
	maxRefusalKinds = 100
)

func newRefusalLog(log *slog.Logger, isUser func(name string) bool) *refusalLog {
	return &refusalLog{log: log, isUser: isUser, quotas: map[refusalKind]*logQuota{}}
}

func (r *refusalLog) HandleRPC(ctx context.Context, event stats.RPCStats) {
	end, ended := event.(*stats.End)
	if !ended || end.Error == nil {
		return
	}
	refusal := status.Convert(end.Error)
	client, known := peer.FromContext(ctx)
	if !known || clientLeft(refusal) {
		return
	}
	method, _ := grpc.Method(ctx)
	details := []slog.Attr{slog.String("method", fmt.Sprintf("%.200s", method)), slog.String("code", refusal.Code().String())}
	// A name that is no user's may be a password in the wrong field.
	if names := metadata.ValueFromIncomingContext(ctx, "username"); len(names) == 1 && r.isUser(names[0]) {
		details = append(details, slog.String("user", names[0]))
	}
	r.record("refused a gNMI request", client.Addr, refusal, details...)
}

func clientLeft(s *status.Status) bool {
	// gRPC gives a lost connection no code or exported error of its own.
	return s.Code() == codes.Canceled || s.Code() == codes.DeadlineExceeded || s.Message() == "transport is closing"
}

func (r *refusalLog) record(message string, client net.Addr, refusal *status.Status, details ...slog.Attr) {
	host, _, _ := net.SplitHostPort(client.String())
	suppressed, allowed := r.allow(refusalKind{host, refusal.Code()})
	if !allowed {
		return
	}
	details = append(details, slog.String("client", client.String()), slog.String("error", fmt.Sprintf("%.500s", refusal.Message())))
	if suppressed > 0 {
		details = append(details, slog.Int("suppressed", suppressed))
	}
	r.log.LogAttrs(context.Background(), slog.LevelWarn, message, details...)
}

// allow reports whether a line may be written, and how many were not since the last.
func (r *refusalLog) allow(kind refusalKind) (suppressed int, allowed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.quotas[kind] == nil && len(r.quotas) >= maxRefusalKinds {
		maps.DeleteFunc(r.quotas, func(_ refusalKind, q *logQuota) bool { return q.Tokens() >= refusalBurst })
		if len(r.quotas) >= maxRefusalKinds {
			kind = refusalKind{}
		}
	}
	quota := r.quotas[kind]
	if quota == nil {
		quota = &logQuota{Limiter: rate.NewLimiter(rate.Every(refusalInterval), refusalBurst)}
		r.quotas[kind] = quota
	}
	if !quota.Allow() {
		quota.suppressed++
		return 0, false
	}
	suppressed, quota.suppressed = quota.suppressed, 0
	return suppressed, true
}

func (*refusalLog) TagRPC(ctx context.Context, _ *stats.RPCTagInfo) context.Context { return ctx }

func (*refusalLog) TagConn(ctx context.Context, _ *stats.ConnTagInfo) context.Context { return ctx }

func (*refusalLog) HandleConn(context.Context, stats.ConnStats) {}

// loggedHandshakes logs the clients that TLS turns away before they can make an RPC.
type loggedHandshakes struct {
	credentials.TransportCredentials
	refusals *refusalLog
}

func (l loggedHandshakes) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	conn, info, err := l.TransportCredentials.ServerHandshake(raw)
	// A probe of the port only connects and leaves.
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, syscall.ECONNRESET) && !errors.Is(err, net.ErrClosed) {
		l.refusals.record("refused a gNMI connection", raw.RemoteAddr(), status.Convert(err))
	}
	return conn, info, err
}
