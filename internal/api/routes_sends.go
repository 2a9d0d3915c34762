package api

import (
	"context"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// SettleRequest is the body of a settlement.
type SettleRequest struct {
	Settlement domain.Settlement `json:"settlement" enum:"sent,again"`
}

func (r routes) registerSends() {
	route(r, analyst, get, "/unconfirmed", "list-unconfirmed", "List the sends whose outcome is not known",
		func(ctx context.Context, c caller, in *struct {
			Campaign domain.CampaignID `query:"campaign"`
			After    string            `query:"after" pattern:"^[\\w./-]*$"`
		},
		) (query.UnconfirmedPage, error) {
			return c.Queries.Sends.Unconfirmed(ctx, in.Campaign, in.After)
		})
	route(r, operator, post, "/unconfirmed/{job}", "settle", "Mark an unconfirmed send as sent, or order it again",
		func(ctx context.Context, c caller, in *struct {
			Job  domain.JobID `path:"job" pattern:"^[\\w:-]+$"`
			Body SettleRequest
		},
		) (operations.Receipt, error) {
			return c.Commands.Sends.Settle(ctx, in.Job, in.Body.Settlement)
		})
	route(r, operator, post, "/inbox/{id}/answers", "answer", "Answer a received message, once, from the account that got it",
		func(ctx context.Context, c caller, in *struct {
			ConversationPath
			Body command.AnswerOrder
		},
		) (command.Answered, error) {
			return c.Commands.Inbox.Answer(ctx, in.ID, in.Body)
		})
	route(r, operator, post, "/inbox/{id}/answers/{answer}/cancel", "cancel-answer", "Take back an answer that is waiting",
		func(ctx context.Context, c caller, in *struct {
			ConversationPath
			Answer domain.AnswerID `path:"answer"`
		},
		) (operations.Receipt, error) {
			return c.Commands.Inbox.CancelAnswer(ctx, in.ID, in.Answer)
		})
}
