package prometheus

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// page collects one target's series.
type page struct {
	sample  *state.Sample
	router  multicast.Tree
	common  []*dto.LabelPair
	metrics map[*family][]*dto.Metric
}

func newPage(sample *state.Sample) *page {
	labels := map[string]string{"target": sample.Name, "vrf": sample.VRF}
	maps.Copy(labels, sample.Labels)
	p := &page{sample: sample, router: sample.Tree(), metrics: map[*family][]*dto.Metric{}}
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		if labels[name] != "" {
			p.common = append(p.common, &dto.LabelPair{Name: new(name), Value: new(labels[name])})
		}
	}
	return p
}

func (p *page) add(f *family, value float64, labels ...string) {
	metric := &dto.Metric{Label: slices.Grow(slices.Clone(p.common), len(labels))}
	for i := range f.labels {
		if labels[i] != "" { // To Prometheus an empty label is no label.
			metric.Label = append(metric.Label, &dto.LabelPair{Name: &f.labels[i], Value: new(labels[i])})
		}
	}
	slices.SortFunc(metric.Label, func(a, b *dto.LabelPair) int { return strings.Compare(a.GetName(), b.GetName()) })
	if f.kind == dto.MetricType_COUNTER {
		metric.Counter = &dto.Counter{Value: &value}
	} else {
		metric.Gauge = &dto.Gauge{Value: &value}
	}
	p.metrics[f] = append(p.metrics[f], metric)
}

// addNumber, addFlag and addSeconds add a series only if the router gave the value: absent is not zero.
func (p *page) addNumber(f *family, v multicast.Optional[uint64], labels ...string) {
	if v.Known {
		p.add(f, float64(v.Value), labels...)
	}
}

func (p *page) addFlag(f *family, v multicast.Optional[bool], labels ...string) {
	if v.Known {
		p.addBool(f, v.Value, labels...)
	}
}

func (p *page) addSeconds(f *family, v multicast.Optional[multicast.Ticks], labels ...string) {
	if v.Known {
		p.add(f, v.Value.Seconds(), labels...)
	}
}

func (p *page) addBool(f *family, b bool, labels ...string) {
	value := 0.0
	if b {
		value = 1
	}
	p.add(f, value, labels...)
}

// render returns each family's lines, without the header that all targets share.
func (p *page) render() map[*family][]byte {
	lines := make(map[*family][]byte, len(p.metrics))
	var buf bytes.Buffer
	for f, metrics := range p.metrics {
		buf.Reset()
		// It fails only on a family without a name or metrics.
		_, _ = expfmt.MetricFamilyToText(&buf, &dto.MetricFamily{Name: &f.name, Type: &f.kind, Metric: metrics})
		_, series, _ := bytes.Cut(buf.Bytes(), []byte("\n"))
		lines[f] = bytes.Clone(series)
	}
	return lines
}
