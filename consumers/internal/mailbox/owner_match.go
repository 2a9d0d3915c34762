package mailbox

import (
	"cmp"
	"context"
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/compose"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
	"github.com/sendledger/sendledger/projections"
)

// forwardPrefix also finds the prefix behind others, as in "Re: Fwd:".
var forwardPrefix = regexp.MustCompile(`(?i)^(\[[^\]]*\] *|\pL{1,5} ?[:：] *)*?(fwd?|wg|tr|rv|enc|i|doorst|vb|vl|pd|пересл|转发|転送) ?[:：]`)

// written is when a sent mail was most likely written. A server's clock is wrong if it dates a fresh mail well before the last read.
func (s sorter) written(l letter) time.Time {
	if l.fresh && l.stamped.Before(s.lastRead.Add(-arrivalSlack)) {
		return domain.Sooner(l.Date, l.arrived)
	}
	return domain.Sooner(l.Date, l.stamped)
}

// mayBeOwners is false for a mail whose header shows that a program wrote it, be that this one or another.
func (l letter) mayBeOwners() bool {
	marks := []string{providers.HeaderSendID, providers.HeaderCopy, providers.HeaderWarmup, "List-Unsubscribe"}
	contact, _ := keyring.ContactOfMail(l.ID)
	return l.Kind == mailclass.KindReply && contact == "" &&
		!slices.ContainsFunc(marks, func(name string) bool { return l.header.Get(name) != "" })
}

// ownersMailTo returns the contacts in whose conversations a sent mail belongs, if the mailbox's owner wrote it. It needs only the header.
func (s sorter) ownersMailTo(ctx context.Context, l letter) ([]*subject, error) {
	if !l.mayBeOwners() {
		return nil, nil
	}
	recipients := mailclass.Addressees(l.raw)
	if sent, err := s.isFromOwner(ctx, l, recipients); !sent || err != nil {
		return nil, err
	}
	if recipients = slices.DeleteFunc(recipients, s.own.has); len(recipients) == 0 {
		return nil, nil
	}
	thread, err := s.byMailID(ctx, l.References)
	if err != nil {
		return nil, err
	}
	contacts, err := s.addressed(ctx, l, recipients[:min(len(recipients), maxNamed)], thread)
	if len(contacts) == 0 && thread != nil && thread.email != "" && err == nil {
		var stays bool
		if stays, err = s.staysInThread(ctx, l, recipients, thread); stays {
			contacts = []*subject{thread}
		}
	}
	if len(contacts) == 0 || err != nil {
		return nil, err
	}
	// A server may have given a mail of ours this id.
	known, err := s.byMailID(ctx, []string{l.ID})
	if err != nil || (known != nil && known.answer != s.ownName(l)) {
		return nil, err
	}
	return contacts, nil
}

// isFromOwner tells mail from an alias of the owner's from a received mail that was filed among the sent ones.
func (s sorter) isFromOwner(ctx context.Context, l letter, recipients []string) (bool, error) {
	// Only the Sent folder itself vouches for an alias. The others are read for replies too.
	if own := s.own.has(l.From); own || s.folder != s.folders.Sent || slices.ContainsFunc(recipients, s.own.has) {
		return own, nil
	}
	writer, err := s.byAddress(ctx, l.From, anyEnrollment)
	return writer == nil, err
}

// addressed returns the contacts among a mail's recipients who were enrolled when it was written, with the thread's contact first.
func (s sorter) addressed(ctx context.Context, l letter, recipients []string, thread *subject) (contacts []*subject, err error) {
	for i, recipient := range recipients {
		recipients[i] = address.Any(recipient)
	}
	owners, err := s.Store.ContactsAt(ctx, s.account.Workspace, recipients)
	if err != nil {
		return nil, err
	}
	// Either date is reason enough to keep nothing: an imported mail gets a new arrival time.
	earliest := domain.Sooner(l.Date, l.stamped)
	enrolledBefore := func(e *domain.Enrollment) bool { return !earliest.Before(e.EnrolledAt.Truncate(time.Second)) }
	for _, recipient := range recipients {
		id := owners[recipient]
		switch {
		case slices.ContainsFunc(contacts, func(about *subject) bool { return about.id == id }):
		case thread != nil && id == thread.id:
			contacts = slices.Insert(contacts, 0, thread)
		case id == "" || (thread != nil && s.isColleague(recipient, thread)):
		default:
			about, err := s.enrolled(ctx, id, enrolledBefore)
			if err != nil {
				return nil, err
			}
			if about != nil {
				about.enrollment = about.lastMailedBy(s.account.ID)
				contacts = append(contacts, about)
			}
		}
	}
	return slices.DeleteFunc(contacts, func(about *subject) bool { return about.email == "" }), nil
}

