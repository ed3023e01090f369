package source

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/value"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/poller"
)

// GNMI says how to reach a gNMI server.
type GNMI struct {
	// TLS is nil for plain text.
	TLS      *tls.Config
	Username string
	Password poller.Secret
	// Timeout limits the wait for each message. Mapping.Timeout limits the whole reading.
	Timeout time.Duration
}

// query is a path, and the origins under which routers are known to serve it.
type query struct {
	path    string
	origins []string
}

var (
	ietfOrigins       = []string{"rfc7951", ""}
	openConfigOrigins = []string{"openconfig", ""}

	gatewayQueries = []query{{"/", []string{""}}}
	ietfQueries    = []query{
		{"/ietf-routing:routing/control-plane-protocols", ietfOrigins},
		{"/ietf-interfaces:interfaces", ietfOrigins},
	}
	openConfigQueries = []query{
		{"/network-instances/network-instance[name=*]/protocols/protocol[identifier=*][name=*]/pim", openConfigOrigins},
		{"/network-instances/network-instance[name=*]/protocols/protocol[identifier=*][name=*]/igmp", openConfigOrigins},
		{"/network-instances/network-instance[name=*]/state/type", openConfigOrigins},
		{"/interfaces/interface[name=*]/subinterfaces/subinterface[index=*]/ipv4/addresses", openConfigOrigins},
		{"/interfaces/interface[name=*]/routed-vlan/ipv4/addresses", openConfigOrigins},
		{"/acl/acl-sets", openConfigOrigins},
	}
)

// A router may answer a Get with its whole route table in one message.
const maxMessageBytes = 1 << 30

type gnmiSession struct {
	*Loader
	client   gpb.GNMIClient
	target   string
	encoding gpb.Encoding
	// patience ends the session unless a message resets it.
	patience *time.Timer
	timeout  time.Duration
	all      documents
	// updates counts this session's own, and refusal keeps the first path that was turned down.
	updates int
	refusal error
}

func (l *Loader) readGNMI(ctx context.Context, name string, settings GNMI, address, target string) ([]audit.Router, error) {
	transport := insecure.NewCredentials()
	if settings.TLS != nil {
		transport = credentials.NewTLS(settings.TLS)
	}
	conn, err := grpc.NewClient("passthrough:///"+address, grpc.WithTransportCredentials(transport),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessageBytes)))
	if err != nil {
		return nil, err
	}
	defer conn.Close() //nolint:errcheck // It was only read from.
	if settings.Username != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "username", settings.Username, "password", string(settings.Password))
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	s := &gnmiSession{Loader: l, client: gpb.NewGNMIClient(conn), target: target, timeout: settings.Timeout, all: documents{}}
	s.patience = time.AfterFunc(s.timeout, func() { cancel(fmt.Errorf("no gNMI message for %s", s.timeout)) })
	defer s.patience.Stop()
	if limit := l.Mapping.Timeout; limit > 0 {
		defer time.AfterFunc(limit, func() { cancel(fmt.Errorf("the reading took more than %s", limit)) }).Stop()
	}
	started := time.Now()
	routers, err := s.read(ctx, name)
	if err != nil {
		return []audit.Router{unreachable(name, explain(ctx, err, settings.Password))}, nil
	}
	for i := range routers {
		routers[i].Fetched = multicast.Reading{Began: started, Ended: time.Now()}
	}
	return routers, nil
}

func explain(ctx context.Context, err error, password poller.Secret) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	text := err.Error()
	if s, ok := status.FromError(err); ok {
		text = "gNMI " + s.Code().String() + ": " + s.Message()
	}
	switch {
	case strings.Contains(text, "does not look like a TLS handshake"):
		text = "the server speaks plain text; give --gnmi-plaintext if that is meant"
	case strings.Contains(text, "x509:"):
		text += "; see --gnmi-ca-file and --gnmi-server-name"
	}
	if password != "" { // A server may repeat what it was sent.
		text = strings.ReplaceAll(text, string(password), "<secret>")
	}
	return errors.New(text)
}

