package config

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/service/httpsd"
	"github.com/pimgate/pimgate/poller"
)

// TargetURL is an endpoint that lists routers in the format of Prometheus's HTTP discovery.
type TargetURL struct {
	// Name stands for it in logs and metrics. It is the host alone, as a path or query may hold a secret.
	Name     string
	URL      poller.Secret
	Interval time.Duration

	token                poller.Secret
	tokenFile, tokenType string
	tls                  clientTLS
	timeout              time.Duration
	maxBytes             int64
	defaults             Settings
	// Each of these names labels of the answer. The first that has a value counts.
	nameFrom, addressFrom, authFrom, domainFrom []string
	labelsFrom                                  map[string][]string
	// mentioned holds those of them that the configuration spells out.
	mentioned []string
}

type clientTLS struct{ caFile, certFile, keyFile, serverName string }

func (c *Config) decodeTargetURLs(list value) {
	perHost := map[string]int{}
	list.items(func(v value) {
		u := c.decodeTargetURL(v)
		if u.URL != "" && slices.ContainsFunc(c.TargetURLs, func(other TargetURL) bool { return other.URL == u.URL }) {
			v.fail(errors.New("this URL is given twice"))
		}
		if perHost[u.Name]++; perHost[u.Name] > 1 {
			u.Name += fmt.Sprintf("#%d", perHost[u.Name])
		}
		if c.TargetURLs = append(c.TargetURLs, u); len(c.TargetURLs) > maxTargetURLs {
			v.giveUp(fmt.Errorf("there are more than the limit of %d target_urls", maxTargetURLs))
		}
	})
}

var tokenType = regexp.MustCompile(`^[A-Za-z][\w-]*$`)

func (c *Config) decodeTargetURL(v value) TargetURL {
	u := TargetURL{
		Interval: time.Minute, timeout: 30 * time.Second, maxBytes: maxFileKiB << 10, tokenType: "Bearer", defaults: c.defaults.inherit(v),
		nameFrom: []string{"target"}, addressFrom: []string{addressLabel}, authFrom: []string{"__param_auth"}, domainFrom: []string{"__param_domain"},
	}
	var address *url.URL
	var insecure bool
	known := keys{
		"url": func(v value) {
			if textInto(&u.URL)(v); u.URL != "" {
				var err error
				address, err = parseTargetURL(string(u.URL))
				v.fail(err)
			}
		},
		"token_type": checkedInto(&u.tokenType, func(text string) error {
			if !tokenType.MatchString(text) {
				return errors.New("expected one word, such as Bearer or Token")
			}
			return nil
		}),
		"insecure": boolInto(&insecure), "tls": u.tls.decode,
		"refresh_interval": durationInto(&u.Interval, minInterval), "timeout": durationInto(&u.timeout, minInterval),
		"max_size":  sizeInto(&u.maxBytes, 1<<30),
		"defaults":  func(v value) { v.decode(c.settingKeys(&u.defaults)) },
		"name_from": u.labelNamesInto(&u.nameFrom), "address_from": u.labelNamesInto(&u.addressFrom),
		"auth_from": u.labelNamesInto(&u.authFrom), "domain_from": u.labelNamesInto(&u.domainFrom),
		"labels_from": u.decodeLabelsFrom,
	}.secret("token", &u.token)
	mistakes := len(v.errs)
	if v.isScalar() {
		known["url"](v)
	} else if file, given := v.decode(known)["token_file"]; given && len(v.errs) == mistakes {
		pathInto(&u.tokenFile)(file)
	}
	switch {
	case len(v.errs) > mistakes || v.stopped():
		return u
	case address == nil:
		v.member("url").expected("a URL, such as https://netbox.example.net/api/plugins/prometheus-sd/devices/")
		return u
	case address.Scheme == "http" && u.tls != clientTLS{}:
		v.member("tls").fail(errors.New("it needs a url that starts with https://"))
	case address.Scheme == "http" && u.token != "" && !insecure && !IsLoopback(net.JoinHostPort(address.Hostname(), "0")):
		v.member("url").fail(errors.New("this would send the token in plain text; use https://, or set insecure: true if that is meant"))
	case address.Scheme == "https" && insecure:
		v.member("insecure").warn("it has no effect: it allows a token over http://, and certificates are always checked; see tls.ca_file")
	}
	u.Name = address.Host
	_, err := u.request()
	v.fail(err)
	if u.defaults.auth == "" && v.member("auth_from").node == nil {
		v.member("defaults").warn("there is no auth here or in defaults, so only targets with the label __param_auth can be polled")
	}
	return u
}

