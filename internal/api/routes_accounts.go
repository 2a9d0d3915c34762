package api

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
)

// AccountPath names an account in a route.
type AccountPath struct {
	Account domain.AccountID `path:"account"`
}

// PairRequest is the body of a pairing.
type PairRequest struct {
	Phone string `json:"phone,omitempty" pattern:"^[+0-9 ()-]{0,30}$" doc:"The phone's international number, to pair by a typed code. Without it, by QR code."`
}

func (r routes) registerAccounts() {
	route(r, analyst, get, "/accounts", "list-accounts", "List the accounts with their state and usage",
		func(ctx context.Context, c caller, in *struct {
			At time.Time `query:"at" doc:"Answer as of this moment, by reading all sends on the log."`
		},
		) ([]query.AccountStatus, error) {
			if !in.At.IsZero() {
				return c.Queries.History.AccountsAt(ctx, in.At)
			}
			return c.Queries.Accounts.List(ctx)
		})
	for verb, paused := range map[string]bool{"pause": true, "resume": false} {
		route(r, operator, post, "/accounts/{account}/"+verb, verb+"-account", "Make an account "+verb+", in all campaigns",
			func(ctx context.Context, c caller, in *AccountPath) (operations.Receipt, error) {
				return c.Commands.Accounts.Pause(ctx, in.Account, paused)
			})
	}
	route(r, operator, post, "/accounts/{account}/check", "check-account", "Try an account's connections; sends nothing",
		func(ctx context.Context, c caller, in *AccountPath) ([]command.Check, error) {
			return c.Commands.Accounts.Check(ctx, in.Account)
		})
	route(r, admin, post, "/accounts/{account}/pairing", "pair-account", "Start to link a WhatsApp account to a phone",
		func(ctx context.Context, c caller, in *struct {
			AccountPath
			Body PairRequest
		},
		) (projections.PhoneAnswer, error) {
			return c.Commands.Accounts.Pair(ctx, in.Account, in.Body.Phone)
		})
	route(r, admin, get, "/accounts/{account}/pairing", "get-pairing", "Get the current pairing code, or how the pairing ended",
		func(ctx context.Context, c caller, in *AccountPath) (projections.PhoneAnswer, error) {
			return c.Queries.Accounts.Pairing(ctx, in.Account)
		})
	route(r, operator, get, "/accounts/{account}/groups", "list-groups", "List a WhatsApp account's groups",
		func(ctx context.Context, c caller, in *AccountPath) ([]providers.Group, error) {
			return c.Commands.Accounts.FetchGroups(ctx, in.Account)
		})
}
