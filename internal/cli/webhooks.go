package cli

import (
	"context"
	"errors"

	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

type webhooksCommand struct {
	List      listWebhooksCommand  `cmd:"" default:"1" help:"List the subscriptions, and how their endpoints answer."`
	Events    webhookEventsCommand `cmd:"" help:"Describe the types of event that are commonly subscribed to."`
	Create    createWebhookCommand `cmd:"" help:"Add a webhook. Its generated secret is shown this once."`
	Edit      editWebhookCommand   `cmd:"" help:"Change some of a webhook's settings, and keep the rest."`
	Test      testWebhookCommand   `cmd:"" help:"Post a test event. Exits 1 if the endpoint does not take it."`
	Pause     pauseWebhookCommand  `cmd:"" help:"Keep a webhook's events until it is resumed."`
	Remove    removeWebhookCommand `cmd:"" help:"Remove a webhook, and give up the events that it is owed."`
	Dead      deadLettersCommand   `cmd:"" help:"List the events that an endpoint did not take."`
	Redeliver redeliverCommand     `cmd:"" help:"Order those events again."`
	Resume    resumeWebhookCommand `cmd:"" help:"End a pause, and try an endpoint now, even one that had answered 410."`
}

type listWebhooksCommand struct{}

func (*listWebhooksCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) ([]query.Webhook, error) { return server.Webhooks(ctx) }, report.Webhooks)
}

type deadLettersCommand struct {
	ID domain.WebhookID `arg:"" help:"The subscription's id."`
}

func (c *deadLettersCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) ([]webhooks.DeadLetter, error) { return server.DeadLetters(ctx, c.ID) }, report.DeadLetters)
}

type redeliverCommand struct {
	ID domain.WebhookID `arg:"" help:"The subscription's id."`
}

func (c *redeliverCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (command.Redelivery, error) { return server.Redeliver(ctx, c.ID) }, report.Redelivery)
}

type resumeWebhookCommand struct {
	ID domain.WebhookID `arg:"" help:"The subscription's id."`
}

func (c *resumeWebhookCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (operations.Receipt, error) { return server.ResumeWebhook(ctx, c.ID) }, report.WebhookResumed)
}

type webhookEventsCommand struct{}

func (*webhookEventsCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) ([]query.WebhookEvent, error) { return server.WebhookEvents(ctx) }, report.WebhookEvents)
}

type testWebhookCommand struct {
	ID domain.WebhookID `arg:"" help:"The subscription's id."`
}

func (c *testWebhookCommand) Run(ctx context.Context, s *shared) error {
	var result webhooks.TestResult
	err := ask(s, func(server client.Client) (_ webhooks.TestResult, err error) {
		result, err = server.TestWebhook(ctx, c.ID)
		return result, err
	}, report.WebhookTested)
	if err == nil && !result.Taken {
		err = errors.New("the endpoint did not take the test event: " + result.Failure)
	}
	return err
}

type pauseWebhookCommand struct {
	ID domain.WebhookID `arg:"" help:"The subscription's id."`
}

func (c *pauseWebhookCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (operations.Receipt, error) { return server.PauseWebhook(ctx, c.ID) }, report.WebhookPaused)
}

type removeWebhookCommand struct {
	ID domain.WebhookID `arg:"" help:"The subscription's id."`
}

func (c *removeWebhookCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (operations.Receipt, error) { return server.RemoveWebhook(ctx, c.ID) }, report.WebhookRemoved)
}
