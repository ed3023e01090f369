package daemon

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/crypto/bcrypt"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/service/config"
)

// gnmiServer is a gRPC server whose certificates, users and limits can be
// swapped while it runs.
type gnmiServer struct {
	*grpc.Server
	access atomic.Pointer[access]
	health *healthService
}

type access struct {
	*config.GNMI
	tls *tls.Config

	// checking lets only one bcrypt run at a time, so wrong passwords cannot
	// starve the polls. verified spares the right ones the cost.
	checking chan struct{}
	verified sync.Map
}

func newAccess(cfg *config.GNMI) (*access, error) {
	tlsConfig, err := cfg.TLS()
	return &access{GNMI: cfg, tls: tlsConfig, checking: make(chan struct{}, 1)}, err
}

func newGNMIServer(store *state.Store, archive history.Reader, useTLS bool, metrics prometheus.Registerer, bugs *panics.Reporter, log *slog.Logger) *gnmiServer {
	s := &gnmiServer{health: newHealthService()}
	refusals := newRefusalLog(log, func(name string) bool { return s.access.Load().Users[name] != "" })
	streams := prometheus.NewGauge(prometheus.GaugeOpts{Name: "pimgate_gnmi_subscriptions", Help: "Streaming RPCs that are open."})
	requests := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "pimgate_gnmi_requests_total", Help: "gNMI RPCs that have ended, by their status code.",
	}, []string{"code"})
	requests.WithLabelValues(codes.OK.String())
	metrics.MustRegister(streams, requests)
	guard := func(ctx context.Context, handle func() error) error {
		var err error
		method, _ := grpc.Method(ctx)
		if bug := bugs.Guard(panics.InGNMI, func() {
			if err = s.access.Load().authenticate(ctx); err == nil {
				err = handle()
			}
		}, slog.String("method", method)); bug != nil {
			err = errBug
		}
		requests.WithLabelValues(status.Code(err).String()).Inc()
		return err
	}
	options := []grpc.ServerOption{
		gnmi.Codec(),
		grpc.StatsHandler(refusals),
		// Without a handler, gRPC refuses these where no log can see it.
		grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
			method, _ := grpc.MethodFromServerStream(stream)
			return status.Errorf(codes.Unimplemented, "unknown service or method %.200q", method)
		}),
		grpc.UnaryInterceptor(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
			if info.Server == s.health {
				return handle(ctx, request)
			}
			err = guard(ctx, func() (err error) {
				response, err = handle(ctx, request)
				return err
			})
			return response, err
		}),
		grpc.StreamInterceptor(func(server any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
			if isUnknown := server == nil; isUnknown || server == s.health {
				return handle(server, stream)
			}
			streams.Inc()
			defer streams.Dec()
			return guard(stream.Context(), func() error { return handle(server, stream) })
		}),
		// Find clients that vanished, and let collectors ping as often as they do by default.
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: time.Minute, Timeout: 20 * time.Second}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
	}
	if useTLS {
		options = append(options, grpc.Creds(loggedHandshakes{refusals: refusals, TransportCredentials: credentials.NewTLS(&tls.Config{
			MinVersion:         tls.VersionTLS12,
			GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return s.access.Load().tls, nil },
		})}))
	}
	s.Server = grpc.NewServer(options...)
	gnmi.RegisterWithHistory(s.Server, store, archive, func() gnmi.Limits { return gnmiLimits(s.access.Load().Limits) })
	healthpb.RegisterHealthServer(s.Server, s.health)
	return s
}

// Stop cuts every RPC, once those who watch the server's health have been told.
func (s *gnmiServer) Stop() {
	s.health.announceShutdown()
	s.Server.Stop()
}

// errBug leaves the panic to the log, since the client may not even have logged in.
var errBug = status.Error(codes.Internal, "internal error, which is a bug in pimgate; its log has the details")

var errLogin = status.Error(codes.Unauthenticated, "the username and password metadata are missing or wrong")

func (a *access) authenticate(ctx context.Context) error {
	if len(a.Users) == 0 {
		return nil
	}
	names, passwords := metadata.ValueFromIncomingContext(ctx, "username"), metadata.ValueFromIncomingContext(ctx, "password")
	if len(names) != 1 || len(passwords) != 1 {
		return errLogin
	}
	hash, known := a.Users[names[0]]
	if !known {
		// Take as long as for a real user, so that names cannot be guessed by timing.
		for _, hash = range a.Users {
			break
		}
	}
	key := sha256.Sum256([]byte(string(hash) + passwords[0]))
	if _, ok := a.verified.Load(key); ok && known {
		return nil
	}
	select {
	case a.checking <- struct{}{}:
		defer func() { <-a.checking }()
	case <-ctx.Done():
		return status.FromContextError(ctx.Err()).Err()
	}
	if bcrypt.CompareHashAndPassword([]byte(hash), []byte(passwords[0])) != nil || !known {
		return errLogin
	}
	a.verified.Store(key, true)
	return nil
}
