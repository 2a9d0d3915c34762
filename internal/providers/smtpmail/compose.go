package smtpmail

import (
	"bytes"
	"encoding/base64"
	"net/mail"
	"slices"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"github.com/sendledger/sendledger/internal/providers"
)

// Compose returns a mail as it goes to the server.
func Compose(from *mail.Address, message providers.Message) ([]byte, error) {
	atDomain := from.Address[strings.LastIndex(from.Address, "@"):]
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(from)
	msg.ToMailAddress(&mail.Address{Address: message.To})
	if strings.Contains(message.Subject, "=?") {
		msg.SetGenHeaderPreformatted(gomail.HeaderSubject, encodedWords(message.Subject))
	} else {
		msg.Subject(message.Subject)
	}
	msg.SetDateWithValue(message.Date)
	msg.SetMessageIDWithValue(message.ID + atDomain)
	msg.SetGenHeader(providers.HeaderSendID, message.ID)
	if message.Warmup != "" {
		msg.SetGenHeader(providers.HeaderWarmup, string(message.Warmup))
	}
	if len(message.Thread) > 0 {
		ids := make([]string, len(message.Thread))
		for i, id := range message.Thread {
			ids[i] = "<" + id + atDomain + ">"
		}
		msg.SetGenHeaderPreformatted(gomail.HeaderInReplyTo, ids[len(ids)-1])
		msg.SetGenHeaderPreformatted(gomail.HeaderReferences, strings.Join(ids, "\r\n "))
	}
	if message.Unsubscribe != "" {
		// Mailbox providers read neither header if it is encoded or folded.
		msg.SetGenHeaderPreformatted(gomail.HeaderListUnsubscribe, "<"+message.Unsubscribe+">")
		msg.SetGenHeaderPreformatted(gomail.HeaderListUnsubscribePost, "List-Unsubscribe=One-Click")
	}
	msg.SetBodyString(gomail.TypeTextPlain, message.Text)
	if message.HTML != "" {
		msg.AddAlternativeString(gomail.TypeTextHTML, message.HTML)
	}

	var out bytes.Buffer
	_, err := msg.WriteTo(&out)
	return out.Bytes(), err
}

// encodedWords encodes a text that a reader would otherwise take for encoded
// already. The standard encoder leaves ASCII as it is.
func encodedWords(text string) string {
	const runesPerWord = 11 // At four bytes each, a word stays within 75 characters.
	var words []string
	for runes := range slices.Chunk([]rune(text), runesPerWord) {
		words = append(words, "=?UTF-8?b?"+base64.StdEncoding.EncodeToString([]byte(string(runes)))+"?=")
	}
	return strings.Join(words, "\r\n ")
}
