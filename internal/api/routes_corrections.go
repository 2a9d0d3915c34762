package api

import (
	"context"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
)

// CorrectionRequest is the body of a correction.
type CorrectionRequest struct {
	Correction domain.Correction `json:"correction" doc:"One of opt_out, no_opt_out and no_reply."`
}

func (r routes) registerCorrections() {
	route(r, operator, post, "/inbox/{id}/corrections", "correct-message", "Overrule the classifier on a received message; safe to repeat",
		func(ctx context.Context, c caller, in *struct {
			ID   string `path:"id" doc:"The id of a received message, or of a contact for their latest."`
			Body CorrectionRequest
		},
		) (command.Corrected, error) {
			return c.Commands.Inbox.Correct(ctx, in.ID, in.Body.Correction)
		})
}
