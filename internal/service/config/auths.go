package config

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/snmp/usm"
	"github.com/pimgate/pimgate/poller"
)

// SecurityLevel is an SNMPv3 security level. Zero leaves it to the passwords that are given.
type SecurityLevel int

// The levels of RFC 3411.
const (
	NoAuthNoPriv SecurityLevel = iota + 1
	AuthNoPriv
	AuthPriv
)

func (l SecurityLevel) String() string {
	return [...]string{"", "noAuthNoPriv", "authNoPriv", "authPriv"}[l]
}

// ParseSecurityLevel also takes net-snmp's short names. Its error does not quote the text, which may be a stray password.
func ParseSecurityLevel(text string) (SecurityLevel, error) {
	switch strings.ToLower(text) {
	case "noauthnopriv", "noauth", "nanp":
		return NoAuthNoPriv, nil
	case "authnopriv", "auth", "anp":
		return AuthNoPriv, nil
	case "authpriv", "priv", "ap":
		return AuthPriv, nil
	}
	return 0, errors.New("expected the security level noAuthNoPriv, authNoPriv or authPriv")
}

// Apply makes the credentials speak at this level, as net-snmp and snmp_exporter do:
// the protocols default to MD5 and DES, and what the level has no use for is dropped.
// The warning says so if that was a password.
func (l SecurityLevel) Apply(c *poller.Credentials) (warning string, err error) {
	switch {
	case l == 0:
		return "", nil
	case l > NoAuthNoPriv && !isV3(c):
		return "", fmt.Errorf("%s needs version 3 and a username", l)
	case l > NoAuthNoPriv && c.AuthPassword == "":
		return "", fmt.Errorf("%s needs an authentication password", l)
	case l == AuthPriv && c.PrivPassword == "":
		return "", fmt.Errorf("%s needs a privacy password", l)
	case l == NoAuthNoPriv && c.AuthPassword+c.PrivPassword != "":
		warning = "noAuthNoPriv uses no password, so requests are neither signed nor encrypted"
	case l == AuthNoPriv && c.PrivPassword != "":
		warning = "authNoPriv does not use the privacy password, so requests are not encrypted"
	}
	c.AuthProtocol, c.PrivProtocol = cmp.Or(c.AuthProtocol, "MD5"), cmp.Or(c.PrivProtocol, "DES")
	if l < AuthPriv {
		c.PrivProtocol, c.PrivPassword = "", ""
	}
	if l < AuthNoPriv {
		c.AuthProtocol, c.AuthPassword = "", ""
	}
	return warning, nil
}

func isV3(c *poller.Credentials) bool {
	version, _ := usm.ParseVersion(c.Version) // Validate reports a bad one.
	return version == usm.V3 || c.Version == "" && c.Username != ""
}

func ignoring[T any](parse func(string) (T, error)) func(string) error {
	return func(text string) error {
		_, err := parse(text)
		return err
	}
}

// exporterKeys holds snmp_exporter's names for our keys.
var exporterKeys = map[string]string{"password": "auth_password", "password_file": "auth_password_file", "context_name": "context"}

func decodeAuth(v value) poller.Credentials {
	var c poller.Credentials
	var level SecurityLevel
	known := keys{
		"version":  checkedInto(&c.Version, ignoring(usm.ParseVersion)),
		"username": textInto(&c.Username), "context": unlessNull(textInto(&c.Context)),
		"auth_protocol": checkedInto(&c.AuthProtocol, ignoring(usm.ParseAuthProtocol)),
		"priv_protocol": checkedInto(&c.PrivProtocol, ignoring(usm.ParsePrivProtocol)),
		"security_level": checkedInto(new(string), func(text string) (err error) {
			level, err = ParseSecurityLevel(text)
			return err
		}),
	}.secret("community", &c.Community).secret("auth_password", &c.AuthPassword).secret("priv_password", &c.PrivPassword)
	for theirs, ours := range exporterKeys {
		known[theirs] = known[ours]
	}
	known["context_name"] = func(name value) {
		if v.member("context").node != nil {
			name.fail(errors.New("give either context or context_name"))
		} else if name.node.Kind != yaml.ScalarNode || name.node.Value != "" { // snmp_exporter's examples leave it empty.
			known["context"](name)
		}
	}
	mistakes := len(v.errs)
	given := v.decode(known)
	if len(v.errs) > mistakes {
		return c
	}
	if _, exporterStyle := given["password"]; exporterStyle || level != 0 {
		followExporter(&c, level, v)
	}
	if len(v.errs) == mistakes {
		v.fail(c.Validate())
	}
	return c
}

// followExporter reads an entry as snmp_exporter does. Its generator writes every default
// into each entry, so a v2c entry has protocols, and a v3 entry has the community public.
func followExporter(c *poller.Credentials, level SecurityLevel, v value) {
	if isV3(c) && c.Username != "" {
		if c.Community != "" && c.Community != "public" {
			v.member("community").warn("it has no effect, as SNMPv3 has no community")
		}
		c.Community = ""
	}
	switch {
	case level != 0:
	case c.PrivPassword != "":
		level = AuthPriv
	default:
		level = AuthNoPriv
	}
	warning, err := level.Apply(c)
	at := v.member("security_level")
	if at.fail(err); warning != "" {
		at.warn(warning)
	}
}
