package webhooks

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/ThreeDotsLabs/watermill"
	"github.com/ThreeDotsLabs/watermill/message"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/platform/kafkabus"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// startMargin covers the difference between an event's time and its record's timestamp.
const startMargin = time.Hour

// Service delivers the subscriptions of one log.
type Service struct {
	Log    *eventlog.Log
	Clock  clock.Clock
	Logger *slog.Logger
	// Store and Progress are needed only for a subscription that includes something.
	Store    *projections.Store
	Progress Progress
}

// group starts the names of a subscription's consumer groups.
func (s Service) group(subscription Subscription) string {
	return s.Log.Name("webhook") + "." + subscription.key()
}

// Run delivers one subscription until ctx ends. It has consumer groups of its own, so an endpoint that is slow
// or dead delays no other. Only one process may run it at a time. For a disabled one it saves the offsets, and returns.
func (s Service) Run(ctx context.Context, subscription Subscription) error {
	if subscription.Removed {
		return s.forget(ctx, subscription)
	}
	offsets := s.newOffsetCopy(subscription)
	if err := offsets.update(ctx); err != nil || subscription.Disabled {
		return err
	}
	endpoint, err := newEndpoint(subscription, s.Clock)
	if err != nil {
		return err
	}
	defer endpoint.client.CloseIdleConnections()
	publisher, err := s.deadLetterPublisher(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = publisher.Close() }()
	c := &courier{
		Service: s, subscription: subscription, endpoint: endpoint, schedule: newSchedule(subscription, rand.Float64),
		deadLetters: publisher, logger: s.Logger.With("webhook", subscription.ID), offers: make(chan offer),
		lookup: &lookup{Service: s}, pace: newPace(subscription),
	}
	subscriber := &kafkabus.Subscriber{
		NewClient: s.Log.NewClient, Group: s.group(subscription), Logger: c.logger,
		Since: subscription.firstTimestamp(), Known: offsets.byName(),
	}

	working, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// A dead letter that Kafka does not take must not hold up a stop.
	context.AfterFunc(working, func() { _ = publisher.Close() })
	var parts sync.WaitGroup
	parts.Go(func() { stop(c.run(working)) })
	parts.Go(func() { stop(c.route(working, subscriber)) })
	parts.Go(func() { stop(offsets.keepUp(working)) })
	parts.Wait()
	_ = subscriber.Close()
	return errors.Join(context.Cause(working), offsets.update(ctx))
}

// forget erases what the deliveries of a removed subscription have saved.
func (s Service) forget(ctx context.Context, subscription Subscription) error {
	var routes []domain.Route
	saved := subscription.Saved
	for _, r := range saved.Retries {
		routes = append(routes, r.Route())
	}
	if saved.Standing.Revision != 0 {
		routes = append(routes, saved.Standing.Route())
	}
	if len(saved.Offsets.Next) > 0 {
		routes = append(routes, saved.Offsets.Route())
	}
	ctx, cancel := lingering(ctx)
	defer cancel()
	return s.Log.Erase(ctx, subscription.Workspace, routes...)
}

// route gives the courier the subscription's events, one at a time from each topic.
func (c *courier) route(ctx context.Context, subscriber message.Subscriber) error {
	router, err := message.NewRouter(message.RouterConfig{}, watermill.NopLogger{})
	if err != nil {
		return fmt.Errorf("set up the router: %w", err)
	}
	for _, topic := range c.subscription.topics() {
		router.AddConsumerHandler(string(topic), c.Log.Name(topic), subscriber, c.carryWanted(topic))
	}
	router.AddConsumerHandler(string(deadLetterTopic), c.Log.Name(deadLetterTopic), subscriber, c.carryOrdered)
	if err := router.Run(ctx); err != nil || ctx.Err() != nil {
		return err
	}
	return errors.New("the router stopped by itself")
}

// carryWanted passes on the subscription's events, each once where it can tell.
func (c *courier) carryWanted(topic domain.Topic) message.NoPublishHandlerFunc {
	// A handler takes one message at a time. The marks are lost in a restart, which costs only repeats.
	marks := map[int32]domain.Marks{}
	return func(m *message.Message) error {
		envelope, err := schemas.Decode(m.Payload)
		if errors.Is(err, schemas.ErrNewer) {
			// It waits here for a release that can tell whether it is wanted. The runners report it.
			<-m.Context().Done()
			return err
		}
		if err != nil {
			return nil //nolint:nilerr // A foreign record is passed over.
		}
		wanted := c.subscription.wants(envelope)
		if err := c.pace.wait(m.Context(), envelope.Time, wanted); err != nil || !wanted {
			return err
		}
		place := placeOf(topic, m)
		if marks[place.Partition] == nil {
			marks[place.Partition] = domain.Marks{}
		}
		if envelope.Cause != nil && marks[place.Partition].Covers(*envelope.Cause) {
			return nil
		}
		e := newEvent(envelope, m.Payload, place)
		e.appendedAt = kafkabus.AppendedAt(m)
		err = c.carry(m.Context(), e)
		if err == nil && envelope.Cause != nil {
			marks[place.Partition].Admit(*envelope.Cause)
		}
		return err
	}
}

func placeOf(topic domain.Topic, m *message.Message) domain.RecordPlace {
	partition, offset := kafkabus.Position(m)
	return domain.RecordPlace{Topic: topic, Partition: partition, Offset: offset}
}
