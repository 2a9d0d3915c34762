package providers

import (
	"context"
	"time"
)

// MediaFile describes a reminder's file.
type MediaFile struct {
	Name string `json:"name"`
	// Type is a MIME type, such as image/png.
	Type string `json:"type"`
	Size int64  `json:"size"`
}

// Attachment is the file that a message carries. The message's text is its caption.
type Attachment struct {
	MediaFile
	// Handle is what the provider's Upload returned.
	Handle []byte
	// Link is where a provider that takes no uploads can fetch the file.
	Link string
}

// Uploader is a provider that takes a file once, for any number of messages.
type Uploader interface {
	// Upload names no recipient and delivers nothing, so it may be repeated. The
	// handle can be stored, and used by another process. An error is a [Refusal].
	Upload(ctx context.Context, file MediaFile, data []byte) (handle []byte, err error)
}

// Group is a WhatsApp group that an account belongs to.
type Group struct {
	ID      string `json:"id"`
	Name    string `json:"name"`
	Members int    `json:"members"`
	// Closed says why the account cannot post there, if it cannot.
	Closed string `json:"closed,omitempty"`
}

// PairingCode is what the phone scans or types to link an account.
type PairingCode struct {
	// QR is the text of a QR code. Without one, Typed is set.
	QR       string
	Typed    string
	Lifetime time.Duration
}

// Standing is WhatsApp's word on whether an account may be used.
type Standing struct {
	Connected bool
	// Detail is a fixed phrase that says what is wrong and what to do.
	Detail string
	// Ban is the length of a temporary ban or restriction.
	Ban time.Duration
	// Passing says that connecting again may help, with no operator.
	Passing bool
}

// WhatsApp is the one connection of a WhatsApp account. Close ends it.
type WhatsApp interface {
	Provider
	Uploader
	// Connect opens the connection of a paired account, and returns once it is logged in. An error is a [Refusal].
	Connect(ctx context.Context) error
	// Groups lists the account's groups. An error is a [Refusal].
	Groups(ctx context.Context) ([]Group, error)
	// Pair links the account to a phone, by QR codes or, given the phone's number,
	// by a typed code. It returns once the account is paired and connected.
	Pair(ctx context.Context, phone string, show func(PairingCode)) error
}
