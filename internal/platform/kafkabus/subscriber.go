package kafkabus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/twmb/franz-go/pkg/kgo"
)

const (
	// nackPause keeps a handler that always fails from spinning.
	nackPause     = 50 * time.Millisecond
	commitTimeout = 5 * time.Second
)

// Subscriber implements [message.Subscriber]. Each subscription hands out one
// message at a time, and again after a nack. Delivery is at least once.
type Subscriber struct {
	NewClient NewClient
	// Group, with the topic's name appended, is the consumer group.
	Group string
	// Since is where a new group starts, by the records' timestamps. Zero is the beginning.
	Since time.Time
	// Known holds offsets by topic and partition. They count where the group has none, in place of Since.
	Known  map[string]map[int32]int64
	Logger *slog.Logger

	mu      sync.Mutex
	closed  bool
	stops   []context.CancelFunc
	reading sync.WaitGroup
}

// Subscribe reads a topic until ctx ends or the subscriber is closed, and then closes the channel.
func (s *Subscriber) Subscribe(ctx context.Context, topic string) (<-chan *message.Message, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errors.New("the subscriber is closed")
	}
	start := kgo.NewOffset().AtStart()
	if !s.Since.IsZero() {
		start = kgo.NewOffset().AfterMilli(s.Since.UnixMilli())
	}
	client, err := s.NewClient(
		kgo.ConsumeTopics(topic), kgo.ConsumerGroup(GroupOf(s.Group, topic)), kgo.FetchMaxPartitionBytes(128<<10),
		kgo.ConsumeStartOffset(start), kgo.AdjustFetchOffsetsFn(s.preferKnown(start)),
		kgo.AutoCommitMarks(), kgo.AutoCommitInterval(time.Second), kgo.SessionTimeout(10*time.Second), kgo.HeartbeatInterval(time.Second),
	)
	if err != nil {
		return nil, fmt.Errorf("subscribe to %s: %w", topic, err)
	}
	ctx, stop := context.WithCancel(ctx)
	s.stops = append(s.stops, stop)
	out := make(chan *message.Message)
	s.reading.Go(func() {
		defer close(out)
		defer client.Close()
		s.read(ctx, client, out)
		committing, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitTimeout)
		defer cancel()
		_ = client.CommitMarkedOffsets(committing) // What is not committed comes again.
	})
	return out, nil
}

// GroupOf returns the consumer group in which a subscriber reads a topic.
func GroupOf(group, topic string) string { return group + "." + topic }

type assignment = map[string]map[int32]kgo.Offset

// preferKnown replaces start, which the client gives a partition that has no committed offset.
func (s *Subscriber) preferKnown(start kgo.Offset) func(context.Context, assignment) (assignment, error) {
	return func(_ context.Context, assigned assignment) (assignment, error) {
		for topic, offsets := range assigned {
			for partition, offset := range offsets {
				if known, found := s.Known[topic][partition]; found && offset == start {
					offsets[partition] = kgo.NewOffset().At(known)
				}
			}
		}
		return assigned, nil
	}
}

func (s *Subscriber) read(ctx context.Context, client *kgo.Client, out chan<- *message.Message) {
	for {
		fetches := client.PollFetches(ctx)
		if ctx.Err() != nil {
			return
		}
		if err := fetches.Err(); err != nil {
			s.Logger.Warn("reading a topic failed; trying again", "group", s.Group, "error", err)
			pause(ctx, time.Second)
		}
		for record := range fetches.RecordsAll() {
			for !offer(ctx, record, out) {
				if !pause(ctx, nackPause) {
					return
				}
			}
			client.MarkCommitRecords(record)
		}
	}
}

func pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}

// Message returns a record as a message.
func Message(record *kgo.Record) *message.Message {
	m := message.NewMessage("", record.Value)
	for _, header := range record.Headers {
		if header.Key == uuidHeader {
			m.UUID = string(header.Value)
		} else {
			m.Metadata.Set(header.Key, string(header.Value))
		}
	}
	m.Metadata.Set(partitionKey, strconv.Itoa(int(record.Partition)))
	m.Metadata.Set(offsetKey, strconv.FormatInt(record.Offset, 10))
	m.Metadata.Set(timestampKey, strconv.FormatInt(record.Timestamp.UnixMilli(), 10))
	return m
}

// AppendedAt returns the timestamp of a message's record.
func AppendedAt(m *message.Message) time.Time {
	millis, _ := strconv.ParseInt(m.Metadata.Get(timestampKey), 10, 64)
	return time.UnixMilli(millis)
}

// Position returns where in its topic a message was read.
func Position(m *message.Message) (partition int32, offset int64) {
	index, _ := strconv.ParseInt(m.Metadata.Get(partitionKey), 10, 32)
	offset, _ = strconv.ParseInt(m.Metadata.Get(offsetKey), 10, 64)
	return int32(index), offset
}

// offer hands a record out once, and reports whether it was acknowledged.
func offer(ctx context.Context, record *kgo.Record, out chan<- *message.Message) bool {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	m := Message(record)
	m.SetContext(ctx)
	select {
	case out <- m:
	case <-ctx.Done():
		return false
	}
	select {
	case <-m.Acked():
	case <-m.Nacked():
	case <-ctx.Done():
	}
	// An ack counts even if the subscription ended in the same moment.
	select {
	case <-m.Acked():
		return true
	default:
		return false
	}
}

// Close ends every subscription and waits for them. It may be called again.
func (s *Subscriber) Close() error {
	s.mu.Lock()
	s.closed = true
	for _, stop := range s.stops {
		stop()
	}
	s.mu.Unlock()
	s.reading.Wait()
	return nil
}
