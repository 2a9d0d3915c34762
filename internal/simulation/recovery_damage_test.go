package simulation

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/history/memorylog"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/recovery/repair"
)

// damage stops everything, takes records out of the log, repairs it and starts again.
func (r *recovery) damage(ctx context.Context) error {
	r.stop()
	settings := r.Current()
	state := []string{"current", "current", "stale", "gone"}[r.draw.IntN(4)]
	db, err := r.databaseThatIs(ctx, state)
	if err != nil {
		return err
	}
	lost, reported := r.loseRecords(ctx, state == "current")
	if len(lost) == 0 {
		lost, reported = r.loseRecords(ctx, state == "current")
	}
	r.notef("lost %+v, of which the storage reports %d, with the database %s", lost, len(reported), state)
	if err := r.repair(ctx, db, reported); err != nil {
		return err
	}
	if err := r.start(ctx, r.maybe(1) == 1); err != nil {
		return err
	}
	for _, loss := range lost {
		if !loss.Known {
			r.putBack(loss.Topic, settings)
		}
	}
	if len(r.unjudged) > 0 {
		return r.rewind(ctx) // An earlier one may be among the lost records.
	}
	return nil
}

// stop ends every process, with its calls and whatever it was about to append.
func (r *recovery) stop() {
	r.timers, r.log.committed, r.refreshedFor = nil, r.positions(), 0
	r.fullUntil = time.Time{}
	for _, n := range r.nodes {
		n.crash()
	}
	for _, p := range r.partitions {
		p.stalled = false
	}
}

// databaseThatIs leaves the world with the states of a database that is current, stale or gone.
func (r *recovery) databaseThatIs(ctx context.Context, state string) (database, error) {
	read := r.log.Records
	switch state {
	case "stale":
		read = read[:r.upTo(r.repairedAt, len(read))]
	case "gone":
		read = nil
	}
	db, upTo := database{r.World, map[int64][]byte{}}, eventlog.Offsets{}
	for _, record := range read {
		partition := partitionOfRecord(record)
		upTo[partition] = min(record.Offset+1, r.log.committed[partition])
		if partition == catalogPartition {
			db.catalog[record.Offset] = record.Value
		}
	}
	if state == "current" {
		return db, nil
	}
	r.forget()
	return db, r.readOn(ctx, r.log, upTo)
}

// loseRecords takes a run of records from each of some partitions, and says which losses the storage would report.
func (r *recovery) loseRecords(ctx context.Context, databaseIsCurrent bool) (lost, reported []domain.Loss) {
	ends, _ := r.log.Ends(ctx, history.Topics()...)
	cursors := r.positions()
	topic := history.Topics()[r.draw.IntN(4)]
	several := r.upTo(0, 2) == 0
	for _, partition := range slices.SortedFunc(maps.Keys(ends), eventlog.Partition.Compare) {
		// With no database to go by, the promises hold for the loss of one topic.
		mayLose := partition.Topic == topic || (databaseIsCurrent && several)
		if !mayLose || ends[partition] < 2 || (len(lost) > 0 && (!several || r.maybe(1) == 0)) || (!several && r.upTo(0, 2) == 0) {
			continue
		}
		end := int(ends[partition])
		to := end - r.maybe(r.upTo(0, min(end-2, []int{10, end}[r.maybe(1)])))
		from := max(1, to-r.upTo(1, []int{3, 30, end}[r.draw.IntN(3)]))
		loss := domain.Loss{Topic: partition.Topic, Partition: partition.Index, From: int64(from), To: int64(to)}
		// Apache Kafka does not say that it has lost a tail. That shows only if something has read it.
		if to < end || r.maybe(1) == 1 || r.log.committed[partition] < loss.To {
			reported = append(reported, loss)
		}
		loss.Known = cursors[partition] >= loss.To && (databaseIsCurrent || partition != catalogPartition)
		lost = append(lost, loss)
		r.lose(loss)
	}
	return lost, reported
}

func (r *recovery) lose(loss domain.Loss) {
	r.log.Records = slices.DeleteFunc(r.log.Records, func(record memorylog.Record) bool {
		return record.Topic == loss.Topic && record.Partition == loss.Partition && record.Offset >= loss.From && record.Offset < loss.To
	})
}

