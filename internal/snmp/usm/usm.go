// Package usm reads SNMP versions and SNMPv3 protocol names as people spell
// them, and turns a user into gosnmp's security parameters.
package usm

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// Version is an SNMP version.
type Version = gosnmp.SnmpVersion

// The SNMP versions.
const (
	V1  = gosnmp.Version1
	V2c = gosnmp.Version2c
	V3  = gosnmp.Version3
)

var punctuation = strings.NewReplacer("-", "", "_", "", " ", "")

func fold(name string) string { return punctuation.Replace(strings.ToLower(name)) }

// ParseVersion accepts 1, 2c and 3, and spellings such as v2c, 2 and SNMPv3.
func ParseVersion(name string) (Version, error) {
	switch strings.TrimPrefix(strings.TrimPrefix(fold(name), "snmp"), "v") {
	case "1":
		return V1, nil
	case "2", "2c":
		return V2c, nil
	case "3":
		return V3, nil
	}
	return 0, errors.New("expected SNMP version 1, 2c or 3")
}

var authProtocols = map[string]gosnmp.SnmpV3AuthProtocol{
	"md5": gosnmp.MD5, "sha": gosnmp.SHA, "sha1": gosnmp.SHA, "sha224": gosnmp.SHA224,
	"sha256": gosnmp.SHA256, "sha384": gosnmp.SHA384, "sha512": gosnmp.SHA512,
}

var privProtocols = map[string]gosnmp.SnmpV3PrivProtocol{
	"des": gosnmp.DES, "aes": gosnmp.AES, "aes128": gosnmp.AES, "aes192": gosnmp.AES192,
	"aes256": gosnmp.AES256, "aes192c": gosnmp.AES192C, "aes256c": gosnmp.AES256C,
}

// The errors do not quote the name: a password in the wrong place would leak.
var (
	errAuthProtocol = errors.New("expected the authentication protocol MD5, SHA, SHA-224, SHA-256, SHA-384 or SHA-512")
	errPrivProtocol = errors.New("expected the privacy protocol DES, AES, AES-192, AES-256, AES-192C or AES-256C")
)

// ParseAuthProtocol reads the name of an authentication protocol.
func ParseAuthProtocol(name string) (gosnmp.SnmpV3AuthProtocol, error) {
	if protocol, ok := authProtocols[fold(name)]; ok {
		return protocol, nil
	}
	return 0, errAuthProtocol
}

// ParsePrivProtocol reads the name of a privacy protocol.
func ParsePrivProtocol(name string) (gosnmp.SnmpV3PrivProtocol, error) {
	if protocol, ok := privProtocols[fold(name)]; ok {
		return protocol, nil
	}
	return 0, errPrivProtocol
}

// User is an SNMPv3 user. The passwords that it has decide the security level.
type User struct {
	Name                       string
	AuthProtocol, AuthPassword string
	PrivProtocol, PrivPassword string
}

// RFC 3414 section 11.2.
const minPassword = 8

// Parameters returns fresh security parameters, which gosnmp goes on to change.
func (u User) Parameters() (*gosnmp.UsmSecurityParameters, gosnmp.SnmpV3MsgFlags, error) {
	params := &gosnmp.UsmSecurityParameters{
		UserName: u.Name, AuthenticationProtocol: gosnmp.NoAuth, PrivacyProtocol: gosnmp.NoPriv,
		AuthenticationPassphrase: u.AuthPassword, PrivacyPassphrase: u.PrivPassword,
	}
	wantsAuth, wantsPriv := u.AuthProtocol+u.AuthPassword != "", u.PrivProtocol+u.PrivPassword != ""
	var err error
	switch {
	case u.Name == "":
		return nil, 0, errors.New("SNMPv3 needs a username")
	case wantsPriv && !wantsAuth:
		return nil, 0, errors.New("privacy needs an authentication protocol and password too")
	case !wantsAuth:
		return params, gosnmp.NoAuthNoPriv, nil
	}
	if params.AuthenticationProtocol, err = ParseAuthProtocol(u.AuthProtocol); err != nil {
		return nil, 0, err
	}
	if len(u.AuthPassword) < minPassword {
		return nil, 0, fmt.Errorf("expected an authentication password of %d characters or more", minPassword)
	}
	if !wantsPriv {
		return params, gosnmp.AuthNoPriv, nil
	}
	if params.PrivacyProtocol, err = ParsePrivProtocol(u.PrivProtocol); err != nil {
		return nil, 0, err
	}
	if len(u.PrivPassword) < minPassword {
		return nil, 0, fmt.Errorf("expected a privacy password of %d characters or more", minPassword)
	}
	return params, gosnmp.AuthPriv, nil
}
