package domain

import (
	"slices"
	"time"
)

// Installation is what the catalog holds for all workspaces together.
type Installation struct {
	// Restored says that the stores came out of a backup, taken at BackupAt, and that nobody has released sending since.
	Restored bool
	BackupAt time.Time
	// SendFrom is when the last release lets sending begin.
	SendFrom time.Time
	// ClockConfirmed is the last time that an operator vouched for.
	ClockConfirmed time.Time
	// Rewound says that some time on the log has been taken back.
	Rewound bool
	Repairs []LogRepaired
}

// Installation returns what concerns every workspace. Callers must not change it.
func (c *Catalog) Installation() Installation { return c.installation }

// RepairedUpTo is the offset below which a partition's records lie before a repair. They
// may replay to other decisions than they once gave, so their outputs are never appended.
func (i Installation) RepairedUpTo(topic Topic, partition int32) int64 {
	if len(i.Repairs) == 0 {
		return 0
	}
	return i.Repairs[len(i.Repairs)-1].End(topic, partition)
}

// End returns a partition's end before the restoring events.
func (e LogRepaired) End(topic Topic, partition int32) int64 {
	if ends := e.Ends[topic]; int(partition) < len(ends) {
		return ends[partition]
	}
	return 0
}

func (c *Catalog) noteRepair(repair LogRepaired, at time.Time) {
	c.installation.Repairs = append(slices.Clip(c.installation.Repairs), repair)
	if !slices.ContainsFunc(repair.Losses, func(l Loss) bool { return l.Topic == TopicCatalog && !l.Known }) {
		return
	}
	// A firing may be among the lost records, so no occurrence up to now fires.
	for id, workspace := range c.workspaces {
		workspace.Reminders = changed(workspace.Reminders, func(r *Reminder) { r.Since = later(r.Since, at) })
		c.workspaces[id] = workspace
	}
}

// rewind takes back the times that a clock which ran ahead left in a workspace.
func (c *Catalog) rewind(id WorkspaceID, now time.Time) {
	c.installation.Rewound, c.installation.SendFrom = true, notAfter(c.installation.SendFrom, DayOf(now).End())
	workspace := c.workspaces[id]
	workspace.Reminders = changed(workspace.Reminders, func(r *Reminder) {
		r.Since, r.firedEarly = notAfter(r.Since, now), nil
		for _, run := range workspace.Runs {
			if run.Reminder == r.ID && run.Occurrence.After(now) {
				r.firedEarly = &earlyFiring{occurrence: run.Occurrence, before: r.firedEarly}
			}
		}
	})
	workspace.Webhooks = changed(workspace.Webhooks, func(w *Webhook) {
		w.Since, w.RemadeAt = notAfter(w.Since, now), notAfter(w.RemadeAt, now)
	})
	for sweep, pass := range workspace.Sweeps {
		pass.At = notAfter(pass.At, now)
		workspace.Sweeps[sweep] = pass
	}
	c.workspaces[id] = workspace
}

// earlyFiring lists the occurrences that a clock which ran ahead has fired already.
// It is linked so that a [Reminder] stays comparable.
type earlyFiring struct {
	occurrence time.Time
	before     *earlyFiring
}

func (list *earlyFiring) holds(occurrence time.Time) bool {
	for firing := list; firing != nil; firing = firing.before {
		if firing.occurrence.Equal(occurrence) {
			return true
		}
	}
	return false
}

// changed returns a map of changed copies, since older views of the catalog share the originals.
func changed[ID comparable, Entity any](entities map[ID]*Entity, change func(*Entity)) map[ID]*Entity {
	copies := make(map[ID]*Entity, len(entities))
	for id, entity := range entities {
		copies[id] = new(*entity)
		change(copies[id])
	}
	return copies
}
