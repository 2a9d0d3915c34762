// Package waits says why each of a contact's steps waited, and for how long.
//
// Every moment of a wait goes to one reason that is known to have held then, so the parts add up. The evidence is the
// contact's journal, the catalog, and what its campaigns and their accounts had closed. All of it is in the projections.
package waits

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

// StepWait is the time from a contact's enrollment, or from the campaign's send before, until a step left.
type StepWait struct {
	Campaign domain.CampaignID `json:"campaign"`
	Step     string            `json:"step"`
	Job      domain.JobID      `json:"job,omitempty" doc:"The job that sent it."`
	Waiting  bool              `json:"waiting" doc:"The step has not left yet."`
	Since    time.Time         `json:"since"`
	Due      time.Time         `json:"due,omitzero" doc:"When the sequence's own waits end. Unknown during a wait for an accept."`
	Until    time.Time         `json:"until" doc:"When it left, or now."`
	Millis   int64             `json:"waited_ms"`
	Parts    []WaitPart        `json:"parts" doc:"They add up to waited_ms: the sequence's own waits, then the longest first."`
}

// WaitPart is all of a wait that had one reason.
type WaitPart struct {
	Reason domain.Reason `json:"reason"`
	Text   string        `json:"text"`
	Millis int64         `json:"ms"`
}

// Contact is whose waits are asked for.
type Contact struct {
	Workspace domain.WorkspaceID
	State     *domain.Contact
	Story     projections.Story
}

// Explain returns the wait before each send and of each step that is waiting, in the order in which they ended.
// The catalog must be at least as new as what read shows of the contact.
func Explain(ctx context.Context, read projections.Reader, catalog *domain.Catalog, contact Contact, now time.Time) ([]StepWait, error) {
	all := []StepWait{}
	for _, e := range contact.State.Enrollments {
		x := &explainer{read: read, catalog: catalog, workspace: contact.Workspace, enrollment: e, now: now.UnixMilli()}
		stages := stagesOf(contact, e, now)
		for _, wait := range waitsOf(contact.Story, e, stages, now) {
			if err := x.explain(ctx, &wait, stages); err != nil {
				return nil, err
			}
			all = append(all, wait)
		}
	}
	slices.SortStableFunc(all, func(a, b StepWait) int { return a.Until.Compare(b.Until) })
	return all, nil
}

// stagesOf returns an enrollment's stages, in the order of time.
func stagesOf(contact Contact, e *domain.Enrollment, now time.Time) []projections.Stage {
	stages := slices.DeleteFunc(slices.Clone(contact.Story.Stages), func(s projections.Stage) bool { return s.Campaign != e.Campaign })
	// The journal lacks the present one after an upgrade, or after a heal sweep has replaced the state.
	present := projections.StageOf(contact.State, e)
	if len(stages) > 0 {
		present.At = stages[len(stages)-1].At
	}
	if len(stages) == 0 || stages[len(stages)-1] != present {
		present.At = contact.State.Clock
		stages = append(stages, present)
	}
	// A rewind takes back the times before it.
	for i := len(stages) - 1; i >= 0; i-- {
		now = domain.Sooner(now, stages[i].At)
		stages[i].At = now
	}
	return stages
}

// waitsOf cuts an enrollment's time at each send that left or may have.
func waitsOf(story projections.Story, e *domain.Enrollment, stages []projections.Stage, now time.Time) (waits []StepWait) {
	since, left := e.EnrolledAt, map[domain.JobID]bool{}
	next := func(step string, until time.Time) StepWait {
		wait := StepWait{Campaign: e.Campaign, Step: step, Since: domain.Sooner(since, until), Until: until}
		for _, stage := range stages {
			if stage.Step == step && !stage.At.After(until) {
				wait.Due = stage.Due
			}
		}
		return wait
	}
	for _, entry := range story.Entries {
		if entry.Campaign != e.Campaign || left[entry.Job] || (entry.Event != "send.delivered" && entry.Event != "send.unconfirmed") {
			continue
		}
		// Without a due time, an earlier release had queued the step.
		if wait := next(entry.Step, domain.Sooner(entry.At, now)); !wait.Due.IsZero() {
			wait.Job = entry.Job
			waits = append(waits, wait)
		}
		since, left[entry.Job] = entry.At, entry.Job != ""
	}
	if e.Status.Ended() || e.Status == domain.StatusUnconfirmed {
		return waits
	}
	wait := next(e.Step.String(), now.UTC().Truncate(time.Millisecond))
	wait.Waiting = true
	return append(waits, wait)
}

// tally gives the moments of a wait to reasons, each moment to the first that claims it.
type tally struct {
	open  spans
	parts map[domain.Reason]int64
}

func (t *tally) claim(reason domain.Reason, list ...span) {
	var claimed spans
	claimed, t.open = t.open.split(setOf(list...))
	if len(claimed) > 0 {
		t.parts[reason] += claimed.length()
	}
}

// openWithin reports whether any moment of a span has no reason yet.
func (t *tally) openWithin(s span) bool {
	both, _ := t.open.split(setOf(s))
	return len(both) > 0
}

func (t *tally) list() []WaitPart {
	parts := []WaitPart{}
	for reason, millis := range t.parts {
		parts = append(parts, WaitPart{Reason: reason, Text: textOf(reason), Millis: millis})
	}
	rank := func(part WaitPart) int {
		if part.Planned() {
			return 0
		}
		return 1
	}
	slices.SortFunc(parts, func(a, b WaitPart) int {
		return cmp.Or(rank(a)-rank(b), cmp.Compare(b.Millis, a.Millis), cmp.Compare(a.Reason, b.Reason))
	})
	return parts
}

// Planned reports whether the part is one of the sequence's own waits.
func (p WaitPart) Planned() bool { return p.Reason == ReasonSequence || p.Reason == ReasonAccept }
