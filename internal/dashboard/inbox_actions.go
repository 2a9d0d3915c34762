package dashboard

import (
	"net/http"
	"strconv"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
)

// changeConversation takes every form of a thread.
func changeConversation(v *visit) error {
	thread, err := v.Queries.Inbox.Thread(v.ctx(), v.id())
	if err != nil {
		return err
	}
	inbox, id, fields := v.Commands.Inbox, string(thread.ID), listFields(v)
	here, list, following := inboxLink(thread.ID, fields), inboxLink("", fields), inboxLink(domain.ContactID(v.field("following")), fields)
	var seen command.Seen
	seen.Replies, _ = strconv.Atoi(v.field("replies")) // Without it, the mark is for all of them.

	switch verb := v.r.PostFormValue("do"); verb {
	case "label":
		receipt, err := inbox.Label(v.ctx(), id, domain.Label(v.r.PostFormValue("label")))
		return v.done(receipt, err, here, "")
	case "read":
		receipt, err := inbox.MarkRead(v.ctx(), id, true, seen)
		if err == nil && v.field("quietly") != "" {
			v.w.WriteHeader(http.StatusNoContent)
			return nil
		}
		return v.done(receipt, err, here, "")
	case "unread":
		receipt, err := inbox.MarkRead(v.ctx(), id, false, seen)
		return v.done(receipt, err, list, "Marked as unread.")
	case "done":
		receipt, err := inbox.MarkDone(v.ctx(), id, true, seen)
		return v.done(receipt, err, following, "Done. It comes back if they write again.")
	case "open":
		receipt, err := inbox.MarkDone(v.ctx(), id, false, seen)
		return v.done(receipt, err, here, "Back in the inbox.")
	case "snooze":
		until, err := snoozeEnd(v)
		if err != nil {
			return err
		}
		receipt, err := inbox.Snooze(v.ctx(), id, until, seen)
		return v.done(receipt, err, following, "Snoozed until "+moment(until)+".")
	case "correct":
		corrected, err := inbox.Correct(v.ctx(), v.field("message"), domain.Correction(v.field("correction")))
		return v.done(corrected.Receipt, err, here, sentence(corrected.Effect))
	case "cancel":
		receipt, err := inbox.CancelAnswer(v.ctx(), id, domain.AnswerID(v.field("answer")))
		return v.done(receipt, err, here, "")
	case "answer":
		return answer(v, here)
	}
	return notFound(v)
}

// workdayStart is the hour at which a snooze until a date ends.
const workdayStart = 8

// snoozeEnd reads a number of hours, or else a date in the browser's zone.
func snoozeEnd(v *visit) (time.Time, error) {
	if hours, err := strconv.ParseInt(v.field("hours"), 10, 16); err == nil {
		return v.now().Add(time.Duration(hours) * time.Hour), nil
	}
	zone, err := time.LoadLocation(v.field("zone"))
	if err != nil {
		zone = time.UTC
	}
	date, err := time.Parse(time.DateOnly, v.field("date"))
	if err != nil {
		return date, operations.Invalid("choose the day on which the conversation comes back")
	}
	return time.Date(date.Year(), date.Month(), date.Day(), workdayStart, 0, 0, 0, zone), nil
}

// answer sends the form's text. If that is refused, the page comes back with the text still in it.
func answer(v *visit, here string) error {
	order := command.AnswerOrder{Text: v.text("text"), Key: v.field("key")}
	answered, err := v.Commands.Inbox.Answer(v.ctx(), v.field("message"), order)
	if err == nil && answered.Status != domain.AnswerNotSent {
		return v.done(answered.Receipt, nil, here, "")
	}
	p, loadErr := loadInbox(v)
	if loadErr != nil {
		p.Open = &threadPane{}
		p.Open.ID, p.Open.Latest.ID = domain.ContactID(v.id()), v.field("message")
	}
	status := http.StatusConflict
	p.Open.Draft, p.Open.Problem = order.Text, "The answer was not sent: "+answered.Why+"."
	if err != nil {
		status, p.Open.Problem = operations.StatusOf(err), sentence(err.Error())+"."
	}
	if err != nil && !operations.IsRefusal(err) {
		p.Open.Key = order.Key // The answer may be on the log, and only the same key makes another try harmless.
	}
	render(v, status, "inbox", p)
	return nil
}
