package query

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/platform/machine"
	"github.com/sendledger/sendledger/internal/simulation"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// past is the log as it stood at a moment.
type past struct {
	view operations.View
	at   time.Time
	ends eventlog.Offsets
	// whole holds every revision, and then only those of the time.
	whole, then *domain.Catalog
}

func openPast(ctx context.Context, view operations.View, at time.Time, topics ...domain.Topic) (p past, err error) {
	if at.After(view.Clock.Now()) {
		return p, operations.Invalid("%s is in the future; use forecast for that", at.Format(time.RFC3339))
	}
	p = past{view: view, at: at}
	if p.ends, err = view.Log.Ends(ctx, topics...); err == nil {
		p.whole, p.then, err = history.Catalog(ctx, view.Log, at)
	}
	return p, err
}

// replayUntil replays the log into memory, up to and including a moment.
func replayUntil(ctx context.Context, view operations.View, id domain.CampaignID, at time.Time) (*simulation.World, error) {
	if _, _, err := view.Campaign(ctx, id); err != nil {
		return nil, err
	}
	p, err := openPast(ctx, view, at, machineTopics...)
	if err != nil {
		return nil, err
	}
	if p.then.Workspace(view.Workspace).Campaigns[id] == nil {
		return nil, operations.NotFound("campaign %q did not exist yet at %s", id, at.Format(time.RFC3339))
	}
	world := simulation.New(simulation.Options{Start: at.UTC(), Catalog: p.then, Workspace: view.Workspace})
	return world, p.eachInput(ctx, func(in domain.Input) { world.Replay(in, p.whole) })
}

// eachInput visits what the workspace's machines had been given by the moment.
func (p past) eachInput(ctx context.Context, visit func(domain.Input)) error {
	view, at, ends := p.view, p.at, p.ends
	// A machine's time never runs backwards, so after its first later input all the rest are later too.
	// Only a rewind breaks that order, so all that comes before one counts.
	over := map[domain.Route]bool{}
	rewoundAt, err := rewindsBy(ctx, view, ends, at, p.whole)
	if err != nil {
		return err
	}
	for record, err := range history.Read(ctx, view.Log, ends, nil) {
		switch {
		case err != nil:
			return err
		case errors.Is(record.Unusable, schemas.ErrNewer):
			return fmt.Errorf("the event at %s was %w", record.At, record.Unusable)
		case !record.Counts() || record.Workspace != view.Workspace || schemas.TypeOf(record.Event).Notice || over[record.Event.Route()]:
		case record.Time.After(at) && record.At.Offset >= rewoundAt[record.Event.Route()]:
			over[record.Event.Route()] = true
		default:
			visit(record.Input)
		}
	}
	return nil
}

// rewindsBy returns the offset of each machine's last rewind up to a moment.
func rewindsBy(
	ctx context.Context, view operations.View, ends eventlog.Offsets, at time.Time, catalog *domain.Catalog,
) (map[domain.Route]int64, error) {
	offsets := map[domain.Route]int64{}
	if !catalog.Installation().Rewound {
		return offsets, nil
	}
	isRewind := func(value []byte) bool { return bytes.Contains(value, []byte(`.rewound.v1"`)) }
	for record, err := range history.Read(ctx, view.Log, ends, isRewind) {
		if err != nil {
			return nil, err
		}
		if record.Counts() && record.Workspace == view.Workspace && !record.Time.After(at) {
			offsets[record.Event.Route()] = record.At.Offset
		}
	}
	return offsets, nil
}

// StatusAt returns a campaign's totals as of a past moment. It reads the whole log.
func (q History) StatusAt(ctx context.Context, id domain.CampaignID, at time.Time) (CampaignStatus, error) {
	world, err := replayUntil(ctx, q.view, id, at)
	if err != nil {
		return CampaignStatus{}, err
	}
	totals := projections.Totals{Enrollments: world.Enrollments(id), Jobs: world.Jobs(id), Milestones: projections.Milestones{}}
	for milestone, n := range world.Milestones(id) {
		totals.Milestones.Add(milestone.Kind, milestone.Step.String(), n)
	}
	capacity := world.Capacity(id)
	status := newStatus(world.Current().Campaigns[id], totals, capacity.Campaigns[id].Today)
	status.noteLocalDay(capacity)
	return status, nil
}

// AccountsAt is [Accounts.List] as of a past moment. It reads all of the topic of sends.
func (q History) AccountsAt(ctx context.Context, at time.Time) ([]AccountStatus, error) {
	p, err := openPast(ctx, q.view, at, domain.TopicSends)
	if err != nil {
		return nil, err
	}
	loads := map[domain.AccountID]domain.AccountLoad{}
	err = p.eachInput(ctx, func(in domain.Input) {
		id := domain.AccountID(in.Event.Route().Subject)
		load := loads[id]
		if _, err := machine.Step(&load.State, in, p.whole); err == nil {
			loads[id] = load
		}
	})
	if err != nil {
		return nil, err
	}
	then := p.then.Workspace(q.view.Workspace)
	return accountStatuses(ctx, q.view, then, slices.Sorted(maps.Keys(then.Accounts)), loads, at.UTC())
}

// WhyAt is [Campaigns.Why] as of a past moment. It reads the whole log.
func (q History) WhyAt(ctx context.Context, id domain.CampaignID, contactAddress string, at time.Time) (Why, error) {
	world, err := replayUntil(ctx, q.view, id, at)
	if err != nil {
		return Why{}, err
	}
	why := newWhy(id, at)
	if contactAddress == "" {
		why.explain(world.Capacity(id), waitingIn(world, id))
		return why, nil
	}
	contact, _, err := q.view.ContactAt(ctx, q.view.Store, contactAddress)
	if err == nil {
		err = explainContact(ctx, q.view, q.view.Store, &why, world.Capacity(id), contact, world.Contact(contact))
	}
	return why, err
}

// waitingIn groups enrollments as [projections.Reader.Waiting] does.
func waitingIn(world *simulation.World, campaign domain.CampaignID) []projections.WaitingGroup {
	var groups []projections.WaitingGroup
	for id, contact := range world.Contacts() {
		if e := contact.Enrollment(campaign); e != nil && !e.Status.Ended() {
			groups = append(groups, groupOf(contact.QueueEntryOf(id, e), e, world.Now()))
		}
	}
	return projections.MergeWaiting(groups)
}
