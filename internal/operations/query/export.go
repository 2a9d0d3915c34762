package query

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/history/export"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// catchUpTimeout is how long an export of people waits for the projections.
const catchUpTimeout = 30 * time.Second

// ExportRequest says which of a workspace's history to export, and how.
type ExportRequest struct {
	Format     string            `query:"format" enum:"jsonl,csv,parquet" default:"jsonl"`
	From       time.Time         `query:"from"`
	To         time.Time         `query:"to" doc:"Only events before this time."`
	Campaign   domain.CampaignID `query:"campaign"`
	Account    domain.AccountID  `query:"account"`
	Types      []string          `query:"type" doc:"Such as send.delivered or send.*."`
	WithPeople bool              `query:"with_people" doc:"Adds each event's person and text. Needs the role operator."`
}

// Export is an export that has been checked, and not yet begun.
type Export struct {
	FileName, ContentType string

	log     history.Source
	options export.Options
}

// Write writes the export. After an error, what it has written must not pass for a whole one.
func (e Export) Write(ctx context.Context, out io.Writer) error {
	_, err := export.Run(ctx, e.log, out, e.options)
	return err
}

var exportTypes = map[string]string{
	"jsonl": "application/jsonl", "csv": "text/csv; charset=utf-8", "parquet": "application/vnd.apache.parquet",
}

// Export checks a request for an export.
func (q History) Export(ctx context.Context, request ExportRequest) (Export, error) {
	e := Export{FileName: "history." + request.Format, ContentType: exportTypes[request.Format], log: q.view.Log, options: export.Options{
		Filter: history.Filter{
			From: request.From, To: request.To, Workspace: q.view.Workspace, Campaign: request.Campaign, Account: request.Account,
		},
		Types: schemas.Patterns(request.Types), Format: request.Format,
	}}
	// An analyst may list the contacts and read a thread, but gets no file of all that was written.
	if err := q.view.Require(domain.RoleOperator); err != nil && request.WithPeople {
		return Export{}, err
	}
	if e.ContentType == "" {
		return Export{}, operations.Invalid("the format must be jsonl, csv or parquet")
	}
	catalog, err := q.view.Catalog(ctx)
	if err != nil {
		return Export{}, err
	}
	if err := errors.Join(e.options.Check(catalog), e.options.Types.Check()); err != nil {
		return Export{}, operations.Invalid("%v", err)
	}
	if request.WithPeople {
		e.options.People, err = q.people(ctx)
	}
	return e, err
}

// people reads only from projections that show every erasure so far. A rebuild passes through people who are erased later.
func (q History) people(ctx context.Context) (export.People, error) {
	waiting, cancel := context.WithTimeout(ctx, catchUpTimeout)
	defer cancel()
	confirm, err := q.view.CatchUp(waiting, domain.TopicPrivate)
	return func(ctx context.Context, contacts []domain.ContactID, messages []projections.MessageRef) (found export.Found, err error) {
		err = q.view.Snapshot(ctx, func(read projections.Reader) (err error) {
			if found.People, err = read.People(ctx, q.view.Workspace, contacts); err == nil {
				found.Wordings, err = read.Wordings(ctx, q.view.Workspace, messages)
			}
			return err
		})
		if err == nil {
			err = confirm(ctx)
		}
		return found, err
	}, err
}