func (s *gnmiSession) read(ctx context.Context, name string) ([]audit.Router, error) {
	capabilities, err := s.client.Capabilities(ctx, &gpb.CapabilityRequest{})
	if err != nil && status.Code(err) != codes.Unimplemented {
		return nil, err
	}
	for _, s.encoding = range []gpb.Encoding{gpb.Encoding_JSON_IETF, gpb.Encoding_PROTO, gpb.Encoding_JSON} {
		if slices.Contains(capabilities.GetSupportedEncodings(), s.encoding) {
			break
		}
	}
	serves := func(modules ...string) bool {
		return slices.ContainsFunc(capabilities.GetSupportedModels(), func(m *gpb.ModelData) bool { return slices.Contains(modules, m.GetName()) })
	}
	queries := openConfigQueries
	switch {
	case serves("pimgate-state"):
		if queries = gatewayQueries; s.target == "" {
			s.target = "*"
		}
	case serves("ietf-pim-base"), serves("ietf-igmp-mld") && !serves("openconfig-pim"):
		queries = ietfQueries
	}
	for _, q := range queries {
		if err := s.fetch(ctx, q); err != nil {
			return nil, err
		}
	}
	routers, err := s.all.routers(name, s.warn)
	if errors.Is(err, errNoMulticastData) && s.refusal != nil {
		return nil, s.refusal
	}
	return routers, err
}

// fetch passes over a path that the router turns down: what is missing from a
// tree is not comparable. A failure part-way is an error.
func (s *gnmiSession) fetch(ctx context.Context, q query) error {
	path, err := ygot.StringToStructuredPath(q.path)
	if err != nil {
		return err
	}
	start := s.updates
	for _, path.Origin = range q.origins {
		err := s.subscribe(ctx, path)
		if status.Code(err) == codes.Unimplemented && s.updates == start {
			err = s.get(ctx, path)
		}
		refused := slices.Contains([]codes.Code{codes.NotFound, codes.Unimplemented, codes.InvalidArgument}, status.Code(err))
		if s.updates > start || err != nil && !refused {
			return err
		}
		if s.refusal == nil {
			s.refusal = err
		}
	}
	return nil
}

func (s *gnmiSession) subscribe(ctx context.Context, path *gpb.Path) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := s.client.Subscribe(ctx)
	if err != nil {
		return err
	}
	err = stream.Send(&gpb.SubscribeRequest{Request: &gpb.SubscribeRequest_Subscribe{Subscribe: &gpb.SubscriptionList{
		Prefix: &gpb.Path{Target: s.target}, Mode: gpb.SubscriptionList_ONCE, Encoding: s.encoding, Subscription: []*gpb.Subscription{{Path: path}},
	}}})
	if err != nil && !errors.Is(err, io.EOF) { // After EOF, Recv has the reason.
		return err
	}
	for {
		response, err := stream.Recv()
		switch {
		case errors.Is(err, io.EOF):
			return errors.New("the gNMI stream ended before its sync_response, so the data may be incomplete")
		case err != nil:
			return err
		case response.GetSyncResponse():
			s.patience.Reset(s.timeout)
			return nil
		}
		if err := s.add(response.GetUpdate()); err != nil {
			return err
		}
	}
}

func (s *gnmiSession) get(ctx context.Context, path *gpb.Path) error {
	response, err := s.client.Get(ctx, &gpb.GetRequest{Prefix: &gpb.Path{Target: s.target}, Path: []*gpb.Path{path}, Encoding: s.encoding})
	for _, notification := range response.GetNotification() {
		err = errors.Join(err, s.add(notification))
	}
	return err
}

func (s *gnmiSession) add(n *gpb.Notification) error {
	s.patience.Reset(s.timeout)
	target := ""
	if s.target == "*" {
		target = n.GetPrefix().GetTarget()
	}
	for _, path := range n.GetDelete() {
		s.all.of(target).delete(slices.Concat(n.GetPrefix().GetElem(), path.GetElem()))
	}
	for _, update := range n.GetUpdate() {
		s.updates++
		s.received.Add(1)
		encoded, err := asJSON(update.GetVal())
		if err == nil {
			err = s.all.of(target).update(slices.Concat(n.GetPrefix().GetElem(), update.GetPath().GetElem()), encoded)
		}
		if err != nil {
			return fmt.Errorf("a gNMI update: %w", err)
		}
	}
	return nil
}

func asJSON(v *gpb.TypedValue) ([]byte, error) {
	switch typed := v.GetValue().(type) {
	case *gpb.TypedValue_JsonIetfVal:
		return typed.JsonIetfVal, nil
	case *gpb.TypedValue_JsonVal:
		return typed.JsonVal, nil
	case *gpb.TypedValue_StringVal, *gpb.TypedValue_UintVal, *gpb.TypedValue_IntVal, *gpb.TypedValue_DoubleVal,
		*gpb.TypedValue_BoolVal, *gpb.TypedValue_LeaflistVal:
		scalar, err := value.ToScalar(v)
		if err != nil {
			return nil, err
		}
		return json.Marshal(scalar)
	}
	return []byte("null"), nil // No leaf that is read has another type.
}
