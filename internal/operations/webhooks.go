package operations

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
)

// Webhook is a subscription, without its URL and secret.
type Webhook struct {
	ID      domain.WebhookID `json:"id"`
	Enabled bool             `json:"enabled"`
	Events  []string         `json:"events"`
	Since   time.Time        `json:"since"`
}

// Webhooks lists the subscriptions.
func (w Workspace) Webhooks(ctx context.Context) ([]Webhook, error) {
	current, err := w.Current(ctx)
	list := []Webhook{}
	for _, id := range slices.Sorted(maps.Keys(current.Webhooks)) {
		webhook := current.Webhooks[id]
		events := webhook.Events
		if len(events) == 0 {
			events = []string{"*"}
		}
		list = append(list, Webhook{ID: id, Enabled: !webhook.Disabled, Events: events, Since: webhook.Since})
	}
	return list, err
}

func (w Workspace) findWebhook(ctx context.Context, id domain.WebhookID) error {
	current, err := w.Current(ctx)
	if err == nil {
		_, err = find("webhook", current.Webhooks, id)
	}
	return err
}

// DeadLetters lists the events that a subscription's endpoint did not take.
func (w Workspace) DeadLetters(ctx context.Context, id domain.WebhookID) ([]webhooks.DeadLetter, error) {
	if err := w.findWebhook(ctx, id); err != nil {
		return nil, err
	}
	return w.Node.Deliveries().DeadLetters(ctx, w.ID, id)
}

// Redelivery is how many dead letters were ordered again.
type Redelivery struct {
	Ordered int `json:"ordered"`
}

// Redeliver orders all of a subscription's dead letters again.
func (w Workspace) Redeliver(ctx context.Context, id domain.WebhookID) (Redelivery, error) {
	if err := w.findWebhook(ctx, id); err != nil {
		return Redelivery{}, err
	}
	n, err := w.Node.Deliveries().Redeliver(ctx, w.ID, id)
	return Redelivery{Ordered: n}, err
}
