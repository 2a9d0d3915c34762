package webhooks

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/ThreeDotsLabs/watermill/message"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

const (
	logTimeout = 30 * time.Second
	// goodbyeTimeout bounds a write to the log that is under way, or begins, once the work has been told to stop.
	goodbyeTimeout = 2 * time.Second
	// faultPause follows a write that Kafka did not take.
	faultPause = 5 * time.Second
)

// courier posts a subscription's events as its schedule says, and keeps that schedule on the log.
type courier struct {
	Service
	subscription Subscription
	endpoint     *endpoint
	lookup       *lookup
	pace         pace
	schedule     *schedule
	deadLetters  message.Publisher
	logger       *slog.Logger

	offers chan offer
}

// offer is a new event. Done is closed once it is delivered, or is on the log as a retry.
type offer struct {
	event
	done chan struct{}
}

// result is the end of a try. With an error, no request was made.
type result struct {
	try
	offer
	answer answer
	err    error
}

// carry hands a new event over, and waits until its offset may be committed.
func (c *courier) carry(ctx context.Context, e event) error {
	o := offer{e, make(chan struct{})}
	select {
	case c.offers <- o:
	case <-ctx.Done():
	}
	select {
	case <-o.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// run works until ctx ends, or a retry or what it includes cannot be read.
func (c *courier) run(ctx context.Context) (err error) {
	var posting sync.WaitGroup
	defer posting.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var offered []offer
	results := make(chan result)
	for err == nil {
		begin, wake := c.schedule.next(c.Clock.Now(), len(offered) > 0)
		if begin != nil {
			r := result{try: *begin}
			if begin.retry == nil {
				r.offer, offered = offered[0], offered[1:]
			} else {
				r.place, r.id = begin.retry.Place, begin.retry.Event
			}
			posting.Go(func() { c.post(ctx, r, results) })
			continue
		}
		alarm, free := c.Clock.At(wake)
		select {
		case o := <-c.offers:
			if c.schedule.holds(o.event) {
				close(o.done)
			} else {
				offered = append(offered, o)
			}
		case r := <-results:
			err = c.settle(ctx, r)
		case <-alarm:
		case <-ctx.Done():
			err = ctx.Err()
		}
		free()
	}
	return err
}

func (c *courier) post(ctx context.Context, r result, results chan<- result) {
	if r.retry != nil {
		r.event, r.err = c.readEvent(ctx, c.subscription.Workspace, r.place, r.id)
	}
	// What is included stays out of r.event, which may become a dead letter.
	var body []byte
	if r.err == nil {
		body, r.err = c.bodyOf(ctx, r.event)
	}
	if r.err == nil {
		r.answer = c.endpoint.post(ctx, r.id, body)
	}
	// A request that a stop broke off is no failure of the endpoint.
	if ctx.Err() == nil {
		select {
		case results <- r:
		case <-ctx.Done():
		}
	}
}

// bodyOf returns an event as the endpoint gets it at this moment.
func (c *courier) bodyOf(ctx context.Context, e event) ([]byte, error) {
	if len(c.subscription.Include) == 0 {
		return e.body, nil
	}
	found, err := c.lookup.find(ctx, e, c.subscription.Include)
	if err != nil {
		return nil, fmt.Errorf("look up what the webhook includes: %w", err)
	}
	return found.addTo(e.body, c.subscription.Include)
}

func (c *courier) settle(ctx context.Context, r result) error {
	if errors.Is(r.err, errEventLost) {
		c.logger.Warn("an event that was to be tried again is no longer on the log", "type", r.retry.Type)
		r.role = ordinary // The endpoint has said nothing.
	} else if r.err != nil {
		return r.err
	}
	before := c.schedule.standing
	changed := c.schedule.note(r.try, r.event, r.answer)
	// No other request begins meanwhile: a failure that is not on the log would be forgotten by a restart.
	for err := c.save(ctx, r, changed); err != nil; err = c.save(ctx, r, changed) {
		c.logger.Warn("trying again", "part", "webhooks", "error", err)
		select {
		case <-ctx.Done():
			return err
		case <-time.After(faultPause):
		}
	}
	if r.done != nil {
		close(r.done)
	}
	switch now := c.schedule.standing; {
	case now.Gone && !before.Gone:
		c.logger.Warn("the endpoint answered 410, so the webhook has stopped")
	case now.Pauses == outagePauses && before.Pauses < outagePauses:
		c.logger.Warn("the endpoint is failing; its events wait for it", "answer", now.Answer)
	case changed.dead:
		c.logger.Warn("an event became a dead letter", "event", r.id, "answer", now.Answer)
	}
	return nil
}

// save stores a change. Each part is stored before the one that depends on it, so a crash can only cause a repeat.
func (c *courier) save(ctx context.Context, r result, changed change) error {
	if !changed.standing {
		return nil
	}
	ctx, cancel := lingering(ctx)
	defer cancel()
	if changed.dead {
		if err := c.deadLetters.Publish(c.Log.Name(deadLetterTopic), newLetter(c.subscription, r.event, r.answer)); err != nil {
			return err
		}
	}
	if changed.ended != nil {
		if err := c.Log.Erase(ctx, c.subscription.Workspace, changed.ended.Route()); err != nil {
			return err
		}
	}
	if changed.saved != nil {
		return c.append(ctx, c.subscription, *changed.saved, c.schedule.standing)
	}
	return c.append(ctx, c.subscription, c.schedule.standing)
}

func (s Service) append(ctx context.Context, subscription Subscription, events ...domain.Event) error {
	envelopes := make([]schemas.Envelope, len(events))
	for i, e := range events {
		envelopes[i] = schemas.New(subscription.Workspace, s.Clock.Now(), e)
	}
	_, err := s.Log.Append(ctx, envelopes...)
	return err
}

// lingering returns a context for a write to the log. It outlasts ctx a little, since a
// record that is given up fails the records of others that share the producer.
func lingering(ctx context.Context) (context.Context, context.CancelFunc) {
	writing, cancel := context.WithTimeout(context.WithoutCancel(ctx), logTimeout)
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(goodbyeTimeout, cancel) })
	return writing, func() {
		stop()
		cancel()
	}
}
