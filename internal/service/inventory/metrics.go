package inventory

import "github.com/prometheus/client_golang/prometheus"

func describe(name, help string) *prometheus.Desc {
	return prometheus.NewDesc("pimgate_target_url_"+name, help, []string{"source"}, nil)
}

var (
	successful  = describe("last_fetch_successful", "Whether the last fetch of an entry of target_urls gave a good list.")
	lastSuccess = describe("last_success_timestamp_seconds", "When it last gave a good list. Absent if it has given none since the start.")
	targets     = describe("targets", "Routers in its last good list that are polled.")
	skipped     = describe("skipped_targets", "Entries of its last good list that are not polled. The log says why.")
)

// Describe implements prometheus.Collector.
func (w *Watcher) Describe(to chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{successful, lastSuccess, targets, skipped} {
		to <- desc
	}
}

// Collect implements prometheus.Collector.
func (w *Watcher) Collect(to chan<- prometheus.Metric) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, e := range w.endpoints {
		gauge := func(desc *prometheus.Desc, value float64) {
			to <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, e.Name)
		}
		if e.failure == "" && !e.fetched.IsZero() {
			gauge(successful, 1)
		} else {
			gauge(successful, 0)
		}
		if !e.fetched.IsZero() {
			gauge(lastSuccess, float64(e.fetched.UnixMilli())/1000)
			gauge(targets, float64(max(0, len(e.listing.Routers)-e.shadowed)))
			gauge(skipped, float64(e.listing.Skipped+e.shadowed))
		}
	}
}
