package mailbox

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
	"github.com/sendledger/sendledger/internal/providers/imapmail"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
	"github.com/sendledger/sendledger/projections"
)

// What the mailbox's owner wrote to a contact is taken in two goes. Its id is noted before the replies are
// read, since one may cite it. Its text is fetched after them, under a cursor of its own, while sends go on.

// ownersAtOnce bounds the bodies in memory, since any number of mailboxes can be at this work.
const ownersAtOnce = 3

// textsTrack is the reading of a folder of sent mail for the owner's texts.
func textsTrack(folder string) track { return track{folder, "texts"} }

// noteOwners returns the record of the id of a mail that the owner wrote, and reports whether there may be a text to fetch.
func (s sorter) noteOwners(ctx context.Context, l letter, old bool) (records []domain.Event, wanted bool, err error) {
	contacts, err := s.ownersMailTo(ctx, l)
	if len(contacts) == 0 {
		return nil, false, err
	}
	if doubt, err := s.mayBeOurs(ctx, l, old, contacts[0]); doubt || err != nil {
		return nil, true, err
	}
	records, err = s.ownersID(ctx, l, contacts[0])
	return records, true, err
}

// ownersID is kept with only one of a mail's contacts, because an id that names several mails names none.
func (s sorter) ownersID(ctx context.Context, l letter, about *subject) ([]domain.Event, error) {
	record := domain.MailSaved{Contact: about.id, Campaign: about.enrollment.Campaign, Answer: s.ownName(l), MessageID: l.ID, Filed: true}
	kept, err := s.Store.Mails(ctx, s.account.Workspace, about.id)
	known := slices.ContainsFunc(kept, func(mail domain.MailSaved) bool { return mail.Answer == record.Answer })
	if err != nil || known || !domain.IsMessageID(l.ID) {
		return nil, err
	}
	return []domain.Event{record}, nil
}

// readOwners keeps the texts that the owner has written since the last time. If it runs out of time, the next read goes on.
func (r *reading) readOwners(ctx context.Context) error {
	for _, folder := range r.sentFolders() {
		texts := textsTrack(folder)
		if r.folders.Unchanged(folder, r.cursor(texts)) || r.cursor(texts) == r.cursor(r.idsTrack(folder)) {
			continue
		}
		err := r.pages(ctx, texts, imapmail.HeadersOnly, func(page imapmail.Page) error { return r.takeOwners(ctx, folder, page) })
		if err != nil {
			return err
		}
	}
	return r.save(ctx)
}

func (r *reading) takeOwners(ctx context.Context, folder string, page imapmail.Page) error {
	wanted, err := r.sift(ctx, folder, page.Messages, sorter.lacksOwnersText)
	if err != nil {
		return err
	}
	for page.Messages = range slices.Chunk(wanted, ownersAtOnce) {
		messages, err := r.box.server.Complete(ctx, folder, page, mailclass.MaxBytes)
		if err != nil {
			return err
		}
		// One by one, since the next may be a second copy of this one.
		for _, message := range messages {
			var records []domain.Event
			err := r.withSorter(ctx, folder, func(ctx context.Context, s sorter) (err error) {
				records, err = s.ownersTexts(ctx, message)
				return err
			})
			if err == nil && len(records) > 0 {
				err = r.Log.RecordShown(ctx, r.box.account.Workspace, records...)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (s sorter) lacksOwnersText(ctx context.Context, l letter, _ int64) (bool, error) {
	contacts, err := s.ownersMailTo(ctx, l)
	for _, about := range contacts {
		texts, err := s.Store.Texts(ctx, s.account.Workspace, about.id)
		if _, kept := texts[s.ownName(l)]; err != nil || !kept {
			return true, err
		}
	}
	return false, err
}

func (s sorter) ownersTexts(ctx context.Context, message imapmail.Message) (records []domain.Event, err error) {
	// A person's "I am away" must not pass for a responder's, so the header alone says what the mail is.
	l, _ := s.parse(message)
	l.Kind = mailclass.KindReply
	contacts, err := s.ownersMailTo(ctx, l)
	if len(contacts) == 0 {
		return nil, err
	}
	shown := mailclass.Show(l.raw)
	words := textpack.Message{Subject: shown.Subject, Text: ownersWords(shown)}
	for _, about := range contacts {
		texts, err := s.Store.Texts(ctx, s.account.Workspace, about.id)
		if err != nil || s.isOurText(l, shown, about, texts) {
			return nil, err
		}
		at, err := s.ownersTime(ctx, l, about)
		if err != nil {
			return nil, err
		}
		if _, kept := texts[s.ownName(l)]; !kept && !hasCopy(texts, words, at) {
			records = append(records, domain.TextSaved{
				Contact: about.id, Name: s.ownName(l), Packed: textpack.Pack(domain.Content{}, words),
				Own: domain.OwnAnswer{Account: s.account.ID, At: at, MessageID: shown.ID},
			})
		}
	}
	id, err := s.ownersID(ctx, l, contacts[0])
	return append(id, records...), err
}

func ownersWords(shown mailclass.Shown) string {
	words := shown.Text
	if shown.PassedOn {
		words = "[A forwarded message, which is in the mailbox.]"
	}
	// The rest is not kept, so nothing goes on there.
	words = strings.Replace(words, mailclass.GoesOnNote, mailclass.CutNote, 1)
	if len(shown.Files) > 0 {
		words += "\n\n[Attached: " + strings.Join(shown.Files, ", ") + "]"
	}
	return strings.TrimSpace(words)
}

// hasCopy finds a mail that the mail program and the server have each filed, under different ids.
func hasCopy(texts map[domain.TextName]projections.Text, words textpack.Message, at time.Time) bool {
	for _, text := range texts {
		if text.Own.Account != "" && text.Subject == words.Subject && text.Text == words.Text && text.Own.At.Sub(at).Abs() < time.Minute {
			return true
		}
	}
	return false
}

// ownersTime puts an answer after the mails that it cites, whatever the clocks of the owner and the server say.
func (s sorter) ownersTime(ctx context.Context, l letter, about *subject) (time.Time, error) {
	times := []time.Time{domain.Sooner(s.written(l), s.Clock.Now()), about.contact.FirstEnrolled()}
	received, err := s.Store.ReceivedFrom(ctx, s.account.Workspace, about.id)
	for _, message := range received {
		if message.MessageID != "" && slices.Contains(l.References, message.MessageID) {
			times = append(times, message.At.Add(time.Millisecond))
		}
	}
	return slices.MaxFunc(times, time.Time.Compare).UTC(), err
}

// isOwners reports whether a mail is known as one that the owner sent. Gmail's All Mail shows those too, from any alias.
func (s sorter) isOwners(ctx context.Context, l letter) (bool, error) {
	mails, err := s.Store.MailsNamed(ctx, s.account.Workspace, []string{l.ID})
	return slices.ContainsFunc(mails, func(mail domain.MailSaved) bool { return mail.Answer == s.ownName(l) }), err
}
