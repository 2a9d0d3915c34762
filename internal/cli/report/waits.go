package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history/waits"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// Waits prints why each step waited.
func Waits(out io.Writer, all []waits.StepWait) {
	exact := func(millis int64) string { return domain.Duration(time.Duration(millis) * time.Millisecond).String() }
	for _, wait := range all {
		line := fmt.Sprintf("%s step %s left at %s, after %s", wait.Campaign, wait.Step, moment(wait.Until), exact(wait.Millis))
		if wait.Waiting {
			line = fmt.Sprintf("%s step %s has waited %s so far", wait.Campaign, wait.Step, exact(wait.Millis))
		}
		if !wait.Due.IsZero() {
			line += " (due " + moment(wait.Due) + ")"
		}
		linef(out, "")
		linef(out, "%s", line)
		var rows [][]string
		for _, part := range wait.Parts {
			rows = append(rows, []string{"  " + exact(part.Millis), part.Text})
		}
		table(out, rows)
	}
}

// Changes prints who changed what.
func Changes(out io.Writer, page query.ChangesPage) {
	if len(page.Changes) == 0 {
		linef(out, "Nothing has been changed.")
		return
	}
	rows := [][]string{{"TIME (UTC)", "BY", "WHAT", "CHANGE"}}
	for _, change := range page.Changes {
		what := strings.TrimSpace(change.Kind + " " + change.ID)
		rows = append(rows, []string{change.Time.Format(time.DateTime), cmp.Or(change.Operator, "-"), what, change.Text})
	}
	table(out, rows)
	if page.Next != "" {
		linef(out, "For older ones, add --after %s", page.Next)
	}
}
