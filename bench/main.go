// Command bench measures sendledger, and the usual design beside it, on the
// services of scripts/services. Run it with: make bench ARGS=-h
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/sendledger/sendledger/domain"
)

func main() {
	if err := run(os.Args[1:]); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// bench is what the measurements of one run share.
type bench struct {
	options
	services services
	results  results
}

func run(args []string) error {
	if len(args) == 1 && args[0] == serverArgument {
		return serve()
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	options, err := parseOptions(args)
	if err != nil {
		return err
	}
	services, err := findServices()
	if err != nil {
		return err
	}
	if err := services.requireDurability(ctx); err != nil {
		return err
	}
	progress("%d cores; PostgreSQL has fsync and synchronous_commit on; Kafka has acks=all and its own flush policy", runtime.NumCPU())

	b := &bench{options: options, services: services}
	err = b.measure(ctx)
	// What was measured before a failure is still worth reading, but only a whole run ends in rates.
	b.results.printTable()
	if err != nil {
		return err
	}
	return b.results.printRates()
}

func (b *bench) measure(ctx context.Context) error {
	for _, measurement := range []struct {
		name   part
		wanted bool
		run    func(context.Context) error
	}{
		{"warm-up", !b.cold && b.wants(partThroughput, partBytes, partRebuild, partLatency, partScale), b.warmUp},
		{partThroughput, b.wants(partThroughput, partBytes, partRebuild), b.throughput},
		{partBaseline, b.wants(partBaseline), b.baseline},
		{partNoop, b.wants(partNoop), b.riverNoop},
		{partLatency, b.wants(partLatency), b.latency},
		{partScale, b.wants(partScale), b.scale},
		{partLedger, b.wants(partLedger), b.ledger},
	} {
		if !measurement.wanted {
			continue
		}
		day := domain.DayOf(time.Now())
		err := measurement.run(ctx)
		if domain.DayOf(time.Now()) != day {
			err = errors.Join(err, errors.New("it ran across a UTC midnight, which stops calls and reopens caps: run it again"))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", measurement.name, err)
		}
	}
	return nil
}
