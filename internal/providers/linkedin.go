package providers

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// LinkedIn is a provider of the linkedin channel. Its Send needs
// [Message.Member] and looks no profile up. The other methods only read, and each
// error of theirs is a [Refusal].
type LinkedIn interface {
	Provider
	// Profile looks up a normalised profile URL. LinkedIn limits how often this may be done.
	Profile(ctx context.Context, url string) (Profile, error)
	// Relations returns the account's newest connections: one page, never more.
	Relations(ctx context.Context) ([]Member, error)
	// Find reports whether the provider shows a send made at or after since.
	// False proves nothing: the provider's lists are copies, and lag.
	Find(ctx context.Context, message Message, since time.Time) (bool, error)
}

// Member is someone on LinkedIn. Either field may be empty.
type Member struct {
	ID string
	// URL is the normalised profile URL.
	URL string
}

// Profile is how a member stands to the account.
type Profile struct {
	Member
	Connected bool
	// Invited says that the account has a pending invitation out to the member.
	Invited bool
}

// Refusal is a read that failed. Its outcome is always "not sent", with the
// reason that a send which needed the read should end with.
type Refusal struct {
	domain.Outcome
}

// Refuse returns a [Refusal].
func Refuse(reason domain.Reason, detail string) error {
	return Refusal{domain.NotSent(reason, detail)}
}

func (r Refusal) Error() string { return r.Reason.Text() + " (" + r.Detail + ")" }

// NotificationKind says what a webhook reports.
type NotificationKind string

// The kinds of notification.
const (
	// NotificationIgnored is well-formed and changes nothing.
	NotificationIgnored NotificationKind = "ignored"
	// NotificationConnected is an accepted invitation.
	NotificationConnected NotificationKind = "connected"
	// NotificationReplied is a message from the member, never one of the account's own.
	NotificationReplied NotificationKind = "replied"
	// NotificationOwnMessage is the account's own message to the member.
	NotificationOwnMessage  NotificationKind = "own_message"
	NotificationAccountUp   NotificationKind = "account_up"
	NotificationAccountDown NotificationKind = "account_down"
)

// Notification is a provider's webhook, in our terms.
type Notification struct {
	Kind NotificationKind
	// AccountID is the provider's id of the account that it is about.
	AccountID string
	Member    Member
	// MessageID, Text and At describe a message. At is zero if the provider gave none.
	MessageID, Text string
	At              time.Time
	// Detail is a fixed phrase for why the account is down.
	Detail string
}
