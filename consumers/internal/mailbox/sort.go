package mailbox

import (
	"bytes"
	"context"
	"net/mail"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/imapmail"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
)

// smallMail is the size up to which a stranger's mail is fetched, in case it quotes one of ours.
const smallMail = 32 << 10

// sorter turns one received mail into facts. Mail that is about no contact gives none, and nothing of it is kept.
type sorter struct {
	*reading
	account *domain.Account
	folder  string
	own     addressSet
}

// letter is a received mail.
type letter struct {
	mailclass.Mail
	header mail.Header
	raw    []byte
	// arrived is now for a fresh mail, so that a server's wrong clock cannot hide a new reply.
	arrived time.Time
	// stamped is the server's word on when it arrived.
	stamped time.Time
	// fresh is false for a mail that may have been in the mailbox before, in this folder or another.
	fresh bool
	// unkept says that the text must not be stored.
	unkept bool
	// answers is the thread that the mail is in, or nil.
	answers *subject
	// ownOptOut says that the mail is a clear opt-out, and from the contact whom it is taken for.
	ownOptOut bool
}

// parse returns false for what is no mail at all.
func (s sorter) parse(message imapmail.Message) (letter, bool) {
	received, err := mailclass.Read(bytes.NewReader(message.Raw), message.Arrived)
	l := letter{Mail: received, header: mail.Header{}, raw: message.Raw, arrived: message.Arrived, stamped: message.Arrived}
	if parsed, err := mail.ReadMessage(bytes.NewReader(message.Raw)); err == nil {
		l.header = parsed.Header
	}
	if s.isFresh(s.folder, message, l.Date) {
		l.arrived, l.fresh = s.Clock.Now(), true
	}
	return l, err == nil
}

func (l letter) isReport() bool {
	return l.Kind == mailclass.KindBounce || l.Kind == mailclass.KindComplaint
}

func (s sorter) sort(ctx context.Context, message imapmail.Message) ([]domain.Event, error) {
	l, isMail := s.parse(message)
	placed, isWarmup := s.placement(l.header)
	switch {
	case !isMail || l.Receipt:
		return nil, nil
	case isWarmup && l.Kind == mailclass.KindReply:
		// A mail that was filed elsewhere, or the sender's own copy, says nothing about a spam filter.
		if s.folder != imapmail.Inbox && !placed.Junk {
			return nil, nil
		}
		return []domain.Event{placed}, nil
	case l.isReport():
		return s.report(ctx, l)
	case s.own.has(l.From):
		return nil, nil
	}
	// Our own mail comes back through lists, copies and filing rules.
	ours, err := s.bySendID(ctx, l.ID, l.header.Get(providers.HeaderSendID))
	if err != nil || ours != nil {
		return nil, err
	}
	return s.answer(ctx, l)
}

func (s sorter) placement(header mail.Header) (domain.WarmupPlaced, bool) {
	job := domain.JobID(header.Get(providers.HeaderWarmup))
	part := append(strings.Split(string(job), ":"), "")
	genuine := job != "" && header.Get(providers.HeaderSendID) == s.Keys.SendID(s.account.Workspace, domain.Job{ID: job})
	return domain.WarmupPlaced{Account: domain.AccountID(part[1]), Job: job, Junk: s.folder == s.folders.Junk}, genuine
}

// mayConcern says by its header whether a mail may be about a contact.
func (s sorter) mayConcern(ctx context.Context, l letter, size int64) (bool, error) {
	bulk := slices.ContainsFunc([]string{"List-Id", "List-Unsubscribe"}, func(name string) bool { return l.header.Get(name) != "" })
	// A prefix such as Re: or Fwd: has a form in every language, and all end in a colon.
	quotes := len(l.References) > 0 || strings.ContainsAny(l.Subject[:min(len(l.Subject), len("[External] Antwort:"))], ":：")
	fromSystem := l.From == "" || (impersonal(l.From) && !bulk) || strings.TrimSpace(l.header.Get("Return-Path")) == "<>"
	recent := s.began.Sub(l.arrived) < movedUntil
	switch {
	case l.isReport() || (recent && fromSystem):
		return true, nil
	case s.own.has(l.From):
		return false, nil
	case recent && !bulk && (quotes || size <= smallMail):
		return true, nil
	}
	thread, writer, err := s.parties(ctx, l)
	return thread != nil || writer != nil, err
}
