package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sendledger/sendledger/internal/operations/query"
)

func (r routes) registerHistory() {
	route(r, analyst, get, "/timeline", "timeline", "List a contact's events, each with its cause, and why each step waited",
		func(ctx context.Context, c caller, in *struct {
			Address string `query:"address" required:"true"`
		},
		) (query.Timeline, error) {
			return c.Queries.History.Timeline(ctx, in.Address)
		})
	route(r, analyst, get, "/changes", "list-changes", "List who changed which campaign, account or webhook, newest first",
		func(ctx context.Context, c caller, in *struct {
			After string `query:"after"`
		},
		) (query.ChangesPage, error) {
			return c.Queries.History.Changes(ctx, in.After)
		})
	// An export is a stream with no time limit, which route does not offer.
	huma.Register(r.api, huma.Operation{
		OperationID: "export", Method: get, Path: Prefix + "/export", Summary: "Export the workspace's history",
		Description: "Needs the role analyst, and with_people the role operator.", Extensions: map[string]any{"x-role": analyst},
	}, exportHistory)
}

func exportHistory(ctx context.Context, in *query.ExportRequest) (*huma.StreamResponse, error) {
	c := callerOf(ctx)
	if err := c.Require(analyst); err != nil {
		return nil, problem(err)
	}
	export, err := c.Queries.History.Export(ctx, *in)
	if err != nil {
		return nil, problem(err)
	}
	return &huma.StreamResponse{Body: func(response huma.Context) {
		response.SetHeader("Content-Type", export.ContentType)
		response.SetHeader("Content-Disposition", `attachment; filename="`+export.FileName+`"`)
		response.SetHeader("Cache-Control", "no-store")
		if export.Write(ctx, response.BodyWriter()) != nil {
			// Only a broken connection keeps half a file from passing for a whole one.
			panic(http.ErrAbortHandler)
		}
	}}, nil
}
