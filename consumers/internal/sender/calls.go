package sender

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/accounts"
	"github.com/sendledger/sendledger/consumers/internal/barrier"
	"github.com/sendledger/sendledger/consumers/internal/credentials"
	"github.com/sendledger/sendledger/consumers/internal/linkedin"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/guard"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
)

// call is an accepted claim that has passed every check but the last guard.
type call struct {
	*attempt
	provider providers.Provider
	message  providers.Message
	guarded  guard.Call
	account  *domain.Account
	// settings and fence are what the review went by.
	settings domain.Workspace
	fence    barrier.ReadFence
	person   projections.Recipient
	// answered is the campaign of the message that an answer is to.
	answered domain.CampaignID
}

var lapsed = domain.NotCalled(domain.ReasonLapsed, "")

// start acts on the accepted claims. Each ends in exactly one report, whatever fails.
func (s *Sender) start(ctx context.Context, lives lifetimes, v view) error {
	var failures []error
	for workspace, accepted := range byWorkspace(v.accepted) {
		calls, refusals, err := s.review(ctx, workspace, accepted)
		if err == nil {
			err = s.Barrier.Fence().Confirm(ctx)
		}
		if err == nil {
			err = s.keepTexts(ctx, calls)
		}
		if err != nil {
			s.Barrier.Expire()
			failures = append(failures, err)
			for _, a := range accepted {
				s.end(lives, a, lapsed)
			}
			continue
		}
		for a, outcome := range refusals {
			s.end(lives, a, outcome)
		}
		s.guardAndCall(ctx, lives, v, calls)
	}
	return errors.Join(failures...)
}

