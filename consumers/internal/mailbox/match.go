package mailbox

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/consumers/internal/compose"
	"github.com/sendledger/sendledger/consumers/internal/unconfirmed"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/platform/keyring"
)

// maxNamed bounds the ids, links and recipients of one mail that are looked up.
const maxNamed = 50

// subject is the contact that a mail is about and, where that is known, which mail of ours.
type subject struct {
	id         domain.ContactID
	email      string
	fields     map[string]string
	contact    *domain.Contact
	enrollment *domain.Enrollment
	step       domain.StepID
	// returns is that of the mail's job.
	returns int
	// answer is set in place of step for a mail that a person wrote, in the inbox or in their mail program.
	answer domain.TextName
	// sendID is set if the mail was found by an id that we made.
	sendID string
	// anchored says that only the thread is known, and that step is its first.
	anchored bool
}

// mail names the mail of ours, and holds nothing else of its record.
func (about *subject) mail() domain.MailSaved {
	return domain.MailSaved{
		Contact: about.id, Campaign: about.enrollment.Campaign, Step: about.step, Returns: about.returns, Answer: about.answer,
	}
}

// asAnswer makes the subject a mail that is no step's. It is nil for a contact who was never enrolled.
func (about *subject) asAnswer(name domain.TextName, campaign domain.CampaignID) *subject {
	if len(about.contact.Enrollments) == 0 {
		return nil
	}
	about.enrollment = cmp.Or(about.contact.Enrollment(campaign), about.contact.Enrollments[0])
	about.answer, about.step, about.returns = name, domain.StepID{}, 0
	return about
}

// proof settles an unconfirmed mail that has been answered, and so did leave.
func (about *subject) proof() []domain.Event {
	if send := about.enrollment.OpenUnconfirmed(); send != nil && send.Job.Step == about.step && send.Job.Returns == about.returns {
		return []domain.Event{unconfirmed.FoundSent(send.Job)}
	}
	return nil
}

// byMailID finds the first of some Message-IDs that names a mail of ours, by our id or by a server's, or returns nil.
// A thread's anchor counts only if nothing else does.
func (s sorter) byMailID(ctx context.Context, ids []string) (*subject, error) {
	ids = ids[:min(len(ids), maxNamed)]
	renamed, err := s.Store.MailsNamed(ctx, s.account.Workspace, ids)
	if err != nil {
		return nil, err
	}
	for _, id := range slices.DeleteFunc(slices.Clone(ids), keyring.IsAnchor) {
		ours := id
		if mail, found := onlyMailNamed(renamed, id); found && mail.Answer != "" {
			about, err := s.contact(ctx, mail.Contact)
			return about.asAnswer(mail.Answer, mail.Campaign), err
		} else if found {
			ours = s.Keys.MailID(s.account.Workspace, mail)
		}
		if about, err := s.bySendID(ctx, ours); about != nil || err != nil {
			return about, err
		}
	}
	return s.bySendID(ctx, slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !keyring.IsAnchor(id) })...)
}

// distinctiveID is the length from which the part of an id before its @ is unlikely to be another server's too.
const distinctiveID = 8

// onlyMailNamed returns the mail that a server gave an id. One that it gave to several mails names none.
func onlyMailNamed(mails []domain.MailSaved, id string) (named domain.MailSaved, found bool) {
	local, _, _ := strings.Cut(id, "@")
	for _, mail := range mails {
		theirs, _, _ := strings.Cut(mail.MessageID, "@")
		if !strings.EqualFold(mail.MessageID, id) && (len(local) < distinctiveID || !strings.EqualFold(theirs, local)) {
			continue
		}
		mail = domain.MailSaved{Contact: mail.Contact, Campaign: mail.Campaign, Step: mail.Step, Returns: mail.Returns, Answer: mail.Answer}
		if found && mail != named {
			return named, false
		}
		named, found = mail, true
	}
	return named, found
}

