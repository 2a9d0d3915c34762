//go:build !nowhatsapp

package whatsapp

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"go.mau.fi/whatsmeow"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

const (
	codeThrottled   = 429
	codeRestricted  = 463
	codeServerFault = 500

	// How whatsmeow words an upload's HTTP status, which it gives in no other way.
	uploadFailed = "upload failed with status code"
)

func judgeSend(response whatsmeow.SendResponse, err error) domain.Outcome {
	switch {
	case err == nil:
		return domain.Sent()
	case response.DebugTimings.Retry > 0:
		// Refusing a second copy says nothing about the first.
		return domain.Unconfirmed(domain.ReasonNoAnswer, "the connection broke")
	case errors.Is(err, whatsmeow.ErrNotLoggedIn):
		return notPaired.Outcome
	case errors.Is(err, whatsmeow.ErrNotInGroup):
		return domain.NotSent(domain.ReasonBadRecipient, "the account is not in the group")
	case errors.Is(err, whatsmeow.ErrGroupNotFound):
		return domain.NotSent(domain.ReasonBadRecipient, "the group does not exist")
	case errors.Is(err, whatsmeow.ErrServerReturnedError):
		code := codeAfter(whatsmeow.ErrServerReturnedError.Error(), err)
		if code == 0 || code >= codeServerFault {
			// A server that failed with the message in hand may have passed it on.
			return domain.Unconfirmed(domain.ReasonNoAnswer, codeDetail(code))
		}
		return judgeCode(code).Outcome
	}
	// Queries only prepare a send, so nothing has left when one is refused.
	if code := queryCode(err); code != 0 {
		return judgeCode(code).Outcome
	}
	return domain.Unconfirmed(domain.ReasonNoAnswer, fault(err))
}

// judgeRead is for calls that deliver nothing.
func judgeRead(err error) providers.Refusal {
	if errors.Is(err, whatsmeow.ErrNotLoggedIn) {
		return notPaired
	}
	if code := max(queryCode(err), codeAfter(uploadFailed, err)); code != 0 {
		return judgeCode(code)
	}
	return refusal(domain.ReasonUnreachable, fault(err))
}

func judgeCode(code int) providers.Refusal {
	reason := domain.ReasonRejected
	switch {
	case code == codeThrottled:
		reason = domain.ReasonThrottled
	case code == codeRestricted:
		reason = domain.ReasonBlocked
	case code >= codeServerFault:
		reason = domain.ReasonDeferred
	}
	return refusal(reason, codeDetail(code))
}

func codeDetail(code int) string {
	if code == 0 {
		return "WhatsApp error with no code"
	}
	return "WhatsApp error " + strconv.Itoa(code)
}

func queryCode(err error) int {
	query, ok := errors.AsType[*whatsmeow.IQError](err)
	switch {
	case !ok:
		return 0
	case query.Text == "rate-overlimit":
		return codeThrottled
	}
	return query.Code
}

// codeAfter returns the number that ends the error's text after phrase, or else 0.
func codeAfter(phrase string, err error) int {
	_, rest, _ := strings.Cut(err.Error(), phrase+" ")
	code, _ := strconv.Atoi(rest)
	return code
}

func fault(err error) string {
	switch {
	case errors.Is(err, whatsmeow.ErrMessageTimedOut), errors.Is(err, whatsmeow.ErrIQTimedOut):
		return "it timed out"
	case errors.Is(err, context.Canceled):
		return "the call was cut short"
	}
	return providers.NetworkFault(err)
}
