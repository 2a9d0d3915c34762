package client

import (
	"context"
	"net/url"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api"
	"github.com/sendledger/sendledger/internal/operations/command"
)

// Correct overrules the classifier on a received message.
func (c Client) Correct(ctx context.Context, id string, correction domain.Correction) (command.Corrected, error) {
	return post[command.Corrected](ctx, c, "/inbox/"+url.PathEscape(id)+"/corrections", api.CorrectionRequest{Correction: correction})
}
