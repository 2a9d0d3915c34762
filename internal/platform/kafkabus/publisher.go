// Package kafkabus is a Watermill publisher and subscriber over franz-go.
package kafkabus

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/twmb/franz-go/pkg/kgo"
)

// The record headers and message metadata that the adapter itself uses.
const (
	uuidHeader   = "_watermill_message_uuid"
	partitionKey = "_kafka_partition"
	offsetKey    = "_kafka_offset"
	timestampKey = "_kafka_timestamp"
)

const publishTimeout = 30 * time.Second

// NewClient returns a client with the connection's settings and some more.
type NewClient func(...kgo.Opt) (*kgo.Client, error)

// Publisher implements [message.Publisher]. Publish returns once the broker has the messages.
type Publisher struct {
	client *kgo.Client
	close  func()
}

// NewPublisher returns a publisher with a client of its own.
func NewPublisher(newClient NewClient) (*Publisher, error) {
	client, err := newClient()
	if err != nil {
		return nil, fmt.Errorf("set up a publisher: %w", err)
	}
	return &Publisher{client, sync.OnceFunc(client.Close)}, nil
}

// Publish appends messages to a topic. After an error any of them may be there.
func (p *Publisher) Publish(topic string, messages ...*message.Message) error {
	// A message's own context belongs to the subscription that it came from.
	ctx, cancel := context.WithTimeout(context.Background(), publishTimeout)
	defer cancel()
	results := make(chan error, len(messages))
	for _, m := range messages {
		record := &kgo.Record{Topic: topic, Value: m.Payload, Headers: []kgo.RecordHeader{{Key: uuidHeader, Value: []byte(m.UUID)}}}
		for key, value := range m.Metadata {
			if key != partitionKey && key != offsetKey {
				record.Headers = append(record.Headers, kgo.RecordHeader{Key: key, Value: []byte(value)})
			}
		}
		p.client.Produce(ctx, record, func(_ *kgo.Record, err error) { results <- err })
	}
	for range messages {
		var err error
		select {
		case err = <-results:
		case <-ctx.Done():
			err = ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("publish to %s: %w", topic, err)
		}
	}
	return nil
}

// Close fails what is still being published. It may be called again.
func (p *Publisher) Close() error {
	p.close()
	return nil
}
