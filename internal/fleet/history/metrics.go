package history

import "github.com/prometheus/client_golang/prometheus"

var (
	recordingDesc = prometheus.NewDesc("pimgate_history_recording",
		"Whether history is being recorded. The log and /api/v1/history say why not. Absent where history is off.", nil, nil)
	sizeDesc   = prometheus.NewDesc("pimgate_history_size_bytes", "What the history takes on disk.", nil, nil)
	oldestDesc = prometheus.NewDesc("pimgate_history_oldest_timestamp_seconds", "The earliest time that the history covers.", nil, nil)
)

// Describe implements prometheus.Collector.
func (a *Archive) Describe(descs chan<- *prometheus.Desc) {
	descs <- recordingDesc
	descs <- sizeDesc
	descs <- oldestDesc
}

// Collect implements prometheus.Collector.
func (a *Archive) Collect(metrics chan<- prometheus.Metric) {
	status, recording := a.Status(), 0.0
	if !status.Enabled {
		return
	}
	if status.Recording {
		recording = 1
	}
	metrics <- prometheus.MustNewConstMetric(recordingDesc, prometheus.GaugeValue, recording)
	metrics <- prometheus.MustNewConstMetric(sizeDesc, prometheus.GaugeValue, float64(status.Bytes))
	if len(status.Spans) > 0 {
		metrics <- prometheus.MustNewConstMetric(oldestDesc, prometheus.GaugeValue, float64(status.Spans[0].From.Unix()))
	}
}
