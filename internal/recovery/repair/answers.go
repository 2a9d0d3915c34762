package repair

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// addAnswer notes a record that says how an answer ended.
func (ts *traces) addAnswer(in domain.Input, job domain.Job, status domain.AnswerStatus, nonce domain.Nonce) {
	t := ts.of(in.Workspace, job, in.Time)
	switch status {
	case domain.AnswerSent:
		t.delivered = true
	case domain.AnswerUnconfirmed:
		t.noteClaim(nonce, false)
		t.charged[nonce] = true
	default:
		// One that names a claim may be about a claim that was refused, while another made the call.
		t.noteClaim(nonce, true)
		t.unsent = t.unsent || nonce == ""
	}
}

// addWaitingAnswers adds the answers of a contact that no surviving record describes.
func (ts *traces) addWaitingAnswers(key Key, contact *domain.Contact) {
	for _, answer := range contact.Conversation.Answers {
		job := answer.Job(domain.ContactID(key.Subject))
		known := ts.byID[jobKey{key.Workspace, job.ID}]
		if answer.Status == domain.AnswerWaiting && (known == nil || known[0].job.Account == "") {
			ts.of(key.Workspace, job, answer.At)
		}
	}
}

// restoreAnswers ends every answer that waits, since its account is restored without it, and brings back those that a contact has lost.
func (p *planner) restoreAnswers(context.Context) error {
	for _, t := range p.traces.all {
		if t.job.Answer == "" {
			continue
		}
		contact, _ := p.saved.of(Key{t.workspace, t.job.Contact.Route()}).(*domain.Contact)
		known := contact.Answer(t.job.Answer)
		if known != nil && known.Status != domain.AnswerWaiting {
			continue
		}
		restored := domain.AnswerRestored{Job: t.job, Status: domain.AnswerNotSent}
		switch {
		case t.delivered:
			restored.Status = domain.AnswerSent
			p.Sent++
		case t.mayHaveLeft(p.claimsLost(t)):
			restored.Status = domain.AnswerUnconfirmed
			p.Unconfirmed++
		}
		p.add(t.workspace, restored)
	}
	return nil
}
