package demo

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/access"
	"github.com/sendledger/sendledger/internal/app"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

//go:embed history.yaml
var historyTemplate string

const (
	historyDays     = 21
	oneDay          = 24 * time.Hour
	demoGroups      = 400
	mailboxPassword = "sandbox"
	settlePoll      = 2 * time.Millisecond
)

// history plays some past weeks through the real pipeline, with made-up contacts who accept and reply.
type history struct {
	server   *app.App
	clock    *clock.Rewound
	caller   access.Caller
	linkedIn *sandbox.Unipile
	smtp     *sandbox.SMTP
	mailbox  *sandbox.IMAP
}

func (h *history) play(ctx, providing context.Context) error {
	h.caller = access.NewCaller(h.server.Node, nil, operations.Scope{Workspace: domain.DefaultWorkspace, Role: domain.RoleAdmin})
	if err := h.setUp(ctx, providing); err != nil {
		return err
	}
	for day := range historyDays {
		morning := h.clock.Now()
		if err := errors.Join(h.settle(ctx), h.answer(ctx, day), h.settle(ctx), h.converse(ctx, day)); err != nil {
			return err
		}
		if day < historyDays-1 {
			h.clock.Set(morning.Add(oneDay))
		}
	}
	// Today's accepts must be in before its invitations leave, for the reserve to show.
	_, err := h.caller.Commands.Campaigns.Pause(ctx, "founders", true)
	return err
}

// today starts what is under way when the dashboard opens.
func (h *history) today(ctx context.Context) error {
	answerErr := h.answer(ctx, historyDays)
	_, resumeErr := h.caller.Commands.Campaigns.Pause(ctx, "founders", false)
	_, err := h.caller.Commands.Reminders.Fire(ctx, "standup")
	return errors.Join(answerErr, resumeErr, err, h.settle(ctx))
}

func (h *history) setUp(ctx, providing context.Context) error {
	mail, mailErr := sandbox.StartSMTP(providing, sandbox.SMTPOptions{
		OnRecipient: func(to string) error {
			if strings.HasPrefix(to, "w37@") || strings.HasPrefix(to, "w81@") {
				return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "No such user"}
			}
			return nil
		},
		OnData: func(m sandbox.Mail) error {
			if strings.HasPrefix(m.To, "w95@") {
				return sandbox.ErrHangUp
			}
			return nil
		},
	})
	gateway, gatewayErr := sandbox.StartGateway(providing, nil)
	linkedIn, err := sandbox.StartUnipile(providing, sandbox.UnipileOptions{Now: h.clock.Now})
	mailbox, mailboxErr := sandbox.StartIMAP(providing, "grace", mailboxPassword)
	h.linkedIn, h.smtp, h.mailbox, err = linkedIn, mail, mailbox, errors.Join(mailErr, gatewayErr, mailboxErr, err)
	if err != nil {
		return err
	}
	groups := make([]string, demoGroups)
	for i := range groups {
		groups[i] = fmt.Sprint("chapter-", i+1)
	}
	source := strings.NewReplacer("$SMTP_PORT", strconv.Itoa(mail.Port), "$GATEWAY_URL", gateway.URL, "$UNIPILE_URL", linkedIn.URL,
		"$IMAP_PORT", strconv.Itoa(mailbox.Port), "$GROUPS", strings.Join(groups, ", ")).
		Replace(historyTemplate)
	request := command.ApplyRequest{Source: source, Env: map[string]string{"KEY": linkedIn.APIKey, "PASSWORD": mailboxPassword}}
	if _, err := h.caller.Commands.Catalog.Apply(ctx, request); err != nil {
		return err
	}
	contacts := h.caller.Commands.Contacts
	_, foundersErr := contacts.Enroll(ctx, "founders", madeUp(150, func(p *domain.Person, n int) { p.LinkedIn = profileOf(n) }))
	_, err = contacts.Enroll(ctx, "webinar", madeUp(300, func(p *domain.Person, n int) { p.Email = fmt.Sprintf("w%d@example.org", n) }))
	return errors.Join(foundersErr, err)
}

func memberName(n int) string { return fmt.Sprint("sample-founder-", n) }
func profileOf(n int) string  { return "https://www.linkedin.com/in/" + memberName(n) }

func madeUpFields(n int) map[string]string {
	names := strings.Fields("Alder Birch Cedar Elm Fern Hazel Iris Juniper Laurel Maple Olive Rowan Sage")
	return map[string]string{
		"first_name": names[(n-1)%len(names)], "last_name": fmt.Sprint("Sample ", n), "company": fmt.Sprint("Company ", n),
	}
}

func madeUp(count int, address func(*domain.Person, int)) []command.Enrollee {
	list := make([]command.Enrollee, count)
	for i := range list {
		list[i].Fields = madeUpFields(i + 1)
		address(&list[i].Person, i+1)
	}
	return list
}

var chatReplies = []string{
	"What do you have in mind?", "Good to be connected. Send me something to read first?", "Thanks! Happy to talk next week.",
	"We are heads down until the summer, sorry.",
}

// answer has some of those who were written to accept or reply. Today the first founder accepts, late.
func (h *history) answer(ctx context.Context, day int) error {
	current, err := h.caller.Queries.Catalog.Current(ctx)
	notify := func(n int, kind providers.NotificationKind, text string) {
		member := providers.Member{ID: sandbox.UnipileMemberID(memberName(n)), URL: profileOf(n)}
		h.linkedIn.Connect("grace", memberName(n))
		notification := providers.Notification{Kind: kind, Member: member, MessageID: strconv.Itoa(n), Text: text}
		err = errors.Join(err, h.caller.Commands.Accounts.Notify(ctx, current.Accounts["grace-linkedin"], notification))
	}
	switch {
	case err != nil:
	case day == historyDays:
		notify(1, providers.NotificationConnected, "")
		notify(4*day, providers.NotificationConnected, "")
		notify(4*day+1, providers.NotificationConnected, "")
	case day > 5 && day%4 == 0:
		notify(4*(day-3), providers.NotificationReplied, chatReplies[day/4%len(chatReplies)])
	case day > 0:
		notify(4*day, providers.NotificationConnected, "")
	}
	return err
}

func (h *history) settle(ctx context.Context) error {
	for {
		if settled, err := h.server.Settled(ctx); settled || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(settlePoll):
		}
	}
}
