package client

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/simulation"
)

func asOf(at time.Time, params url.Values) string {
	if !at.IsZero() {
		params.Set("at", at.Format(time.RFC3339Nano))
	}
	return "?" + params.Encode()
}

// StatusAt returns a campaign's totals as of a moment. The zero time is now.
func (c Client) StatusAt(ctx context.Context, id domain.CampaignID, at time.Time) (query.CampaignStatus, error) {
	return get[query.CampaignStatus](ctx, c, campaignPath(id)+asOf(at, url.Values{}))
}

// WhyAt says what held back a campaign, or the contact with an address, at a moment. The zero time is now.
func (c Client) WhyAt(ctx context.Context, id domain.CampaignID, address string, at time.Time) (query.Why, error) {
	return get[query.Why](ctx, c, campaignPath(id)+"/why"+asOf(at, url.Values{"address": {address}}))
}

// AccountsAt returns every account's state as of a moment. The zero time is now.
func (c Client) AccountsAt(ctx context.Context, at time.Time) ([]query.AccountStatus, error) {
	return get[[]query.AccountStatus](ctx, c, "/accounts"+asOf(at, url.Values{}))
}

// Changes returns a page of the changes to the workspace's settings.
func (c Client) Changes(ctx context.Context, after string) (query.ChangesPage, error) {
	return get[query.ChangesPage](ctx, c, "/changes?"+url.Values{"after": {after}}.Encode())
}

// Timeline lists a contact's events.
func (c Client) Timeline(ctx context.Context, address string) (query.Timeline, error) {
	return get[query.Timeline](ctx, c, "/timeline?"+url.Values{"address": {address}}.Encode())
}

// Forecast plays a campaign forward from the live state.
func (c Client) Forecast(
	ctx context.Context, id domain.CampaignID, request query.ForecastRequest,
) (simulation.CampaignForecast, error) {
	return post[simulation.CampaignForecast](ctx, c, campaignPath(id)+"/forecast", request)
}

// Erase removes a person's details.
func (c Client) Erase(ctx context.Context, address string) (operations.Receipt, error) {
	return post[operations.Receipt](ctx, c, "/erasures", api.AddressRequest{Address: address})
}

// Rebuild has the server make its projections anew.
func (c Client) Rebuild(ctx context.Context) (command.Rebuilding, error) {
	return call[command.Rebuilding](ctx, c, http.MethodPost, "/rebuild", nil)
}