// bySendID finds the first of some ids that we made for a mail, or returns nil.
func (s sorter) bySendID(ctx context.Context, ids ...string) (*subject, error) {
	for _, id := range ids {
		contact, sendID := keyring.ContactOfMail(id)
		if contact == "" {
			continue
		}
		about, err := s.contact(ctx, contact)
		if err != nil {
			return nil, err
		}
		about.sendID = sendID
		for _, answer := range about.contact.Conversation.Answers {
			if s.Keys.AnswerSendID(s.account.Workspace, contact, answer.ID) == sendID {
				return about.asAnswer(answer.ID.TextName(), answer.Campaign), nil
			}
		}
		about.anchored = keyring.IsAnchor(id)
		for _, about.enrollment = range about.contact.Enrollments {
			// The answer may be here before the outcome of the send.
			mails := about.enrollment.Mails
			for _, about.step = range slices.Concat(mails.Steps, mails.Returned, []domain.StepID{about.enrollment.Step}) {
				for about.returns = range mails.Returns(about.step) + 1 {
					if s.Keys.MailID(s.account.Workspace, about.mail()) == sendID {
						return about, nil
					}
				}
			}
		}
	}
	return nil, nil
}

var linkToken = regexp.MustCompile(regexp.QuoteMeta(compose.UnsubscribePath) + `([^/~\s]+~[0-9a-f]+~[0-9a-f]{24})`)

// byLink finds the contact whose unsubscribe link a mail quotes, or returns nil.
func (s sorter) byLink(ctx context.Context, links []string) (*subject, error) {
	tildes := strings.NewReplacer("%7E", "~", "%7e", "~")
	for _, link := range links[:min(len(links), maxNamed)] {
		token := linkToken.FindStringSubmatch(tildes.Replace(link))
		if token == nil {
			continue
		}
		if workspace, id, genuine := s.Keys.Verify(compose.UnsubscribePath, token[1]); genuine && workspace == s.account.Workspace {
			return s.enrolled(ctx, domain.ContactID(id), func(e *domain.Enrollment) bool { return len(e.Mails.Steps) > 0 || e.Job != nil })
		}
	}
	return nil, nil
}

func anyEnrollment(*domain.Enrollment) bool { return true }

// byWriter finds the contact with an address, or else the one whose address differs only in a plus tag.
func (s sorter) byWriter(ctx context.Context, from string, thread *subject, fits func(*domain.Enrollment) bool) (*subject, error) {
	plain := untagged(from)
	about, err := s.byAddress(ctx, from, fits)
	if about != nil || err != nil || plain == "" {
		return about, err
	}
	if thread != nil && untagged(thread.email) == plain {
		return thread, nil
	}
	if plain != address.Any(from) {
		return s.byAddress(ctx, plain, fits)
	}
	// Several tags of one address may be several people, as at a help desk.
	tagged, err := s.Store.ContactsTagged(ctx, s.account.Workspace, plain)
	if err != nil || len(tagged) != 1 {
		return nil, err
	}
	return s.enrolled(ctx, tagged[0], fits)
}

// byAddress finds the contact with an address, if one of its enrollments fits, or returns nil.
func (s sorter) byAddress(ctx context.Context, text string, fits func(*domain.Enrollment) bool) (*subject, error) {
	email, err := address.Email(text)
	if err != nil {
		return nil, nil //nolint:nilerr // No contact has such an address.
	}
	owners, err := s.Store.ContactsAt(ctx, s.account.Workspace, []string{email})
	if err != nil || owners[email] == "" {
		return nil, err
	}
	return s.enrolled(ctx, owners[email], fits)
}

// enrolled returns a contact with the last mailed of its enrollments that fit, or nil if none does.
func (s sorter) enrolled(ctx context.Context, id domain.ContactID, fits func(*domain.Enrollment) bool) (*subject, error) {
	about, err := s.contact(ctx, id)
	for _, e := range about.contact.Enrollments {
		if fits(e) && (about.enrollment == nil || e.Mails.LastAt.After(about.enrollment.Mails.LastAt)) {
			about.enrollment = e
		}
	}
	if err != nil || about.enrollment == nil {
		return nil, err
	}
	return about, nil
}

func (s sorter) contact(ctx context.Context, id domain.ContactID) (*subject, error) {
	ids := []domain.ContactID{id}
	states, statesErr := s.Store.Contacts(ctx, s.account.Workspace, ids)
	people, err := s.Store.People(ctx, s.account.Workspace, ids)
	about := &subject{id: id, email: people[id].Email, fields: people[id].Fields, contact: cmp.Or(states[id], &domain.Contact{})}
	return about, cmp.Or(statesErr, err)
}
