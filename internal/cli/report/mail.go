package report

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
)

// Classified prints what a saved message is.
func Classified(out io.Writer, file string, mail mailclass.Mail) {
	var detail string
	switch {
	case mail.Hard:
		detail = "hard " + mail.Status
	case mail.Kind == mailclass.KindBounce && mail.Final:
		detail = fmt.Sprintf("%s, %s, blame: %s", strings.TrimSpace("soft "+mail.Status), mail.Ruling.Reason, mail.Ruling.Blame)
	case mail.Kind == mailclass.KindBounce:
		detail = "not a final failure"
	case mail.OptOut:
		detail = "asks for no more mail"
	case mail.MaybeOptOut:
		detail = "may be asking for no more mail"
	case mail.Departed:
		detail = "the reader has left"
	case mail.Receipt:
		detail = "read receipt"
	case !mail.Back.IsZero():
		detail = "back on " + mail.Back.Format(time.DateOnly)
	}
	linef(out, "%s: %s", file, withDetail(string(mail.Kind), strings.TrimSpace(detail)))
}

// Previews prints each step's message.
func Previews(out io.Writer, previews []query.Preview, raw bool) {
	block := func(text string) {
		for line := range strings.Lines(text) {
			linef(out, "%s", strings.TrimRight(line, "\r\n"))
		}
	}
	for _, p := range previews {
		if !raw || len(previews) > 1 || p.Raw == "" {
			linef(out, "--- Step %s: %s from %s to %s", p.Step, p.Action, p.Account, p.To)
		}
		switch {
		case p.Held != "":
			linef(out, "Not sent: %s", p.Held)
		case raw && p.Raw != "":
			block(p.Raw)
		case p.Subject != "":
			block("Subject: " + p.Subject + "\n\n" + p.Text)
		default:
			block(p.Text)
		}
		if !raw && p.HTML != "" {
			block("\nHTML:\n" + p.HTML)
		}
	}
}

// Checks prints the result of trying each connection.
func Checks(out io.Writer, checks []command.Check) {
	if len(checks) == 0 {
		linef(out, noAccounts)
	}
	var rows [][]string
	for _, check := range checks {
		result := "FAILED"
		if check.OK {
			result = "ok"
		}
		rows = append(rows, []string{string(check.Account), check.Connection, result, check.Detail})
	}
	table(out, rows)
}
