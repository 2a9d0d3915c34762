package client

import (
	"cmp"
	"context"
	"iter"
	"net/url"

	"github.com/sendledger/sendledger/internal/api"
	"github.com/sendledger/sendledger/internal/input/contactfile"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

// SuppressEntry adds an address or a domain to the suppression list, or only says what that would do.
func (c Client) SuppressEntry(ctx context.Context, entry string, dryRun bool) (command.Suppressed, error) {
	return post[command.Suppressed](ctx, c, "/suppressions", api.EntryRequest{Address: entry, DryRun: dryRun})
}

// SuppressRows streams a list that was read with [contactfile.AsList] to the suppression list.
func (c Client) SuppressRows(ctx context.Context, rows iter.Seq2[contactfile.Row, error], dryRun bool) (command.Suppressed, error) {
	return command.SuppressRows(rows, func(batch []command.Entry) (command.Suppressed, error) {
		return post[command.Suppressed](ctx, c, "/suppressions/import", api.SuppressRequest{Entries: batch, DryRun: dryRun})
	})
}

// Unsuppress takes an operator's entry or a bounce off the suppression list.
func (c Client) Unsuppress(ctx context.Context, entry, reason string) (command.Unsuppressed, error) {
	return post[command.Unsuppressed](ctx, c, "/suppressions/lifts", api.LiftRequest{Entry: entry, Reason: reason})
}

// Lifts returns a page of what was taken off the suppression list.
func (c Client) Lifts(ctx context.Context, after string) (query.LiftsPage, error) {
	return get[query.LiftsPage](ctx, c, "/suppressions/lifts?after="+url.QueryEscape(after))
}

// SearchSuppressions returns a page of the suppression list, newest first.
func (c Client) SearchSuppressions(ctx context.Context, filter query.SuppressionFilter) (query.ListedPage, error) {
	if err := query.OneOf("reason", filter.Reason, query.SuppressionReasons()); err != nil {
		return query.ListedPage{}, err
	}
	values := url.Values{"q": {filter.Search}, "reason": {string(filter.Reason)}, "after": {filter.After}}
	return get[query.ListedPage](ctx, c, "/suppressions/search?"+values.Encode())
}

// Suppressions streams the suppression list.
func (c Client) Suppressions(ctx context.Context, visit func(projections.Suppression) error) error {
	for after := ""; ; {
		page, err := get[query.SuppressionsPage](ctx, c, "/suppressions?after="+after)
		for _, suppression := range page.Suppressions {
			err = cmp.Or(err, visit(suppression))
		}
		after = page.Next
		if err != nil || after == "" {
			return err
		}
	}
}
