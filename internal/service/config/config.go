// Package config reads and checks the gateway's configuration file.
package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/pimgate/pimgate/internal/base/textfile"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// The default listeners.
const (
	DefaultGNMIListen = "127.0.0.1:9339"
	DefaultHTTPListen = "127.0.0.1:9128"
)

// Config is a checked configuration. File names in it are ready to open.
type Config struct {
	GNMI    GNMI
	HTTP    HTTP
	Traps   Traps
	Checks  Checks
	History History
	Cluster Cluster
	Routers []Router
	// TargetFiles holds patterns of files that list routers.
	TargetFiles []string
	TargetURLs  []TargetURL
	// UnknownVariables names the PIMGATE_ variables that are set and mean nothing.
	UnknownVariables []string
	// Warnings names the settings that have no effect.
	Warnings []string

	auths    map[string]poller.Credentials
	defaults Settings
}

// GNMI configures the gNMI server.
type GNMI struct {
	Listen                          string
	Insecure                        bool
	CertFile, KeyFile, ClientCAFile string
	// Users maps names to bcrypt hashes.
	Users  map[string]poller.Secret
	Limits GNMILimits
}

// GNMILimits bounds what gNMI clients may ask for. Zero leaves a limit at the
// server's default.
type GNMILimits struct {
	Subscriptions, Paths, PathDepth int
	GetBytes, UpdatesPerMessage     int
	MinSampleInterval, SendTimeout  time.Duration
}

// HTTP configures the HTTP server.
type HTTP struct {
	Listen string
	// WebConfigFile is in the format of prometheus/exporter-toolkit.
	WebConfigFile string
	EventHistory  int
	// Pprof serves Go's profiles below /debug/pprof/.
	Pprof bool
}

// Traps configures the trap receiver, which is off without Listen.
type Traps struct {
	Listen   string
	EngineID string
	// Forwarders may pass on any router's traps.
	Forwarders []netip.Addr
}

// Router is one entry of targets.
type Router struct {
	Settings
	// One of Agent.Address and File is set.
	File string
	// Instances holds the router itself, then its VRFs.
	Instances   []Instance
	TrapSources []netip.Addr
	// TrapCredentials are accepted in traps, besides each instance's own.
	TrapCredentials []poller.Credentials

	templateUsed bool
}

// Instance is one gNMI target: a router or one of its VRFs.
type Instance struct {
	Name, VRF   string
	Credentials poller.Credentials
}

// Settings is what defaults gives and a target may override.
type Settings struct {
	Agent       poller.Config
	Walk        poller.WalkOptions
	Mapping     mibmap.Options
	Interval    time.Duration
	MaxBackoff  time.Duration
	Labels      map[string]string
	GroupSeries state.GroupSeries
	// Domain is empty where the router's links are to decide.
	Domain string

	auth        string
	trapAuths   []string
	vrfTemplate poller.Secret
	// These two stand in for StaleAfter and MaxBackoff where those are zero.
	staleIntervals, backoffIntervals int
	// seriesSwitched is whether group_series was turned on or off in so many words.
	seriesSwitched bool
}

// Load reads a file. Flags, which may be nil, and then environment variables
// such as PIMGATE_GNMI_MAX_PATHS override its settings.
func Load(path string, flags *pflag.FlagSet) (*Config, error) {
	data, err := textfile.ReadFile(path, maxFileKiB)
	if err != nil {
		return nil, err
	}
	return Parse(data, path, flags)
}

// Parse is Load for a file in memory. Other files are found relative to path.
// It reports every mistake that it finds, not just the first.
func Parse(data []byte, path string, flags *pflag.FlagSet) (*Config, error) {
	d := &decoder{file: path, dir: filepath.Dir(path), expand: true}
	root, err := d.parse(data)
	if err != nil {
		return nil, err
	}
	usedByFile := variablesIn(root.node, map[string]bool{})
	if d.overrides, err = findOverrides(flags, usedByFile); err != nil {
		return nil, err
	}
	c := &Config{UnknownVariables: unknownVariables(usedByFile)}
	c.decode(root)
	if err := d.err(); err != nil {
		return nil, err
	}
	c.checkListeners(root)
	if err := d.err(); err != nil {
		return nil, err
	}
	c.Warnings = firstOf(d.warnings)
	return c, nil
}

func checkListen(address string) error {
	_, port, err := net.SplitHostPort(address)
	if _, portErr := netip.ParseAddrPort("0.0.0.0:" + port); err != nil || portErr != nil {
		return fmt.Errorf("expected HOST:PORT, such as %s, got %.80q", DefaultHTTPListen, address)
	}
	return nil
}

// IsLoopback reports whether a listener is out of other machines' reach.
func IsLoopback(listen string) bool {
	host, _, _ := net.SplitHostPort(listen)
	addr, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && addr.IsLoopback()
}

func (c *Config) checkListeners(root value) {
	gnmi, http := root.member("gnmi").member("listen"), root.member("http").member("listen")
	for _, inFile := range []value{gnmi, http} {
		// The container image always overrides one, which should not hide a mistake in the file.
		if inFile.node != nil {
			checkedInto(new(string), checkListen)(inFile)
		}
	}
	if !IsLoopback(c.GNMI.Listen) && c.GNMI.CertFile == "" && !c.GNMI.Insecure {
		gnmi.overridden().fail(errors.New(
			"this would serve plain text off loopback; set gnmi.tls, or gnmi.insecure: true if that is meant"))
	}
	if c.GNMI.CertFile != "" && c.GNMI.Insecure {
		root.member("gnmi").member("insecure").overridden().warn("it has no effect: with gnmi.tls, clients must use TLS")
	}
	if c.GNMI.Listen == c.HTTP.Listen && !strings.HasSuffix(c.HTTP.Listen, ":0") {
		http.overridden().fail(errors.New("expected another address than gnmi.listen"))
	}
}
