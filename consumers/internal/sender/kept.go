package sender

import (
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/schemas"
)

// kept returns what the private topic keeps of a call, and has a mail that left filed. History must hold none of it.
func (s *Sender) kept(c call, outcome domain.Outcome) (records []schemas.Envelope) {
	now, job := s.Clock.Now(), c.job
	if outcome.Words != "" {
		records = append(records, schemas.New(c.workspace, now, domain.RefusalSaved{
			Contact: job.Contact, Account: job.Account, Campaign: job.Campaign, Job: job.ID, Words: providers.Words(outcome.Words), At: now,
		}))
	}
	if job.Action != domain.ActionEmail || job.Contact == "" || outcome.CertainlyUnsent() {
		return records
	}
	if outcome.Result == domain.ResultSent {
		s.Mailboxes.FileCopy(c.account, c.message, outcome.MessageID)
	}
	if job.Answer != "" {
		if outcome.MessageID == "" {
			return records
		}
		// What comes back cites the relay's id, and not ours.
		mail := domain.MailSaved{Contact: job.Contact, Campaign: c.answered, Answer: job.Answer.TextName(), MessageID: outcome.MessageID}
		return append(records, schemas.New(c.workspace, now, mail))
	}
	mail := domain.MailSaved{
		Contact: job.Contact, Campaign: job.Campaign, Step: job.Step, Returns: job.Returns, MessageID: outcome.MessageID,
	}
	return append(records, schemas.New(c.workspace, now, mail.WithSubject(c.message.Subject)))
}
