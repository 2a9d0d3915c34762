package client

import (
	"context"
	"net/http"
	"net/url"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

func accountPath(id domain.AccountID) string { return "/accounts/" + url.PathEscape(string(id)) }

// Preview makes a campaign's messages for a contact.
func (c Client) Preview(ctx context.Context, id domain.CampaignID, request query.PreviewRequest) ([]query.Preview, error) {
	return post[[]query.Preview](ctx, c, campaignPath(id)+"/preview", request)
}

// CheckAccount tries an account's connections.
func (c Client) CheckAccount(ctx context.Context, id domain.AccountID) ([]command.Check, error) {
	return call[[]command.Check](ctx, c, http.MethodPost, accountPath(id)+"/check", nil)
}
