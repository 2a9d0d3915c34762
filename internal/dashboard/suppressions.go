package dashboard

import (
	"cmp"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history/export"
	"github.com/sendledger/sendledger/internal/input/contactfile"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

const shownDomains = 50

func suppressionRoutes() []Route {
	return []Route{
		{"GET /suppressions", analyst, show("suppressions", loadSuppressions)},
		{"GET /suppressions/lifted", analyst, show("suppressions", loadLifts)},
		{"POST /suppressions", operator, suppressEntries},
		{"POST /suppressions/import", operator, importSuppressions},
		{"POST /suppressions/lift", operator, liftSuppression},
		{"GET /suppressions.csv", analyst, exportSuppressions},
	}
}

type suppressionsPage struct {
	query.ListedPage
	Filter query.SuppressionFilter
	// Lifted says that the page shows what was taken off the list.
	Lifted bool
}

type suppressionReason struct {
	Value domain.Reason
	Name  string
}

// Reasons lists the choices of the filter.
func (suppressionsPage) Reasons() []suppressionReason {
	return []suppressionReason{
		{"", "Any"}, {domain.ReasonUnsubscribed, "Opted out"}, {domain.ReasonComplained, "Reported spam"},
		{domain.ReasonBounced, "Bounced"}, {domain.ReasonSuppressed, "Listed or erased"}, {query.WholeDomains, "Whole domains"},
	}
}

// MaxReason is the longest reason for a lift.
func (suppressionsPage) MaxReason() int { return command.MaxLiftReason }

func loadSuppressions(v *visit) (p suppressionsPage, err error) {
	p.Filter = query.SuppressionFilter{Search: v.field("q"), Reason: domain.Reason(v.field("reason")), After: v.field("after")}
	p.ListedPage, err = v.Queries.Suppressions.Search(v.ctx(), p.Filter)
	return p, err
}

func loadLifts(v *visit) (suppressionsPage, error) {
	page, err := v.Queries.Suppressions.Lifts(v.ctx(), v.field("after"))
	return suppressionsPage{ListedPage: query.ListedPage{Lifts: page.Lifts, Next: page.Next}, Lifted: true}, err
}

func liftSuppression(v *visit) error {
	result, err := v.Commands.Suppressions.Lift(v.ctx(), v.field("entry"), v.field("reason"))
	return v.done(result.Receipt, err, "/suppressions?q="+url.QueryEscape(v.field("entry")), result.Effect)
}

func suppressEntries(v *visit) error {
	return suppressRows(v, func(yield func(contactfile.Row, error) bool) {
		for i, line := range strings.Split(v.field("entries"), "\n") {
			if line = strings.TrimSpace(line); line != "" && !yield(contactfile.Row{Line: i + 1, Entries: []string{line}}, nil) {
				return
			}
		}
	})
}

func importSuppressions(v *visit) error {
	file, _, err := v.r.FormFile("file")
	if err != nil {
		return pageError{http.StatusUnprocessableEntity, "Choose a file first."}
	}
	defer func() { _ = file.Close() }()
	return suppressRows(v, func(yield func(contactfile.Row, error) bool) {
		for row, err := range contactfile.Rows(file, contactfile.AsList()) {
			if err != nil {
				err = pageError{http.StatusUnprocessableEntity, sentence(err.Error())}
			}
			if !yield(row, err) {
				return
			}
		}
	})
}

// suppressRows adds the addresses at once, and the domains once the operator has seen whom they hit.
func suppressRows(v *visit, rows iter.Seq2[contactfile.Row, error]) error {
	mode := command.SuppressAddresses
	if v.field("confirmed") != "" {
		mode = command.SuppressAll
	}
	result, err := command.SuppressRows(rows, func(batch []command.Entry) (command.Suppressed, error) {
		return v.Commands.Suppressions.AddAll(v.ctx(), batch, mode)
	})
	notice := fmt.Sprintf("%d added, %d already suppressed, %d rejected.", result.Added, result.Already, len(result.Rejected))
	if len(result.Domains) > 0 && mode == command.SuppressAll {
		notice += " As whole domains: " + strings.Join(firstOf(result.Domains), ", ") + "."
	}
	for _, rejection := range firstOf(result.Rejected) {
		notice += fmt.Sprintf(" Line %d: %s.", rejection.Line, rejection.Reason)
	}
	if err != nil || len(result.Domains) == 0 || mode == command.SuppressAll {
		return v.done(result.Receipt, err, "/suppressions", notice)
	}
	question := newDomainsQuestion(result)
	if result.Added+result.Already+len(result.Rejected) > 0 {
		question.Notice = notice
	}
	render(v, http.StatusOK, "suppress_domains", question)
	return nil
}

// domainsQuestion asks whether some domains are to be suppressed.
type domainsQuestion struct {
	// Notice says what became of the entries that came with them.
	Notice                   string
	Entries                  string
	Count, Contacts, Running int
	Largest                  []projections.DomainReach
}

func newDomainsQuestion(result command.Suppressed) domainsQuestion {
	q := domainsQuestion{Entries: "@" + strings.Join(result.Domains, "\n@"), Count: len(result.Domains)}
	asked := map[string]bool{}
	for _, name := range result.Domains {
		asked[name] = true
	}
	for _, reach := range result.Reach {
		// A subdomain's contacts are among those of its parent.
		within := false
		for _, parent, more := strings.Cut(reach.Domain, "."); more; _, parent, more = strings.Cut(parent, ".") {
			within = within || asked[parent]
		}
		if !within {
			q.Contacts, q.Running = q.Contacts+reach.Contacts, q.Running+reach.Running
		}
	}
	slices.SortStableFunc(result.Reach, func(a, b projections.DomainReach) int { return b.Contacts - a.Contacts })
	q.Largest = result.Reach[:min(len(result.Reach), shownDomains)]
	return q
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
