package dashboard

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/sendledger/sendledger/internal/history/export"
	"github.com/sendledger/sendledger/internal/operations/command"
)

func suppressionRoutes() []Route {
	return []Route{
		{"POST /suppressions", operator, suppressEntries},
		{"GET /suppressions.csv", analyst, exportSuppressions},
	}
}

func suppressEntries(v *visit) error {
	var entries []command.Entry
	for i, line := range strings.Split(v.field("entries"), "\n") {
		line = strings.TrimSpace(line)
		if line != "" {
			entries = append(entries, command.Entry{Entry: line, Line: i + 1})
		}
	}
	if len(entries) > command.MaxEnrollBatch {
		return pageError{http.StatusUnprocessableEntity, "The form takes 2,000 lines. For more, use sendledger suppressions import."}
	}
	result, err := v.Commands.Suppressions.AddAll(v.ctx(), entries)
	notice := fmt.Sprintf("%d added, %d already suppressed, %d rejected.", result.Added, result.Already, len(result.Rejected))
	if len(result.Domains) > 0 {
		notice += " As whole domains: " + strings.Join(firstOf(result.Domains), ", ") + "."
	}
	for _, rejection := range firstOf(result.Rejected) {
		notice += fmt.Sprintf(" Line %d: %s.", rejection.Line, rejection.Reason)
	}
	return v.done(result.Receipt, err, "/contacts", notice)
}

func exportSuppressions(v *visit) error {
	return v.download("suppressions.csv", "text/csv; charset=utf-8", func(out *download) error {
		list := export.NewSuppressions(out, false)
		for after := ""; ; {
			page, err := v.Queries.Suppressions.List(v.ctx(), after)
			for _, suppression := range page.Suppressions {
				err = cmp.Or(err, list.Write(suppression))
			}
			after = page.Next
			if err != nil {
				return err
			}
			if after == "" {
				return list.Flush()
			}
		}
	})
}