// parseTargetURL does not quote the text, which may hold a secret.
func parseTargetURL(text string) (*url.URL, error) {
	address, err := url.Parse(text)
	switch {
	case err != nil || address.Scheme != "http" && address.Scheme != "https" || address.Hostname() == "" || strings.Contains(text, " "):
		return nil, errors.New("expected a URL that starts with https:// or http://, with %20 for any space")
	case address.User != nil:
		return nil, errors.New("a URL cannot hold credentials; use token or token_file")
	}
	return address, nil
}

func (u *TargetURL) labelNamesInto(list *[]string) func(value) {
	return func(v value) {
		*list = nil
		v.items(func(item value) {
			var name string
			scalar(&name, "the name of a label, such as __meta_netbox_name", func(text string) (string, bool) { return text, labelName.MatchString(text) })(item)
			*list, u.mentioned = append(*list, name), append(u.mentioned, name)
		})
		if len(*list) == 0 {
			v.expected("the name of a label, such as __meta_netbox_name")
		}
	}
}

func (u *TargetURL) decodeLabelsFrom(v value) {
	u.labelsFrom = map[string][]string{}
	v.each(func(name string, member value) {
		if strings.HasPrefix(name, "__") {
			member.fail(errors.New("expected the new label first, as in site: __meta_netbox_site_slug"))
			return
		}
		member.fail(checkLabelName(name))
		var from []string
		u.labelNamesInto(&from)(member)
		u.labelsFrom[name] = from
	})
}

func (t *clientTLS) decode(v value) {
	v.decode(keys{
		"ca_file": existingInto(&t.caFile), "cert_file": existingInto(&t.certFile), "key_file": existingInto(&t.keyFile), "server_name": textInto(&t.serverName),
	})
	if (t.certFile == "") != (t.keyFile == "") {
		v.fail(errors.New("expected both cert_file and key_file, or neither"))
	}
}

func (t *clientTLS) read() (config *tls.Config, err error) {
	config = &tls.Config{MinVersion: tls.VersionTLS12, ServerName: t.serverName}
	if t.caFile != "" {
		if config.RootCAs, err = ReadAuthorities(t.caFile); err != nil {
			return nil, err
		}
	}
	if t.certFile != "" {
		certificate, err := ReadKeyPair(t.certFile, t.keyFile)
		if err != nil {
			return nil, fmt.Errorf("expected a PEM certificate and its key: %w", err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	return config, nil
}

// request reads the token and the certificates as they are now, so that renewing them needs no reload.
func (u *TargetURL) request() (r httpsd.Request, err error) {
	r = httpsd.Request{URL: string(u.URL), TokenType: u.tokenType, Token: u.token, Timeout: u.timeout, MaxBytes: u.maxBytes, Interval: u.Interval}
	if u.tokenFile != "" {
		if r.Token, err = ReadSecret(u.tokenFile); err != nil {
			return r, err
		}
	}
	r.Token = poller.Secret(strings.TrimSpace(string(r.Token)))
	if strings.ContainsFunc(string(r.Token), func(c rune) bool { return c <= ' ' || c > '~' }) {
		return r, errors.New("expected the token alone, in ASCII and without spaces; a word such as Token before it goes in token_type")
	}
	r.TLS, err = u.tls.read()
	return r, err
}

// Fetch asks the endpoint once.
func (u *TargetURL) Fetch(ctx context.Context) (Answer, error) {
	request, err := u.request()
	if err != nil {
		return Answer{}, err
	}
	body, err := httpsd.Fetch(ctx, request)
	return Answer{string(body), request.Token}, err
}
