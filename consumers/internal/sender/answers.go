package sender

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// fillAnswer gives a call the message of an operator's answer, unless something has come to stand against it.
func (s *Sender) fillAnswer(ctx context.Context, c *call) (refusal domain.Outcome, err error) {
	out, err := s.Answer(ctx, c.workspace, c.settings, c.job)
	if out.Refusal != "" {
		return domain.NotCalled(out.Refusal, ""), err
	}
	c.message, c.person, c.answered = out.Message, out.Recipient, out.Campaign
	return refusal, err
}
