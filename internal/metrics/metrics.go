// Package metrics holds the Prometheus metrics of one process.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// Metrics is a registry and what is in it.
type Metrics struct {
	Registry      *prometheus.Registry
	Outcomes      *prometheus.CounterVec
	GuardRefusals prometheus.Counter
	GuardSkips    prometheus.Counter
	SetAside      *prometheus.CounterVec
}

// New returns a fresh set of metrics.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts{Namespace: "sendledger", Name: name, Help: help}
	}
	return &Metrics{
		Registry:      registry,
		Outcomes:      with.NewCounterVec(counter("claim_outcomes_total", "Claims that this process ended."), []string{"result"}),
		GuardRefusals: with.NewCounter(counter("last_guard_refusals_total", "Calls that the last guard refused. Any means that the ledger and the guard disagree.")),
		GuardSkips:    with.NewCounter(counter("last_guard_skips_total", "Calls made on the ledger alone, because Redis did not answer.")),
		SetAside:      with.NewCounterVec(counter("records_set_aside_total", "Records that sendledger did not write, or cannot use."), []string{"topic"}),
	}
}