// repair does what the command does, and again for as long as it is interrupted.
func (r *recovery) repair(ctx context.Context, db database, damaged []domain.Loss) error {
	holes := damaged
	for {
		r.now = r.now.Add(r.between(time.Second, []time.Duration{time.Minute, 3 * time.Hour}[r.maybe(1)]))
		plan, err := repair.MakePlan(ctx, r.log, db, damaged, r.now)
		if err != nil {
			return fmt.Errorf("plan the repair: %w", err)
		}
		if r.spoilPlan != nil {
			r.spoilPlan(plan)
		}
		ends, err := r.log.Ends(ctx, history.Topics()...)
		for _, hole := range holes {
			partition := eventlog.Partition{Topic: hole.Topic, Index: hole.Partition}
			if hole.From < ends[partition] {
				filler := func(offset int64) (key, value []byte) { return plan.RecordAt(partition, offset) }
				err = errors.Join(err, r.log.Fill(ctx, partition, hole.From, hole.To, filler))
			}
		}
		chance := []float64{0, 0, 0.1}[r.draw.IntN(3)]
		r.log.fails = func() bool { return r.draw.Float64() < chance }
		err = errors.Join(err, plan.Apply(ctx, r.log, plan.RecordAt))
		r.summary = plan.Summary
		r.notef("repair: %+v, %v", plan.Summary, err)
		if !errors.Is(err, errInterrupted) {
			r.repairedAt = len(r.log.Records)
			return err
		}
		damaged, holes = plan.Losses, nil
	}
}

// start goes on from the stored states, or rebuilds them. It first makes the check of every start.
func (r *recovery) start(ctx context.Context, rebuild bool) error {
	r.notef("start, with a rebuild: %v", rebuild)
	cursors, _ := database{world: r.World}.Cursors(ctx)
	if _, err := repair.Check(ctx, r.log, cursors); err != nil {
		return fmt.Errorf("the start is refused: %w", err)
	}
	catalog, _, err := history.Catalog(ctx, r.log, time.Time{})
	if err != nil {
		return err
	}
	ends, err := r.log.Ends(ctx, domain.TopicCatalog)
	if err != nil {
		return err
	}
	r.catalog, r.catalogEnd = catalog, ends[catalogPartition]
	if rebuild {
		r.forget()
	}
	decided := eventlog.Offsets{}
	for _, p := range r.partitions {
		decided[p.name()] = max(r.log.committed[p.name()], catalog.Installation().RepairedUpTo(p.topic, p.index))
	}
	err = r.readOn(ctx, r.log, decided)
	r.startFaults()
	for _, id := range r.contacts {
		if e := r.Contact(id).Enrollment("link"); e != nil && e.Status == domain.StatusAwaitingAccept {
			r.maybeAccept(id, "linked", 0)
		}
	}
	return err
}

// putBack does what the repair tells an operator to do after a loss that the database did not know.
func (r *recovery) putBack(topic domain.Topic, settings domain.Workspace) {
	if topic == domain.TopicCatalog {
		// As in applying a file, only what differs is revised.
		for _, id := range slices.Sorted(maps.Keys(settings.Accounts)) {
			if is := r.Current().Accounts[id]; is == nil || is.Revision < settings.Accounts[id].Revision {
				r.Revise(domain.AccountRevised{Account: *settings.Accounts[id]})
			}
		}
		for _, id := range trialCampaigns {
			if is := r.Current().Campaigns[id]; is == nil || is.Edited < settings.Campaigns[id].Edited {
				r.Revise(domain.CampaignRevised{Campaign: *settings.Campaigns[id]})
			}
		}
		if r.Current().Reminders["call"] == nil {
			r.Revise(domain.ReminderRevised{Reminder: *settings.Reminders["call"]})
		}
	}
	if topic == domain.TopicCatalog || topic == domain.TopicEnrollments {
		r.enrollListsAgain()
	}
}

// enrollListsAgain leaves it to the repair to stop whoever has had a send, and whose no is still on the log.
func (r *recovery) enrollListsAgain() {
	silenced := slices.Sorted(maps.Keys(r.silenced))
	for _, id := range silenced {
		_, optedOut := r.inbox.saidNo[id]
		if contact := r.Contact(id); !contact.Suppressed && (optedOut || len(contact.Replies) == 0) {
			r.Tell(domain.ContactSuppressed{Contact: id})
		}
	}
	r.enrollLists()
	for _, id := range silenced {
		for _, campaign := range trialCampaigns {
			if r.got[[3]string{string(campaign), string(id), "1"}] == 0 {
				r.Tell(domain.ContactRemoved{Contact: id, Campaign: campaign})
			}
		}
	}
}
