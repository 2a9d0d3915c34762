package webhooks

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"golang.org/x/time/rate"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
)

// A backfill could read and post as fast as the machine allows. These rates leave it to sending and to the other webhooks.
const (
	backfillReadsPerSecond = 20_000
	backfillPostsPerSecond = 200
)

// pace slows a subscription down while it reads what is older than itself.
type pace struct {
	until        time.Time
	reads, posts *rate.Limiter
}

func newPace(subscription Subscription) pace {
	return pace{
		until: subscription.BackfillUntil,
		reads: rate.NewLimiter(backfillReadsPerSecond, backfillReadsPerSecond/10),
		posts: rate.NewLimiter(backfillPostsPerSecond, backfillPostsPerSecond/10),
	}
}

// wait returns once an event of some time may be posted, or passed over.
func (p pace) wait(ctx context.Context, at time.Time, posted bool) error {
	switch {
	case !at.Before(p.until):
		return nil
	case posted:
		return p.posts.Wait(ctx)
	}
	return p.reads.Wait(ctx)
}

// beginBackfill finds where on the log a subscription's past starts and ends.
func (s Service) beginBackfill(ctx context.Context, subscription Subscription) (eventlog.Offsets, *domain.WebhookBackfill, error) {
	client, err := s.Log.NewClient()
	if err != nil {
		return nil, nil, err
	}
	defer client.Close()
	starts, topics := eventlog.Offsets{}, Subscription{}.topics()
	for _, topic := range topics {
		listed, err := kadm.NewClient(client).ListOffsetsAfterMilli(ctx, subscription.firstTimestamp().UnixMilli(), s.Log.Name(topic))
		if err := cmp.Or(err, listed.Error()); err != nil {
			return nil, nil, fmt.Errorf("find where the webhook starts: %w", err)
		}
		listed.Each(func(o kadm.ListedOffset) { starts[eventlog.Partition{Topic: topic, Index: o.Partition}] = o.Offset })
	}
	ends, err := s.Log.Ends(ctx, topics...)
	return starts, &domain.WebhookBackfill{Ends: placesOf(ends)}, err
}

// measured returns a backfill as it stands for a reader of some topics who has come as far as next.
func measured(backfill domain.WebhookBackfill, next eventlog.Offsets, topics []domain.Topic) domain.WebhookBackfill {
	backfill.Left = 0
	for partition, end := range offsetsOf(backfill.Ends) {
		if slices.Contains(topics, partition.Topic) {
			backfill.Left += max(0, end-next[partition])
		}
	}
	backfill.Records = max(backfill.Records, backfill.Left)
	return backfill
}
