package keyring

import (
	"crypto/hmac"
	"strconv"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
)

// SendID is the idempotency key and Message-ID of a job. All jobs of one step of
// one enrollment share it, unless its mail came back unsent: a late report on that mail must
// not pass for one on the next. A mail's id ends in its contact, so that an answer finds them.
func (k *Keyring) SendID(workspace domain.WorkspaceID, job domain.Job) string {
	if job.Answer != "" {
		return k.AnswerSendID(workspace, job.Contact, job.Answer)
	}
	if job.IsAccountJob() {
		return k.Hash("errand", string(workspace), string(job.ID))
	}
	id := k.Hash("send", string(workspace), string(job.Campaign), string(job.Contact), job.Step.String())
	if job.Returns > 0 {
		id = k.Hash("send again", id, strconv.Itoa(job.Returns))
	}
	if job.Action == domain.ActionEmail {
		id += "." + string(job.Contact)
	}
	return id
}

// MailID is the [Keyring.SendID] of a mail.
func (k *Keyring) MailID(workspace domain.WorkspaceID, mail domain.MailSaved) string {
	return k.SendID(workspace, domain.Job{
		Campaign: mail.Campaign, Contact: mail.Contact, Step: mail.Step, Returns: mail.Returns, Action: domain.ActionEmail,
	})
}

// AnswerSendID is the [Keyring.SendID] of an operator's answer.
func (k *Keyring) AnswerSendID(workspace domain.WorkspaceID, contact domain.ContactID, answer domain.AnswerID) string {
	return k.Hash("answer", string(workspace), string(contact), string(answer)) + "." + string(contact)
}

const anchorPrefix = "thread."

// Anchor is the id that opens the References of each mail in the thread which a send id began.
func Anchor(sendID string) string { return anchorPrefix + sendID }

// IsAnchor reports whether a Message-ID names a thread, and not one mail.
func IsAnchor(messageID string) bool {
	return strings.HasPrefix(strings.ToLower(messageID), anchorPrefix)
}

// ContactOfMail returns the contact that a Message-ID or an anchor names, and its send id.
// Only [Keyring.MailID] can tell whether that is genuine.
func ContactOfMail(messageID string) (contact domain.ContactID, sendID string) {
	sendID, _, _ = strings.Cut(strings.TrimPrefix(strings.ToLower(messageID), anchorPrefix), "@")
	hash, id, _ := strings.Cut(sendID, ".")
	if len(hash) != 2*idBytes || len(id) != 2*idBytes || strings.Trim(id, "0123456789abcdef") != "" {
		return "", ""
	}
	return domain.ContactID(id), sendID
}

// DomainID is the hash under which a domain is suppressed.
func (k *Keyring) DomainID(workspace domain.WorkspaceID, name string) string {
	return k.Hash("domain", string(workspace), name)
}

// companyIDLength keeps the id short, since a ledger holds one for each company of its day.
const companyIDLength = 16

// Traits returns what scheduling needs to know of a person, with their company's domain hashed.
func (k *Keyring) Traits(workspace domain.WorkspaceID, person domain.Person) domain.Traits {
	var traits domain.Traits
	traits.Timezone, _ = address.Timezone(person)
	if company := address.Company(person.Email); company != "" {
		traits.Company = domain.CompanyID(k.Hash("company", string(workspace), company)[:companyIDLength])
	}
	return traits
}

// Listed reports whether an email address is at one of the suppressed domains, or below one.
func (k *Keyring) Listed(workspace domain.WorkspaceID, domains map[string]bool, email string) bool {
	for _, name, more := strings.Cut(email, "@"); more && len(domains) > 0; _, name, more = strings.Cut(name, ".") {
		if domains[k.DomainID(workspace, name)] {
			return true
		}
	}
	return false
}

// Sign returns a token for a link. It shows its subject, and nobody can make one for another.
func (k *Keyring) Sign(purpose string, workspace domain.WorkspaceID, subject string) string {
	return string(workspace) + "~" + subject + "~" + k.Hash("link", purpose, string(workspace), subject)
}

// Verify reverses [Keyring.Sign].
func (k *Keyring) Verify(purpose, token string) (workspace domain.WorkspaceID, subject string, genuine bool) {
	part := append(strings.Split(token, "~"), "")
	workspace, subject = domain.WorkspaceID(part[0]), part[1]
	return workspace, subject, hmac.Equal([]byte(token), []byte(k.Sign(purpose, workspace, subject)))
}
