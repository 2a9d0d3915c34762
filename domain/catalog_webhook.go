package domain

import (
	"cmp"
	"fmt"
	"time"
)

// Inclusion is something private that a webhook adds to each event as it delivers it.
type Inclusion string

// The inclusions.
const (
	IncludePerson Inclusion = "person"
	IncludeText   Inclusion = "text"
)

// Webhook is a subscription to outgoing webhooks. Its URL and secret are on the private topic.
type Webhook struct {
	ID WebhookID `json:"id"`
	// Events are patterns of event types. None means all.
	Events   []string    `json:"events,omitempty"`
	Include  []Inclusion `json:"include,omitempty"`
	Disabled bool        `json:"disabled,omitempty"`
	// Connection is a keyed hash of the URL and secret, to show when they change.
	Connection string `json:"connection"`
	// From is the past time that it was created to start from. It never changes.
	From time.Time `json:"from,omitzero"`

	// Paused is an operator's pause, which outlasts an apply.
	Paused bool `json:"paused,omitempty"`
	// Removed marks what is left of a webhook. It stays in the catalog so that the next one with its id can start afresh.
	Removed bool `json:"removed,omitempty"`
	// Predecessors counts the removed webhooks that had its id. If there are any, RemadeAt is when this one was created.
	Predecessors int       `json:"predecessors,omitempty"`
	RemadeAt     time.Time `json:"remade_at,omitzero"`

	// The catalog fills in the rest.
	Workspace WorkspaceID `json:"-"`
	Revision  Revision    `json:"-"`
	// Since is when its id was first applied.
	Since time.Time `json:"-"`
}

// Delivers reports whether the webhook is neither off, paused nor removed.
func (w *Webhook) Delivers() bool { return !w.Disabled && !w.Paused && !w.Removed }

// CreatedAt is when the webhook was created.
func (w *Webhook) CreatedAt() time.Time { return cmp.Or(w.RemadeAt, w.Since) }

// Start is the time of the oldest event that the webhook gets.
func (w *Webhook) Start() time.Time { return Sooner(w.From, w.CreatedAt()) }

// DeliveryID is the id under which its offsets, retries and dead letters are kept, apart from those of its predecessors.
func (w *Webhook) DeliveryID() WebhookID {
	if w.Predecessors == 0 {
		return w.ID
	}
	return WebhookID(fmt.Sprintf("%s:%d", w.ID, w.Predecessors+1))
}

// ConnectionID is the name under which its connection is stored. No account can have it.
func (id WebhookID) ConnectionID() AccountID { return AccountID("webhook:" + id) }