// review checks accepted claims against what PostgreSQL holds now. It runs after
// the claim, so a pause or an opt-out that was acknowledged before it is never missed.
func (s *Sender) review(
	ctx context.Context, workspace domain.WorkspaceID, accepted []*attempt,
) ([]call, map[*attempt]domain.Outcome, error) {
	jobs := stepJobs(accepted)
	answers := slices.ContainsFunc(accepted, func(a *attempt) bool { return a.job.Answer != "" })
	recipients, err := s.Store.Recipients(ctx, workspace, jobs)
	if err == nil && (answers || len(recipients) < len(jobs)) {
		// A job leaves the contact's runner before its row is committed. Absence means
		// something only once that runner has caught up.
		err = s.Barrier.Cross(ctx)
		if err == nil {
			recipients, err = s.Store.Recipients(ctx, workspace, jobs)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	catalog, err := s.Store.Catalog(ctx)
	if err != nil {
		return nil, nil, err
	}

	calls := make([]call, 0, len(accepted))
	refusals := map[*attempt]domain.Outcome{}
	current := catalog.Workspace(workspace)
	for _, a := range accepted {
		person, wanted := recipients[a.job.ID]
		outcome, refused := current.Review(domain.AcceptedClaim{
			Job:      a.job,
			Revision: a.revision,
			Behind:   s.Barrier.HoldsAll() || (a.job.Contact != "" && s.Barrier.Holds(workspace, a.job.Contact.Route())),
			Wanted:   wanted && !s.Keys.Listed(workspace, current.Domains, person.Email),
		})
		if refused {
			refusals[a] = outcome
			continue
		}
		c, refusal, err := s.prepare(ctx, current, a, person)
		switch {
		case err != nil:
			return nil, nil, err
		case refusal.Result != "":
			refusals[a] = refusal
		default:
			calls = append(calls, c)
		}
	}
	return calls, refusals, nil
}

func (s *Sender) prepare(
	ctx context.Context, workspace domain.Workspace, a *attempt, person projections.Recipient,
) (c call, refusal domain.Outcome, err error) {
	job := a.job
	c = call{
		attempt: a, settings: workspace, fence: s.Barrier.Fence(), person: person,
		account: workspace.Accounts[job.Account],
		guarded: guard.Call{Workspace: a.workspace, Job: job, Bucket: domain.Bucket{Cap: math.MaxInt32}},
	}
	switch {
	case job.Run != 0:
		c.message, refusal = s.setups.Message(a.workspace, job)
	case job.Peer != "":
		c.message, err = s.warmupMessage(ctx, a.workspace, job)
	case job.Answer != "":
		refusal, err = s.fillAnswer(ctx, &c)
	default:
		refusal, err = s.fillStep(ctx, &c)
	}
	if err == nil && refusal.Result == "" {
		c.provider, err = s.provider(ctx, c.account)
	}
	if unusable, ok := errors.AsType[credentials.UnusableError](err); ok {
		return c, domain.NotSent(domain.ReasonDisconnected, unusable.Error()), nil
	}
	c.guarded.AccountLimit, _ = c.account.LimitOn(job.Day, job.Action)
	c.message.Date, c.message.MayHandOver = a.claimedAt, func() bool { return a.age(s.Clock.Now()) < domain.HandOverWindow }
	return c, refusal, err
}

func (s *Sender) provider(ctx context.Context, account *domain.Account) (providers.Provider, error) {
	if account.Channel == domain.ChannelWhatsApp {
		return s.WhatsApp.Get(ctx, account)
	}
	return s.Providers.Get(ctx, s.Barrier.Fence(), account)
}

func (s *Sender) guardAndCall(ctx context.Context, lives lifetimes, v view, calls []call) {
	if len(calls) == 0 {
		return
	}
	asks := make([]guard.Call, len(calls))
	for i, c := range calls {
		asks[i] = c.guarded
	}
	refused, err := s.Guard.Admit(
		ctx,
		asks,
		s.Clock.Now(),
		func(ctx context.Context, c guard.Call) (campaign, account domain.Counts, err error) {
			counts, err := s.Store.JobCounts(ctx, c.Workspace, []domain.CampaignID{c.Job.Campaign}, c.Job.Day, c.Job.Day)
			for _, count := range counts {
				if count.Status.Spent() {
					campaign.Add(count.Action, count.Jobs)
				}
			}
			return campaign, accounts.State(v.states[c.Job.Account.Route().Key(c.Workspace)]).SpentOn(c.Job.Day), err
		},
	)
	if err != nil {
		s.Metrics.GuardSkips.Add(float64(len(calls)))
	}
	for _, c := range calls {
		if refused[c.job.ID] {
			s.Metrics.GuardRefusals.Inc()
			s.Logger.Error(
				"the last guard refused a send that the ledger granted", "campaign", c.job.Campaign, "account", c.job.Account,
				"job", c.job.ID,
			)
			s.end(lives, c.attempt, domain.NotCalled(domain.ReasonLastGuard, ""))
			continue
		}
		s.calls.Go(func() {
			outcome := lapsed
			if now := s.Clock.Now(); c.job.MayStart(c.age(now), now) {
				if !c.job.Turn.IsZero() && c.job.Answer == "" {
					s.observeWait(c.workspace, now.Sub(c.job.Turn))
				}
				began := time.Now()
				outcome = s.send(lives.calling, c)
				s.observeCall(c.workspace, c.job.Action, time.Since(began))
			}
			if outcome.CertainlyUnsent() {
				// Before the report, which lets another job take the slot. The guard keeps what Redis misses.
				_ = s.Guard.Release(lives.reporting, c.guarded)
			}
			s.report(lives.reporting, c.attempt, outcome, s.kept(c, outcome)...)
		})
	}
}

// send makes the call. One to a contact who may have a chat on LinkedIn needs reads first.
func (s *Sender) send(ctx context.Context, c call) domain.Outcome {
	mayHaveChat := c.job.Answer == "" && (c.message.Member != "" || c.person.LastMember != "")
	if !mayHaveChat && c.account.Channel != domain.ChannelLinkedIn {
		return c.provider.Send(ctx, c.message)
	}
	result := s.LinkedIn.Send(ctx, linkedin.Call{
		Workspace: c.settings, Account: c.account, Job: c.job, Provider: c.provider, Message: c.message, URL: c.person.LinkedIn,
		LastMember: c.person.LastMember, Review: func(ctx context.Context) (domain.Outcome, bool) { return s.reviewAgain(ctx, c) },
		Fence: c.fence, Age: func() time.Duration { return c.age(s.Clock.Now()) },
	})
	if !result.NotBefore.IsZero() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.putOff[c.job.ID] = result.NotBefore
	}
	return result.Outcome
}

// reviewAgain checks a call that has waited for reads against the catalog as it is now.
func (s *Sender) reviewAgain(ctx context.Context, c call) (outcome domain.Outcome, refused bool) {
	catalog, err := s.Store.Catalog(ctx)
	if err != nil {
		return lapsed, true
	}
	current := catalog.Workspace(c.workspace)
	listed := s.Keys.Listed(c.workspace, current.Domains, c.person.Email)
	if listed && c.job.Answer != "" {
		return domain.NotCalled(domain.ReasonSuppressed, ""), true
	}
	return current.Review(domain.AcceptedClaim{Job: c.job, Revision: c.revision, Wanted: !listed})
}
