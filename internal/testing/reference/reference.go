// Package reference finds the published YANG modules, MIBs and recordings that
// the generators and some tests read. They are other people's files, so they
// live outside the repository.
package reference

import (
	"os"
	"path/filepath"
	"regexp"
)

// YANGDir returns the folder of published YANG modules.
func YANGDir() string { return dir("PIMGATE_YANG_DIR", "standards/yang") }

// MIBDir returns the folder of published MIB modules.
func MIBDir() string { return dir("PIMGATE_MIB_DIR", "standards/mibs") }

// WalkDir returns the folder of recordings of real routers.
func WalkDir() string { return dir("PIMGATE_WALK_DIR", "walks") }

// AgentDir returns the source folder of an SNMP agent that shares no code with pimgate.
func AgentDir() string { return dir("PIMGATE_AGENT_DIR", "agent") }

func dir(variable, fallback string) string {
	if set := os.Getenv(variable); set != "" {
		if filepath.IsAbs(set) {
			return set
		}
		return filepath.Join(Checkout(), set)
	}
	return filepath.Join(Checkout(), "..", "shared", fallback)
}

// The tools folder has a go.mod too, so the module's name decides.
var mainModule = regexp.MustCompile(`(?m)^module github\.com/pimgate/pimgate\s*$`)

// Checkout returns the root of the repository that the working directory is in.
func Checkout() string {
	dir, err := os.Getwd()
	if err != nil {
		return "."
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if data, err := os.ReadFile(filepath.Join(dir, "go.mod")); err == nil && mainModule.Match(data) {
			return dir
		}
	}
	return "."
}
