package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
)

const (
	// MaxBodyBytes bounds every request body.
	MaxBodyBytes = 16 << 20
	// requestTimeout ends a request whose store does not answer.
	requestTimeout = time.Minute
)

type routes struct {
	api       huma.API
	workspace operations.Workspace
}

type answer[Body any] struct {
	Status int
	Body   Body
}

// route registers an operation. A write that the projections do not show yet answers 202.
func route[In, Body any](r routes, method, path, id, summary string, run func(context.Context, operations.Workspace, *In) (Body, error)) {
	operation := huma.Operation{
		OperationID: id, Method: method, Path: Prefix + path, Summary: summary,
		MaxBodyBytes: MaxBodyBytes, BodyReadTimeout: requestTimeout, DefaultStatus: http.StatusOK,
	}
	huma.Register(r.api, operation, func(ctx context.Context, in *In) (*answer[Body], error) {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		body, err := run(ctx, r.workspace, in)
		if err != nil {
			return nil, problem(err)
		}
		if write, ok := any(body).(interface{ IsPending() bool }); ok && write.IsPending() {
			return &answer[Body]{http.StatusAccepted, body}, nil
		}
		return &answer[Body]{http.StatusOK, body}, nil
	})
	if registered := r.api.OpenAPI().Paths[Prefix+path].Post; method == http.MethodPost {
		registered.Responses["202"] = &huma.Response{Description: "On the log, but not yet in the projections", Content: registered.Responses["200"].Content}
	}
}

// CampaignPath names a campaign in a route.
type CampaignPath struct {
	Campaign domain.CampaignID `path:"campaign"`
}

// AccountPath names an account in a route.
type AccountPath struct {
	Account domain.AccountID `path:"account"`
}

// EnrollRequest is the body of an enrollment.
type EnrollRequest struct {
	Contacts []operations.Enrollee `json:"contacts" maxItems:"2000"`
}

// SettleRequest is the body of a settlement.
type SettleRequest struct {
	Settlement domain.Settlement `json:"settlement" enum:"sent,again"`
}

// SuppressRequest is the body of an opt-out.
type SuppressRequest struct {
	Address string `json:"address" minLength:"1" maxLength:"1000"`
}

func (r routes) register() {
	type workspace = operations.Workspace
	const get, post = http.MethodGet, http.MethodPost

	route(r, post, "/apply", "apply", "Create or update what a workspace file names",
		func(ctx context.Context, w workspace, in *struct{ Body operations.ApplyRequest }) (operations.Applied, error) {
			return w.Apply(ctx, in.Body)
		})
	route(r, get, "/campaigns", "list-campaigns", "List the campaigns with their totals",
		func(ctx context.Context, w workspace, _ *struct{}) ([]operations.CampaignStatus, error) {
			return w.Campaigns(ctx)
		})
	route(r, get, "/campaigns/{campaign}", "get-campaign", "Get a campaign's totals",
		func(ctx context.Context, w workspace, in *CampaignPath) (operations.CampaignStatus, error) {
			return w.Status(ctx, in.Campaign)
		})
	route(r, get, "/campaigns/{campaign}/why", "why", "Say what holds back a campaign, or one contact in it",
		func(ctx context.Context, w workspace, in *struct {
			CampaignPath
			Address string `query:"address"`
		},
		) (operations.Why, error) {
			return w.Why(ctx, in.Campaign, in.Address)
		})
	route(r, post, "/campaigns/{campaign}/enrollments", "enroll", "Enroll contacts; safe to repeat",
		func(ctx context.Context, w workspace, in *struct {
			CampaignPath
			Body EnrollRequest
		},
		) (operations.Enrolled, error) {
			return w.Enroll(ctx, in.Campaign, in.Body.Contacts)
		})
	route(r, get, "/accounts", "list-accounts", "List the accounts with their state and usage",
		func(ctx context.Context, w workspace, _ *struct{}) ([]operations.AccountStatus, error) {
			return w.Accounts(ctx)
		})
	for verb, paused := range map[string]bool{"pause": true, "resume": false} {
		route(r, post, "/campaigns/{campaign}/"+verb, verb+"-campaign", "Make a campaign "+verb,
			func(ctx context.Context, w workspace, in *CampaignPath) (operations.Receipt, error) {
				return w.PauseCampaign(ctx, in.Campaign, paused)
			})
		route(r, post, "/accounts/{account}/"+verb, verb+"-account", "Make an account "+verb+", in all campaigns",
			func(ctx context.Context, w workspace, in *AccountPath) (operations.Receipt, error) {
				return w.PauseAccount(ctx, in.Account, paused)
			})
	}
	route(r, get, "/unconfirmed", "list-unconfirmed", "List the sends whose outcome is not known",
		func(ctx context.Context, w workspace, in *struct {
			Campaign domain.CampaignID `query:"campaign"`
			After    string            `query:"after" pattern:"^[\\w./-]*$"`
		},
		) (operations.UnconfirmedPage, error) {
			return w.Unconfirmed(ctx, in.Campaign, in.After)
		})
	route(r, post, "/unconfirmed/{job}", "settle", "Mark an unconfirmed send as sent, or order it again",
		func(ctx context.Context, w workspace, in *struct {
			Job  domain.JobID `path:"job" pattern:"^[\\w-]+$"`
			Body SettleRequest
		},
		) (operations.Receipt, error) {
			return w.Settle(ctx, in.Job, in.Body.Settlement)
		})
	route(r, post, "/suppressions", "suppress", "Opt an address out of every campaign, for good",
		func(ctx context.Context, w workspace, in *struct{ Body SuppressRequest }) (operations.Receipt, error) {
			return w.Suppress(ctx, in.Body.Address)
		})
	route(r, post, "/heal", "heal", "Run both heal sweeps now",
		func(ctx context.Context, w workspace, _ *struct{}) (operations.Healed, error) { return w.Heal(ctx) })
	route(r, get, "/health", "get-health", "Report lag, stopped partitions and records set aside",
		func(ctx context.Context, w workspace, _ *struct{}) (operations.Health, error) { return w.Health(ctx) })
}
