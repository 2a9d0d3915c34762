package simulation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// inbox is an operator who answers contacts throughout a trial.
type inbox struct {
	// draw is apart from the trial's, so that answers do not change the workspace that a seed gives.
	draw   *rand.Rand
	orders []domain.AnswerRequested
	// saidNo holds when each contact opted out.
	saidNo map[domain.ContactID]time.Time
	// got counts what the provider took of each answer.
	got map[domain.AnswerID]int
}

func newInbox(seed uint64) inbox {
	return inbox{draw: rand.New(rand.NewPCG(seed, 2)), saidNo: map[domain.ContactID]time.Time{}, got: map[domain.AnswerID]int{}}
}

// workInbox writes an answer, and may repeat or cancel an earlier one, or have its contact opt out.
func (t *trial) workInbox() {
	if t.rules() < domain.RulesVersion {
		return
	}
	draw := t.inbox.draw
	order := domain.AnswerRequested{
		Contact: t.contacts[draw.IntN(len(t.contacts))], Answer: domain.AnswerID(fmt.Sprint("a", len(t.inbox.orders))),
		Account: "ada", Action: domain.ActionEmail,
	}
	if draw.IntN(3) == 0 {
		order.Account, order.Action = "linked", domain.ActionMessage
	}
	t.inbox.orders = append(t.inbox.orders, order)
	t.Tell(order)
	switch earlier := t.inbox.orders[max(0, len(t.inbox.orders)-1-draw.IntN(3))]; draw.IntN(12) {
	case 0:
		t.Tell(domain.AnswerCancelled{Contact: earlier.Contact, Answer: earlier.Answer})
	case 1:
		t.optOut(earlier.Contact)
	default:
		t.Tell(earlier)
	}
}

func (t *trial) optOut(contact domain.ContactID) {
	if _, already := t.inbox.saidNo[contact]; !already {
		t.inbox.saidNo[contact] = t.now
	}
	t.silence(contact, domain.ContactSuppressed{Contact: contact})
}

// saidNoAt is when a job's contact began to refuse it. A reply stops no answer.
func (t *trial) saidNoAt(job domain.Job) (at time.Time, saidNo bool) {
	if job.Answer != "" {
		at, saidNo = t.inbox.saidNo[job.Contact]
	} else {
		at, saidNo = t.silenced[job.Contact]
	}
	return at, saidNo
}

// checkAnswers holds what the contacts say of their answers against the provider's record.
func (t *trial) checkAnswers() {
	for _, order := range t.inbox.orders {
		answer, got := t.Contact(order.Contact).Answer(order.Answer), t.inbox.got[order.Answer]
		switch {
		case answer == nil && got == 0 && len(t.catalog.Installation().Repairs) > 0:
		case answer != nil && answer.Status == domain.AnswerSent && got == 1:
		case answer != nil && answer.Status == domain.AnswerNotSent && got == 0 && answer.Reason != "":
		case answer != nil && answer.Status == domain.AnswerUnconfirmed && got <= 1:
		default:
			t.failures = append(t.failures, fmt.Errorf("answer %s arrived %d times, and stands as %+v", order.Answer, got, answer))
		}
	}
}

// The trials would pass just as well if no answer ever left, or none met a fault.
func TestTheTrialsAnswersMeetEveryEnd(t *testing.T) {
	t.Parallel()
	unseen := []string{"sent:", "unconfirmed:", "not_sent:cancelled", "not_sent:suppressed", "not_sent:deferred"}
	for seed := uint64(1); seed <= 40 && len(unseen) > 0; seed++ {
		trial := newTrial(seed)
		if err := trial.run(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for _, order := range trial.inbox.orders {
			answer := trial.Contact(order.Contact).Answer(order.Answer)
			end := fmt.Sprint(answer.Status, ":", answer.Reason)
			unseen = slices.DeleteFunc(unseen, func(want string) bool { return strings.HasPrefix(end, want) })
		}
	}
	if len(unseen) > 0 {
		t.Errorf("no answer ended as any of %q", unseen)
	}
}
