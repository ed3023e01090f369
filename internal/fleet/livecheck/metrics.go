package livecheck

import (
	"maps"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pimgate/pimgate/internal/audit"
)

var (
	findings = prometheus.NewDesc("pimgate_audit_findings", "Faults found by comparing routers, in the whole fleet.", []string{"kind", "severity"}, nil)
	ignored  = prometheus.NewDesc("pimgate_audit_ignored_findings", "Faults that the ignore file accepts, which the other counts leave out.", nil, nil)
	outcomes = prometheus.NewDesc("pimgate_audit_memberships", "Memberships in the whole fleet, by what becomes of them.", []string{"outcome"}, nil)
	checked  = prometheus.NewDesc("pimgate_audit_timestamp_seconds", "When the latest fleet check began, as Unix time.", nil, nil)
	duration = prometheus.NewDesc("pimgate_audit_duration_seconds", "How long the latest fleet check took.", nil, nil)
)

// Describe implements prometheus.Collector. It describes nothing, as each target has labels of its own.
func (s *Surveyor) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector. It only reads the latest report.
func (s *Surveyor) Collect(metrics chan<- prometheus.Metric) {
	report := s.Latest()
	if report == nil || report.Time.IsZero() {
		return
	}
	gauge := func(desc *prometheus.Desc, value float64, labels ...string) {
		metric, err := prometheus.NewConstMetric(desc, prometheus.GaugeValue, value, labels...)
		if err != nil {
			metric = prometheus.NewInvalidMetric(desc, err)
		}
		metrics <- metric
	}
	totals := map[Class]int{}
	for _, kind := range audit.CheckKinds() {
		totals[Class{kind, kind.Severity()}] = 0
	}
	for name, counts := range report.Counts {
		sample := s.store.Get(name)
		if sample == nil {
			continue // A reload has removed it since.
		}
		labels := prometheus.Labels{"target": name}
		maps.Copy(labels, sample.Labels)
		delete(labels, "severity") // The finding's own takes its place.
		if sample.VRF != "" {
			labels["vrf"] = sample.VRF
		}
		desc := prometheus.NewDesc("pimgate_audit_target_findings", "Faults found at a target by comparing routers. Absent at zero.", []string{"kind", "severity"}, labels)
		for class, count := range counts {
			totals[class] += count
			gauge(desc, float64(count), string(class.Kind), class.Severity.String())
		}
	}
	for class, count := range totals {
		gauge(findings, float64(count), string(class.Kind), class.Severity.String())
	}
	m := report.Memberships
	for outcome, count := range map[audit.Outcome]int{
		audit.ByPackets: m.ByPackets, audit.ByState: m.ByState, audit.Waiting: m.Waiting, audit.Broken: m.Broken, audit.Unknown: m.Unknown,
	} {
		gauge(outcomes, float64(count), string(outcome))
	}
	gauge(ignored, float64(len(report.WaivedFindings())))
	gauge(checked, float64(report.Time.UnixMilli())/1000)
	gauge(duration, report.Duration.Seconds())
}
