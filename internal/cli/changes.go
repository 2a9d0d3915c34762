package cli

import (
	"context"

	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/operations/query"
)

type changesCommand struct {
	After string `help:"Go on after an earlier page." placeholder:"NEXT"`
}

func (c *changesCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (query.ChangesPage, error) { return server.Changes(ctx, c.After) }, report.Changes)
}
