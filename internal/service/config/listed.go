package config

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strings"
)

// listedRouter makes a router from an entry of an inventory. Without a name it is named by its address.
func (c *Config) listedRouter(settings Settings, name string, address value, names map[string]bool) Router {
	r := Router{Settings: settings}
	var err error
	if r.Agent.Address, err = listedAddress(address.node.Value); err != nil {
		address.fail(err)
		return r
	}
	address.key = ""
	c.finishRouter(&r, cmp.Or(name, r.Agent.Address), address, names)
	return r
}

// A last part without a letter is a mistyped address, or one that a spreadsheet took for a number.
var hostName = regexp.MustCompile(`^(\w[\w-]*\.)*(\d[\d-]*)?[a-zA-Z_][\w-]*\.?$`)

// listedAddress is stricter than the address of a configured target, since nothing else
// tells a list of hosts from other text. It drops the length that IPAM tools put after an address.
func listedAddress(text string) (string, error) {
	address, err := PlainAddress(text)
	if err != nil {
		return "", err
	}
	if prefix, err := netip.ParsePrefix(address); err == nil {
		if prefix == prefix.Masked() && prefix.Bits() < prefix.Addr().BitLen()-1 {
			return "", fmt.Errorf("expected one router's address, such as 192.0.2.1, but %s is a network", prefix)
		}
		return prefix.Addr().String(), nil
	}
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.TrimSuffix(strings.TrimPrefix(address, "["), "]")
	}
	if _, err := netip.ParseAddr(host); (err == nil || hostName.MatchString(host)) && checkName(address) == nil {
		return address, nil
	}
	hint := ""
	if strings.Trim(host, "0123456789.,E+") == "" {
		hint = "; an IPv4 address is four numbers up to 255 with no leading zeros, and a spreadsheet keeps it only in a column of text"
	}
	return "", fmt.Errorf("expected a host such as r1.example.net, 192.0.2.1:161 or [2001:db8::1]:161, got %.60q%s", text, hint)
}
