// Package httpsd fetches the answer of a Prometheus HTTP discovery endpoint.
package httpsd

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/base/version"
	"github.com/pimgate/pimgate/poller"
)

// Request is one fetch.
type Request struct {
	URL string
	// The header is "Authorization: TokenType Token", if there is a token.
	TokenType string
	Token     poller.Secret
	TLS       *tls.Config
	// Timeout covers the whole fetch, and MaxBytes the answer once decompressed.
	Timeout  time.Duration
	MaxBytes int64
	// Interval is told to the server, as Prometheus does.
	Interval time.Duration
}

// Fetch returns the body of a 200 answer. Its errors hold neither the token
// nor the URL's path and query, where some servers take one.
func Fetch(ctx context.Context, r Request) ([]byte, error) {
	limited, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	body, err := r.get(limited)
	if err == nil {
		return body, nil
	}
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	text := err.Error()
	beforeQuote, _, quotes := strings.Cut(text, `"`)
	_, unknownAuthority := errors.AsType[x509.UnknownAuthorityError](err)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case limited.Err() != nil:
		text = fmt.Sprintf("no whole answer came within the timeout of %s", r.Timeout)
	case unknownAuthority:
		text += "; give the authority's certificate in tls.ca_file"
	case quotes:
		// net/http quotes what a server sent in place of HTTP, which may be our own request.
		text = beforeQuote + "..."
	}
	if r.Token != "" {
		text = strings.ReplaceAll(text, string(r.Token), fmt.Sprint(r.Token))
	}
	return nil, errors.New(text)
}

func (r Request) get(ctx context.Context) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, r.URL, http.NoBody)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "pimgate/"+version.String())
	request.Header.Set("X-Prometheus-Refresh-Interval-Seconds", strconv.FormatFloat(r.Interval.Seconds(), 'f', -1, 64))
	if r.Token != "" {
		request.Header.Set("Authorization", r.TokenType+" "+string(r.Token))
	}
	// No connection is kept, so renewed certificates take effect. No proxy is used, so none sees the token.
	transport := &http.Transport{TLSClientConfig: r.TLS, DisableKeepAlives: true, MaxResponseHeaderBytes: 1 << 20}
	answer, err := (&http.Client{Transport: transport, CheckRedirect: sameOrigin}).Do(request)
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		return nil, r.statusError(answer.StatusCode)
	}
	tooLarge := fmt.Errorf("the answer is larger than max_size, %d bytes", r.MaxBytes)
	if answer.ContentLength > r.MaxBytes {
		return nil, tooLarge
	}
	body, err := io.ReadAll(io.LimitReader(answer.Body, r.MaxBytes+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("the answer was cut off: %w", err)
	case int64(len(body)) > r.MaxBytes:
		return nil, tooLarge
	}
	return body, nil
}

func (r Request) statusError(code int) error {
	hint := ""
	switch {
	case code != http.StatusUnauthorized && code != http.StatusForbidden:
	case r.Token == "":
		hint = "; it may need a token or token_file"
	default:
		hint = "; check the token, its permissions and token_type, which is Token for NetBox's tokens that do not start with nbt_"
	}
	return fmt.Errorf("the server answered %d %s%s", code, http.StatusText(code), hint)
}

// sameOrigin is stricter than net/http, which would hand the token to another port or a subdomain.
// Even without a token, whoever answers decides where SNMP credentials are sent.
func sameOrigin(next *http.Request, earlier []*http.Request) error {
	const maxRedirects = 5
	switch {
	case origin(next.URL) != origin(earlier[0].URL):
		return fmt.Errorf("the server redirects to %.300s, which is not followed; if that is right, put it in url", origin(next.URL))
	case len(earlier) > maxRedirects:
		return fmt.Errorf("the server redirects more than %d times", maxRedirects)
	}
	return nil
}

func origin(u *url.URL) string {
	usual := map[string]string{"http": "80", "https": "443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(u.Host, ":"+u.Port()) + ":" + cmp.Or(u.Port(), usual)
}
