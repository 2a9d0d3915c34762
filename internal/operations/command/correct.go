package command

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

// Corrected is what a correction did.
type Corrected struct {
	operations.Receipt
	Effect string `json:"effect" doc:"What it did and did not do, in a sentence."`
}

// Correct overrules the classifier on a received message, and is safe to repeat. The id is as for [query.Inbox.Received].
func (c Inbox) Correct(ctx context.Context, id string, correction domain.Correction) (Corrected, error) {
	if err := query.OneOf("correction", cmp.Or(correction, " "), domain.Corrections()); err != nil {
		return Corrected{}, err
	}
	return withContactsCurrent(ctx, c.writer, func(w writer) (Corrected, error) {
		message, err := w.queries().Inbox.Received(ctx, id)
		switch {
		case err != nil:
			return Corrected{}, err
		case correction == domain.CorrectionOptOut:
			return takeAsOptOut(ctx, w, message)
		}
		return takeBack(ctx, w, message, correction)
	})
}

// withContactsCurrent is [withAddressesLocked] for work that also goes by the contacts' machines.
func withContactsCurrent[Result any](ctx context.Context, w writer, work func(writer) (Result, error)) (Result, error) {
	return withAddressesLocked(ctx, w, func(w writer) (result Result, err error) {
		if _, err := w.catchUp(ctx, domain.TopicEnrollments); err != nil {
			return result, err
		}
		return work(w)
	})
}

// optOutEvents ends with the event that webhooks and readers of the log know an opt-out by.
func optOutEvents(contact domain.ContactID, reply string, was domain.ReplyKind) []domain.Event {
	return []domain.Event{
		domain.ReplyCorrected{Contact: contact, Reply: reply, Correction: domain.CorrectionOptOut, Was: was},
		domain.ContactSuppressed{Contact: contact, Reason: domain.ReasonUnsubscribed, Reply: reply},
	}
}

func takeAsOptOut(ctx context.Context, w writer, message projections.Received) (result Corrected, err error) {
	result.Effect = "The contact is suppressed at their own wish, and the message counts as an opt-out and not as a reply."
	if message.Corrected && message.Kind == domain.KindOptOut {
		return result, nil
	}
	// Only the figures need the history, so the opt-out does not depend on it.
	_, _ = w.withHistory(ctx, message.Contact)
	result.Receipt, err = w.record(ctx, optOutEvents(message.Contact, message.Reply, message.Kind)...)
	return result, err
}

// takeBack makes a correction that may let messages go again.
func takeBack(ctx context.Context, w writer, message projections.Received, correction domain.Correction) (Corrected, error) {
	id := message.Contact
	before, err := w.withHistory(ctx, id)
	if err == nil {
		err = refuseCorrection(before[id], message)
	}
	if err == nil {
		before, err = w.withHiddenGrounds(ctx, before)
	}
	after := before
	if err == nil && before[id].Conversation.Corrections[message.Reply] != correction.Kind() {
		event := domain.ReplyCorrected{Contact: id, Reply: message.Reply, Correction: correction, Was: message.Kind}
		after, err = w.tell(ctx, before, []domain.Event{event})
	}
	if err == nil && !after[id].Suppressed {
		err = (&lift{writer: w}).liftFollowers(ctx, []domain.ContactID{id})
	}
	if err != nil {
		return Corrected{}, err
	}
	if correction == domain.CorrectionNoOptOut {
		return Corrected{Effect: joinClauses(slices.Concat(
			[]string{"The message counts as a reply, and the contact's sequences stay stopped"}, standingClauses(before[id], after[id]),
		))}, nil
	}
	colleagues, err := clearColleagues(ctx, w, id, after[id])
	if err == nil {
		after, err = w.contactStates(ctx, id)
	}
	if err != nil {
		return Corrected{}, err
	}
	clauses := slices.Concat(
		[]string{"The message counts as an auto-reply"}, sequenceClauses(before, after, id), standingClauses(before[id], after[id]),
	)
	if colleagues > 0 {
		clauses = append(clauses, countOf(colleagues, "colleague's sequence goes on too", "colleagues' sequences go on too"))
	}
	return Corrected{Effect: joinClauses(clauses)}, nil
}

func refuseCorrection(contact *domain.Contact, message projections.Received) error {
	switch {
	case !contact.KnowsObjections():
		return operations.Conflict("the message cannot be taken back: %s", unknownHistory)
	case message.Kind == domain.KindBounce:
		return operations.Conflict("this message is a bounce; if it is a false one, unsuppress the contact's address")
	case message.Kind == domain.KindOptOut && message.Automatic && !message.Corrected && !contact.OptedOutBy(message.Reply):
		return operations.Conflict("this message reports the person's own complaint or opt-out, which is never taken back")
	}
	return nil
}

// clearColleagues starts those again who were stopped for a contact's company, in the campaigns that now have no reply from it.
func clearColleagues(ctx context.Context, w writer, own domain.ContactID, contact *domain.Contact) (resumed int, err error) {
	for _, e := range contact.Enrollments {
		if e.Traits == nil || e.Traits.Company == "" || e.WroteBack() {
			continue
		}
		ids, err := w.node.Store.StoppedWithoutReply(ctx, w.view.Workspace, e.Campaign, e.Traits.Company)
		if err != nil {
			return resumed, err
		}
		before, err := w.withHistory(ctx, ids...)
		if err != nil {
			return resumed, err
		}
		events := make([]domain.Event, len(ids))
		for i, id := range ids {
			events[i] = domain.ColleagueCleared{Contact: id, Campaign: e.Campaign}
		}
		after, err := w.tell(ctx, before, events)
		if err != nil {
			return resumed, err
		}
		delete(before, own) // They may have been stopped as a colleague too.
		resumed += resumedBetween(before, after)
	}
	return resumed, nil
}

// sequenceClauses says what has become of a contact's stopped sequences.
func sequenceClauses(before, after contactStates, id domain.ContactID) (clauses []string) {
	if n := resumedBetween(before, after); n > 0 {
		clauses = append(clauses, goOnClause(n))
	}
	for _, e := range after[id].Enrollments {
		if e.Status == domain.StatusStopped && !after[id].Suppressed {
			clauses = append(clauses, fmt.Sprintf("campaign %s stays stopped, because %s", e.Campaign, e.Reason.Text()))
		}
	}
	if len(clauses) == 0 {
		return []string{"no sequence starts again"}
	}
	return clauses
}

func goOnClause(sequences int) string {
	return countOf(sequences, "sequence goes on where it stood", "sequences go on where they stood") + ", and no step is repeated"
}

// standingClauses says what has become of a contact's suppression and hold.
func standingClauses(before, after *domain.Contact) (clauses []string) {
	switch {
	case after.Suppressed:
		return []string{"the contact stays suppressed on other grounds (" + suppressionText(after) + ")"}
	case before.Suppressed:
		clauses = append(clauses, "the contact is no longer suppressed, and can be enrolled again")
	}
	switch {
	case after.Hold.Reason != "":
		clauses = append(clauses, "the contact is still held, because "+after.Hold.Reason.Text())
	case before.Hold.Reason != "":
		clauses = append(clauses, "the contact is no longer held")
	}
	return clauses
}

func suppressionText(contact *domain.Contact) string {
	if contact.Suppression.Reason == domain.ReasonSuppressed {
		return "an entry on the suppression list"
	}
	return contact.Suppression.Reason.Text()
}

func joinClauses(clauses []string) string { return strings.Join(clauses, "; ") + "." }

func countOf(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
