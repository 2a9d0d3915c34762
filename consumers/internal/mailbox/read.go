package mailbox

import (
	"context"
	"errors"
	"maps"
	"net/mail"
	"slices"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/credentials"
	"github.com/sendledger/sendledger/consumers/internal/loop"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/imapmail"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
	"github.com/sendledger/sendledger/projections"
)

const (
	// maxRounds bounds how often one read goes over the folders. A mail that is moved during a round can dodge it.
	maxRounds = 3
	// maxFolders keeps the cursors within one record.
	maxFolders = 2000
	// folderPatience is how long an account waits for a folder other than the inbox that cannot be read.
	folderPatience = time.Hour
	// failedFolderTimeout keeps folders that hang from using up the time for which a read is trusted.
	failedFolderTimeout = 15 * time.Second
)

// reading is one read of a mailbox.
type reading struct {
	*Reader
	box   *inbox
	began time.Time
	// lastRead is when the last read that succeeded began, if this process made it.
	lastRead time.Time
	folders  imapmail.Folders
	saved    domain.CursorsSaved
	// unsaved says that saved has changed since it was recorded.
	unsaved bool
	// first says that the mailbox has never been read.
	first bool
	// before is what had arrived by the last read.
	before domain.Arrivals
	// failed holds the refusal of each folder that could not be read.
	failed map[string]error
}

// read takes in what is new in each folder.
func (r *Reader) read(ctx context.Context, box *inbox) (*reading, error) {
	if err := r.open(ctx, box); err != nil {
		return nil, err
	}
	read := &reading{Reader: r, box: box, began: r.Clock.Now(), lastRead: box.readAt, failed: map[string]error{}}
	if err := read.list(ctx); err != nil {
		return nil, err
	}
	if err := read.loadCursors(ctx); err != nil {
		return nil, err
	}
	// The Sent folder comes first, since it may hold the id that an answer cites.
	if err := read.readSent(ctx); err != nil {
		return nil, err
	}
	for range maxRounds {
		busy, err := read.round(ctx)
		if busy && err == nil {
			err = read.list(ctx)
		}
		if err != nil {
			return nil, err
		}
		if !busy {
			break
		}
	}
	return read, read.finish(ctx)
}

func (r *Reader) open(ctx context.Context, box *inbox) error {
	if box.server != nil {
		return nil
	}
	var (
		connection providers.Connection
		tokens     *providers.Tokens
	)
	err := r.consult(ctx, func(ctx context.Context) (err error) {
		connection, err = r.Credentials.Connection(ctx, box.account.Workspace, box.account.ID)
		if err == nil {
			tokens, err = r.Credentials.Tokens(ctx, box.account, connection)
		}
		return err
	}, domain.TopicPrivate)
	if err != nil {
		return err
	}
	if connection.IMAP == nil {
		return credentials.UnusableError{Cause: errors.New("the account's IMAP settings are missing: apply it again")}
	}
	if _, err := credentials.MailboxAddress(connection); err != nil {
		return err
	}
	box.from, _ = mail.ParseAddress(connection.SMTP.From) // It has just been parsed.
	box.server, box.wantsCopies = r.Open(*connection.IMAP, tokens), wantsCopies(connection)
	return nil
}

func (r *Reader) consult(ctx context.Context, read func(context.Context) error, topics ...domain.Topic) error {
	ctx, cancel := context.WithTimeout(ctx, loop.StoreTimeout)
	defer cancel()
	return r.Log.Consult(ctx, read, topics...)
}

func (r *reading) list(ctx context.Context) (err error) {
	defer r.awaitServer(r.box)()
	r.folders, err = r.box.server.Folders(ctx)
	return err
}

func (r *reading) loadCursors(ctx context.Context) error {
	err := r.consult(ctx, func(ctx context.Context) (err error) {
		r.saved, err = r.Store.FolderCursors(ctx, r.box.account.Workspace, r.box.account.ID)
		return err
	}, domain.TopicPrivate)
	if errors.Is(err, projections.ErrNotFound) {
		r.saved, r.first, err = domain.CursorsSaved{Account: r.box.account.ID, Folders: map[string]domain.FolderCursor{}}, true, nil
	}
	r.before = r.saved.Arrivals
	return err
}

