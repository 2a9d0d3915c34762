// Package repair lets a log that has lost records go on, without sending anything twice.
//
// Lost offsets are filled, so that none is used again. The machines' states are then taken from
// PostgreSQL, which may have read the lost records, and checked against every trace of a send that
// survives on another topic. The result is appended to the log, which stays the only source of truth.
package repair

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// Log is a log whose lost records are simply absent. [eventlog.Log] is one.
type Log interface {
	history.Source
	// Committed returns the consumer groups' offsets.
	Committed(ctx context.Context, topics ...domain.Topic) (eventlog.Offsets, error)
	PartitionOf(workspace domain.WorkspaceID, route domain.Route) eventlog.Partition
}

// Database is what the projections hold. [projections.Salvage] is one.
type Database interface {
	Cursors(ctx context.Context) ([]projections.Cursor, error)
	Catalog(ctx context.Context) (map[int64][]byte, error)
	States(ctx context.Context, visit func(domain.WorkspaceID, domain.Route, domain.Machine)) error
	RunEndings(ctx context.Context, visit func(domain.Input)) error
	Private(ctx context.Context, visit func(domain.Input)) error
}

// Summary counts what a repair does.
type Summary struct {
	Losses []domain.Loss `json:"losses"`
	// Settings, Private and Contacts count what is saved from PostgreSQL or from other topics.
	Settings int `json:"settings_saved"`
	Private  int `json:"private_records_saved"`
	Contacts int `json:"contacts_restored"`
	// OptOuts counts the opt-outs and replies that only the private topic still showed.
	OptOuts int `json:"opt_outs_recovered"`
	// Sent and Unconfirmed count the jobs that are settled.
	Sent        int `json:"settled_as_sent"`
	Unconfirmed int `json:"settled_as_unconfirmed"`
	// Runs counts the reminder runs that are ended, because it is not known how far they had come.
	Runs int `json:"runs_ended"`
}

// Result is what a repair did, or would do.
type Result struct {
	Summary
	// Damage describes each damaged place of the embedded log.
	Damage []string `json:"damage"`
	// Mended says that the repair was made. KeptIn is then the folder that holds the damaged files, if there were any.
	Mended bool   `json:"mended"`
	KeptIn string `json:"kept_in,omitempty"`
}

// Whole reports whether there was nothing to repair.
func (r Result) Whole() bool { return len(r.Losses)+len(r.Damage) == 0 }

// Plan is all that a repair writes, in this order: the gaps, the erasures, and then the events.
type Plan struct {
	Summary
	// Ends is where each partition must end once its gaps are filled.
	Ends eventlog.Offsets
	// Erasures holds private records whose tombstones were lost.
	Erasures []Key
	// Events ends with [domain.LogRepaired].
	Events []schemas.Envelope

	catalogRecords map[int64][]byte
}

// Key names a machine or a private record.
type Key struct {
	Workspace domain.WorkspaceID
	domain.Route
}

// RecordAt returns what stands in for a lost record: a catalog record that PostgreSQL kept, or else a gap.
func (p *Plan) RecordAt(partition eventlog.Partition, offset int64) (key, value []byte) {
	if value := p.catalogRecords[offset]; partition.Topic == domain.TopicCatalog && value != nil {
		if envelope, err := schemas.Decode(value); err == nil {
			return []byte(envelope.Key()), value
		}
	}
	return []byte(schemas.GapKey), nil
}

// planner holds what a plan is made from.
type planner struct {
	*Plan
	log      Log
	database Database
	now      time.Time

	// surviving is where each partition ends before its gaps are filled.
	surviving eventlog.Offsets
	cursors   map[eventlog.Partition]projections.Cursor
	catalog   *domain.Catalog
	// gaps holds the runs of offsets that have been filled already.
	gaps map[eventlog.Partition][]domain.Loss
	// since is the time from which the losses may have changed what history replays to.
	since time.Time
	// began is the time of the earliest event. dated holds the losses that have an event just before them.
	began time.Time
	dated map[domain.Loss]bool
	// replayed is what the surviving log gives. saved goes on from PostgreSQL's states.
	replayed, saved machines
	// undecided holds the machines that saved could not take through an input, as when its settings are lost.
	undecided map[Key]bool
	traces    traces
	stops     stops
	runs      runEndings
}

// MakePlan reads the whole log and writes nothing. damaged lists the losses that the storage found;
// others show by the offsets that are named and missing. With no loss at all, the plan is empty.
func MakePlan(ctx context.Context, log Log, database Database, damaged []domain.Loss, now time.Time) (*Plan, error) {
	p := &planner{
		Plan: &Plan{Summary: Summary{Losses: []domain.Loss{}}}, log: log, database: database, now: now.UTC().Truncate(time.Millisecond),
		gaps: map[eventlog.Partition][]domain.Loss{}, stops: stops{}, dated: map[domain.Loss]bool{},
		replayed: machines{}, saved: machines{}, undecided: map[Key]bool{}, traces: newTraces(), runs: newRunEndings(),
	}
	p.since = p.now
	if err := p.readCatalog(ctx); err != nil {
		return nil, err
	}
	if err := p.findLosses(ctx, damaged); err != nil || len(p.Losses) == 0 {
		return p.Plan, err
	}
	steps := []func(context.Context) error{p.replay, p.readRunEndings, p.restoreMachines, p.restoreAnswers, p.restoreRuns, p.restorePrivate}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	p.add(domain.DefaultWorkspace, p.repaired())
	return p.Plan, nil
}

func (p *planner) add(workspace domain.WorkspaceID, event domain.Event) {
	p.Events = append(p.Events, schemas.New(workspace, p.now, event))
}

func (p *planner) repaired() domain.LogRepaired {
	repaired := domain.LogRepaired{Losses: p.Losses, Since: p.since, Ends: map[domain.Topic][]int64{}}
	for partition, end := range p.Ends {
		ends := repaired.Ends[partition.Topic]
		for len(ends) <= int(partition.Index) {
			ends = append(ends, 0)
		}
		ends[partition.Index] = end
		repaired.Ends[partition.Topic] = ends
	}
	return repaired
}
