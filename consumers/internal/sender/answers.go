package sender

import (
	"context"
	"slices"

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

// withoutHeldAnswers hides the answers whose contacts' projections are behind. They cannot be claimed,
// and being first in line they would keep all else from the account for as long as they may wait.
func (r *round) withoutHeldAnswers(workspace domain.WorkspaceID, state *domain.AccountState) *domain.AccountState {
	if len(state.Answers) == 0 {
		return state
	}
	rest := *state
	rest.Answers = slices.DeleteFunc(slices.Clone(state.Answers), func(job domain.Job) bool {
		if !job.Deadline.After(r.now) || !r.Barrier.Holds(workspace, job.Contact.Route()) {
			return false
		}
		r.wake = domain.Sooner(r.wake, job.Deadline)
		return true
	})
	return &rest
}
