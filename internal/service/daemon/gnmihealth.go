package daemon

import (
	"sync/atomic"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
)

// healthService is grpc.health.v1. It needs no password, since probes such as
// Kubernetes's cannot send one, and so it says nothing about the routers.
type healthService struct {
	*health.Server
	watches atomic.Int64
}

const (
	// maxHealthWatches bounds the streams that can be held without a password.
	maxHealthWatches = 1000
	// shutdownNotice lets a last message reach the wire: gRPC's Stop drops what is
	// queued, and its GracefulStop would wait for subscriptions, which never end.
	shutdownNotice = 200 * time.Millisecond
)

func newHealthService() *healthService {
	h := &healthService{Server: health.NewServer()}
	h.SetServingStatus(gpb.GNMI_ServiceDesc.ServiceName, healthpb.HealthCheckResponse_SERVING)
	return h
}

func (h *healthService) Watch(request *healthpb.HealthCheckRequest, stream healthpb.Health_WatchServer) error {
	defer h.watches.Add(-1)
	if h.watches.Add(1) > maxHealthWatches {
		return status.Errorf(codes.ResourceExhausted, "there are already %d health watches; use Check", maxHealthWatches)
	}
	// A watch keeps its name for as long as it lasts.
	if len(request.GetService()) > 256 {
		return status.Error(codes.InvalidArgument, "the service's name is longer than 256 bytes")
	}
	return h.Server.Watch(request, stream)
}

func (h *healthService) announceShutdown() {
	if h.Shutdown(); h.watches.Load() > 0 {
		time.Sleep(shutdownNotice)
	}
}
