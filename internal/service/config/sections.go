package config

import (
	"encoding/hex"
	"errors"
	"math"
	"path/filepath"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
	"golang.org/x/crypto/bcrypt"

	"github.com/pimgate/pimgate/poller"
)

func (c *Config) decode(root value) {
	c.GNMI.Listen, c.HTTP = DefaultGNMIListen, HTTP{Listen: DefaultHTTPListen, EventHistory: 1000}
	c.History = History{Retention: 14 * 24 * time.Hour, MaxBytes: 5 << 30}
	c.auths, c.defaults = map[string]poller.Credentials{}, defaultSettings()
	// Targets are read last, as they refer to the rest wherever it stands.
	later := func(value) {}
	root.decode(keys{
		"gnmi": c.GNMI.decode, "http": c.HTTP.decode, "traps": c.Traps.decode, "checks": c.Checks.decode, "history": c.History.decode,
		"cluster":  c.Cluster.decode,
		"auths":    func(v value) { v.each(func(name string, auth value) { c.auths[name] = decodeAuth(auth) }) },
		"defaults": later, "targets": later, "target_urls": later,
		"target_files": func(v value) {
			v.items(func(item value) {
				var pattern string
				pathInto(&pattern)(item)
				_, err := filepath.Match(pattern, "")
				item.fail(err)
				c.TargetFiles = append(c.TargetFiles, pattern)
			})
		},
	})
	effects := newEffects(root.member("defaults").decode(c.settingKeys(&c.defaults)))
	names, targets := map[string]bool{}, root.member("targets")
	targets.items(func(v value) { c.Routers = append(c.Routers, c.decodeRouter(v, names, effects)) })
	c.decodeTargetURLs(root.member("target_urls"))
	switch {
	case len(c.Routers) > 0 || c.hasInventory() || len(root.errs) > 0:
	case targets.node != nil && targets.node.Kind == yaml.SequenceNode:
		targets.warn("the list is empty, so nothing is polled")
	default:
		targets.expected("a list of at least one target, or target_files or target_urls")
	}
	if len(root.errs) == 0 {
		effects.warn(c, root)
	}
}

func (g *GNMI) decode(v value) {
	v.decode(keys{
		"listen": checkedInto(&g.Listen, checkListen), "insecure": boolInto(&g.Insecure),
		"tls": g.decodeTLS, "users": g.decodeUsers,
		"max_subscriptions": countInto(&g.Limits.Subscriptions), "max_paths": countInto(&g.Limits.Paths),
		"max_path_depth": countInto(&g.Limits.PathDepth), "max_get_bytes": sizeInto(&g.Limits.GetBytes, min(math.MaxInt, 1<<40)),
		"max_updates_per_message": intInto(&g.Limits.UpdatesPerMessage, 1, 1000),
		"min_sample_interval":     durationInto(&g.Limits.MinSampleInterval, time.Millisecond),
		"send_timeout":            durationInto(&g.Limits.SendTimeout, time.Millisecond),
	})
}

func (g *GNMI) decodeTLS(v value) {
	mistakes := len(v.errs)
	v.decode(keys{"cert_file": existingInto(&g.CertFile), "key_file": existingInto(&g.KeyFile), "client_ca_file": existingInto(&g.ClientCAFile)})
	if g.CertFile == "" || g.KeyFile == "" {
		v.fail(errors.New("expected both cert_file and key_file"))
	} else if len(v.errs) == mistakes {
		_, err := g.TLS()
		v.fail(err)
	}
}

func (g *GNMI) decodeUsers(v value) {
	g.Users = map[string]poller.Secret{}
	v.each(func(name string, user value) {
		hash, ok := user.text("a bcrypt hash")
		if _, err := bcrypt.Cost([]byte(hash)); ok && err != nil {
			user.fail(errors.New("expected a bcrypt hash, not the password; make one with: pimgate hash-password"))
		}
		g.Users[name] = poller.Secret(hash)
	})
	if len(g.Users) == 0 {
		v.expected("at least one name and its bcrypt hash")
	}
}

func (h *HTTP) decode(v value) {
	v.decode(keys{
		"listen": checkedInto(&h.Listen, checkListen), "event_history": intInto(&h.EventHistory, 1, 1_000_000),
		"pprof": boolInto(&h.Pprof),
		"web_config_file": func(v value) {
			pathInto(&h.WebConfigFile)(v)
			v.fail(checkWebConfig(h.WebConfigFile))
		},
	})
}

func (t *Traps) decode(v value) {
	v.decode(keys{
		"listen": checkedInto(&t.Listen, checkListen), "forwarders": addressesInto(&t.Forwarders),
		"engine_id": scalar(&t.EngineID, "5 to 32 bytes in hex", func(text string) (string, bool) {
			id, err := hex.DecodeString(strings.TrimPrefix(strings.ReplaceAll(text, ":", ""), "0x"))
			return string(id), err == nil && len(id) >= 5 && len(id) <= 32
		}),
	})
	if t.Listen == "" {
		t.Listen = "127.0.0.1:9162"
	}
}
