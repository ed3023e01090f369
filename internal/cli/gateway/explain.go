package gateway

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// Refusal is a reply that is not what was asked for. The gateway may still answer other requests.
type Refusal struct {
	Status int
	Reason string
}

func (r *Refusal) Error() string { return r.Reason }

const whereTheAPIIs = "give the address of its status page, which is http.listen; behind a proxy, end the path with a slash, as in https://HOST/pimgate/"

var (
	errNotGateway = errors.New("the reply is not a pimgate gateway's; " + whereTheAPIIs)
	errNoPast     = errors.New("the gateway answered with the present, so it has no history: it needs upgrading, or a proxy drops the query or the Pimgate-Time header")
)

func (c *Client) refusalIn(status int, body io.Reader) error {
	const longestError = 4 << 10
	text, _ := io.ReadAll(io.LimitReader(body, longestError)) // The status alone will do.
	var own struct{ Error string }
	reason := fmt.Sprintf("HTTP %d %s", status, http.StatusText(status))
	switch {
	case status == http.StatusUnauthorized && c.settings.Username == "":
		reason = "the gateway wants a password; give --gateway-username, and PIMGATE_GATEWAY_PASSWORD or --gateway-password-file"
	case status == http.StatusUnauthorized && c.settings.Password == "":
		reason = "the gateway wants a password; set PIMGATE_GATEWAY_PASSWORD, or give --gateway-password-file"
	case status == http.StatusUnauthorized:
		reason = "the gateway refused the user or the password"
	case json.Unmarshal(text, &own) == nil && own.Error != "":
		reason = c.clean(own.Error)
	case strings.Contains(string(text), "HTTPS"):
		reason = "the gateway speaks TLS; write https://"
	case status == http.StatusNotFound:
		reason += "; no gateway's API is at this path: " + whereTheAPIIs
	}
	return &Refusal{status, reason}
}

// explain says what to do about a request that got no reply.
func (c *Client) explain(err error) string {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	text := err.Error()
	network, _ := errors.AsType[*net.OpError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case network != nil && network.Op == "dial":
		return fmt.Sprintf("no gateway answers there (%v). Start one with pimgate serve or pimgate demo, name yours by its URL or in %s, "+
			"or give another source, such as pimgate.yaml or snmp://HOST", network.Err, Variable)
	case untrusted:
		return text + "; see --gateway-ca-file and --gateway-server-name"
	case errors.Is(err, http.ErrSchemeMismatch):
		return "the gateway speaks plain HTTP; write http:// if that is meant"
	case strings.Contains(text, "malformed HTTP"):
		return errNotGateway.Error()
	case network != nil && strings.HasPrefix(c.base, "https:"):
		return text + "; if the gateway wants a client certificate, see --gateway-cert-file and --gateway-key-file"
	}
	return text
}