func (r *reading) answerFolders() []string {
	return r.folders.Answers[:min(len(r.folders.Answers), maxFolders)]
}

// track is a reading of a folder that has a cursor of its own. That for answers has no purpose.
type track struct{ folder, purpose string }

func (r *reading) key(t track) string {
	if t.purpose == "" {
		return r.Keys.Hash("folder", r.box.server.Name(), t.folder)
	}
	return r.Keys.Hash("folder for "+t.purpose, r.box.server.Name(), t.folder)
}

func (r *reading) cursor(t track) domain.FolderCursor { return r.saved.Folders[r.key(t)] }

func (r *reading) move(t track, cursor domain.FolderCursor) {
	if cursor != r.cursor(t) {
		r.saved.Folders[r.key(t)], r.unsaved = cursor, true
	}
}

func (r *reading) save(ctx context.Context) error {
	if !r.unsaved {
		return nil
	}
	saved := r.saved
	saved.Folders, saved.WarmupReturns = maps.Clone(saved.Folders), maps.Clone(saved.WarmupReturns)
	err := r.Log.RecordShown(ctx, r.box.account.Workspace, saved)
	r.unsaved = err != nil
	return err
}

// round reads each folder that has changed, and reports whether any had.
func (r *reading) round(ctx context.Context) (busy bool, err error) {
	for _, folder := range r.answerFolders() {
		before := r.cursor(track{folder: folder})
		if r.failed[folder] != nil || (before.WaitUntil.IsZero() && r.folders.Unchanged(folder, before)) {
			continue
		}
		err := r.readAnswers(ctx, folder)
		if refusal, refused := errors.AsType[providers.Refusal](err); refused && ctx.Err() == nil &&
			folder != imapmail.Inbox && refusal.Reason != domain.ReasonDisconnected {
			r.fail(folder, err)
		} else if err != nil {
			return false, err
		}
		busy = busy || r.cursor(track{folder: folder}) != before
	}
	return busy, nil
}

// fail notes that a folder cannot be read. The account waits for it, unless no answer can have been put there.
func (r *reading) fail(folder string, err error) {
	r.failed[folder] = err
	cursor := r.cursor(track{folder: folder})
	if !cursor.WaitUntil.IsZero() {
		return
	}
	cursor.WaitUntil = r.Clock.Now().UTC()
	if neverOpen := cursor.Validity == 0 && errors.Is(err, imapmail.ErrClosedFolder); !r.first && !neverOpen {
		cursor.WaitUntil = cursor.WaitUntil.Add(folderPatience)
	}
	r.move(track{folder: folder}, cursor)
}

// finish saves the cursors, without those of the folders that have gone. It fails if the account must wait for a folder.
func (r *reading) finish(ctx context.Context) error {
	var awaited error
	passedOver := slices.Clone(r.folders.Answers[len(r.answerFolders()):])
	listed := map[string]bool{}
	for _, folder := range r.sentFolders() {
		listed[r.key(r.idsTrack(folder))], listed[r.key(textsTrack(folder))] = true, true
	}
	for _, folder := range r.answerFolders() {
		listed[r.key(track{folder: folder})] = true
		refusal, failed := errors.AsType[providers.Refusal](r.failed[folder])
		switch {
		case !failed:
		case r.cursor(track{folder: folder}).WaitUntil.After(r.Clock.Now()):
			awaited = providers.Refuse(refusal.Reason, "a folder cannot be read, and is awaited for up to an hour: "+refusal.Detail)
		default:
			passedOver = append(passedOver, folder)
		}
	}
	r.saved.Arrivals.Complete, r.unsaved = true, r.unsaved || !r.saved.Arrivals.Complete
	r.box.filesItself = r.saved.FilesItself
	r.warnOfFolders(r.box, passedOver)
	maps.DeleteFunc(r.saved.Folders, func(key string, _ domain.FolderCursor) bool { return !listed[key] })
	return errors.Join(r.save(ctx), awaited)
}

