package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
)

const cleanUpTimeout = 2 * time.Minute

// scratch is one measurement's own database, topic prefix, Redis keys and folder.
type scratch struct {
	services    services
	name        string
	databaseURL string
	dataDir     string
	redisPrefix string
	kafka       *kadm.Client
}

// withScratch cleans up also after a failure or an interrupt.
func (s services) withScratch(ctx context.Context, use func(*scratch) error) (err error) {
	name := "bench_" + strings.ToLower(rand.Text()[:10])
	database, err := url.Parse(s.databaseURL)
	if err != nil {
		return errors.New("SENDLEDGER_DATABASE_URL is not a URL")
	}
	database.Path = name
	kafka, err := kadm.NewOptClient(kgo.SeedBrokers(s.brokers...))
	if err != nil {
		return err
	}
	defer kafka.Close()
	dataDir, err := os.MkdirTemp("", name)
	if err != nil {
		return err
	}
	own := &scratch{services: s, name: name, databaseURL: database.String(), dataDir: dataDir, redisPrefix: name + ":", kafka: kafka}
	defer func() { err = errors.Join(err, own.remove(context.WithoutCancel(ctx))) }()
	if err := s.execute(ctx, "CREATE DATABASE "+name); err != nil {
		return err
	}
	return use(own)
}

func (s *scratch) remove(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, cleanUpTimeout)
	defer cancel()
	err := errors.Join(
		s.services.execute(ctx, "DROP DATABASE IF EXISTS "+s.name+" WITH (FORCE)"),
		s.removeGroups(ctx), s.removeTopics(ctx), s.removeKeys(ctx), os.RemoveAll(s.dataDir),
	)
	if err != nil {
		return fmt.Errorf("clean up %s: %w", s.name, err)
	}
	return nil
}

func (s *scratch) own(names []string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, s.name+".") })
}

func (s *scratch) removeGroups(ctx context.Context) error {
	groups, err := s.kafka.ListGroups(ctx)
	if names := s.own(groups.Groups()); err == nil && len(names) > 0 {
		// A group that still has a member is refused, and expires by itself.
		_, err = s.kafka.DeleteGroups(ctx, names...)
	}
	return err
}

func (s *scratch) removeTopics(ctx context.Context) error {
	topics, err := s.kafka.ListTopics(ctx)
	names := s.own(topics.Names())
	if err != nil || len(names) == 0 {
		return err
	}
	deleted, err := s.kafka.DeleteTopics(ctx, names...)
	return cmp.Or(err, deleted.Error())
}

func (s *scratch) openRedis() (*redis.Client, error) {
	options, err := redis.ParseURL(s.services.redisURL)
	if err != nil {
		return nil, err
	}
	return redis.NewClient(options), nil
}

func (s *scratch) removeKeys(ctx context.Context) error {
	client, err := s.openRedis()
	if err != nil {
		return err
	}
	defer func() { _ = client.Close() }()
	keys := client.Scan(ctx, 0, s.redisPrefix+"*", 1000).Iterator()
	_, err = client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
		for key := range keys.Vals(ctx) {
			pipe.Del(ctx, key)
		}
		return keys.Err()
	})
	return err
}
