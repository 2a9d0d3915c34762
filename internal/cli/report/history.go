package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/sendledger/sendledger/internal/history/audit"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// Audit prints usage against the caps, and then the findings.
func Audit(out io.Writer, report audit.Report) {
	if len(report.Usage) > 0 {
		rows := [][]string{{"KIND", "NAME", "DAY", "BUCKET", "USAGE"}}
		for _, usage := range report.Usage {
			rows = append(rows, []string{usage.Kind, usage.Name, usage.Day, usage.Bucket, Bar(usage.Used, usage.Limit)})
		}
		table(out, rows)
		linef(out, "")
	}
	for _, finding := range report.Findings {
		linef(out, "%s at %s: %s", strings.ToUpper(finding.Kind), joined(finding.Offsets), finding.Message)
	}
	if hidden := report.Mismatches + report.Violations - len(report.Findings); hidden > 0 {
		linef(out, "and %d more", hidden)
	}
	linef(
		out, "%d events, %d decisions, %d mismatches, %d violations", report.Events, report.Decisions, report.Mismatches, report.Violations,
	)
	for _, repair := range report.Repairs {
		for _, loss := range repair.Losses {
			linef(out, "The log was repaired after it lost %s.", lostRecords(loss))
		}
	}
	if report.Unchecked > 0 {
		linef(out, "%d decisions could not be checked, because records that they rest on were lost.", report.Unchecked)
	}
	if report.Pending+report.Repeats+report.SetAside > 0 {
		linef(
			out, "Also: %d decisions not yet appended, %d repeated records, %d records set aside", report.Pending, report.Repeats,
			report.SetAside,
		)
	}
}

// Timeline prints a contact's events.
func Timeline(out io.Writer, timeline query.Timeline) {
	rows := [][]string{{"TIME (UTC)", "CAMPAIGN", "EVENT", "WHAT", "AT", "CAUSE"}}
	for _, entry := range timeline.Events {
		if entry.Reply != "" {
			entry.Text += fmt.Sprintf(": %.80q", entry.Reply)
		}
		if entry.Operator != "" {
			entry.Cause += " (" + entry.Operator + ")"
		}
		rows = append(
			rows,
			[]string{entry.Time.Format("2006-01-02 15:04:05.000"), string(entry.Campaign), entry.Name, entry.Text, entry.At, entry.Cause},
		)
	}
	table(out, rows)
	Waits(out, timeline.Waits)
}

// Erased confirms an erasure.
func Erased(out io.Writer, address string) {
	linef(out, "%s is erased, and stays suppressed.", address)
}
