// Package webhooks delivers history events to integrators' endpoints, at least
// once, through Watermill's router.
package webhooks

import (
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/schemas"
)

// Subscription is an endpoint and the events that it wants.
type Subscription struct {
	Workspace domain.WorkspaceID
	// ID is the webhook's [domain.Webhook.DeliveryID].
	ID          domain.WebhookID
	URL, Secret string
	CA          providers.CA
	Types       schemas.Patterns
	Include     []domain.Inclusion
	Since       time.Time
	// BackfillUntil is when the webhook was created, if it starts from before that.
	BackfillUntil time.Time
	Revision      domain.Revision
	Disabled      bool
	Removed       bool
	Saved         Saved
}

// Saved is what earlier deliveries of a subscription left on the log.
type Saved struct {
	Standing domain.WebhookStandingSaved
	Retries  []domain.WebhookRetrySaved
	Offsets  domain.WebhookOffsetsSaved
}

// NewSubscription returns a webhook's subscription, without what was saved.
func NewSubscription(webhook *domain.Webhook, endpoint providers.HTTP) Subscription {
	subscription := Subscription{
		Workspace: webhook.Workspace, ID: webhook.DeliveryID(), Types: webhook.Events, Include: webhook.Include, Since: webhook.Start(),
		Revision: webhook.Revision, Disabled: !webhook.Delivers(), Removed: webhook.Removed,
		URL: endpoint.URL, Secret: endpoint.Token, CA: endpoint.CA,
	}
	if !webhook.From.IsZero() {
		subscription.BackfillUntil = webhook.CreatedAt()
	}
	return subscription
}

func subscriptionKey(workspace domain.WorkspaceID, id domain.WebhookID) string {
	return string(workspace) + ":" + string(id)
}

func (s Subscription) key() string { return subscriptionKey(s.Workspace, s.ID) }

func (s Subscription) wants(event schemas.Envelope) bool {
	return event.Workspace == s.Workspace && !event.Time.Before(s.Since) && s.Types.Takes(schemas.TypeOf(event.Event))
}

// firstTimestamp is where on the log the subscription begins to read.
func (s Subscription) firstTimestamp() time.Time {
	return time.UnixMilli(max(1, domain.Sooner(s.Since, time.Now()).Add(-startMargin).UnixMilli()))
}

// topics lists the topics that carry anything the subscription wants.
func (s Subscription) topics() []domain.Topic {
	var topics []domain.Topic
	for _, eventType := range schemas.EventTypes() {
		if s.Types.Takes(eventType) && !slices.Contains(topics, eventType.Topic) {
			topics = append(topics, eventType.Topic)
		}
	}
	return topics
}

// CheckSecret refuses a secret that is not in the Standard Webhooks form.
func CheckSecret(secret string) error { return providers.CheckWebhookSecret(secret) }
