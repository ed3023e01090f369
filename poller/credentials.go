package poller

import (
	"errors"
	"fmt"
	"io"

	"github.com/pimgate/pimgate/internal/snmp/usm"
)

// Secret is a community or passphrase. It prints, logs and marshals as "<secret>".
type Secret string

const hidden = "<secret>"

// Format implements fmt.Formatter.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText implements encoding.TextMarshaler, which slog and encoding/json use.
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// Credentials says how to speak to an agent. Versions and protocols may be
// spelled in any case, with or without a hyphen.
type Credentials struct {
	// Version is 1, 2c or 3. The default is 3 with a Username and 2c without.
	Version   string
	Community Secret

	Username string
	// AuthProtocol is MD5, SHA, SHA-224, SHA-256, SHA-384 or SHA-512.
	AuthProtocol string
	AuthPassword Secret
	// PrivProtocol is DES, AES, AES-192 or AES-256, or AES-192C or AES-256C for
	// Cisco's way of extending the key.
	PrivProtocol string
	PrivPassword Secret
	// Context is the SNMPv3 context name, which often selects a VRF.
	Context string
}

// gosnmp writes a community's length in one byte of BER's short form.
const maxCommunity = 127

// Validate reports what is missing from the credentials or contradicts the rest.
func (c Credentials) Validate() error {
	version, err := c.version()
	switch {
	case err != nil:
		return err
	case version == usm.V3 && c.Community != "":
		return errors.New("SNMPv3 takes a username, not a community")
	case version == usm.V3:
		_, _, err := c.user().Parameters()
		return err
	case c.user() != usm.User{} || c.Context != "":
		return errors.New("a username, its passwords and a context need version 3")
	case c.Community == "":
		return errors.New("a community is required, or a username for SNMPv3")
	case len(c.Community) > maxCommunity:
		return fmt.Errorf("the community is longer than %d bytes", maxCommunity)
	}
	return nil
}

func (c Credentials) version() (usm.Version, error) {
	switch {
	case c.Version != "":
		return usm.ParseVersion(c.Version)
	case c.Username != "":
		return usm.V3, nil
	default:
		return usm.V2c, nil
	}
}

func (c Credentials) user() usm.User {
	return usm.User{
		Name: c.Username, AuthProtocol: c.AuthProtocol, AuthPassword: string(c.AuthPassword),
		PrivProtocol: c.PrivProtocol, PrivPassword: string(c.PrivPassword),
	}
}
