package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/operations/command"
)

// webhookFlags is what create and edit share.
type webhookFlags struct {
	Events    []string `help:"Types of event, or patterns such as 'send.*'. A new webhook without any gets all." placeholder:"TYPE"`
	Include   []string `help:"What to add to each event: person, text, or none." enum:"person,text,none" placeholder:"WHAT"`
	SecretEnv string   `help:"An environment variable with a signing secret of your own." placeholder:"NAME"`
	CAEnv     string   `name:"ca-env" help:"An environment variable with PEM certificates to trust, or none for the system's." placeholder:"NAME"`
	Enabled   *bool    `help:"Turn the webhook on or off, as the key enabled does." negatable:""`
}

func (f webhookFlags) settings() (settings command.WebhookSettings, err error) {
	settings = command.WebhookSettings{Events: f.Events, Enabled: f.Enabled}
	if f.Include != nil {
		settings.Include = []domain.Inclusion{}
	}
	for _, word := range f.Include {
		if word != "none" {
			settings.Include = append(settings.Include, domain.Inclusion(word))
		}
	}
	if f.SecretEnv != "" {
		if settings.Secret, err = variableNamedBy("--secret-env", f.SecretEnv); err != nil {
			return settings, err
		}
	}
	if f.CAEnv != "" {
		settings.CA = new("")
		if f.CAEnv != "none" {
			*settings.CA, err = variableNamedBy("--ca-env", f.CAEnv)
		}
	}
	return settings, err
}

// variableNamedBy does not quote the name, in case it is the secret itself.
func variableNamedBy(flag, name string) (string, error) {
	if value := os.Getenv(name); value != "" {
		return value, nil
	}
	return "", fmt.Errorf("%s must name an environment variable that is set", flag)
}

type createWebhookCommand struct {
	ID       domain.WebhookID `arg:"" help:"The subscription's id."`
	Endpoint string           `arg:"" help:"The URL to post to."`
	Since    string           `help:"A past date or time to start from, in UTC unless it says otherwise." placeholder:"TIME"`
	Flags    webhookFlags     `embed:""`
}

func (c *createWebhookCommand) Run(ctx context.Context, s *shared) error {
	settings, err := c.Flags.settings()
	if err != nil {
		return err
	}
	return ask(s, func(server client.Client) (command.WebhookSaved, error) {
		return server.CreateWebhook(ctx, command.NewWebhook{ID: c.ID, URL: c.Endpoint, Since: c.Since, WebhookSettings: settings})
	}, report.WebhookSaved)
}

type editWebhookCommand struct {
	ID        domain.WebhookID `arg:"" help:"The subscription's id."`
	Endpoint  string           `help:"Another URL to post to." placeholder:"URL"`
	NewSecret bool             `help:"Generate another secret. The old one ends at once."`
	Flags     webhookFlags     `embed:""`
}

func (c *editWebhookCommand) Run(ctx context.Context, s *shared) error {
	settings, err := c.Flags.settings()
	if err != nil {
		return err
	}
	return ask(s, func(server client.Client) (command.WebhookSaved, error) {
		return server.EditWebhook(ctx, c.ID, command.WebhookEdit{URL: c.Endpoint, NewSecret: c.NewSecret, WebhookSettings: settings})
	}, report.WebhookSaved)
}
