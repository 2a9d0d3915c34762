// Package subscriptions starts and stops the deliveries of outgoing webhooks as the catalog changes.
package subscriptions

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/loop"
	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

// Subscriptions keeps one delivery running for each enabled webhook in the catalog.
type Subscriptions struct {
	Deps
	loop loop.Loop
	// running holds, for each webhook revision, the function that stops its delivery and waits for it.
	running map[domain.Revision]func()
}

// New returns Subscriptions that are not yet running.
func New(deps Deps) *Subscriptions {
	return &Subscriptions{Deps: deps, running: map[domain.Revision]func(){}}
}

// Run delivers until ctx ends.
func (s *Subscriptions) Run(ctx context.Context) {
	s.loop.Run(ctx, s.Env, "webhooks", s.pass)
	for _, stop := range s.running {
		stop()
	}
}

func (s *Subscriptions) pass(ctx context.Context) (never time.Time, err error) {
	catalog, err := s.Catalog(ctx)
	if err != nil {
		return never, err
	}
	wanted := map[domain.Revision]*domain.Webhook{}
	for _, workspace := range catalog.Workspaces() {
		for _, webhook := range workspace.Webhooks {
			wanted[webhook.Revision] = webhook
		}
	}
	for revision, stop := range s.running {
		if wanted[revision] == nil {
			stop()
			delete(s.running, revision)
		}
	}
	for revision, webhook := range wanted {
		if s.running[revision] == nil {
			s.running[revision] = s.start(ctx, webhook)
		}
	}
	return never, nil
}

func (s *Subscriptions) start(ctx context.Context, webhook *domain.Webhook) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		retry := s.Backoff("webhooks", slog.String("workspace", string(webhook.Workspace)), slog.String("webhook", string(webhook.ID)))
		// One process delivers, so that several servers keep to one schedule.
		lease := "webhook " + string(webhook.Workspace) + "/" + string(webhook.ID)
		for ctx.Err() == nil {
			err := s.whileLeased(ctx, lease, func(ctx context.Context) error { return s.deliver(ctx, webhook) })
			if err == nil {
				return
			}
			retry.Wait(ctx, err)
		}
	}()
	return func() {
		cancel()
		<-done
	}
}

func (s *Subscriptions) deliver(ctx context.Context, webhook *domain.Webhook) error {
	// A rebuild passes through old URLs and secrets on its way to the current ones.
	fence, err := s.Log.CatchUp(ctx, domain.TopicCatalog, domain.TopicPrivate)
	if err != nil {
		return err
	}
	catalog, err := s.Store.Catalog(ctx)
	if err != nil {
		return err
	}
	if current := catalog.Workspace(webhook.Workspace).Webhooks[webhook.ID]; current != nil && current.Revision != webhook.Revision {
		return nil // The next pass replaces this one.
	}
	saved, savedErr := s.saved(ctx, webhook)
	connection := providers.Connection{HTTP: &providers.HTTP{}}
	if !webhook.Removed {
		connection, err = s.Credentials.Connection(ctx, webhook.Workspace, webhook.ID.ConnectionID())
	}
	err = errors.Join(err, savedErr, fence.Confirm(ctx))
	if err != nil || connection.HTTP == nil {
		return errors.Join(errors.New("the webhook's URL, secret and retries cannot be read"), err)
	}
	subscription := webhooks.NewSubscription(webhook, *connection.HTTP)
	subscription.Saved = saved
	return s.Deliver(ctx, subscription)
}

func (s *Subscriptions) saved(ctx context.Context, webhook *domain.Webhook) (webhooks.Saved, error) {
	standing, standingErr := s.Store.WebhookStanding(ctx, webhook)
	retries, retriesErr := s.Store.WebhookRetries(ctx, webhook)
	offsets, offsetsErr := s.Store.WebhookOffsets(ctx, webhook)
	return webhooks.Saved{Standing: standing, Retries: retries, Offsets: offsets}, errors.Join(standingErr, retriesErr, offsetsErr)
}
