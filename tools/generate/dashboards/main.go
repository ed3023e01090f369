// Command dashboards writes the Grafana dashboards in configs/grafana/dashboards.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/pimgate/pimgate/internal/testing/reference"
)

func main() {
	for _, b := range []board{fleet(), router(), streams(), gateway()} {
		if err := write(b); err != nil {
			log.Fatal(fmt.Errorf("%s: %w", b.uid, err))
		}
	}
}

func write(b board) error {
	built, err := b.build()
	if err != nil {
		return err
	}
	data, err := json.MarshalIndent(built, "", "  ")
	if err != nil {
		return err
	}
	// The SDK escapes these for HTML, which makes queries and links hard to read.
	text := strings.NewReplacer(`\u003c`, "<", `\u003e`, ">", `\u0026`, "&").Replace(string(data)) + "\n"
	return os.WriteFile(filepath.Join(reference.Checkout(), "configs/grafana/dashboards", b.uid+".json"), []byte(text), 0o644)
}
