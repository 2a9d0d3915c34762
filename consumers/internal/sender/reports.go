package sender

import (
	"context"
	"sync"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

// outbox gathers the outcomes that come while an append is under way, so that
// they share the next. Each partition has its own, and holds up no other.
type outbox struct {
	mu sync.Mutex
	// waiting has an entry for each partition that a goroutine is appending to.
	waiting map[int32][]outcomeReport
}

type outcomeReport struct {
	attempt *attempt
	outcome domain.Outcome
	event   schemas.Envelope
	// kept holds the records for the private topic.
	kept []schemas.Envelope
}

// put reports whether the caller is the one to append.
func (o *outbox) put(partition int32, r outcomeReport) (first bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	others, busy := o.waiting[partition]
	o.waiting[partition] = append(others, r)
	return !busy
}

// take returns what has gathered. If that is nothing, the caller stops appending.
func (o *outbox) take(partition int32) []outcomeReport {
	o.mu.Lock()
	defer o.mu.Unlock()
	reports := o.waiting[partition]
	o.waiting[partition] = nil
	if len(reports) == 0 {
		delete(o.waiting, partition)
	}
	return reports
}

// lapse gives up a claim that has not been used. The caller holds mu.
func (s *Sender) lapse(lives lifetimes, a *attempt) {
	if !a.used {
		a.used = true
		s.end(lives, a, lapsed)
	}
}

func (s *Sender) end(lives lifetimes, a *attempt, outcome domain.Outcome) {
	s.calls.Go(func() { s.report(lives.reporting, a, outcome) })
}

func (s *Sender) report(ctx context.Context, a *attempt, outcome domain.Outcome, kept ...schemas.Envelope) {
	s.Metrics.Outcomes.WithLabelValues(string(outcome.Result)).Inc()
	if outcome.Result == domain.ResultNotSent || outcome.Result == domain.ResultUnconfirmed {
		s.Logger.Warn("a send did not go through", "campaign", a.job.Campaign, "account", a.job.Account, "job", a.job.ID,
			"result", outcome.Result, "reason", outcome.Reason, "detail", outcome.Detail)
	}
	event := schemas.New(a.workspace, s.Clock.Now(), domain.SendReported{Job: a.job, Nonce: a.nonce, Outcome: outcome})
	partition := a.claimed.partition
	if !s.outbox.put(partition, outcomeReport{a, outcome, event, kept}) {
		return
	}
	for reports := s.outbox.take(partition); len(reports) > 0; reports = s.outbox.take(partition) {
		s.appendReports(ctx, reports)
	}
}

// appendReports keeps trying, since an outcome that is lost leaves its send unconfirmed.
func (s *Sender) appendReports(ctx context.Context, reports []outcomeReport) {
	events := make([]schemas.Envelope, len(reports))
	for i, r := range reports {
		events[i] = r.event
	}
	for _, r := range reports {
		events = append(events, r.kept...)
	}
	retry := s.Backoff("outcomes")
	for ctx.Err() == nil {
		offsets, err := s.Log.Append(ctx, events...)
		if err != nil {
			retry.Wait(ctx, err)
			continue
		}
		retry.Reset()
		s.discardTexts(ctx, reports)
		at := s.positionOf(events[0], offsets)
		s.mu.Lock()
		for _, r := range reports {
			r.attempt.reported = at
		}
		s.loop.Wake()
		s.mu.Unlock()
		return
	}
}
