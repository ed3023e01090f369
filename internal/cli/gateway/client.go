package gateway

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pimgate/pimgate/internal/audit/report"
	"github.com/pimgate/pimgate/internal/base/version"
	"github.com/pimgate/pimgate/poller"
)

// Settings says how to reach gateways. A user or a password in a URL overrides the one here.
type Settings struct {
	TLS      *tls.Config
	Username string
	Password poller.Secret
	// Patience limits each wait for the next part of a reply, and Limit a whole reply.
	Patience, Limit time.Duration
	// Parallel is how many connections are worth keeping.
	Parallel int
}

// Client talks to one gateway. It is safe for concurrent use.
type Client struct {
	base     string
	settings Settings
	http     *http.Client
	// lost is why the gateway stopped answering. It spares each of hundreds of targets its own wait.
	lost atomic.Pointer[error]
}

// NewClient makes no connection yet.
func NewClient(a Address, s Settings) *Client {
	if a.user != nil {
		s.Username = a.user.Username()
		if password, given := a.user.Password(); given {
			s.Password = poller.Secret(password)
		}
	}
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: s.TLS, MaxIdleConnsPerHost: s.Parallel, IdleConnTimeout: time.Minute,
	}
	return &Client{base: a.Base, settings: s, http: &http.Client{Transport: transport, CheckRedirect: stayOnServer}}
}

// ExposesPassword reports whether a password would cross a network in the clear.
func (c *Client) ExposesPassword() bool {
	u, err := url.Parse(c.base)
	if err != nil || u.Scheme == "https" || c.settings.Username == "" || c.settings.Password == "" {
		return false
	}
	return u.Hostname() != "localhost" && !net.ParseIP(u.Hostname()).IsLoopback()
}

// Close ends the idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// stayOnServer keeps the password and the client certificate from any server but the one that the user named.
func stayOnServer(next *http.Request, earlier []*http.Request) error {
	const mostRedirects = 5
	if first := earlier[0].URL; next.URL.Scheme != first.Scheme || next.URL.Host != first.Host {
		return fmt.Errorf("it redirects to another server, %s://%s; give that address if you trust it", next.URL.Scheme, next.URL.Host)
	}
	if len(earlier) > mostRedirects {
		return errors.New("it redirects without end")
	}
	return nil
}

// get hands the body of a good reply to read. An error of read's own, and any other status, is a *Refusal.
func (c *Client) get(ctx context.Context, route string, query url.Values, read func(http.Header, io.Reader) error) error {
	if lost := c.lost.Load(); lost != nil {
		return *lost
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	patience := time.AfterFunc(c.settings.Patience, func() {
		cancel(fmt.Errorf("no answer for %s; see --gateway-timeout", c.settings.Patience))
	})
	defer patience.Stop()
	defer time.AfterFunc(c.settings.Limit, func() {
		cancel(fmt.Errorf("one reply took more than %s; see --poll-timeout", c.settings.Limit))
	}).Stop()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(c.base+"api/v1/"+route+"?"+query.Encode(), "?"), nil)
	if err != nil {
		return err
	}
	request.Header.Set("User-Agent", "pimgate/"+version.String())
	if c.settings.Username != "" {
		request.SetBasicAuth(c.settings.Username, string(c.settings.Password))
	}
	response, err := c.http.Do(request)
	if err != nil {
		return c.lose(cmp.Or(context.Cause(ctx), err))
	}
	defer response.Body.Close()
	body := &watchedBody{Reader: response.Body, onData: func() { patience.Reset(c.settings.Patience) }}
	if response.StatusCode != http.StatusOK {
		return c.refusalIn(response.StatusCode, body)
	}
	err = read(response.Header, body)
	switch {
	case body.err != nil:
		return c.lose(cmp.Or(context.Cause(ctx), fmt.Errorf("the reply broke off: %w", body.err)))
	case err != nil:
		return &Refusal{Status: http.StatusOK, Reason: c.clean(err.Error())}
	}
	return nil
}

func (c *Client) lose(cause error) error {
	err := errors.New(c.clean(c.explain(cause)))
	c.lost.CompareAndSwap(nil, &err)
	return *c.lost.Load()
}

// clean makes a server's words safe to print. A server may repeat what it was sent.
func (c *Client) clean(text string) string {
	if c.settings.Password != "" {
		password := string(c.settings.Password)
		header := base64.StdEncoding.EncodeToString([]byte(c.settings.Username + ":" + password))
		text = strings.NewReplacer(header, "<secret>", password, "<secret>").Replace(text)
	}
	return report.Printable(text)
}

// watchedBody tells a connection that failed from a body that was not understood.
type watchedBody struct {
	io.Reader
	onData func()
	err    error
}

func (b *watchedBody) Read(buf []byte) (int, error) {
	n, err := b.Reader.Read(buf)
	if b.onData(); err != nil && !errors.Is(err, io.EOF) {
		b.err = err
	}
	return n, err
}

// maxListBytes is over ten times the list of 2,000 targets.
const maxListBytes = 256 << 20

func decode[T any](body io.Reader, into *T) error {
	limited := &io.LimitedReader{R: body, N: maxListBytes}
	switch err := json.NewDecoder(limited).Decode(into); {
	case err == nil:
		_, _ = io.CopyN(io.Discard, body, 64) // Only a body that was read to its end frees the connection.
		return nil
	case limited.N == 0:
		return fmt.Errorf("the reply is larger than %d bytes", maxListBytes)
	}
	return errNotGateway
}
