package mailbox

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
	"github.com/sendledger/sendledger/projections"
)

const (
	// reportHorizon is how long after a mail a report that does not name it is taken to be about it.
	reportHorizon = 14 * 24 * time.Hour
	// blockHorizon is the age from which a block that is found late says nothing about the account's present.
	blockHorizon = 24 * time.Hour
)

func (l letter) blamesSender() bool {
	return l.Kind == mailclass.KindBounce && (l.Ruling.Reason == domain.ReasonBlocked || l.Ruling.Reason == domain.ReasonQuota)
}

// reportedIDs returns the ids by which a report names its very mail, and not only that mail's thread.
func (l letter) reportedIDs() []string {
	ids := slices.Clone(l.Returned)
	// References alone may be just a copy of the mail's own.
	if len(ids) == 0 && len(l.References) > 0 && hasParent(l.header) {
		ids = append(ids, l.References[0])
	}
	return slices.DeleteFunc(ids, keyring.IsAnchor)
}

// report takes a bounce or a complaint.
func (s sorter) report(ctx context.Context, l letter) ([]domain.Event, error) {
	if l.Kind == mailclass.KindBounce && !l.Final {
		return nil, nil
	}
	about, quoted, err := s.reportedMail(ctx, l)
	if err != nil {
		return nil, err
	}
	if about == nil {
		return s.warmupReturned(l), nil
	}
	id := s.reportID(about, l)
	saved, err := s.Store.Replies(ctx, s.account.Workspace, about.id)
	// An operator may since have lifted what the report caused.
	if err != nil || projections.HasReply(saved, id) {
		return nil, err
	}
	events := s.reportEffects(about, quoted, l)
	if about.email != "" {
		events = append(events, s.savedReport(about, id, l))
	}
	return events, nil
}

func (s sorter) reportEffects(about *subject, quoted bool, l letter) []domain.Event {
	switch contact := about.contact; {
	case l.blamesSender() && s.Clock.Now().Sub(l.arrived) >= blockHorizon:
		return nil
	case l.Kind == mailclass.KindBounce && about.answer != "":
		return s.answerBounced(about, quoted, l)
	case l.Kind == mailclass.KindBounce:
		return s.bounce(about, quoted, l)
	// Any other suppression may be lifted, and the complaint must outlast it.
	case contact.Suppressed && (about.email == "" || contact.Suppression.Reason == domain.ReasonComplained):
		return about.proof()
	}
	return append(about.proof(), domain.ContactSuppressed{Contact: about.id, Reason: domain.ReasonComplained})
}

// reportedMail finds the mail that a report quotes. Failing that, it takes the last mail to
// the contact whose thread or address the report names, if that left this mailbox shortly before.
func (s sorter) reportedMail(ctx context.Context, l letter) (about *subject, quoted bool, err error) {
	about, err = s.byMailID(ctx, l.reportedIDs())
	if about != nil || err != nil {
		return about, true, err
	}
	if about, err = s.byMailID(ctx, slices.Concat(l.Returned, l.References)); about != nil && err == nil {
		// The owner's forward of the thread to a colleague can bounce too.
		if len(l.Recipients) > 0 && !slices.ContainsFunc(l.Recipients, func(r string) bool { return !s.isColleague(r, about) }) &&
			l.Kind == mailclass.KindBounce && !l.Forwarded && about.email != "" {
			return nil, false, nil
		}
		_, err = s.toLastMail(ctx, about, l)
		return about, false, err
	}
	for _, recipient := range l.Recipients[:min(len(l.Recipients), maxNamed)] {
		if err != nil {
			break
		}
		if about, err = s.byAddress(ctx, recipient, anyEnrollment); about != nil {
			about.enrollment = about.lastMailedBy(s.account.ID)
			if recent, err := s.toLastMail(ctx, about, l); recent || err != nil {
				return about, false, err
			}
		}
	}
	return nil, false, err
}

// toLastMail makes the subject the last mail, a step's or an answer, that this mailbox sent shortly before a report, if there is one.
func (s sorter) toLastMail(ctx context.Context, about *subject, l letter) (found bool, err error) {
	var last time.Time
	isLast := func(account domain.AccountID, at time.Time) bool {
		if age := l.arrived.Sub(at); account != s.account.ID || age <= -arrivalSlack || age >= reportHorizon || at.Before(last) {
			return false
		}
		last = at
		return true
	}
	e := about.enrollment
	if isLast(e.Accounts[domain.ChannelEmail], e.Mails.LastAt) && about.answer == "" {
		about.step, about.anchored = cmp.Or(e.Mails.Thread.Last, about.step), false
		about.returns = e.Mails.Returns(about.step)
	}
	for _, answer := range about.contact.Conversation.Answers {
		if answer.Status != domain.AnswerNotSent && isLast(answer.Account, answer.At) {
			about.asAnswer(answer.ID.TextName(), answer.Campaign)
		}
	}
	texts, err := s.Store.Texts(ctx, s.account.Workspace, about.id)
	for name, text := range texts {
		if isLast(text.Own.Account, text.Own.At) {
			about.asAnswer(name, e.Campaign)
		}
	}
	return !last.IsZero(), err
}

