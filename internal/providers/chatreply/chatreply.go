// Package chatreply turns a contact's LinkedIn message into facts. A webhook and a read of the chat
// both come here, so a message that is seen both ways counts once.
package chatreply

import (
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
)

// ID is the keyed hash that names a message on the log.
func ID(keys *keyring.Keyring, account *domain.Account, message providers.Notification) string {
	if message.MessageID == "" {
		return keys.Hash("reply", string(account.Workspace), string(account.ID), message.At.String(), message.Text)
	}
	return keys.Hash("reply", string(account.Workspace), string(account.ID), message.MessageID)
}

// Events returns what a message from a contact means.
func Events(
	keys *keyring.Keyring, account *domain.Account, id domain.ContactID, contact *domain.Contact, message providers.Notification,
) []domain.Event {
	saved := domain.ReplySaved{
		Contact: id, Reply: ID(keys, account, message), Text: message.Text, At: message.At.UTC(), Kind: domain.KindReply,
		Account: account.ID, Name: providers.Words(message.Name), Chat: message.Chat,
		Files: domain.LinesOf(fileNames(message.Files)...),
	}
	saved.Campaign, saved.Step = answered(contact, account.ID)
	replied := domain.ContactReplied{Contact: id, Account: account.ID, Reply: saved.Reply}
	switch read := asMail(message.Text); {
	case read.OptOut:
		saved.Kind, replied.OptOut = domain.KindOptOut, true
		return []domain.Event{saved, replied, domain.ContactSuppressed{Contact: id, Reason: domain.ReasonUnsubscribed, Reply: saved.Reply}}
	case read.MaybeOptOut:
		held := domain.ContactHeld{Contact: id, Account: account.ID, Reply: saved.Reply, Reason: domain.ReasonPossibleOptOut}
		return []domain.Event{saved, replied, held}
	}
	return []domain.Event{saved, replied}
}

// answered names the last message that an account sent to a contact. The step is zero if a mail has followed it.
func answered(contact *domain.Contact, account domain.AccountID) (domain.CampaignID, domain.StepID) {
	var last *domain.Enrollment
	through := func(e *domain.Enrollment) bool { return e.Accounts[domain.ChannelLinkedIn] == account }
	for _, e := range contact.Enrollments {
		if last == nil || (through(e) && !through(last)) || (through(e) == through(last) && e.LastSend.After(last.LastSend)) {
			last = e
		}
	}
	switch {
	case last == nil:
		return "", domain.StepID{}
	case !through(last) || slices.Contains(last.Mails.Steps, last.LastStep):
		return last.Campaign, domain.StepID{}
	}
	return last.Campaign, last.LastStep
}

func fileNames(lines string) (names []string) {
	const most = 30
	for line := range strings.Lines(lines) {
		if name := providers.Words(line); name != "" && len(names) < most {
			names = append(names, name)
		}
	}
	return names
}

// asMail has the mail classifier read a text, so that an opt-out means the same on every channel.
func asMail(text string) mailclass.Mail {
	const header = "From: member@example.org\r\nSubject: Re: Hello\r\nIn-Reply-To: <chat@example.org>\r\nMIME-Version: 1.0\r\n" +
		"Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: base64\r\n\r\n"
	mail, _ := mailclass.Read(strings.NewReader(header+base64.StdEncoding.EncodeToString([]byte(text))), time.Time{}) // It is a mail.
	return mail
}
