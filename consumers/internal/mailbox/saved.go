package mailbox

import (
	"cmp"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
)

// savedAnswer is the record of a reply or an auto-reply, in a contact's conversation.
func (s sorter) savedAnswer(about *subject, id string, l letter) domain.ReplySaved {
	shown := mailclass.Show(l.raw)
	saved := domain.ReplySaved{
		Contact: about.id, Reply: id, Text: shown.Text, At: l.arrived.UTC(), Automatic: l.Kind == mailclass.KindAutoReply,
		Kind: domain.KindReply, Account: s.account.ID, Subject: shown.Subject, Rest: shown.Rest, From: shown.From, Name: shown.Name,
		Files: shown.Files, ReplyTo: shown.ReplyTo, MessageID: shown.ID, References: shown.References,
	}
	// Some people write only in the subject.
	if saved.Text == "" && len(saved.Files) == 0 {
		saved.Text = shown.Subject
	}
	switch {
	case l.ownOptOut:
		saved.Kind = domain.KindOptOut
	case saved.Automatic:
		saved.Kind = domain.KindAutoReply
	}
	if thread := l.answers; thread != nil {
		saved.Campaign, saved.Step = thread.enrollment.Campaign, cmp.Or(thread.step, thread.enrollment.Mails.Thread.Last)
	} else {
		e := about.lastMailedBy(s.account.ID)
		saved.Campaign, saved.Step = e.Campaign, e.Mails.Thread.Last
	}
	return saved
}

// lastMailedBy returns the enrollment that last wrote through an account, or else the subject's own.
func (about *subject) lastMailedBy(account domain.AccountID) *domain.Enrollment {
	var last *domain.Enrollment
	for _, e := range about.contact.Enrollments {
		if e.Accounts[domain.ChannelEmail] == account && (last == nil || e.Mails.LastAt.After(last.Mails.LastAt)) {
			last = e
		}
	}
	return cmp.Or(last, about.enrollment)
}
