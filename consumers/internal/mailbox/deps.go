package mailbox

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/accounts"
	"github.com/sendledger/sendledger/consumers/internal/credentials"
	"github.com/sendledger/sendledger/consumers/internal/loop"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/imapmail"
	"github.com/sendledger/sendledger/projections"
)

// Deps is what a reader needs.
type Deps struct {
	loop.Env
	Catalog     accounts.CatalogSource
	Ownership   accounts.Ownership
	Log         Log
	Store       Store
	Credentials credentials.Source
	Keys        *keyring.Keyring
	// Open returns the server of a mailbox, not yet connected.
	Open func(providers.Server, *providers.Tokens) Server
}

// Server is one mailbox at its IMAP server. See [imapmail.Mailbox].
type Server interface {
	Name() string
	Folders(ctx context.Context) (imapmail.Folders, error)
	Read(ctx context.Context, folder string, cursor domain.FolderCursor, now time.Time, maxBytes int64) (imapmail.Page, error)
	Complete(ctx context.Context, folder string, page imapmail.Page, maxBytes int64) ([]imapmail.Message, error)
	Holds(ctx context.Context, folder, sendID string) (bool, error)
	File(ctx context.Context, folder string, raw []byte, sent time.Time) error
	CreateSent(ctx context.Context) (folder string, err error)
	Close()
}

// IMAP opens the mailboxes of a server.
func IMAP(settings providers.Server, tokens *providers.Tokens) Server {
	return imapmail.New(settings, tokens)
}

// Log is the event log.
type Log interface {
	Record(ctx context.Context, workspace domain.WorkspaceID, events ...domain.Event) (pending bool, err error)
	// RecordShown fails unless the projections show the events when it returns.
	RecordShown(ctx context.Context, workspace domain.WorkspaceID, events ...domain.Event) error
	// Consult runs read on projections that are up to date, and again if a rebuild crosses it.
	Consult(ctx context.Context, read func(context.Context) error, topics ...domain.Topic) error
}

// Store is the projections.
type Store interface {
	// FolderCursors returns [projections.ErrNotFound] for a mailbox that was never read.
	FolderCursors(ctx context.Context, workspace domain.WorkspaceID, account domain.AccountID) (domain.CursorsSaved, error)
	Contacts(ctx context.Context, workspace domain.WorkspaceID, ids []domain.ContactID) (map[domain.ContactID]*domain.Contact, error)
	ContactsAt(ctx context.Context, workspace domain.WorkspaceID, addresses []string) (map[string]domain.ContactID, error)
	ContactsTagged(ctx context.Context, workspace domain.WorkspaceID, address string) ([]domain.ContactID, error)
	Mails(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) ([]domain.MailSaved, error)
	MailsNamed(ctx context.Context, workspace domain.WorkspaceID, ids []string) ([]domain.MailSaved, error)
	Replies(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) ([]projections.Reply, error)
	ReceivedFrom(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) ([]projections.Received, error)
	Texts(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) (map[domain.TextName]projections.Text, error)
	People(ctx context.Context, workspace domain.WorkspaceID, contacts []domain.ContactID) (map[domain.ContactID]domain.Person, error)
	Unconfirmed(
		ctx context.Context, workspace domain.WorkspaceID, filter projections.UnconfirmedFilter, limit int,
	) ([]projections.Unconfirmed, error)
}

// Postgres is the [Store] of a server.
type Postgres struct{ *projections.Store }

// FolderCursors implements [Store].
func (p Postgres) FolderCursors(ctx context.Context, workspace domain.WorkspaceID, account domain.AccountID) (domain.CursorsSaved, error) {
	return projections.Document(ctx, p.Reader, workspace, domain.CursorsSaved{Account: account})
}

// Contacts implements [Store].
func (p Postgres) Contacts(
	ctx context.Context, workspace domain.WorkspaceID, ids []domain.ContactID,
) (map[domain.ContactID]*domain.Contact, error) {
	return projections.StatesOf[*domain.Contact](ctx, p.Reader, workspace, ids)
}
