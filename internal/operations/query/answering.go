package query

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/answering"
	"github.com/sendledger/sendledger/projections"
)

// Answering says who would answer whom, and what stands in the way.
type Answering struct {
	Account  domain.AccountID `json:"account"`
	To       string           `json:"to"`
	Action   domain.Action    `json:"action,omitempty"`
	Obstacle string           `json:"obstacle,omitempty" doc:"Why an answer is refused."`
	Wait     string           `json:"wait,omitempty" doc:"What an answer would wait for, or is waiting for."`
	OpensAt  time.Time        `json:"opens_at,omitzero" doc:"When time alone ends that wait."`
}

// Answering says how the message that a conversation shows would be answered.
func (q Inbox) Answering(ctx context.Context, thread Thread) (Answering, error) {
	reply, err := q.Received(ctx, thread.Latest.ID)
	if err != nil {
		return Answering{}, err
	}
	return q.AnsweringOf(ctx, reply, cmp.Or(thread.State, &domain.Contact{}))
}

// AnsweringOf is [Inbox.Answering] for any message from a contact.
func (q Inbox) AnsweringOf(ctx context.Context, reply projections.Received, contact *domain.Contact) (Answering, error) {
	catalog, err := q.view.Catalog(ctx)
	if err != nil {
		return Answering{}, err
	}
	settings := catalog.Workspace(q.view.Workspace)
	desk := answering.Desk{Store: q.view.Store, Keys: q.view.Keys, Workspace: q.view.Workspace, Settings: settings}
	target, err := desk.Target(ctx, reply, contact)
	a := Answering{Account: reply.Account, To: target.To, Action: target.Action, Obstacle: obstacleText(target.Refusal)}
	if err != nil || a.Obstacle != "" {
		return a, err
	}
	states, err := projections.StatesOf[*domain.AccountState](ctx, q.view.Store, q.view.Workspace, []domain.AccountID{a.Account})
	state := cmp.Or(states[a.Account], &domain.AccountState{})
	if holds := q.view.Probe.SendingHolds(catalog); len(holds) > 0 {
		a.Wait = holds[0].Cause
	} else if gate, waits := state.AnswerWait(target.Account, target.Action, q.view.Clock.Now()); waits {
		a.Wait, a.OpensAt = answerWaitText(gate), gate.OpensAt.UTC()
	}
	return a, err
}

// obstacleText says what an operator can do about a refusal, where they can do anything.
func obstacleText(refusal domain.Reason) string {
	switch refusal {
	case "":
		return ""
	case domain.ReasonPossibleOptOut:
		return "a message of theirs may be an opt-out: first say whether it is one"
	case domain.ReasonSuppressed:
		return "the contact is on the suppression list"
	case domain.ReasonNoAddress:
		return "the contact has no address to answer"
	default:
		return refusal.Text()
	}
}

func answerWaitText(gate domain.Gate) string {
	switch {
	case gate.Limit > 0:
		return fmt.Sprintf("%s (%d of %d)", gate.Reason.Text(), gate.Used, gate.Limit)
	case gate.Detail != "":
		return fmt.Sprintf("%s (%s)", gate.Reason.Text(), gate.Detail)
	}
	return gate.Reason.Text()
}
