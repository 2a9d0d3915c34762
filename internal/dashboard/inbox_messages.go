package dashboard

import (
	"regexp"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// textRun is a stretch of a message. A link shows its own address, so that it cannot pass for another.
type textRun struct {
	Text   string
	IsLink bool
}

var webAddress = regexp.MustCompile(`https?://[!#-;=?-Z_a-z~]*[/0-9=A-Z_a-z-]`)

// textRuns finds the links in a received text.
func textRuns(text string) (runs []textRun) {
	start := 0
	for _, link := range webAddress.FindAllStringIndex(text, -1) {
		// A quoted unsubscribe link would opt the contact out in their name.
		if address := text[link[0]:link[1]]; !strings.Contains(address, "/unsubscribe/") {
			runs, start = append(runs, textRun{Text: text[start:link[0]]}, textRun{Text: address, IsLink: true}), link[1]
		}
	}
	return append(runs, textRun{Text: text[start:]})
}

const snippetLength = 140

// snippet is the start of a text, on one line.
func snippet(text string) string {
	runes := []rune(strings.Join(strings.Fields(text), " "))
	if len(runes) > snippetLength {
		return string(runes[:snippetLength]) + "…"
	}
	return string(runes)
}

// look is how a badge shows something.
type look struct{ Tone, Text string }

var labelLooks = map[domain.Label]look{
	domain.LabelInterested:    {"good", "Interested"},
	domain.LabelMeeting:       {"busy", "Meeting"},
	domain.LabelNotNow:        {"warn", "Not now"},
	domain.LabelWrongPerson:   {"plain", "Wrong person"},
	domain.LabelNotInterested: {"bad", "Not interested"},
}

var kindLooks = map[domain.ReplyKind]look{
	domain.KindAutoReply: {"plain", "Auto-reply"},
	domain.KindBounce:    {"bad", "Bounce"},
	domain.KindOptOut:    {"bad", "Opt-out"},
}

var statusLooks = map[query.MessageStatus]look{
	query.MessageUnconfirmed: {"warn", "May not have left"},
	query.MessageBounced:     {"bad", "Bounced"},
	query.MessageReturned:    {"bad", "Came back"},
	query.MessageWaiting:     {"busy", "Waiting"},
	query.MessageNotSent:     {"bad", "Not sent"},
}

// LabelLook returns a label's badge.
func (inboxPage) LabelLook(label domain.Label) look { return labelLooks[label] }

// MessageLook returns a message's badge. A plain reply, and a message that simply left, have none.
func (inboxPage) MessageLook(message query.Message) look {
	if message.Direction == query.Sent {
		return statusLooks[message.Status]
	}
	return kindLooks[message.Kind]
}

// Runs is [textRuns] for the template.
func (inboxPage) Runs(text string) []textRun { return textRuns(text) }

// Snippet is [snippet] for the template.
func (inboxPage) Snippet(text string) string { return snippet(text) }

// NewSubject returns the subject of the thread's i-th message, unless it only answers the one before.
func (t threadPane) NewSubject(i int) string {
	bare := func(subject string) string { return answerPrefix.ReplaceAllString(subject, "") }
	for before := i - 1; before >= 0; before-- {
		if bare(t.Messages[before].Subject) == bare(t.Messages[i].Subject) {
			return ""
		}
	}
	return t.Messages[i].Subject
}

var answerPrefix = regexp.MustCompile(`^(?i:(re|aw|sv|antw|r)\s*:\s*)+`)

// sentText is a sent message, with its last line apart if that is the unsubscribe link.
type sentText struct{ Body, Footer string }

var footerLine = regexp.MustCompile(`\n\n(Unsubscribe: \S+)\s*$`)

// Sent splits a sent message, so that the page can fold its footer.
func (inboxPage) Sent(text string) sentText {
	if found := footerLine.FindStringSubmatchIndex(text); found != nil {
		return sentText{Body: text[:found[0]], Footer: text[found[2]:found[3]]}
	}
	return sentText{Body: text}
}
