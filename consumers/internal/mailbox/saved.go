package mailbox

import (
	"cmp"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
)

// savedAnswer is the record of a reply or an auto-reply, in a contact's conversation.
func (s sorter) savedAnswer(about *subject, id string, l letter) domain.ReplySaved {
	shown := mailclass.Show(l.raw)
	saved := domain.ReplySaved{
		Contact: about.id, Reply: id, Text: shown.Text, At: s.shownTime(about, l), Automatic: l.Kind == mailclass.KindAutoReply,
		Kind: domain.KindReply, Account: s.account.ID, Subject: shown.Subject, Rest: shown.Rest, From: shown.From, Name: shown.Name,
		Files: domain.LinesOf(shown.Files...), ReplyTo: shown.ReplyTo, MessageID: shown.ID,
		References: domain.LinesOf(shown.References...),
	}
	// Some people write only in the subject.
	if saved.Text == "" && saved.Files == "" {
		saved.Text = shown.Subject
	}
	switch {
	case l.ownOptOut:
		saved.Kind = domain.KindOptOut
	case saved.Automatic:
		saved.Kind = domain.KindAutoReply
	}
	if thread := l.answers; thread != nil {
		saved.Campaign, saved.Step = thread.enrollment.Campaign, thread.likeliestStep()
	} else {
		e := about.lastMailedBy(s.account.ID)
		saved.Campaign, saved.Step = e.Campaign, e.Mails.Thread.Last
	}
	return saved
}

// savedReport is the record of a bounce or a complaint. No machine remembers those, so this
// record is what says that one has been taken, and it goes on the log after the report's effects.
type savedReport struct{ domain.ReplySaved }

// reportID takes more than the Message-ID, since some servers give all their reports the same one.
func (s sorter) reportID(about *subject, l letter) string {
	return s.Keys.Hash("report", string(s.account.Workspace), string(about.id), cmp.Or(l.ID, string(l.raw)),
		l.header.Get("Date"), l.Status, strings.Join(l.Returned, " "))
}

func (s sorter) savedReport(about *subject, id string, l letter) savedReport {
	shown := mailclass.Show(l.raw)
	saved := domain.ReplySaved{
		Contact: about.id, Reply: id, At: s.shownTime(about, l), Automatic: true, Kind: domain.KindBounce, Account: s.account.ID,
		Campaign: about.enrollment.Campaign, Step: about.likeliestStep(), Subject: shown.Subject, From: shown.From, Name: shown.Name,
	}
	switch {
	case l.Kind == mailclass.KindBounce:
		saved.Text = cmp.Or(providers.Words(l.Diagnostic), strings.TrimSpace("The mail could not be delivered. "+l.Status))
	case l.header.Get("X-Apple-Unsubscribe") != "":
		saved.Kind, saved.Text = domain.KindOptOut, "The recipient pressed Unsubscribe in their mail program."
	default:
		saved.Kind, saved.Text = domain.KindOptOut, "The recipient's provider reports a complaint about this mail."
	}
	return savedReport{saved}
}

// shownTime places a mail in its conversation. The server's time is the more exact, above all after an
// outage. It is believed of a fresh mail only if it follows the last read, and all that we sent to the contact.
func (s sorter) shownTime(about *subject, l letter) time.Time {
	earlier := []time.Time{s.lastRead, about.enrollment.Mails.LastAt}
	for _, answer := range about.contact.Conversation.Answers {
		earlier = append(earlier, answer.At)
	}
	for _, at := range earlier {
		if !l.stamped.After(at) {
			return l.arrived.UTC()
		}
	}
	return domain.Sooner(l.stamped, l.arrived).UTC()
}

// likeliestStep is the step of the subject's mail. It is zero for an answer.
func (about *subject) likeliestStep() domain.StepID {
	if about.answer != "" {
		return domain.StepID{}
	}
	if about.anchored {
		return cmp.Or(about.enrollment.Mails.Thread.Last, about.step)
	}
	return cmp.Or(about.step, about.enrollment.Mails.Thread.Last)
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
