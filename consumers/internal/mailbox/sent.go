package mailbox

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/unconfirmed"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/imapmail"
	"github.com/sendledger/sendledger/projections"
)

// sentTimeout bounds the work on the Sent folder that follows a read, so that the next read is not late.
const sentTimeout = 45 * time.Second

// maxSentFolders is more than the server and all the owner's mail programs make.
const maxSentFolders = 8

// sentFolders lists the Sent folder, and then those that mail programs have made beside it.
func (r *reading) sentFolders() []string {
	folders := slices.DeleteFunc(append([]string{r.folders.Sent}, r.folders.OtherSent...), func(folder string) bool { return folder == "" })
	return folders[:min(len(folders), maxSentFolders)]
}

// idsTrack is the reading of a folder of sent mail for its ids. The further folders are read for answers too.
func (r *reading) idsTrack(folder string) track {
	if folder == r.folders.Sent {
		return track{folder: folder}
	}
	return track{folder, "ids"}
}

// readSent learns from the headers of newly sent mail. No answer is there, so the account does not wait for those folders.
func (r *reading) readSent(ctx context.Context) error {
	for _, folder := range r.sentFolders() {
		ids, texts := r.idsTrack(folder), textsTrack(folder)
		// One that has failed as a folder of answers would hang here too.
		if r.folders.Unchanged(folder, r.cursor(ids)) || !r.cursor(track{folder: folder}).WaitUntil.IsZero() {
			continue
		}
		// While the owner has written nothing, the two cursors move together, and nothing is read twice.
		together := r.cursor(texts) == r.cursor(ids)
		err := r.pages(ctx, ids, imapmail.HeadersOnly, func(page imapmail.Page) error {
			for messages := range slices.Chunk(page.Messages, imapmail.PageSize) {
				owners, err := r.takeCopies(ctx, folder, messages)
				if together = together && !owners; err != nil {
					return err
				}
			}
			if together {
				r.move(texts, page.Cursor)
			}
			return nil
		})
		switch refusal, refused := errors.AsType[providers.Refusal](err); {
		case err == nil && together:
			r.move(texts, r.cursor(ids))
		case err == nil:
		case !refused || refusal.Reason == domain.ReasonDisconnected:
			return err
		case folder == r.folders.Sent:
			r.failed[folder] = err
		}
	}
	return nil
}

// takeCopies reports whether the owner may have written one of the mails to a contact.
func (r *reading) takeCopies(ctx context.Context, folder string, messages []imapmail.Message) (owners bool, err error) {
	var records []domain.Event
	err = r.withSorter(ctx, folder, func(ctx context.Context, s sorter) error {
		records = nil
		for _, message := range messages {
			l, _ := s.parse(message)
			found, wanted, err := s.noteOwners(ctx, l, message.Old)
			if !wanted && err == nil && folder == s.folders.Sent {
				found, err = s.learnFromCopy(ctx, l, message.Old)
			}
			if err != nil {
				return err
			}
			records, owners = append(records, found...), owners || wanted
		}
		return nil
	})
	if err != nil || len(records) == 0 {
		return owners, err
	}
	return owners, r.Log.RecordShown(ctx, r.box.account.Workspace, records...)
}

// learnFromCopy returns a record if the server's copy of a mail of ours shows another Message-ID, or a mail of which nothing is kept.
func (s sorter) learnFromCopy(ctx context.Context, l letter, old bool) ([]domain.Event, error) {
	about, err := s.bySendID(ctx, l.header.Get(providers.HeaderSendID), l.ID)
	if about == nil {
		return nil, err
	}
	record, sendID := about.mail(), about.sendID
	s.copies.drop(s.account, sendID)
	if l.header.Get(providers.HeaderCopy) != "" {
		return nil, nil
	}
	if !old {
		s.saved.FilesItself = s.account.Connection
	}
	if _, ours := keyring.ContactOfMail(l.ID); ours != sendID && domain.IsMessageID(l.ID) {
		record.MessageID = l.ID
	}
	records, err := s.Store.Mails(ctx, s.account.Workspace, about.id)
	known := slices.ContainsFunc(records, func(kept domain.MailSaved) bool {
		return kept.Campaign == record.Campaign && kept.Step == record.Step && kept.Returns == record.Returns &&
			kept.Answer == record.Answer && (record.MessageID == "" || strings.EqualFold(kept.MessageID, record.MessageID))
	})
	if err != nil || known || about.email == "" || (record.Answer != "" && record.MessageID == "") {
		return nil, err
	}
	record.Filed = true
	return []domain.Event{record.WithSubject(l.Subject)}, nil
}

// tendSent does what no send waits for: it looks for unconfirmed mails in the Sent folder, files copies there,
// and fetches what the owner wrote.
func (r *reading) tendSent(ctx context.Context) {
	working, cancel := context.WithTimeout(ctx, sentTimeout)
	defer cancel()
	// Without a look into the folder, a copy could be the second.
	err := r.failed[r.folders.Sent]
	if err == nil {
		err = errors.Join(r.searchSent(working), r.fileCopies(working), r.readOwners(working))
	}
	if err != nil && ctx.Err() == nil {
		r.Logger.Warn("the Sent folder could not be used", "account", r.box.account.ID, "error", err)
	}
}

// searchSent settles the unconfirmed sends that the server has filed. Finding nothing proves nothing.
func (r *reading) searchSent(ctx context.Context) error {
	if r.folders.Sent == "" {
		return nil
	}
	account := r.box.account
	filter := projections.UnconfirmedFilter{Accounts: []domain.AccountID{account.ID}, Since: r.Clock.Now().Add(-unconfirmed.SearchHorizon)}
	sends, err := r.Store.Unconfirmed(ctx, account.Workspace, filter, unconfirmed.MaxSearched)
	for _, send := range sends {
		found, err := r.box.server.Holds(ctx, r.folders.Sent, r.Keys.SendID(account.Workspace, send.Job))
		if err == nil && found {
			_, err = r.Log.Record(ctx, account.Workspace, unconfirmed.FoundSent(send.Job))
		}
		if err != nil {
			return err
		}
	}
	return err
}
