package api

import (
	"context"

	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// SuppressRequest is the body of an import to the suppression list.
type SuppressRequest struct {
	Entries []command.Entry `json:"entries" maxItems:"2000"`
	DryRun  bool            `json:"dry_run,omitempty" doc:"Change nothing, and say what would be added and how many contacts each domain hits."`
}

// EntryRequest is the body of one addition to the suppression list.
type EntryRequest struct {
	Address string `json:"address" minLength:"1" maxLength:"1000" doc:"An address of any kind, or a domain."`
	DryRun  bool   `json:"dry_run,omitempty" doc:"Change nothing, and say how many contacts a domain hits."`
}

// LiftRequest is the body of an unsuppress.
type LiftRequest struct {
	Entry  string `json:"entry" maxLength:"1000" doc:"An address of any kind, or a domain."`
	Reason string `json:"reason" doc:"Why, in your own words. It is kept until the person is erased."`
}

func suppressMode(dryRun bool) command.SuppressMode {
	if dryRun {
		return command.SuppressNothing
	}
	return command.SuppressAll
}

func (r routes) registerSuppressions() {
	r.registerCorrections()
	route(r, operator, post, "/suppressions", "suppress", "Opt an address or a domain out of every campaign",
		func(ctx context.Context, c caller, in *struct{ Body EntryRequest }) (command.Suppressed, error) {
			return c.Commands.Suppressions.AddOne(ctx, in.Body.Address, suppressMode(in.Body.DryRun))
		})
	route(r, operator, post, "/suppressions/import", "import-suppressions",
		"Add addresses and domains to the suppression list; safe to repeat",
		func(ctx context.Context, c caller, in *struct{ Body SuppressRequest }) (command.Suppressed, error) {
			return c.Commands.Suppressions.AddAll(ctx, in.Body.Entries, suppressMode(in.Body.DryRun))
		})
	route(r, operator, post, "/suppressions/lifts", "unsuppress", "Lift an operator's entry or a bounce, but never a person's own opt-out",
		func(ctx context.Context, c caller, in *struct{ Body LiftRequest }) (command.Unsuppressed, error) {
			return c.Commands.Suppressions.Lift(ctx, in.Body.Entry, in.Body.Reason)
		})
	route(r, analyst, get, "/suppressions/lifts", "list-lifts", "List what was taken off the suppression list and why, newest first",
		func(ctx context.Context, c caller, in *struct {
			After string `query:"after"`
		},
		) (query.LiftsPage, error) {
			return c.Queries.Suppressions.Lifts(ctx, in.After)
		})
	route(r, analyst, get, "/suppressions/search", "search-suppressions", "Search the suppression list, newest first",
		func(ctx context.Context, c caller, in *query.SuppressionFilter) (query.ListedPage, error) {
			return c.Queries.Suppressions.Search(ctx, *in)
		})
	route(r, analyst, get, "/suppressions", "list-suppressions", "List the suppressed addresses and domains",
		func(ctx context.Context, c caller, in *struct {
			After string `query:"after" pattern:"^[0-9a-f]*$"`
		},
		) (query.SuppressionsPage, error) {
			return c.Queries.Suppressions.List(ctx, in.After)
		})
}
