package webhooks

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/platform/kafkabus"
)

const (
	// copyOffsetsEvery bounds the repeats after a crash that is followed by a week without a server.
	copyOffsetsEvery = 5 * time.Minute
	// showBackfillEvery takes its place during a backfill, whose progress is read from the copy.
	showBackfillEvery = 2 * time.Second
)

// offsetCopy keeps the offsets of a subscription's consumer groups on the log, since Kafka forgets those of a group that is not used.
type offsetCopy struct {
	Service
	subscription Subscription
	saved        eventlog.Offsets
	backfill     *domain.WebhookBackfill
}

func (s Service) newOffsetCopy(subscription Subscription) *offsetCopy {
	saved := subscription.Saved.Offsets
	return &offsetCopy{s, subscription, offsetsOf(saved.Next), saved.Backfill}
}

func offsetsOf(places []domain.RecordPlace) eventlog.Offsets {
	offsets := eventlog.Offsets{}
	for _, place := range places {
		offsets[eventlog.Partition{Topic: place.Topic, Index: place.Partition}] = place.Offset
	}
	return offsets
}

func placesOf(offsets eventlog.Offsets) (places []domain.RecordPlace) {
	for _, p := range slices.SortedFunc(maps.Keys(offsets), eventlog.Partition.Compare) {
		places = append(places, domain.RecordPlace{Topic: p.Topic, Partition: p.Index, Offset: offsets[p]})
	}
	return places
}

// byName returns the copy as a subscriber takes it.
func (c *offsetCopy) byName() map[string]map[int32]int64 {
	offsets := map[string]map[int32]int64{}
	for partition, offset := range c.saved {
		name := c.Log.Name(partition.Topic)
		if offsets[name] == nil {
			offsets[name] = map[int32]int64{}
		}
		offsets[name][partition.Index] = offset
	}
	return offsets
}

// update also covers topics that the subscription does not read now, since it may read them again.
func (c *offsetCopy) update(ctx context.Context) (err error) {
	ctx, cancel := lingering(ctx)
	defer cancel()
	current, backfill := maps.Clone(c.saved), c.backfill
	if backfill == nil && !c.subscription.BackfillUntil.IsZero() {
		if current, backfill, err = c.beginBackfill(ctx, c.subscription); err != nil {
			return err
		}
	}
	for _, topic := range append(Subscription{}.topics(), deadLetterTopic) {
		committed, err := c.Log.GroupOffsets(ctx, kafkabus.GroupOf(c.group(c.subscription), c.Log.Name(topic)))
		if err != nil {
			return err
		}
		maps.Copy(current, committed)
	}
	if backfill != nil {
		backfill = new(measured(*backfill, current, c.subscription.topics()))
	}
	if maps.Equal(current, c.saved) && reflect.DeepEqual(backfill, c.backfill) {
		return nil
	}
	err = c.append(ctx, c.subscription, domain.WebhookOffsetsSaved{Webhook: c.subscription.ID, Next: placesOf(current), Backfill: backfill})
	if err == nil {
		c.saved, c.backfill = current, backfill
	}
	return err
}

// keepUp updates the copy now and then, until ctx ends or that fails.
func (c *offsetCopy) keepUp(ctx context.Context) error {
	for {
		every := copyOffsetsEvery
		if c.backfill != nil && c.backfill.Left > 0 {
			every = showBackfillEvery
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(every):
		}
		if err := c.update(ctx); err != nil {
			return err
		}
	}
}
