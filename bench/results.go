package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"text/tabwriter"
	"time"
)

const megabyte = 1e6

type results struct {
	rows []string
	// A rate that was not measured stays zero.
	rates struct {
		Sendledger int `json:"sendledger"`
		Baseline   int `json:"baseline"`
		RiverNoop  int `json:"river_noop"`
	}
}

func progress(format string, args ...any) {
	fmt.Printf("%s  %s\n", time.Now().Format(time.TimeOnly), fmt.Sprintf(format, args...))
}

func (r *results) add(name part, measure, format string, args ...any) {
	r.rows = append(r.rows, fmt.Sprintf("%s\t%s\t%s", name, measure, fmt.Sprintf(format, args...)))
}

func (r *results) addRate(name part, unit string, n int, took time.Duration) int {
	rate := int(math.Round(float64(n) / took.Seconds()))
	r.add(name, unit+" a second", "%d (%d in %.2f s)", rate, n, took.Seconds())
	return rate
}

func (r *results) printTable() {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "\nPART\tMEASURE\tRESULT")
	for _, row := range r.rows {
		_, _ = fmt.Fprintln(table, row)
	}
	_, _ = fmt.Fprintln(table)
	_ = table.Flush()
}

func (r *results) printRates() error { return json.NewEncoder(os.Stdout).Encode(r.rates) }

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
