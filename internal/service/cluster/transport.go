package cluster

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/service/config"
)

// protocol is the version of what members say to each other. Each call is a POST over HTTP/2 whose
// body is one value in encoding/gob, and whose reply is a stream of them. A release may add
// routes and fields, which older ones pass over. Anything else takes a new version.
const protocol = 1

const (
	routeNews   = "/v1/news"
	routeFollow = "/v1/follow"
	routeLegacy = "/v1/legacy"
	routeTrap   = "/v1/trap"
	routePast   = "/v1/past"

	// calleeHeader names the cluster and the member that a call is meant for. No web page can set it.
	calleeHeader = "Pimgate-Member"
	// maxRequestBytes has room for the names of a million targets.
	maxRequestBytes = 256 << 20
)

// The certificates are read for each connection, so that renewing them takes no reload. Connections are few.
func listen(settings config.Cluster) (net.Listener, error) {
	listener, err := net.Listen("tcp", settings.Listen)
	if err != nil || settings.TLS.CertFile == "" {
		return listener, err
	}
	return tls.NewListener(listener, &tls.Config{
		MinVersion:         tls.VersionTLS12,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return settings.TLS.Read() },
	}), nil
}

func http2Only() (*http.Protocols, *http.HTTP2Config) {
	protocols := &http.Protocols{}
	protocols.SetHTTP2(true)
	protocols.SetUnencryptedHTTP2(true)
	return protocols, &http.HTTP2Config{
		MaxConcurrentStreams: 2000, MaxReceiveBufferPerStream: 256 << 10, SendPingTimeout: 3 * beat, PingTimeout: silenceLimit, WriteByteTimeout: time.Minute,
	}
}

func newClient(settings config.Cluster) *http.Client {
	dialer := &net.Dialer{Timeout: 3 * beat}
	transport := &http.Transport{
		DialContext: dialer.DialContext, DisableCompression: true, IdleConnTimeout: time.Minute,
		DialTLSContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			certificates, err := settings.TLS.Read()
			if err != nil {
				return nil, err
			}
			return (&tls.Dialer{NetDialer: dialer, Config: certificates}).DialContext(ctx, network, address)
		},
	}
	transport.Protocols, transport.HTTP2 = http2Only()
	return &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

func (m *Member) newServer() *http.Server {
	mux := http.NewServeMux()
	handle(mux, m, routeNews, m.serveNews)
	handle(mux, m, routeFollow, m.serveFollow)
	handle(mux, m, routeLegacy, m.serveLegacy)
	handle(mux, m, routeTrap, m.serveTrap)
	handle(mux, m, routePast, m.servePast)
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second, ErrorLog: slog.NewLogLogger(m.log.Handler(), slog.LevelDebug)}
	server.Protocols, server.HTTP2 = http2Only()
	return server
}

func (m *Member) callee(member string) string { return m.settings.Name + "/" + member }

func handle[Request, Reply any](mux *http.ServeMux, m *Member, route string, serve func(context.Context, Request, func(Reply) error) error) {
	mux.HandleFunc("POST "+route, func(w http.ResponseWriter, r *http.Request) {
		if own := m.callee(m.self.Member); r.Header.Get(calleeHeader) != own {
			http.Error(w, own+" answers at this address; check each member's cluster.advertise", http.StatusMisdirectedRequest)
			return
		}
		var request Request
		if err := gob.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestBytes)).Decode(&request); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		encoder, controller, whole := gob.NewEncoder(w), http.NewResponseController(w), false
		m.gateway.Guard(func() {
			whole = serve(r.Context(), request, func(reply Reply) error {
				if err := encoder.Encode(reply); err != nil {
					return err
				}
				return controller.Flush()
			}) == nil
		})
		if !whole {
			panic(http.ErrAbortHandler) // A reply that just ended would pass for a whole one.
		}
	})
}

// call passes each reply of another member to take. It fails if that member is silent for longer than patience.
func call[Request, Reply any](ctx context.Context, m *Member, peer record, route string, request Request, patience time.Duration, take func(Reply) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(patience, func() { cancel(fmt.Errorf("it has said nothing for %s", patience)) })
	defer silence.Stop()
	body, err := post(ctx, m, peer, route, request)
	if err != nil {
		return causeOf(ctx, err)
	}
	defer body.Close()
	// Time counts only while we wait for bytes, so neither a large reply nor a slow take looks like silence.
	decoder := gob.NewDecoder(watchedReader{body, silence, patience})
	for {
		var reply Reply
		if err := decoder.Decode(&reply); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return causeOf(ctx, err)
		}
		if err := take(reply); err != nil {
			return err
		}
	}
}

type watchedReader struct {
	io.Reader
	silence  *time.Timer
	patience time.Duration
}

func (w watchedReader) Read(into []byte) (int, error) {
	w.silence.Reset(w.patience)
	defer w.silence.Stop()
	return w.Reader.Read(into)
}

func causeOf(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed.Err
	}
	return err
}

func post[Request any](ctx context.Context, m *Member, peer record, route string, request Request) (io.ReadCloser, error) {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(request); err != nil {
		return nil, err
	}
	address := url.URL{Scheme: "http", Host: peer.Address, Path: route}
	if m.settings.TLS.CertFile != "" {
		address.Scheme = "https"
	} else if !m.settings.Insecure && !config.IsLoopback(peer.Address) {
		return nil, errors.New("it is off loopback, so it takes cluster.tls, or cluster.insecure: true")
	}
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), &body)
	if err != nil {
		return nil, err
	}
	r.Header.Set(calleeHeader, m.callee(peer.Member))
	response, err := m.client.Do(r)
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		defer response.Body.Close()
		text, _ := io.ReadAll(io.LimitReader(response.Body, 300)) // The status alone will do.
		return nil, fmt.Errorf("%s: %s", response.Status, strings.TrimSpace(string(text)))
	}
	return response.Body, nil
}
