// Package gnmi serves the gateway's trees over gNMI. It is wired up by the
// pimgate command, and of no use to other programs.
package gnmi

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	_ "google.golang.org/grpc/encoding/gzip" // A client that compresses gets compressed replies.
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Limits bounds what clients may ask for. A zero field takes its default.
type Limits struct {
	// Subscriptions limits the Subscribe RPCs open at once. The default is 1,000.
	Subscriptions int
	// Paths limits the paths in one request. The default is 256.
	Paths int
	// PathDepth limits the elements of a path with its prefix. The default is 32.
	PathDepth int
	// MinSampleInterval also bounds heartbeats. The default is 100 ms.
	MinSampleInterval time.Duration
	// GetBytes limits the reply to a Get. The default is 64 MiB.
	GetBytes int
	// UpdatesPerMessage limits bundling; 1 turns it off. The default is 500.
	UpdatesPerMessage int
	// SendTimeout ends a subscription whose client accepts no message for this
	// long. The default is one minute.
	SendTimeout time.Duration
}

func (l Limits) withDefaults() Limits {
	return Limits{
		Subscriptions: cmp.Or(l.Subscriptions, 1000), Paths: cmp.Or(l.Paths, 256), PathDepth: cmp.Or(l.PathDepth, 32),
		MinSampleInterval: cmp.Or(l.MinSampleInterval, 100*time.Millisecond),
		GetBytes:          cmp.Or(l.GetBytes, 64<<20), UpdatesPerMessage: cmp.Or(l.UpdatesPerMessage, 500),
		SendTimeout: cmp.Or(l.SendTimeout, time.Minute),
	}
}

type server struct {
	gpb.UnimplementedGNMIServer
	store   *state.Store
	archive history.Reader
	limits  func() Limits
	streams atomic.Int64
	shared  sharedSteps
	packers packers
	// tallied is the number of leaves that all tallies hold.
	tallied atomic.Int64
}

// Register adds the gNMI service and reflection to a gRPC server. limits is
// called for each request, so that they can change while it runs.
func Register(to reflection.GRPCServer, store *state.Store, limits func() Limits) {
	RegisterWithHistory(to, store, nil, limits)
}

// RegisterWithHistory is Register with an archive for gNMI's history extension. With nil, history is off.
func RegisterWithHistory(to reflection.GRPCServer, store *state.Store, archive history.Reader, limits func() Limits) {
	gpb.RegisterGNMIServer(to, &server{store: store, archive: history.OrOff(archive), limits: func() Limits { return limits().withDefaults() }})
	reflection.Register(to)
}

var encodings = []gpb.Encoding{gpb.Encoding_JSON, gpb.Encoding_JSON_IETF, gpb.Encoding_PROTO}

func (s *server) Capabilities(context.Context, *gpb.CapabilityRequest) (*gpb.CapabilityResponse, error) {
	version, _ := proto.GetExtension(gpb.File_github_com_openconfig_gnmi_proto_gnmi_gnmi_proto.Options(), gpb.E_GnmiService).(string)
	response := &gpb.CapabilityResponse{GNMIVersion: version, SupportedEncodings: encodings}
	for _, m := range schema.Modules {
		response.SupportedModels = append(response.SupportedModels,
			&gpb.ModelData{Name: m.Name, Organization: m.Organization, Version: m.Revision})
	}
	if history.IsOn(s.archive) {
		response.Extension = []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_History{History: &gnmi_ext.History{}}}}
	}
	return response, nil
}

func (*server) Set(context.Context, *gpb.SetRequest) (*gpb.SetResponse, error) {
	return nil, status.Error(codes.Unimplemented, "pimgate only reads from routers")
}
