package projections

import (
	"context"
	"errors"

	"github.com/sendledger/sendledger/domain"
)

// WebhookStanding returns how a webhook's endpoint has been answering.
func (r Reader) WebhookStanding(ctx context.Context, webhook *domain.Webhook) (domain.WebhookStandingSaved, error) {
	return documentOrZero(ctx, r, webhook.Workspace, domain.WebhookStandingSaved{Webhook: webhook.DeliveryID()})
}

// WebhookOffsets returns the last copy of a webhook's offsets.
func (r Reader) WebhookOffsets(ctx context.Context, webhook *domain.Webhook) (domain.WebhookOffsetsSaved, error) {
	return documentOrZero(ctx, r, webhook.Workspace, domain.WebhookOffsetsSaved{Webhook: webhook.DeliveryID()})
}

// WebhookRetries returns the events that wait for another try at a webhook's endpoint.
func (r Reader) WebhookRetries(ctx context.Context, webhook *domain.Webhook) ([]domain.WebhookRetrySaved, error) {
	prefix := domain.Route{Topic: domain.TopicPrivate, Subject: webhook.DeliveryID().RetryPrefix()}.Key(webhook.Workspace)
	// The rest of each key begins with a topic's name, which sorts before a tilde.
	return all[domain.WebhookRetrySaved](
		ctx, r, "a webhook's retries", `SELECT document FROM documents WHERE key > $1 AND key < $2`, prefix, prefix+"~",
	)
}

func documentOrZero[Event domain.Event](ctx context.Context, r Reader, workspace domain.WorkspaceID, like Event) (Event, error) {
	event, err := Document(ctx, r, workspace, like)
	if errors.Is(err, ErrNotFound) {
		return like, nil
	}
	return event, err
}
