package repair

import (
	"time"

	"github.com/sendledger/sendledger/domain"
)

// trace is what the surviving records say of one job. A send leaves records
// on three topics, so the loss of one partition never hides it.
type trace struct {
	workspace domain.WorkspaceID
	// job has only its id until a record gives the rest.
	job  domain.Job
	seen time.Time
	// delivered and unsent are final words on the job.
	delivered, unsent bool
	// cleared says, for each claim that was accepted, whether it certainly sent nothing.
	cleared map[domain.Nonce]bool
	// charged holds the claims that the limits have counted. One stays counted though it turns out to have sent nothing.
	charged map[domain.Nonce]bool
}

type traces struct {
	all []*trace
	// byID holds several only if a loss had a contact number its jobs anew.
	byID map[jobKey][]*trace
}

type jobKey struct {
	workspace domain.WorkspaceID
	id        domain.JobID
}

func newTraces() traces { return traces{byID: map[jobKey][]*trace{}} }

// of returns a job's trace. A job with only its id means the latest of that id.
func (ts *traces) of(workspace domain.WorkspaceID, job domain.Job, at time.Time) *trace {
	key := jobKey{workspace, job.ID}
	var found *trace
	for _, t := range ts.byID[key] {
		same := t.job.Turn.Equal(job.Turn) && t.job.Step == job.Step && t.job.Campaign == job.Campaign
		if same || job.Answer != "" || job.Account == "" || t.job.Account == "" {
			found = t
		}
	}
	if found == nil {
		found = &trace{workspace: workspace, job: job, charged: map[domain.Nonce]bool{}}
		ts.all, ts.byID[key] = append(ts.all, found), append(ts.byID[key], found)
	}
	if job.Account != "" {
		found.job = job
	}
	if at.After(found.seen) && !found.delivered {
		found.seen = at
	}
	return found
}

func (t *trace) noteClaim(nonce domain.Nonce, unsent bool) {
	if t.cleared == nil {
		t.cleared = map[domain.Nonce]bool{}
	}
	t.cleared[nonce] = t.cleared[nonce] || unsent
}

func (ts *traces) add(in domain.Input) {
	of := func(job domain.Job) *trace { return ts.of(in.Workspace, job, in.Time) }
	switch event := in.Event.(type) {
	case domain.SlotRequested:
		of(event.Job)
	case domain.SlotGranted:
		of(event.Job)
	case domain.SlotDenied:
		of(event.Job).unsent = true
	case domain.SlotReleased:
		of(event.Job).unsent = true
	case domain.ClaimAccepted:
		of(domain.Job{ID: event.Job}).noteClaim(event.Nonce, false)
	case domain.SendReported:
		t := of(event.Job)
		t.noteClaim(event.Nonce, event.Outcome.CertainlyUnsent())
		if !event.Outcome.CertainlyUnsent() {
			t.charged[event.Nonce] = true
		}
		t.delivered = t.delivered || event.Outcome.Result == domain.ResultSent
	case domain.SendDelivered:
		of(event.Job).delivered = true
	case domain.SendUnconfirmed:
		t := of(event.Job)
		t.noteClaim(event.Nonce, false)
		t.charged[event.Nonce] = true
	case domain.SendRefused:
		of(event.Job).unsent = true
	case domain.SendExpired:
		// One that names a claim may be about a claim that was refused, while another made the call.
		t := of(event.Job)
		t.noteClaim(event.Nonce, true)
		t.unsent = t.unsent || event.Nonce == ""
	case domain.AnswerQueued:
		of(event.Job)
	case domain.AnswerEnded:
		ts.addAnswer(in, event.Job, event.Status, event.Nonce)
	case domain.AnswerRestored:
		ts.addAnswer(in, event.Job, event.Status, "")
	case domain.ContactRestored:
		for _, send := range event.Sends {
			t := ts.of(in.Workspace, send.Job, send.At)
			t.noteClaim("", false)
			t.delivered = t.delivered || send.Delivered
		}
	}
}

// addOpen adds the jobs that a state holds, in case all their records were lost.
func (ts *traces) addOpen(key Key, state domain.Machine) {
	switch state := state.(type) {
	case *domain.Contact:
		for _, e := range state.Enrollments {
			if e.Job != nil {
				ts.of(key.Workspace, *e.Job, state.Clock)
			}
		}
		ts.addWaitingAnswers(key, state)
	case *domain.AccountState:
		for _, job := range state.Answers {
			ts.of(key.Workspace, job, job.Turn)
		}
		for _, claim := range state.Claims {
			ts.of(key.Workspace, claim.Job, claim.At).noteClaim(claim.Nonce, false)
		}
	}
}

// lastChance is when the job could no longer be claimed. An answer outlives the deadline of a claim that has lapsed.
func (t *trace) lastChance() time.Time {
	if t.job.Answer != "" {
		return t.job.Turn.Add(domain.AnswerPatience)
	}
	return t.job.Deadline
}

// mayHaveLeft reports whether the job reached its provider, or nothing shows that it did not.
// claimsLost says that a claim of it may be among the lost records.
func (t *trace) mayHaveLeft(claimsLost bool) bool {
	if t.delivered || t.unsent {
		return t.delivered
	}
	for _, cleared := range t.cleared {
		if !cleared {
			return true
		}
	}
	return claimsLost && t.job.Contact != ""
}

// slots counts what the job has used up of the limits.
func (t *trace) slots(claimsLost bool) int {
	if t.mayHaveLeft(claimsLost) {
		return max(1, len(t.charged))
	}
	return len(t.charged)
}
