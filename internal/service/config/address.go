package config

import (
	"errors"
	"regexp"
	"strings"
)

var transport = regexp.MustCompile(`(?i)^(udp|tcp|tls|dtls|tlstcp|dtlsudp|ssh)(?:6|v6|ipv6)?:(?://)?(.+)$`)

// PlainAddress takes the transport off an address in net-snmp's form, udp:HOST:PORT,
// or in snmp_exporter's, udp://HOST:PORT.
func PlainAddress(address string) (string, error) {
	parts := transport.FindStringSubmatch(address)
	switch {
	case parts == nil, strings.Trim(parts[2], "0123456789") == "": // As in udp:161, a host and its port.
		return address, nil
	case !strings.EqualFold(parts[1], "udp"):
		return address, errors.New("SNMP is spoken only over UDP, not " + parts[1])
	}
	return parts[2], nil
}

// HasTransport reports whether text starts as such an address does.
func HasTransport(text string) bool { return transport.MatchString(text) }
