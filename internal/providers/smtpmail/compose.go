package smtpmail

import (
	"bytes"
	"net/mail"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"github.com/sendledger/sendledger/internal/providers"
)

func compose(from *mail.Address, message providers.Message) ([]byte, error) {
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(from)
	msg.ToMailAddress(&mail.Address{Address: message.To})
	msg.Subject(message.Subject)
	msg.SetDateWithValue(message.Date)
	msg.SetMessageIDWithValue(message.ID + from.Address[strings.LastIndex(from.Address, "@"):])
	msg.SetBodyString(gomail.TypeTextPlain, message.Text)

	var out bytes.Buffer
	_, err := msg.WriteTo(&out)
	return out.Bytes(), err
}
