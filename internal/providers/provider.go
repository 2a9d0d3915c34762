// Package providers says what a sending provider is. Its subpackages implement it.
package providers

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"syscall"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// Message is one send, ready to leave.
type Message struct {
	// ID is fixed before the call, and is the same for every attempt at a step.
	ID      string
	Account domain.AccountID
	Action  domain.Action
	To      string
	// Member is the provider's own id for the recipient, on channels that need one.
	Member string
	// Chat is the provider's id of the LinkedIn chat that an answer goes into.
	Chat string
	domain.Content
	// Thread holds the ids of the mails that this one follows, oldest first. One without an @ is at the sender's domain.
	Thread []string
	// Anchor is an id of our own that opens a mail's References. Answers carry it back, even if the Message-ID was replaced.
	Anchor string
	// Unsubscribe is the link of a campaign's mail.
	Unsubscribe string
	// Warmup is the job of a warm-up mail.
	Warmup domain.JobID
	// ToGroup marks a part of a reminder.
	ToGroup bool
	// Media is set for a reminder's file.
	Media *Attachment
	Date  time.Time
	// MayHandOver is asked just before the point of no return. If it says no, the
	// provider must deliver nothing.
	MayHandOver func() bool
}

// Provider makes the calls of one account.
type Provider interface {
	// Send hands the message over at most once, and never repeats anything that
	// may have delivered it. It says not sent only when that is certain. It is safe
	// for concurrent use, and returns soon after ctx ends.
	Send(ctx context.Context, message Message) domain.Outcome
	// Close ends idle connections. Calls under way finish.
	Close()
}

// Checker is a provider that can try its connection without sending anything.
type Checker interface {
	// Check returns a [Refusal] that says what is wrong.
	Check(ctx context.Context) error
}

// Headers by which a mail is known again. Some servers rewrite its Message-ID.
const (
	HeaderSendID = "X-Sendledger-Id"
	HeaderWarmup = "X-Sendledger-Warmup"
)

// HeaderCopy marks a copy that sendledger itself filed in the Sent folder.
const HeaderCopy = "X-Sendledger-Copy"

// TooSlow is the outcome of a call that MayHandOver stopped.
func TooSlow() domain.Outcome {
	return domain.NotSent(domain.ReasonUnreachable, "too slow to take the message in time")
}

// NetworkFault names a network error in fixed words, with no host or address.
func NetworkFault(err error) string {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	_, noHost := errors.AsType[*net.DNSError](err)
	netErr, isNet := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, errPrivateAddress):
		return errPrivateAddress.Error()
	case errors.Is(err, errAnswerTooLong):
		return errAnswerTooLong.Error()
	case untrusted:
		return "the TLS certificate is not trusted for this host"
	case notTLS:
		return "the server does not speak TLS on this port"
	case noHost:
		return "the host name does not resolve"
	case errors.Is(err, syscall.ECONNREFUSED):
		return "the connection was refused"
	case isNet && netErr.Timeout():
		return "it timed out"
	}
	return "the connection broke"
}
