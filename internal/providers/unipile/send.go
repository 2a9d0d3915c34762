package unipile

import (
	"context"
	"errors"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

// Send makes one POST. Unipile has no idempotency key, so a second one could deliver twice.
func (a *account) Send(ctx context.Context, message providers.Message) domain.Outcome {
	switch {
	case !isID(message.Member):
		return noMemberID()
	case message.Chat != "" && !isID(message.Chat):
		return domain.NotSent(domain.ReasonRejected, "the chat's id is not one of Unipile's").Blaming(domain.BlameContact)
	case message.Action.Channel() != domain.ChannelLinkedIn:
		return domain.NotSent(domain.ReasonRejected, "the action is not one of LinkedIn's")
	}
	request, err := a.newRequest(ctx, a.sendRequest(message))
	if err != nil {
		return invalidURL()
	}
	answer, outcome := providers.PostOnce(ctx, a.http, request, message)
	switch {
	case answer == nil:
		return outcome
	case succeeded(answer):
		return domain.Sent()
	}
	unknown, err := a.targetIsUnknown(ctx, answer, 0)
	if refusal, refused := errors.AsType[providers.Refusal](err); refused {
		return refusal.Outcome
	}
	if unknown {
		// The member had a profile, so it is not certain that they are what is missing.
		return a.unknownMember(answer, domain.ReasonDeferred)
	}
	return a.judgeSend(answer, message.Action)
}
