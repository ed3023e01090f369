// Package prometheus serves the gateway's trees as Prometheus metrics. It is
// wired up by the pimgate command, and of no use to other programs.
package prometheus

import (
	"bufio"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	client "github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"

	"github.com/pimgate/pimgate/internal/base/panics"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

type handler struct {
	store *state.Store
	own   client.Gatherer

	mu sync.Mutex
	// rendered holds each target's text, which is made once for each poll.
	rendered map[string]*rendering
}

type rendering struct {
	serial uint64
	// lines is nil if making them panicked.
	lines func() map[*family][]byte
}

// NewHandler serves every target that this gateway polls and the gateway's own metrics, or with
// ?target=NAME that target alone.
func NewHandler(store *state.Store, own client.Gatherer) http.Handler {
	return &handler{store: store, own: own, rendered: map[string]*rendering{}}
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	names, single := r.URL.Query()["target"]
	var samples []*state.Sample
	if !single {
		samples = h.store.Own().All()
	} else if sample := h.sample(r.Context(), names[0]); sample != nil && sample.Unavailable != "" {
		http.Error(w, sample.Name+": "+sample.Unavailable, http.StatusServiceUnavailable)
		return
	} else if sample != nil {
		samples = append(samples, sample)
	} else {
		http.Error(w, fmt.Sprintf("no target is named %.80q; /api/v1/targets lists them", names[0]), http.StatusNotFound)
		return
	}
	pages := h.pages(samples, panics.FromContext(r.Context()))
	if single && len(pages) == 0 {
		http.Error(w, "internal error, which is a bug in pimgate; its log has the details", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", string(expfmt.NewFormat(expfmt.TypeTextPlain)))
	var body io.Writer = w
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		w.Header().Set("Content-Encoding", "gzip")
		zipper, _ := gzipWriters.Get().(*gzip.Writer)
		zipper.Reset(w)
		defer gzipWriters.Put(zipper)
		defer zipper.Close()
		body = zipper
	}
	// A write fails only when the scraper has gone, and then there is no one to tell.
	out := bufio.NewWriterSize(body, 32<<10)
	defer out.Flush()
	writePages(out, pages)
	if !single {
		own, _ := h.own.Gather() // It returns what it could gather.
		for _, f := range own {
			_, _ = expfmt.MetricFamilyToText(out, f)
		}
	}
}

// sample brings a target from its member, as Prometheus learns of a move only at its next look at /sd.
func (h *handler) sample(ctx context.Context, name string) *state.Sample {
	if own := h.store.Own().Get(name); own != nil {
		return own
	}
	return h.store.ReadOne(ctx, name)
}

var gzipWriters = sync.Pool{New: func() any {
	zipper, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // The level is valid.
	return zipper
}}

// pages leaves out all of a target whose rendering panicked, since its health
// without its neighbors would read as their loss.
func (h *handler) pages(samples []*state.Sample, bugs *panics.Reporter) []map[*family][]byte {
	pages := make([]map[*family][]byte, 0, 2*len(samples))
	for _, sample := range samples {
		lines := h.rendering(sample, bugs).lines()
		if lines == nil {
			continue
		}
		pages = append(pages, lines)
		if !sample.LastComplete.IsZero() {
			age := newPage(sample)
			age.add(pollAge, float64(time.Since(sample.LastComplete).Milliseconds())/1000)
			pages = append(pages, age.render())
		}
	}
	return pages
}

func writePages(out *bufio.Writer, pages []map[*family][]byte) {
	for _, f := range families {
		started := false
		for _, lines := range pages {
			if len(lines[f]) > 0 && !started {
				started = true
				fmt.Fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", f.name, f.help, f.name, strings.ToLower(f.kind.String()))
			}
			_, _ = out.Write(lines[f])
		}
	}
}

func (h *handler) rendering(sample *state.Sample, bugs *panics.Reporter) *rendering {
	h.mu.Lock()
	defer h.mu.Unlock()
	r := h.rendered[sample.Name]
	if r != nil && r.serial >= sample.Serial {
		return r
	}
	if r == nil && len(h.rendered) >= 2*h.store.Len() {
		clear(h.rendered) // Most of it is for targets that are gone.
	}
	// OnceValue lets go of the sample once it has run, so the cache holds no tree.
	r = &rendering{sample.Serial, sync.OnceValue(func() (lines map[*family][]byte) {
		_ = bugs.Guard(panics.InHTTP, func() { // The lines stay nil.
			p := newPage(sample)
			p.addHealth()
			if sample.Root != nil {
				p.addPIM()
				p.addMemberships()
				p.addMSDP()
			}
			lines = p.render()
		}, slog.String("target", sample.Name))
		return lines
	})}
	h.rendered[sample.Name] = r
	return r
}
