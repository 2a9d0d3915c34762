package providers

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// LinkedIn is a provider of the linkedin channel. Its Send needs
// [Message.Member] and looks no profile up. The other methods send nothing, and each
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

	// Seat is the product that sends the account's InMail.
	Seat() Seat
	// SeatID is Profile for the id under which a paid seat knows a member. An InMail from that seat needs it.
	SeatID(ctx context.Context, url string) (string, error)

	// Replies returns what a member has written to the account at or after since, oldest first. Unless the
	// error is nil, there may be more.
	Replies(ctx context.Context, member string, since time.Time) ([]Notification, error)
	// Activity lists the chats in which someone may have written since a time. Unless the error is nil, there may be more.
	Activity(ctx context.Context, since time.Time) ([]ChatActivity, error)

	// Invitations lists the account's pending invitations. Unless the error is nil, there may be more.
	Invitations(ctx context.Context) ([]Invitation, error)
	// Withdraw takes a pending invitation back. It may be repeated.
	Withdraw(ctx context.Context, invitation string) error

	// Register makes the provider report to a webhook, unless it does already, and returns the secret
	// that its deliveries prove themselves with.
	Register(ctx context.Context, hook Webhook) (secret string, err error)
}

// Seat is a paid LinkedIn product. It has its own inbox, its own InMail credits and its own ids for members.
type Seat string

// The seats. NoSeat is LinkedIn itself, with or without Premium.
const (
	NoSeat             Seat = ""
	SeatSalesNavigator Seat = "sales_navigator"
	SeatRecruiter      Seat = "recruiter"
)

// ChatActivity is a sign that the chat with a member has moved.
type ChatActivity struct {
	Member Member
	At     time.Time
	// MessageID is set if the sign stands for that one message of the member's.
	MessageID string
	// Own says that the chat's last message, at At, is the account's.
	Own bool
}

// Invitation is a pending invitation that the account sent.
type Invitation struct {
	ID     string
	Member Member
	// At is rough, or zero: LinkedIn says no more than "2 weeks ago".
	At time.Time
}

// Webhook is where a provider should report.
type Webhook struct {
	URL string
	// Name tells this installation's webhooks for the account from all others, which are never touched.
	Name string
	// Secret is used if the provider does not choose one itself.
	Secret string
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
	// Ignored and Withdrawn say what became of the account's last invitation, if it is not pending.
	Ignored, Withdrawn bool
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
	// Chat is the provider's id of the message's chat, and Name its writer's name. Either may be empty.
	Chat, Name string
	// Files holds the names of the message's attachments, one to a line, so that notifications can be compared.
	Files string
	// Detail is a fixed phrase for why the account is down.
	Detail string
}
