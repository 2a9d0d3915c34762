package dashboard

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/history/audit"
	"github.com/sendledger/sendledger/internal/history/recount"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
)

func auditRoutes() []Route {
	return []Route{
		{"GET /audit", analyst, show("audit", loadAudit)},
		{"POST /audit", analyst, show("audit", runAudit)},
		{"GET /audit/past", analyst, show("past", loadPast)},
		{"GET /audit/export", analyst, exportHistory},
		{"POST /audit/heal", operator, heal},
	}
}

// The audit, a past moment and the export are the pages that read the log itself.

const shownUsage = 40

type auditPage struct {
	Campaigns []domain.CampaignID
	Passes    []domain.SweepPass
	From, To  string
	Campaign  domain.CampaignID
	Report    *audit.Report
	AllUsage  int
	Changes   query.ChangesPage
}

func loadAudit(v *visit) (auditPage, error) {
	current, err := v.Queries.Catalog.Current(v.ctx())
	p := auditPage{
		Campaigns: slices.Sorted(maps.Keys(current.Campaigns)), Passes: slices.Clone(current.Passes),
		From: v.field("from"), To: v.field("to"), Campaign: domain.CampaignID(v.field("campaign")),
	}
	slices.Reverse(p.Passes)
	if err == nil {
		p.Changes, err = v.Queries.History.Changes(v.ctx(), v.field("after"))
	}
	return p, err
}

func (v *visit) historyFilter() (filter history.Filter, err error) {
	filter = history.Filter{Workspace: v.Workspace, Campaign: domain.CampaignID(v.field("campaign"))}
	bound := func(name string, of func(domain.Day) time.Time) (at time.Time) {
		if v.field(name) != "" {
			day, dayErr := domain.ParseDay(v.field(name))
			at, err = of(day), cmp.Or(err, dayErr)
		}
		return at
	}
	filter.From, filter.To = bound("from", domain.Day.Start), bound("to", domain.Day.End)
	err = cmp.Or(err, filter.Check(v.Node.Store.KnownCatalog()))
	if err != nil {
		err = operations.Invalid("%v", err)
	}
	return filter, err
}

func runAudit(v *visit) (auditPage, error) {
	p, pageErr := loadAudit(v)
	filter, err := v.historyFilter()
	err = cmp.Or(pageErr, err)
	if err != nil {
		return p, err
	}
	report, err := operations.OneAtATime(
		v.ctx(), func(ctx context.Context) (audit.Report, error) { return audit.Run(ctx, v.Node.Log, filter, nil) },
	)
	slices.SortStableFunc(report.Usage, func(a, b recount.Usage) int { return cmp.Compare(b.Day, a.Day) })
	p.Report, p.AllUsage = &report, len(report.Usage)
	report.Usage = report.Usage[:min(len(report.Usage), shownUsage)]
	return p, err
}

func exportHistory(v *visit) error {
	_, currentErr := v.Queries.Catalog.Current(v.ctx())
	filter, err := v.historyFilter()
	if err := cmp.Or(currentErr, err); err != nil {
		return err
	}
	export, err := v.Queries.History.Export(v.ctx(), query.ExportRequest{
		Format: v.field("format"), From: filter.From, To: filter.To, Campaign: filter.Campaign,
		WithPeople: v.field("with_people") == "true",
	})
	if err != nil {
		return err
	}
	return v.download(export.FileName, export.ContentType, func(out *download) error { return export.Write(v.ctx(), out) })
}

type pastPage struct {
	At       time.Time
	Accounts []accountRow
	// Status and Why are set if a campaign was asked for.
	Status query.CampaignStatus
	Why    query.Why
}

func loadPast(v *visit) (p pastPage, err error) {
	p.At, err = time.Parse("2006-01-02T15:04", v.field("at"))
	if err != nil {
		return p, pageError{http.StatusUnprocessableEntity, "The time must look like 2027-03-01T14:30."}
	}
	if id := domain.CampaignID(v.field("campaign")); id != "" {
		if p.Status, err = v.Queries.History.StatusAt(v.ctx(), id, p.At); err == nil {
			p.Why, err = v.Queries.History.WhyAt(v.ctx(), id, "", p.At)
		}
		if err != nil {
			return p, err
		}
	}
	statuses, err := v.Queries.History.AccountsAt(v.ctx(), p.At)
	for _, status := range statuses {
		p.Accounts = append(p.Accounts, rowOf(status))
	}
	return p, err
}

func heal(v *visit) error {
	healed, err := v.Commands.System.Heal(v.ctx())
	repaired := 0
	for _, sweep := range healed.Sweeps {
		repaired += len(sweep.Repaired)
	}
	return v.done(operations.Receipt{}, err, "/audit", fmt.Sprintf("The sweeps repaired %s.", plural(repaired, "contact")))
}
