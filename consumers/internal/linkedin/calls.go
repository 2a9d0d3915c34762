package linkedin

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/barrier"
	"github.com/sendledger/sendledger/consumers/internal/credentials"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/providers"
)

// latestStart is the age of a claim from which its call no longer starts after the reads. A call
// that then ran out of time would count against its provider.
const latestStart = domain.HandOverWindow - domain.ClaimLifetime

// Call is a claimed send to a contact who is on LinkedIn. It may be on any channel.
type Call struct {
	Workspace domain.Workspace
	Account   *domain.Account
	Job       domain.Job
	Provider  providers.Provider
	Message   providers.Message
	// URL is that of the contact's profile.
	URL string
	// LastMember is the contact's member id as it was stored last, perhaps for another URL.
	LastMember string
	// Review says whether the catalog, as it is now, stands against the call.
	Review func(context.Context) (outcome domain.Outcome, refused bool)
	// Fence is when the projections were last known to be up to date.
	Fence barrier.ReadFence
	// Age is that of the claim.
	Age func() time.Duration
}

// Result is how a call ended.
type Result struct {
	domain.Outcome
	// NotBefore, if set, is when a job whose claim lapsed is worth claiming again.
	NotBefore time.Time
}

var lapsed = Result{Outcome: domain.NotCalled(domain.ReasonLapsed, "")}

// Calls makes such sends, with the reads that must come first. It is safe for concurrent use.
type Calls struct {
	Chats
	Clock clock.Clock
	// Providers must be its own.
	Providers *credentials.Pool

	// mu guards the providers and the readers.
	mu      sync.Mutex
	readers map[string]*chatReader
}

// Close closes the providers, once no call is under way.
func (c *Calls) Close() { c.Providers.Close() }

// Send looks the contact up if that is needed, reads their chats, and makes the call unless they have replied.
func (c *Calls) Send(ctx context.Context, call Call) Result {
	linkedIn, onLinkedIn := call.Provider.(providers.LinkedIn)
	a := &approach{Calls: c, Call: call, linkedIn: linkedIn, to: call.Message.Member}
	steps := []func(context.Context) *Result{a.readChats}
	switch {
	case call.Job.Answer != "":
		steps = []func(context.Context) *Result{a.lookUp, a.readChatBeforeAnswer}
	case onLinkedIn:
		steps = []func(context.Context) *Result{a.lookUp, a.lookUpForSeat, a.readChats}
	}
	for _, step := range steps {
		if ended := step(ctx); ended != nil {
			return *ended
		}
	}
	// The reads take seconds, in which a pause may have been acknowledged.
	if outcome, refused := a.Review(ctx); refused {
		return Result{Outcome: outcome}
	}
	if a.Age() >= latestStart || !c.Clock.Now().Before(a.Job.Deadline) {
		return lapsed
	}
	a.Message.Member = a.to
	outcome := a.Provider.Send(ctx, a.Message)
	if a.Job.Action == domain.ActionInvite && outcome.Blamed() == domain.BlameUnclear {
		outcome = a.explain(ctx, outcome)
	}
	return Result{Outcome: outcome}
}

// approach is one call of Send. Each of its steps returns nil, or how the call ends.
type approach struct {
	*Calls
	Call
	// linkedIn is nil for a send on another channel.
	linkedIn providers.LinkedIn
	// to is the id that the send goes to.
	to string
	// profile is set once this call has read it.
	profile *providers.Profile
}

func (a *approach) readProfile(ctx context.Context) error {
	profile, err := Profiles{a.Log}.LookUp(ctx, a.linkedIn, a.Account, a.Job.Contact, a.URL)
	if err == nil {
		a.profile = &profile
	}
	return err
}

func (a *approach) lookUp(ctx context.Context) *Result {
	if a.Message.Member != "" {
		return nil
	}
	if err := a.readProfile(ctx); err != nil {
		return failedLookup(err)
	}
	if outcome, needless := needlessInvite(*a.profile); needless && a.Job.Action == domain.ActionInvite {
		return &Result{Outcome: outcome}
	}
	a.Message.Member, a.to = a.profile.ID, a.profile.ID
	return nil
}

// lookUpForSeat finds the id that an InMail from a paid seat goes to.
func (a *approach) lookUpForSeat(ctx context.Context) *Result {
	if a.Job.Action != domain.ActionInMail || a.linkedIn.Seat() == providers.NoSeat {
		return nil
	}
	if a.Message.Subject == "" {
		return &Result{Outcome: domain.NotCalled(domain.ReasonContent, "an InMail from Sales Navigator or Recruiter needs a subject")}
	}
	ids, err := seatIDs(ctx, a.Store, a.Account.Workspace, a.Job.Contact, a.URL)
	id := idOf(&ids, a.linkedIn.Seat())
	switch {
	case err != nil || (*id == "" && a.profile != nil):
		return &lapsed // A claim has room for one lookup under the limit. The next claim makes the second.
	case *id == "":
		err = Profiles{a.Log}.count(ctx, a.Account)
		if err == nil {
			*id, err = a.linkedIn.SeatID(ctx, a.URL)
		}
		if err == nil {
			err = a.Log.RecordShown(ctx, a.Account.Workspace, ids)
		}
		if err != nil {
			return failedLookup(err)
		}
	}
	a.to = *id
	return nil
}

func failedLookup(err error) *Result {
	if refusal, refused := errors.AsType[providers.Refusal](err); refused {
		return &Result{Outcome: refusal.Outcome}
	}
	return &lapsed
}

// needlessInvite returns the outcome that skips an invitation, if a profile shows that it should be skipped.
func needlessInvite(profile providers.Profile) (outcome domain.Outcome, needless bool) {
	switch {
	case profile.Connected:
		return domain.NotSent(domain.ReasonAlreadyConnected, ""), true
	case profile.Invited:
		return domain.NotSent(domain.ReasonAlreadyInvited, ""), true
	case profile.Ignored:
		return domain.NotSent(domain.ReasonAlreadyInvited, "the contact ignored it"), true
	}
	return outcome, false
}

// explain asks the contact's profile why an invitation was refused, where the refusal does not say.
func (a *approach) explain(ctx context.Context, refusal domain.Outcome) domain.Outcome {
	if a.profile == nil && a.readProfile(ctx) != nil {
		return refusal
	}
	if outcome, needless := needlessInvite(*a.profile); needless {
		return outcome
	}
	if a.profile.Withdrawn {
		// LinkedIn refuses a new one for some weeks, and does not say when the old one was withdrawn.
		return domain.NotSent(domain.ReasonAlreadyInvited, "it was withdrawn, and LinkedIn takes no new one yet")
	}
	return refusal
}
