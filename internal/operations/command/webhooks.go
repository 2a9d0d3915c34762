package command

import (
	"cmp"
	"context"

	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers"
)

// Redelivery is how many dead letters were ordered again.
type Redelivery struct {
	Ordered int `json:"ordered"`
}

// Redeliver orders all of a subscription's dead letters again. It ends a failing endpoint's pause, but not the stop after a 410.
func (c Webhooks) Redeliver(ctx context.Context, id domain.WebhookID) (Redelivery, error) {
	webhook, err := c.view.Webhook(ctx, id)
	if err != nil {
		return Redelivery{}, err
	}
	described, err := c.queries().Webhooks.Describe(ctx, webhook)
	if err == nil && described.State == query.WebhookFailing {
		_, err = c.Resume(ctx, id)
	}
	if err != nil {
		return Redelivery{}, err
	}
	n, err := c.node.Deliveries().Redeliver(ctx, c.view.Workspace, webhook.DeliveryID())
	if err != nil || n == 0 {
		return Redelivery{Ordered: n}, c.withLogCause(err)
	}
	// The orders are not in history, so this says who gave them.
	_, err = c.record(ctx, domain.WebhookRedelivered{Webhook: id, Letters: n})
	return Redelivery{Ordered: n}, err
}

// Resume ends a pause, and has the endpoint tried at once, even one that had answered 410.
func (c Webhooks) Resume(ctx context.Context, id domain.WebhookID) (operations.Receipt, error) {
	return c.steer(ctx, id, func(w writer, webhook domain.Webhook) (operations.Receipt, error) {
		switch {
		case webhook.Disabled:
			return operations.Receipt{}, operations.Invalid("webhook %s is off: apply it without enabled: false, or edit it", id)
		case webhook.Paused:
			webhook.Paused = false
			return w.record(ctx, domain.WebhookRevised{Webhook: webhook})
		}
		return w.record(ctx, domain.WebhookResumed{Webhook: id})
	})
}

// Pause stops a webhook's deliveries until it is resumed. Its events wait on the log.
func (c Webhooks) Pause(ctx context.Context, id domain.WebhookID) (operations.Receipt, error) {
	return c.steer(ctx, id, func(w writer, webhook domain.Webhook) (operations.Receipt, error) {
		webhook.Paused = true
		return w.record(ctx, domain.WebhookRevised{Webhook: webhook})
	})
}

// Remove ends a webhook for good, and drops its URL and secret. A later one with its id starts afresh.
func (c Webhooks) Remove(ctx context.Context, id domain.WebhookID) (operations.Receipt, error) {
	return c.steer(ctx, id, func(w writer, webhook domain.Webhook) (operations.Receipt, error) {
		nothing, _, err := providers.Connection{}.Seal(w.node.Keys, w.view.Workspace, id.ConnectionID())
		if err != nil {
			return operations.Receipt{}, err
		}
		// The connection goes second, since a webhook that lost it and stayed could only fail.
		left := domain.Webhook{ID: id, Removed: true, Predecessors: webhook.Predecessors}
		receipt, err := w.record(ctx, domain.WebhookRevised{Webhook: left})
		if err == nil {
			_, err = w.record(ctx, domain.ConnectionSaved{Account: id.ConnectionID(), Sealed: nothing})
		}
		return receipt, err
	})
}

// steer gives work a copy of a webhook's newest revision, so that writing it back undoes no edit.
func (c Webhooks) steer(
	ctx context.Context, id domain.WebhookID, work func(writer, domain.Webhook) (operations.Receipt, error),
) (operations.Receipt, error) {
	return afterCatchUp(ctx, c.writer, func(w writer) (operations.Receipt, error) {
		webhook, err := w.view.Webhook(ctx, id)
		if err != nil {
			return operations.Receipt{}, err
		}
		return work(w, *webhook)
	}, domain.TopicCatalog)
}

// Test posts an invented event to a webhook's endpoint, whatever the webhook's state.
func (c Webhooks) Test(ctx context.Context, id domain.WebhookID) (webhooks.TestResult, error) {
	return afterCatchUp(ctx, c.writer, func(w writer) (webhooks.TestResult, error) {
		webhook, endpoint, err := webhookWithEndpoint(ctx, w, id)
		if err != nil {
			return webhooks.TestResult{}, err
		}
		return w.node.Deliveries().Test(ctx, webhooks.NewSubscription(webhook, endpoint))
	}, domain.TopicCatalog, domain.TopicPrivate)
}

func webhookWithEndpoint(ctx context.Context, w writer, id domain.WebhookID) (*domain.Webhook, providers.HTTP, error) {
	webhook, err := w.view.Webhook(ctx, id)
	if err != nil {
		return nil, providers.HTTP{}, err
	}
	connection, err := w.view.Connection(ctx, id.ConnectionID())
	// A rebuild passes through old URLs and secrets on its way to the current ones.
	if err := cmp.Or(w.fence.Confirm(ctx), err); err != nil {
		return nil, providers.HTTP{}, err
	}
	if connection.HTTP == nil {
		return nil, providers.HTTP{}, operations.Conflict("webhook %s has lost its URL and secret: apply it again, or remove it", id)
	}
	return webhook, *connection.HTTP, nil
}
