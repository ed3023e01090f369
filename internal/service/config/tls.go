package config

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/prometheus/exporter-toolkit/web"

	"github.com/pimgate/pimgate/internal/base/textfile"
)

// TLS reads the certificates as they are now. It returns nil for plain text.
func (g *GNMI) TLS() (*tls.Config, error) {
	if g.CertFile == "" {
		return nil, nil
	}
	certificate, err := ReadKeyPair(g.CertFile, g.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("expected a PEM certificate and its key: %w", err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12, NextProtos: []string{"h2"}}
	if g.ClientCAFile == "" {
		return config, nil
	}
	config.ClientAuth = tls.RequireAndVerifyClientCert
	if config.ClientCAs, err = ReadAuthorities(g.ClientCAFile); err != nil {
		return nil, err
	}
	return config, nil
}

func readPEM(path string) ([]byte, error) {
	data, err := textfile.ReadFile(path, maxCertificateKiB)
	if err != nil {
		return nil, err
	}
	return textfile.Decode(data)
}

// ReadKeyPair reads a PEM certificate and its key.
func ReadKeyPair(certFile, keyFile string) (tls.Certificate, error) {
	certificate, err := readPEM(certFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := readPEM(keyFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(certificate, key)
}

// ReadAuthorities reads the PEM certificates that are to be trusted.
func ReadAuthorities(path string) (*x509.CertPool, error) {
	authorities, err := readPEM(path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(authorities) {
		return nil, fmt.Errorf("expected PEM certificates in %s", path)
	}
	return pool, nil
}

const maxWebConfigKiB = 1 << 10

// checkWebConfig applies our limits before the toolkit, which has none, reads the file and its certificates.
func checkWebConfig(path string) error {
	if path == "" {
		return nil
	}
	data, err := textfile.ReadFile(path, maxWebConfigKiB)
	if err != nil {
		return err
	}
	// The toolkit judges the syntax, and refuses a flood of aliases itself.
	if root, err := (&decoder{file: path, dir: filepath.Dir(path)}).parse(data); err == nil {
		for _, key := range []string{"cert_file", "key_file", "client_ca_file"} {
			var file string
			if pathInto(&file)(root.member("tls_server_config").member(key)); file == "" {
				continue
			}
			if _, err := readPEM(file); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return web.Validate(path)
}