func (l letter) names(about *subject) bool {
	return slices.ContainsFunc(l.Recipients, func(r string) bool { return address.Any(r) == about.email })
}

// answerBounced charges no step and no campaign. A dead address or a blocked mailbox is one all the same.
func (s sorter) answerBounced(about *subject, quoted bool, l letter) []domain.Event {
	switch {
	case l.blamesSender() && l.Ruling.Blame == domain.BlameAccount && quoted && l.fresh:
		outcome := domain.NotSent(l.Ruling.Reason, strings.TrimSpace("an answer came back "+l.Status))
		return []domain.Event{domain.ReadRefused{Account: s.account.ID, Revision: s.account.Revision, Outcome: outcome}}
	case !l.blamesSender() && l.Hard && !l.Forwarded && l.names(about) && about.contact.Suppression.Reason != domain.ReasonBounced:
		return []domain.Event{domain.ContactSuppressed{Contact: about.id, Reason: domain.ReasonBounced}}
	}
	return nil
}

func (s sorter) bounce(about *subject, quoted bool, l letter) []domain.Event {
	e, events := about.enrollment, about.proof()
	account := cmp.Or(e.Accounts[domain.ChannelEmail], s.account.ID)
	named := l.names(about)
	// A dead address that the contact's mail is forwarded to does not make the contact's own dead.
	hard := l.Hard && !l.Forwarded && (named || len(l.Recipients) == 0)
	counted := slices.Contains(e.Mails.Bounced, about.step)
	takenBack := about.returns < e.Mails.Returns(about.step)
	certain := l.blamesSender() && quoted && named && l.Ruling.Blame == domain.BlameAccount
	// A mail counts once, unless a further report has more to say about it.
	pardoned := slices.Contains(e.Mails.Pardoned, about.step)
	news := (certain && l.fresh && !takenBack) || (hard && !about.contact.Suppressed && !pardoned)
	if (counted || takenBack) && !news {
		return events
	}
	if words := providers.Words(l.Diagnostic); words != "" && about.email != "" {
		events = append(events, domain.RefusalSaved{
			Contact: about.id, Account: account, Campaign: e.Campaign, Words: words, At: l.arrived.UTC(),
		})
	}
	if !l.blamesSender() {
		return append(events, domain.ContactBounced{
			Contact: about.id, Account: account, Campaign: e.Campaign, Step: about.step, Hard: hard, Status: l.Status,
		})
	}
	returned := domain.MailReturned{
		Contact: about.id, Account: account, Campaign: e.Campaign, Step: about.step,
		Reason: l.Ruling.Reason, Blame: l.Ruling.Blame, Status: l.Status,
	}
	if quoted && named {
		returned.Quoted, returned.Returns = true, about.returns
	}
	return append(events, returned)
}

// warmupReturned backs the account off if a report shows that one of its warm-up mails never left.
func (s sorter) warmupReturned(l letter) []domain.Event {
	state := s.Ownership.StateOf(s.account)
	if !l.blamesSender() || l.Ruling.Blame != domain.BlameAccount || state == nil || s.began.Sub(l.arrived) >= blockHorizon {
		return nil
	}
	now, ids := s.Clock.Now().UTC(), l.reportedIDs()
	for job := range state.Warmup.Unseen {
		sendID := s.Keys.SendID(s.account.Workspace, domain.Job{ID: job})
		_, taken := s.saved.WarmupReturns[job]
		if taken || !slices.ContainsFunc(ids, func(id string) bool { return strings.HasPrefix(id, sendID) }) {
			continue
		}
		returns := map[domain.JobID]time.Time{job: now}
		maps.Copy(returns, s.saved.WarmupReturns)
		maps.DeleteFunc(returns, func(_ domain.JobID, at time.Time) bool { return now.Sub(at) > blockHorizon })
		s.saved.WarmupReturns = returns
		outcome := domain.NotSent(l.Ruling.Reason, strings.TrimSpace("a warm-up mail came back "+l.Status))
		events := []domain.Event{domain.ReadRefused{Account: s.account.ID, Revision: s.account.Revision, Outcome: outcome}}
		if words := providers.Words(l.Diagnostic); words != "" {
			events = append(events, domain.RefusalSaved{Account: s.account.ID, Job: job, Words: words, At: l.arrived.UTC()})
		}
		return events
	}
	return nil
}
