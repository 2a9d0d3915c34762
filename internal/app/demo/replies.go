package demo

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

//go:embed replies.yaml
var replyScript []byte

// scriptedReply is a mail from a made-up contact, and what an operator then does.
type scriptedReply struct {
	Day, Contact int
	Text         string
	Automatic    bool

	Unread, Done bool
	Label        domain.Label
	Answer       string
	OwnAnswer    string `yaml:"own_answer"`
	Snooze       string
}

func (r scriptedReply) address() string { return fmt.Sprintf("w%d@example.org", r.Contact) }

// converse plays a day's mail. Each takes some time to come, and some more to be dealt with.
func (h *history) converse(ctx context.Context, day int) error {
	var script []scriptedReply
	if err := yaml.Unmarshal(replyScript, &script); err != nil {
		return fmt.Errorf("read the demo's replies: %w", err)
	}
	for _, reply := range script {
		if reply.Day != day {
			continue
		}
		if err := h.receive(ctx, reply); err != nil {
			return err
		}
		if err := h.dealWith(ctx, reply); err != nil {
			return fmt.Errorf("deal with the mail from %s: %w", reply.address(), err)
		}
	}
	return nil
}

// pass lets some time go by, in which the mailbox is read.
func (h *history) pass(ctx context.Context, length time.Duration) error {
	h.clock.Set(h.clock.Now().Add(length))
	return h.settle(ctx)
}

func (h *history) receive(ctx context.Context, reply scriptedReply) error {
	received := h.smtp.Received()
	slices.Reverse(received)
	i := slices.IndexFunc(received, func(mail sandbox.Mail) bool { return mail.To == reply.address() })
	if i < 0 {
		return fmt.Errorf("%s is to reply on day %d, but has had no mail", reply.address(), reply.Day)
	}
	answered, person := received[i], madeUpFields(reply.Contact)
	header := fmt.Sprintf("From: %s %s <%s>\nTo: grace@example.com\n", person["first_name"], person["last_name"], reply.address())
	body := reply.Text
	if reply.Automatic {
		header += "Auto-Submitted: auto-replied\n"
	} else {
		quoted := strings.ReplaceAll(strings.TrimSpace(strings.ReplaceAll(answered.Text, "\r", "")), "\n", "\n> ")
		body += "\n\nOn " + h.clock.Now().Format("2 Jan 2006") + ", Grace Example <grace@example.com> wrote:\n> " + quoted
	}
	subject, id := "Re: "+strings.TrimPrefix(answered.Subject, "Re: "), fmt.Sprintf("<%d.%d@example.org>", reply.Day, reply.Contact)
	err := errors.Join(
		h.deliver("INBOX", header, subject, id, answered.Header.Get("Message-Id"), body),
		h.pass(ctx, time.Duration(20+reply.Contact)*time.Minute),
	)
	if err != nil || reply.OwnAnswer == "" {
		return err
	}
	header = "From: Grace Example <grace@example.com>\nTo: " + reply.address() + "\n"
	return errors.Join(
		h.pass(ctx, time.Hour), h.deliver("Sent", header, subject, "<own."+id[1:], id, reply.OwnAnswer), h.pass(ctx, time.Hour),
	)
}

func (h *history) deliver(folder, header, subject, id, answers, body string) error {
	now := h.clock.Now()
	return h.mailbox.Deliver(folder, fmt.Sprintf(
		"%sSubject: %s\nMessage-ID: %s\nIn-Reply-To: %s\nDate: %s\nContent-Type: text/plain; charset=utf-8\n\n%s\n",
		header, subject, id, answers, now.Format(time.RFC1123Z), body,
	), now)
}

func (h *history) dealWith(ctx context.Context, reply scriptedReply) (err error) {
	if reply.Unread {
		return nil
	}
	inbox, id := h.caller.Commands.Inbox, string(h.server.Node.Keys.ContactID(domain.DefaultWorkspace, reply.address()))
	if _, err := inbox.MarkRead(ctx, id, true, command.Seen{}); err != nil {
		return err
	}
	_, err = inbox.Label(ctx, id, reply.Label)
	if err == nil && reply.Answer != "" {
		if err = h.pass(ctx, time.Hour); err == nil {
			_, err = inbox.Answer(ctx, id, command.AnswerOrder{Text: reply.Answer})
		}
	}
	if err == nil && reply.Done {
		_, err = inbox.MarkDone(ctx, id, true, command.Seen{})
	}
	if length, noSnooze := domain.ParseDuration(reply.Snooze); err == nil && noSnooze == nil {
		_, err = inbox.Snooze(ctx, id, length.After(h.clock.Now()), command.Seen{})
	}
	return errors.Join(err, h.settle(ctx))
}
