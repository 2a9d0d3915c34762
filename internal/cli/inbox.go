package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

type inboxCommand struct {
	List          listInboxCommand         `cmd:"" default:"withargs" help:"List replies, newest first."`
	Conversations listConversationsCommand `cmd:"" help:"List conversations, each with its latest reply."`
	Show          showConversationCommand  `cmd:"" help:"Show a conversation."`
	Answer        answerCommand            `cmd:"" help:"Answer a reply, from its account and in its thread; safe to repeat."`
	Cancel        cancelAnswerCommand      `cmd:"" help:"Take back an answer that is still waiting."`
	Label         labelCommand             `cmd:"" help:"Give a conversation a label."`
	Mark          markCommand              `cmd:"" help:"Mark a conversation as read, unread, done or open."`
	Snooze        snoozeCommand            `cmd:"" help:"Put a conversation away for a while."`
	Correct       correctCommand           `cmd:"" help:"Say what a message really is, where it was sorted wrongly."`
}

// inboxFlags pick replies, or conversations.
type inboxFlags struct {
	Campaign     domain.CampaignID  `help:"Only this campaign." placeholder:"ID"`
	Account      domain.AccountID   `help:"Only this account." placeholder:"ID"`
	Label        domain.Label       `help:"Only with this label." placeholder:"LABEL"`
	Kind         domain.ReplyKind   `help:"One of ${enum}." enum:"reply,auto_reply,bounce,opt_out,all" default:"reply"`
	Folder       projections.Folder `help:"Only conversations that are open, snoozed or done." placeholder:"FOLDER"`
	Unread       bool               `help:"Only conversations with an unread reply."`
	Unanswered   bool               `help:"Only conversations whose last reply has no answer."`
	Search       string             `help:"Only messages with words that begin like these." placeholder:"WORDS"`
	UpdatedSince moment             `help:"Only conversations that have changed since. Without a zone it is UTC." placeholder:"TIME"`
	Limit        uint               `help:"The most to list. Unset, it is 50, or with --json all." placeholder:"N"`
}

const listedForPeople = 50

// listInbox prints rows page by page: as JSON Lines, or for people.
func listInbox[Row any](
	s *shared, f inboxFlags, page func(client.Client, query.InboxFilter) ([]Row, string, error), forPeople func(io.Writer, Row),
) error {
	server, err := s.client()
	if err != nil {
		return err
	}
	filter := query.InboxFilter{
		Kind: f.Kind, Folder: f.Folder, Campaign: f.Campaign, Account: f.Account, Label: f.Label, Unread: f.Unread,
		Unanswered: f.Unanswered, Search: f.Search, UpdatedSince: f.UpdatedSince.start, Limit: query.MaxInboxPage,
	}
	most, listed := f.Limit, uint(0)
	if most == 0 && !s.JSON {
		most = listedForPeople
	}
	for more := true; more; more = filter.After != "" {
		var rows []Row
		if rows, filter.After, err = page(server, filter); err != nil {
			return err
		}
		for _, row := range rows {
			if listed++; most > 0 && listed > most {
				s.notef("There are more than these %d: raise --limit.", most)
				return nil
			}
			if err := show(s, row, forPeople); err != nil {
				return err
			}
		}
	}
	if listed == 0 && !s.JSON {
		report.EmptyInbox(s.Stdout)
	}
	return nil
}

type listInboxCommand struct{ inboxFlags }

func (c *listInboxCommand) Run(ctx context.Context, s *shared) error {
	return listInbox(s, c.inboxFlags, func(server client.Client, filter query.InboxFilter) ([]query.InboxMessage, string, error) {
		page, err := server.Inbox(ctx, filter)
		return page.Messages, page.Next, err
	}, report.InboxMessage)
}

type listConversationsCommand struct{ inboxFlags }

func (c *listConversationsCommand) Run(ctx context.Context, s *shared) error {
	return listInbox(s, c.inboxFlags, func(server client.Client, filter query.InboxFilter) ([]query.Conversation, string, error) {
		page, err := server.Conversations(ctx, filter)
		return page.Conversations, page.Next, err
	}, report.Conversation)
}

// conversationArgument names a conversation.
type conversationArgument struct {
	ID string `arg:"" help:"The id of a reply, or of its contact."`
}

type showConversationCommand struct{ conversationArgument }

func (c *showConversationCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (query.Thread, error) { return server.Thread(ctx, c.ID) }, report.Thread)
}

type messagesCommand struct {
	Address string `arg:"" help:"Any address of the contact."`
}

func (c *messagesCommand) Run(ctx context.Context, s *shared) error {
	server, err := s.client()
	if err != nil {
		return err
	}
	messages, err := server.Messages(ctx, c.Address)
	if err != nil {
		return err
	}
	if !s.JSON {
		report.Messages(s.Stdout, messages)
		return nil
	}
	for _, message := range messages {
		if err := jsonLines(s.Stdout).Encode(message); err != nil {
			return fmt.Errorf("print a message: %w", err)
		}
	}
	return nil
}
