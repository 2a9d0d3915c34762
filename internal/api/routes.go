package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/access"
)

const (
	// MaxBodyBytes bounds every request body.
	MaxBodyBytes = 16 << 20
	// requestTimeout ends a request whose store does not answer. It leaves time for those that read the whole log.
	requestTimeout = 10 * time.Minute
)

const (
	get, post = http.MethodGet, http.MethodPost

	analyst, operator, admin, owner = domain.RoleAnalyst, domain.RoleOperator, domain.RoleAdmin, domain.RoleOwner
)

// caller keeps the signatures of the routes short.
type caller = access.Caller

type routes struct {
	api huma.API
}

// receipted is the answer to a write.
type receipted interface{ IsPending() bool }

type answer[Body any] struct {
	Status int
	Body   Body
}

// route registers an operation for a role and those above it. A write that the projections do not show yet answers 202.
func route[In, Body any](
	r routes, role domain.Role, method, path, id, summary string, run func(context.Context, caller, *In) (Body, error),
) {
	operation := huma.Operation{
		OperationID: id, Method: method, Path: Prefix + path, Summary: summary,
		MaxBodyBytes: MaxBodyBytes, BodyReadTimeout: time.Minute, DefaultStatus: http.StatusOK,
		Description: "Needs the role " + string(role) + ".", Extensions: map[string]any{"x-role": role},
		Middlewares: huma.Middlewares{func(ctx huma.Context, next func(huma.Context)) {
			if err := callerOf(ctx.Context()).Require(role); err != nil {
				_ = huma.WriteErr(r.api, ctx, http.StatusForbidden, err.Error())
				return
			}
			next(ctx)
		}},
	}
	huma.Register(r.api, operation, func(ctx context.Context, in *In) (*answer[Body], error) {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		body, err := run(ctx, callerOf(ctx), in)
		if err != nil {
			return nil, problem(err)
		}
		if write, ok := any(body).(receipted); ok && write.IsPending() {
			return &answer[Body]{http.StatusAccepted, body}, nil
		}
		return &answer[Body]{http.StatusOK, body}, nil
	})
	if _, write := any(*new(Body)).(receipted); write && method == post {
		registered := r.api.OpenAPI().Paths[Prefix+path].Post
		registered.Responses["202"] = &huma.Response{
			Description: "On the log, but not yet in the projections",
			Content:     registered.Responses["200"].Content,
		}
	}
}

// register adds the routes of every subject. Each subject has a file, and a type in package command or query.
func (r routes) register() {
	r.registerAccounts()
	r.registerCampaigns()
	r.registerCatalog()
	r.registerContacts()
	r.registerHistory()
	r.registerInbox()
	r.registerReminders()
	r.registerSends()
	r.registerSuppressions()
	r.registerSystem()
	r.registerTokens()
	r.registerWebhooks()
}
