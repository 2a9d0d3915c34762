package compose

import (
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
	"github.com/sendledger/sendledger/internal/providers"
)

// Text returns the record that keeps what [Composer.Message] has just made for a job.
func (c *Composer) Text(job domain.Job, m providers.Message) domain.TextSaved {
	text := domain.TextSaved{Contact: job.Contact, Name: job.ID.TextName()}
	templates, known := c.templates[job.Content]
	if known {
		text.Content = job.Content
	}
	text.Packed = textpack.Pack(templates, textpack.Message{Subject: m.Subject, Text: m.Text})
	return text
}
