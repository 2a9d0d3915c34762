package sender

import (
	"context"
	"maps"

	"github.com/sendledger/sendledger/consumers/internal/loop"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/schemas"
)

// maxPackedBytes keeps a text's record within what the log takes. One that it refused would fail the whole append.
const maxPackedBytes = 600 << 10

// draft is the message of a step, with the record that keeps its text.
//
// No call is made until that record is on the log. It usually travels with the claim, and so costs no wait.
// If the contact's details have changed by the review, a new draft takes its place, with an append of its own.
type draft struct {
	person  domain.Person
	message providers.Message
	text    domain.TextSaved
	// kept says that the record is on the log.
	kept bool
}

func (d *draft) isFor(person domain.Person) bool {
	was := d.person
	return was.Email == person.Email && was.LinkedIn == person.LinkedIn && was.To == person.To && maps.Equal(was.Fields, person.Fields)
}

// newDraft returns nil if the message cannot be made, and says why in hold.
func (s *Sender) newDraft(ctx context.Context, a *attempt, person domain.Person) (d *draft, hold string, err error) {
	d = &draft{person: person}
	if d.message, hold, err = s.Composer.Message(ctx, a.workspace, a.job, person); hold != "" || err != nil {
		return nil, hold, err
	}
	if d.text = s.Composer.Text(a.job, d.message); len(d.text.Packed) > maxPackedBytes {
		return nil, "the message is too long to keep", nil
	}
	return d, "", nil
}

// draftClaims adds the texts of the round's claims to its append. What it cannot draft is left to the review.
func (r *round) draftClaims(ctx context.Context) (texts []schemas.Envelope) {
	for workspace, claims := range byWorkspace(r.claims) {
		recipients, _ := r.Store.Recipients(ctx, workspace, stepJobs(claims))
		for _, a := range claims {
			if recipient, wanted := recipients[a.job.ID]; wanted {
				a.draft, _, _ = r.newDraft(ctx, a, recipient.Person)
			}
			if a.draft != nil {
				a.draft.kept = true // A claim whose append fails is never used.
				texts = append(texts, schemas.New(workspace, r.now, a.draft.text))
			}
		}
	}
	return texts
}

// fillStep gives a call the message of a campaign's step.
func (s *Sender) fillStep(ctx context.Context, c *call) (refusal domain.Outcome, err error) {
	if c.draft == nil || !c.draft.isFor(c.person.Person) {
		fresh, hold, err := s.newDraft(ctx, c.attempt, c.person.Person)
		if fresh == nil {
			return domain.NotCalled(domain.ReasonContent, hold), err
		}
		c.draft = fresh
	}
	c.message = c.draft.message
	c.message.Member, c.guarded.Bucket = c.person.Member, c.settings.Campaigns[c.job.Campaign].Bucket(c.job.Action)
	return refusal, nil
}

// keepTexts appends the texts that did not travel with their claims.
func (s *Sender) keepTexts(ctx context.Context, calls []call) error {
	var texts []schemas.Envelope
	for _, c := range calls {
		if c.draft != nil && !c.draft.kept {
			texts = append(texts, schemas.New(c.workspace, s.Clock.Now(), c.draft.text))
		}
	}
	if len(texts) == 0 {
		return nil
	}
	_, err := s.Log.Append(ctx, texts...)
	return err
}

// discardTexts erases the texts of the jobs that have ended unsent, or each try of a refused step would leave one more.
// A job whose claim has lapsed is claimed again. A text that is missed here does no harm, and goes with its contact.
func (s *Sender) discardTexts(ctx context.Context, reports []outcomeReport) {
	unsent := map[domain.WorkspaceID][]domain.Route{}
	for _, r := range reports {
		if a := r.attempt; r.outcome.CertainlyUnsent() && r.outcome.Reason != domain.ReasonLapsed && a.draft != nil {
			unsent[a.workspace] = append(unsent[a.workspace], a.draft.text.Route())
		}
	}
	for workspace, routes := range unsent {
		erasing, cancel := context.WithTimeout(ctx, loop.StoreTimeout)
		if err := s.Erase(erasing, workspace, routes...); err != nil {
			s.Logger.Warn("the texts of some messages that never left are still kept", "error", err)
		}
		cancel()
	}
}
