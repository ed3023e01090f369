package config

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
)

// TLS reads the certificates as they are now. It returns nil for plain text.
func (g *GNMI) TLS() (*tls.Config, error) {
	if g.CertFile == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(g.CertFile, g.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("expected a PEM certificate and its key: %w", err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12, NextProtos: []string{"h2"}}
	if g.ClientCAFile == "" {
		return config, nil
	}
	authorities, err := os.ReadFile(g.ClientCAFile)
	if err != nil {
		return nil, err
	}
	config.ClientAuth, config.ClientCAs = tls.RequireAndVerifyClientCert, x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(authorities) {
		return nil, fmt.Errorf("expected PEM certificates in %s", g.ClientCAFile)
	}
	return config, nil
}