// staysInThread reports whether a mail in a contact's thread, but not to the contact, still goes to their side of it.
func (s sorter) staysInThread(ctx context.Context, l letter, recipients []string, thread *subject) (bool, error) {
	received, err := s.Store.ReceivedFrom(ctx, s.account.Workspace, thread.id)
	return slices.ContainsFunc(recipients, func(recipient string) bool {
		wrote := func(m projections.Received) bool {
			return strings.EqualFold(m.From, recipient) || strings.EqualFold(m.ReplyTo, recipient)
		}
		switch company := address.Company(recipient); {
		case s.isColleague(recipient, thread):
			return false
		case untagged(recipient) == untagged(thread.email), slices.ContainsFunc(received, wrote):
			return true
		case s.own.atCompanyOf(recipient):
			return false
		default:
			return (company != "" && company == address.Company(thread.email)) || !forwardPrefix.MatchString(l.Subject)
		}
	}), err
}

// isColleague reports whether an address is at our company, and the contact is not.
func (s sorter) isColleague(text string, about *subject) bool {
	return s.own.atCompanyOf(text) && !s.own.atCompanyOf(about.email)
}

// ownName is the same for a mail in any folder, and in any of the workspace's mailboxes.
func (s sorter) ownName(l letter) domain.TextName {
	return domain.OwnAnswerName(s.Keys.Hash("own answer", string(s.account.Workspace),
		cmp.Or(l.ID, l.header.Get("Date")+l.header.Get("To")+l.Subject)))
}

func near(a, b time.Time) bool { return a.Sub(b).Abs() < arrivalSlack }

// answerNear reports whether an answer from the inbox may have left at some time.
func answerNear(answer domain.Answer, at time.Time) bool {
	return answer.Status != domain.AnswerNotSent && at.After(answer.At.Add(-arrivalSlack)) &&
		(answer.EndedAt.IsZero() || at.Before(answer.EndedAt.Add(arrivalSlack)))
}

// mayBeOurs reports whether only its body can tell a mail from one of ours, whose id and headers a server has replaced.
func (s sorter) mayBeOurs(ctx context.Context, l letter, old bool, about *subject) (bool, error) {
	if slices.ContainsFunc(about.contact.Conversation.Answers, func(a domain.Answer) bool { return answerNear(a, s.written(l)) }) {
		return true, nil
	}
	justMailed := func(e *domain.Enrollment) bool { return e.Job != nil || near(e.Mails.LastAt, s.written(l)) }
	if !old && !slices.ContainsFunc(about.contact.Enrollments, justMailed) {
		return false, nil
	}
	// A step answers nothing but an earlier step.
	if !hasParent(l.header) || len(l.References) == 0 {
		return true, nil
	}
	parent, err := s.byMailID(ctx, l.References[:1])
	return parent != nil && parent.answer == "", err
}

func hasParent(header mail.Header) bool { return header.Get("In-Reply-To") != "" }

// isOurText reports whether a mail says what a step or an answer from the inbox said. A server may have added a footer.
func (s sorter) isOurText(l letter, shown mailclass.Shown, about *subject, texts map[domain.TextName]projections.Text) bool {
	if !shown.PassedOn && len(l.Links) > 0 && strings.Contains(shown.Text, compose.UnsubscribePath) {
		return true
	}
	squeezed := func(text string) string { return strings.Join(strings.Fields(text), "") }
	for name, text := range texts {
		// An answer can be as short as "Thanks", with which the owner's may begin too.
		otherTime := func(a domain.Answer) bool { return a.ID.TextName() == name && !answerNear(a, s.written(l)) }
		if text.Own.Account == "" && text.Text != "" && !slices.ContainsFunc(about.contact.Conversation.Answers, otherTime) &&
			strings.HasPrefix(squeezed(shown.Text+shown.Rest), squeezed(text.Text)) {
			return true
		}
	}
	return false
}
