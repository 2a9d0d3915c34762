package query

import (
	"cmp"
	"context"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
)

// WebhookState says whether a webhook's events get through.
type WebhookState string

// The states of a webhook.
const (
	WebhookOK WebhookState = "ok"
	// WebhookRetrying means that some events failed, and that others go on.
	WebhookRetrying WebhookState = "retrying"
	// WebhookFailing means that all events wait for the next try.
	WebhookFailing WebhookState = "failing"
	WebhookGone    WebhookState = "gone"
	WebhookOff     WebhookState = "off"
	WebhookPaused  WebhookState = "paused"
	// WebhookCatchingUp means that it starts from a past time, and has not reached its own creation yet.
	WebhookCatchingUp WebhookState = "catching_up"
)

// Webhook is a subscription, without its URL and secret.
type Webhook struct {
	ID      domain.WebhookID   `json:"id"`
	Enabled bool               `json:"enabled"`
	Events  []string           `json:"events"`
	Since   time.Time          `json:"since"`
	Include []domain.Inclusion `json:"include"`
	Host    string             `json:"host,omitempty" doc:"The host of its URL, for an admin."`
	// Revision lets a form tell that the webhook has changed.
	Revision domain.Revision `json:"-"`

	State        WebhookState `json:"state" enum:"ok,retrying,failing,gone,off,paused,catching_up" doc:"After gone, which is HTTP 410, resume the webhook."`
	Retries      int          `json:"retries" doc:"Events that have failed and wait for another try. Those behind them are not counted."`
	FailingSince time.Time    `json:"failing_since,omitzero" doc:"When the oldest of those first failed."`
	NextTry      time.Time    `json:"next_try,omitzero" doc:"When a failing endpoint is tried again."`
	LastFailure  string       `json:"last_failure,omitempty" doc:"The status of the last failed request, or why no answer came."`
	LastFailedAt time.Time    `json:"last_failed_at,omitzero"`
	CatchingUp   *CatchingUp  `json:"catching_up,omitempty" doc:"Set in any state, until the events from before its creation are read."`
}

// CatchingUp is how far a webhook has come that starts from a past time.
type CatchingUp struct {
	Percent int `json:"percent" doc:"How much of that part of the log it has read."`
}

// List lists the subscriptions.
func (q Webhooks) List(ctx context.Context) ([]Webhook, error) {
	current, err := q.view.Current(ctx)
	list := []Webhook{}
	for _, id := range slices.Sorted(maps.Keys(operations.WebhooksOf(current))) {
		webhook, err := q.Describe(ctx, current.Webhooks[id])
		if err != nil {
			return nil, err
		}
		list = append(list, webhook)
	}
	return list, err
}

// Get returns one subscription.
func (q Webhooks) Get(ctx context.Context, id domain.WebhookID) (Webhook, error) {
	webhook, err := q.view.Webhook(ctx, id)
	if err != nil {
		return Webhook{}, err
	}
	return q.Describe(ctx, webhook)
}

// Describe returns a subscription with its endpoint's standing.
func (q Webhooks) Describe(ctx context.Context, webhook *domain.Webhook) (Webhook, error) {
	saved, err := q.view.Store.WebhookStanding(ctx, webhook)
	catchingUp, offsetsErr := q.catchingUp(ctx, webhook)
	standing := saved.Under(webhook.Revision)
	described := Webhook{
		ID: webhook.ID, Enabled: !webhook.Disabled, Events: webhook.Events, Since: webhook.Start(), State: WebhookOK,
		Include: append([]domain.Inclusion{}, webhook.Include...), Host: q.host(ctx, webhook), Revision: webhook.Revision,
		CatchingUp: catchingUp,
		Retries:    standing.Retries, FailingSince: standing.FailingSince, LastFailure: standing.Answer, LastFailedAt: standing.AnsweredAt,
	}
	if len(described.Events) == 0 {
		described.Events = []string{"*"}
	}
	switch {
	case webhook.Disabled:
		described.State = WebhookOff
	case webhook.Paused:
		described.State = WebhookPaused
	case standing.Gone:
		described.State = WebhookGone
	case standing.Pauses > 0:
		described.State, described.NextTry = WebhookFailing, standing.NextTry
	case standing.Retries > 0:
		described.State = WebhookRetrying
	case catchingUp != nil:
		described.State = WebhookCatchingUp
	}
	return described, cmp.Or(err, offsetsErr)
}

func (q Webhooks) catchingUp(ctx context.Context, webhook *domain.Webhook) (*CatchingUp, error) {
	if webhook.From.IsZero() {
		return nil, nil
	}
	saved, err := q.view.Store.WebhookOffsets(ctx, webhook)
	switch backfill := saved.Backfill; {
	case backfill == nil:
		return &CatchingUp{}, err
	case backfill.Left > 0:
		return &CatchingUp{Percent: int(100 * (backfill.Records - backfill.Left) / max(backfill.Records, 1))}, err
	}
	return nil, err
}

// host leaves out the rest of the URL, which may hold a secret. A webhook whose connection cannot be read is still listed.
func (q Webhooks) host(ctx context.Context, webhook *domain.Webhook) string {
	if !q.view.Role.Includes(domain.RoleAdmin) {
		return ""
	}
	if connection, err := q.view.Connection(ctx, webhook.ID.ConnectionID()); err == nil && connection.HTTP != nil {
		if address, err := url.Parse(connection.HTTP.URL); err == nil {
			return address.Host
		}
	}
	return ""
}

// DeadLetters lists the events that a subscription's endpoint did not take.
func (q Webhooks) DeadLetters(ctx context.Context, id domain.WebhookID) ([]webhooks.DeadLetter, error) {
	webhook, err := q.view.Webhook(ctx, id)
	if err != nil {
		return nil, err
	}
	return q.view.DeadLetters(ctx, webhook.DeliveryID())
}
