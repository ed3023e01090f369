// Package gateway asks a running gateway's HTTP API for trees, findings and events, of now or of the past.
package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/base/when"
)

// Variable names the gateway that commands ask when they are given no source.
const Variable = "PIMGATE_GATEWAY"

// Default returns that gateway's URL.
func Default() string { return cmp.Or(strings.TrimSpace(os.Getenv(Variable)), "http://127.0.0.1:9128") }

// Address is what a gateway's URL says.
type Address struct {
	// Base ends in a slash, and holds no credentials.
	Base string
	// Target is empty for all of them.
	Target string
	// At is a time as the user wrote it, and empty for now.
	At string

	user *url.Userinfo
}

var (
	scheme = regexp.MustCompile(`(?i)^https?://`)
	// apiPath is the end of a URL that was copied from a curl command.
	apiPath = regexp.MustCompile(`/api/v1/targets(?:/([^/]+)(?:/tree)?)?/?$`)
	// strayHost shows that a / ? or # in a password has cut the URL in the wrong place.
	strayHost = regexp.MustCompile(`@[^@]*(:\d+($|[/?])|/)`)

	errForm = errors.New("expected a gateway's URL, such as http://127.0.0.1:9128, https://HOST:PORT/TARGET or 'http://HOST:PORT?at=2h'; " +
		"in a password, write / ? # and % as %2F %3F %23 and %25")
)

// IsURL reports whether a source is meant as a gateway.
func IsURL(text string) bool { return scheme.MatchString(text) }

// Parse reads http[s]://[USER[:PASSWORD]@]HOST[:PORT][/PREFIX/][TARGET][?at=TIME].
// Its errors do not repeat the URL, which may hold a password.
func Parse(text string) (Address, error) {
	u, err := url.Parse(text)
	if err != nil || !IsURL(text) || u.Hostname() == "" || strayHost.MatchString(u.EscapedPath()) || strings.Contains(u.RawQuery+u.Fragment, "@") {
		return Address{}, errForm
	}
	if strings.Trim(u.Fragment, "/") != "" {
		return Address{}, errors.New("the part of a gateway's URL from # on is for the status page; write http://HOST:PORT/TARGET?at=TIME")
	}
	path := cmp.Or(apiPath.ReplaceAllString(u.EscapedPath(), "/$1"), "/")
	cut := strings.LastIndex(path, "/") + 1
	a := Address{Base: u.Scheme + "://" + u.Host + path[:cut], user: u.User}
	query, queryErr := url.ParseQuery(u.RawQuery)
	if a.Target, err = url.PathUnescape(path[cut:]); err != nil || queryErr != nil {
		return Address{}, errForm
	}
	switch at := query["at"]; {
	case len(query) == 0:
		return a, nil
	case len(query) > 1 || len(at) != 1:
		return Address{}, errors.New("a gateway's URL takes only one parameter, as in 'http://HOST:PORT/TARGET?at=2h'")
	default:
		if a.At, err = PastTime(at[0]); err != nil {
			return Address{}, fmt.Errorf("?at=: %w", err)
		}
	}
	return a, nil
}

// PastTime checks a time, and returns it as it is for the gateway's clock to resolve. It is empty for now.
func PastTime(text string) (string, error) {
	now := time.Now()
	if at, err := when.Parse(text, now); err != nil || at.Equal(now) {
		return "", err
	}
	return strings.TrimSpace(text), nil
}

// String gives the URL without its credentials.
func (a Address) String() string {
	text := a.Base + url.PathEscape(a.Target)
	if strings.Count(text, "/") == 3 {
		text = strings.TrimSuffix(text, "/")
	}
	if a.At != "" {
		text += "?at=" + strings.ReplaceAll(url.QueryEscape(a.At), "%3A", ":")
	}
	return text
}
