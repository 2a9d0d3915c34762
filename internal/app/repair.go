package app

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/platform/datadir"
	"github.com/sendledger/sendledger/internal/platform/embedded"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/recovery/repair"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// Repair finds what the log of a stopped installation has lost. With mend it also lets the log go on from there.
func Repair(ctx context.Context, config Config, mend bool) (_ repair.Result, err error) {
	if err := requireLog(config); err != nil {
		return repair.Result{}, err
	}
	r := repairer{App: &App{failed: make(chan error, 1)}, config: config, result: repair.Result{Damage: []string{}}}
	defer r.Close()
	r.dir, err = datadir.Open(config.DataDir)
	if err != nil {
		return repair.Result{}, fmt.Errorf("a repair needs the server stopped: %w", err)
	}
	r.onClose(r.dir.Close)
	if err := r.openExistingKeys(config); err != nil {
		return repair.Result{}, err
	}
	if err := r.inspect(ctx); err != nil || !mend || r.result.Whole() {
		return r.result, err
	}
	if err := r.mend(ctx); err != nil {
		return r.result, fmt.Errorf("%w. The repair is not finished: run it again", err)
	}
	r.result.Mended = true
	return r.result, nil
}

type repairer struct {
	*App
	config   Config
	identity domain.LogCreated
	plan     *repair.Plan
	result   repair.Result
}

func (r *repairer) logDir() string { return filepath.Join(r.dir.Path, "kafka") }

func (r *repairer) embedded() bool { return len(r.config.Kafka.Brokers) == 0 }

// partitionOf takes a topic's name in Kafka.
func (r *repairer) partitionOf(topic string, index int32) eventlog.Partition {
	prefix := cmp.Or(r.config.Kafka.Prefix, eventlog.DefaultPrefix) + "."
	return eventlog.Partition{Topic: domain.Topic(strings.TrimPrefix(topic, prefix)), Index: index}
}

// inspect makes the plan, and changes nothing of the log.
func (r *repairer) inspect(ctx context.Context) error {
	damaged, err := readRepairMark(r.dir.Path)
	if err != nil {
		return err
	}
	kafka := r.config.Kafka
	if r.embedded() {
		broker, damage, err := embedded.InspectKafka(ctx, r.logDir())
		if err != nil {
			return err
		}
		defer broker.CloseAsIs()
		kafka = reaching(broker, kafka)
		for _, d := range damage {
			r.result.Damage = append(r.result.Damage, d.String())
			// The rest is dead letters and the broker's own files, on which no decision rests.
			if partition := r.partitionOf(d.Topic, d.Partition); slices.Contains(domain.Topics(), partition.Topic) {
				damaged = append(damaged, domain.Loss{Topic: partition.Topic, Partition: partition.Index, From: d.From, To: d.To})
			}
		}
	}
	log, err := eventlog.OpenForRepair(ctx, kafka, r.Node.Keys.Check())
	if err != nil {
		return err
	}
	defer log.Close()
	if members, err := log.Members(ctx); !r.embedded() && (err != nil || members > 0) {
		return cmp.Or(
			err,
			errors.New("a repair needs every server stopped, and one is reading the log. One that crashed counts for ten seconds"),
		)
	}
	if err := r.openDatabaseOf(ctx, log); err != nil {
		return err
	}
	r.plan, err = repair.MakePlan(ctx, log, r.Node.Store.Salvage(), damaged, r.config.Clock.Now())
	if err != nil {
		return err
	}
	r.result.Summary = r.plan.Summary
	return nil
}

// openDatabaseOf opens PostgreSQL for a log that may have lost its id.
func (r *repairer) openDatabaseOf(ctx context.Context, log *eventlog.Log) error {
	if err := r.startDatabase(ctx, r.config); err != nil {
		return err
	}
	r.identity = log.Identity()
	if r.identity.Log == "" {
		known, err := projections.LogOf(ctx, r.databaseURL)
		if err != nil {
			return err
		}
		r.identity.Log = cmp.Or(known, rand.Text())
	}
	return r.openStore(ctx, r.identity.Log)
}

// recordAt is the plan's, except that the log gets a first event again if nobody has kept it.
func (r *repairer) recordAt(partition eventlog.Partition, offset int64) (key, value []byte) {
	key, value = r.plan.RecordAt(partition, offset)
	if value == nil && partition.Topic == domain.TopicCatalog && offset == 0 {
		created := schemas.New(domain.DefaultWorkspace, r.config.Clock.Now(), r.identity)
		key = []byte(created.Key())
		value, _ = schemas.Encode(created) // Its type is registered, and holds nothing that JSON cannot.
	}
	return key, value
}

func (r *repairer) mend(ctx context.Context) error {
	if err := writeRepairMark(r.dir.Path, r.plan.Losses); err != nil {
		return err
	}
	kafka := r.config.Kafka
	if r.embedded() {
		if err := r.mendFiles(); err != nil {
			return err
		}
		broker, err := embedded.StartKafka(ctx, r.logDir(), "")
		if err != nil {
			return err
		}
		defer broker.CloseAsIs()
		kafka = reaching(broker, kafka)
	}
	log, err := eventlog.OpenForRepair(ctx, kafka, r.Node.Keys.Check())
	if err != nil {
		return err
	}
	defer log.Close()
	// The other events only say again what someone else had done.
	for i, event := range r.plan.Events {
		if _, is := event.Event.(domain.LogRepaired); is {
			r.plan.Events[i].Operator = operations.CommandLineName
		}
	}
	if err := r.plan.Apply(ctx, log, r.recordAt); err != nil {
		return err
	}
	return removeRepairMark(r.dir.Path)
}

func (r *repairer) mendFiles() error {
	if len(r.result.Damage) == 0 {
		return nil
	}
	r.result.KeptIn = filepath.Join(r.dir.Path, "damaged", r.config.Clock.Now().UTC().Format("20060102T150405Z"))
	return embedded.MendKafka(r.logDir(), r.result.KeptIn, func(topic string, index int32, offset int64) (key, value []byte) {
		return r.recordAt(r.partitionOf(topic, index), offset)
	})
}
