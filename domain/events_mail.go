package domain

import (
	"strconv"
	"strings"
)

// MailSaved holds what a follow-up and the matching of answers need to know of a mail that left, or may have.
type MailSaved struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
	Step     StepID     `json:"step"`
	// Returns is that of the mail's job.
	Returns int    `json:"returns,omitempty"`
	Subject string `json:"subject,omitempty"`
	// MessageID is the id that a server gave the mail in place of ours. Without an @ it is
	// only the server's queue id, by which an answer can be known, but which no mail cites.
	MessageID string `json:"message_id,omitempty"`
	// Filed marks what was read from the server's copy in the Sent folder. That has a record of
	// its own, since the copy can be seen before the call has ended.
	Filed bool `json:"filed,omitempty"`
	// Answer is set for a mail that is no step's: an answer from the inbox, or one that the mailbox's owner wrote. It names its text.
	Answer TextName `json:"answer,omitempty"`
}

func (e MailSaved) Route() Route {
	subject := "mail/" + string(e.Contact) + "/" + string(e.Campaign) + "/" + e.Step.String() + "/" + strconv.Itoa(e.Returns)
	if e.Answer != "" {
		subject = "mail/" + string(e.Contact) + "/" + string(e.Answer)
	}
	if e.Filed {
		subject += "/filed"
	}
	return Route{TopicPrivate, subject}
}

const (
	maxKeptSubject = 8 << 10
	maxMessageID   = 250
)

// WithSubject returns the record with a subject, unless that is too long to keep.
func (e MailSaved) WithSubject(subject string) MailSaved {
	if len(subject) <= maxKeptSubject {
		e.Subject = subject
	}
	return e
}

// IsMessageID reports whether an id, without its angle brackets, is whole and safe to put in a header.
func IsMessageID(id string) bool {
	local, host, _ := strings.Cut(id, "@")
	unsafe := func(r rune) bool { return r <= ' ' || r > '~' || r == '<' || r == '>' }
	return local != "" && host != "" && len(id) <= maxMessageID && !strings.ContainsFunc(id, unsafe)
}

// LastMail puts together what some records say of a step's latest mail, which is the one that was delivered if any was.
// Its MessageID is whole or empty.
func LastMail(records []MailSaved, contact ContactID, campaign CampaignID, step StepID) MailSaved {
	last := MailSaved{Contact: contact, Campaign: campaign, Step: step}
	for _, record := range records {
		if record.Campaign != campaign || record.Step != step || record.Returns < last.Returns {
			continue
		}
		if record.Returns > last.Returns {
			last.Returns, last.Subject, last.MessageID = record.Returns, "", ""
		}
		// The sender knows the subject best. A relay's reply comes later on the mail's way than the Sent copy does.
		if record.Subject != "" && (last.Subject == "" || !record.Filed) {
			last.Subject = record.Subject
		}
		if IsMessageID(record.MessageID) && (last.MessageID == "" || !record.Filed) {
			last.MessageID = record.MessageID
		}
	}
	return last
}