// pages moves a folder's cursor only after a page has been taken. A crash in between repeats its events, which changes nothing.
func (r *reading) pages(ctx context.Context, t track, maxBytes int64, take func(imapmail.Page) error) error {
	for more := true; more; {
		page, err := r.page(ctx, t, maxBytes)
		if err == nil && len(page.Messages) > 0 {
			err = take(page)
		}
		if err != nil {
			return err
		}
		if t.purpose == "" && t.folder != r.folders.Sent { // Copies of sent mail are dated by our clock.
			r.noteArrivals(page.Messages)
		}
		more, page.Cursor.WaitUntil = page.More, time.Time{}
		r.move(t, page.Cursor)
		if len(page.Messages) == 0 {
			continue
		}
		if err := r.save(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *reading) page(ctx context.Context, t track, maxBytes int64) (imapmail.Page, error) {
	defer r.awaitServer(r.box)()
	cursor := r.cursor(t)
	if !cursor.WaitUntil.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, failedFolderTimeout)
		defer cancel()
	}
	return r.box.server.Read(ctx, t.folder, cursor, r.Clock.Now(), maxBytes)
}

// readAnswers reads the inbox and the junk folder in full. Elsewhere most mail is nobody's answer, so the headers come first.
func (r *reading) readAnswers(ctx context.Context, folder string) error {
	if folder == imapmail.Inbox || folder == r.folders.Junk {
		return r.pages(ctx, track{folder: folder}, mailclass.MaxBytes, func(page imapmail.Page) error {
			return r.take(ctx, folder, page.Messages)
		})
	}
	return r.pages(ctx, track{folder: folder}, imapmail.HeadersOnly, func(page imapmail.Page) error {
		wanted, err := r.sift(ctx, folder, page.Messages, sorter.mayConcern)
		if err != nil {
			return err
		}
		for page.Messages = range slices.Chunk(wanted, imapmail.PageSize) {
			answered := r.awaitServer(r.box)
			messages, err := r.box.server.Complete(ctx, folder, page, mailclass.MaxBytes)
			answered()
			if err == nil {
				err = r.take(ctx, folder, messages)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// sift picks the mails to fetch. It takes a few headers at a time, so that a slow store has the whole time-out for each few.
func (r *reading) sift(
	ctx context.Context, folder string, headers []imapmail.Message, worth func(sorter, context.Context, letter, int64) (bool, error),
) (wanted []imapmail.Message, err error) {
	for some := range slices.Chunk(headers, imapmail.PageSize) {
		var found []imapmail.Message
		err := r.withSorter(ctx, folder, func(ctx context.Context, s sorter) error {
			found = nil
			for _, message := range some {
				l, _ := s.parse(message)
				if picked, err := worth(s, ctx, l, message.Size); err != nil {
					return err
				} else if picked {
					found = append(found, message)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		wanted = append(wanted, found...)
	}
	return wanted, nil
}

// take puts the facts of some whole mails on the log.
func (r *reading) take(ctx context.Context, folder string, messages []imapmail.Message) error {
	var events []domain.Event
	returns := r.saved.WarmupReturns
	err := r.withSorter(ctx, folder, func(ctx context.Context, s sorter) error {
		events, r.saved.WarmupReturns = nil, maps.Clone(returns)
		for _, message := range messages {
			found, err := s.sort(ctx, message)
			if err != nil {
				return err
			}
			events = append(events, found...)
		}
		return nil
	})
	// The texts go first: a mail that its contact's machine knows is not taken again.
	var texts, facts, reports []domain.Event
	for _, event := range events {
		switch report, isReport := event.(savedReport); {
		case isReport:
			reports = append(reports, report.ReplySaved)
		case event.Route().Topic == domain.TopicPrivate:
			texts = append(texts, event)
		default:
			facts = append(facts, event)
		}
	}
	for _, batch := range [][]domain.Event{texts, facts, reports} {
		if err == nil && len(batch) > 0 {
			err = r.Log.RecordShown(ctx, r.box.account.Workspace, batch...)
		}
	}
	return err
}

// withSorter waits out a rebuild, during which everyone looks like a stranger and a reply would be lost.
func (r *reading) withSorter(ctx context.Context, folder string, work func(context.Context, sorter) error) error {
	return r.consult(ctx, func(ctx context.Context) error {
		own, err := r.own.of(ctx, &r.Deps, r.box.account.Workspace)
		if err != nil {
			return err
		}
		return work(ctx, sorter{reading: r, account: r.box.account, folder: folder, own: own})
	}, domain.TopicCatalog, domain.TopicPrivate, domain.TopicEnrollments)
}
