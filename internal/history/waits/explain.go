package waits

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

const (
	forever = math.MaxInt64
	// pickUp is how long the scheduler takes to open a job that nothing holds, and handOver how long the job then takes.
	pickUp   = 1000
	handOver = 60_000
)

func moment(millis int64) time.Time { return time.UnixMilli(millis).UTC() }

func dayOf(millis int64) domain.Day { return domain.DayOf(moment(millis)) }

// endOf takes the zero time for never.
func endOf(t time.Time) int64 {
	if t.IsZero() {
		return forever
	}
	return t.UnixMilli()
}

// explainer explains the waits of one enrollment.
type explainer struct {
	read       projections.Reader
	catalog    *domain.Catalog
	workspace  domain.WorkspaceID
	enrollment *domain.Enrollment
	now        int64
	// settings is read when a wait first needs it.
	settings *settings
}

// stretch is a time in which a step was ready, and the same gates stood before it.
type stretch struct {
	span
	projections.Stage
	campaign *domain.Campaign
	// stageEnd is when the contact's own stage ended. Any call before that was someone else's.
	stageEnd int64
}

func (x *explainer) explain(ctx context.Context, wait *StepWait, stages []projections.Stage) error {
	whole := span{wait.Since.UnixMilli(), wait.Until.UnixMilli()}
	t := &tally{open: setOf(whole), parts: map[domain.Reason]int64{}}
	var (
		ready   []stretch
		sending []span
		queued  projections.Stage
	)
	if !wait.Due.IsZero() {
		t.claim(ReasonSequence, span{whole.from, min(stages[0].At.UnixMilli(), wait.Due.UnixMilli())})
	}
	for i, stage := range stages {
		s := span{stage.At.UnixMilli(), x.now}
		if i+1 < len(stages) {
			s.to = stages[i+1].At.UnixMilli()
		}
		claimOwn(t, stage, s)
		if stage.Status == domain.StatusSending {
			sending = append(sending, span{s.from - pickUp, min(s.to, s.from+handOver)})
		} else {
			queued = stage
		}
		// A live job can still be held by its account.
		if queued.Status == domain.StatusQueued && t.openWithin(s) {
			ready = append(ready, stretch{span: s.within(span{t.open[0].from, whole.to}), Stage: queued, stageEnd: s.to})
		}
	}
	if len(ready) > 0 {
		if err := x.claimGates(ctx, t, ready); err != nil {
			return err
		}
	}
	t.claim(ReasonSending, sending...)
	t.claim(ReasonUnexplained, whole)
	wait.Millis, wait.Parts = whole.to-whole.from, t.list()
	return nil
}

// claimOwn takes what the contact's own machine was waiting for.
func claimOwn(t *tally, stage projections.Stage, s span) {
	switch stage.Status {
	case domain.StatusSending:
	case domain.StatusQueued, domain.StatusHeld:
		t.claim(ReasonSequence, span{s.from, min(s.to, stage.Due.UnixMilli())})
		t.claim(cmp.Or(stage.Reason, ReasonUnexplained), span{s.from, min(s.to, endOf(stage.Ready))})
	case domain.StatusAwaitingAccept:
		t.claim(ReasonAccept, s)
	case domain.StatusUnconfirmed:
		t.claim(ReasonUnconfirmed, s)
	default:
		if stage.Reason == domain.ReasonNotAccepted {
			t.claim(ReasonAccept, s)
		}
		t.claim(ReasonEnded, s)
	}
}

// claimGates goes from what holds a whole campaign to what holds only for minutes.
func (x *explainer) claimGates(ctx context.Context, t *tally, ready []stretch) (err error) {
	if x.settings == nil {
		if x.settings, err = readSettings(ctx, x.read, x.catalog, x.workspace, x.enrollment.Campaign); err != nil {
			return err
		}
	}
	var stretches []stretch
	for _, whole := range ready {
		for _, revision := range x.settings.campaign {
			if s := whole; !s.within(revision.span).empty() {
				s.span, s.campaign = s.within(revision.span), revision.value
				stretches = append(stretches, s)
			}
		}
	}
	t.claim(ReasonRestored, x.settings.restored...)
	for _, s := range stretches {
		claimCalendar(t, s)
	}
	if len(t.open) == 0 {
		return nil
	}
	open := span{t.open[0].from, t.open[len(t.open)-1].to}
	notes, err := x.read.CampaignGateNotes(ctx, x.workspace, x.enrollment.Campaign, dayOf(open.from), dayOf(open.to))
	if err != nil {
		return err
	}
	full := make([]map[domain.Reason][]span, len(stretches))
	for i, s := range stretches {
		full[i] = x.campaignLimits(s, notes)
		for _, reason := range []domain.Reason{domain.ReasonCampaignCap, domain.ReasonNewPerDay, domain.ReasonPerDomain} {
			t.claim(reason, full[i][reason]...)
		}
	}
	if err := x.claimAccounts(ctx, t, stretches); err != nil {
		return err
	}
	// The reserve shrinks without a trace when a contact replies, so it gets only what nothing else explains.
	for i := range stretches {
		t.claim(domain.ReasonFollowUpReserve, full[i][domain.ReasonFollowUpReserve]...)
	}
	return nil
}

// claimCalendar takes the campaign's pauses, dates and window, and a limit of zero.
func claimCalendar(t *tally, s stretch) {
	closed := map[domain.Reason][]span{}
	for at := s.from; at < s.to; {
		reason, until := s.campaign.ClosedAt(s.Timezone, moment(at))
		next := min(s.to, max(at+1, until.UnixMilli()))
		closed[reason], at = append(closed[reason], span{at, next}), next
	}
	delete(closed, "")
	for reason, list := range closed {
		t.claim(reason, list...)
	}
	if s.campaign.Bucket(s.Action).Cap == 0 {
		t.claim(domain.ReasonCampaignCap, s.span)
	}
}

// campaignLimits returns when each of the campaign's limits was full for the step.
func (x *explainer) campaignLimits(s stretch, notes []projections.GateNote) map[domain.Reason][]span {
	var company domain.CompanyID
	if traits := x.enrollment.Traits; traits != nil {
		company = traits.Company
	}
	full, bucket := map[domain.Reason][]span{}, s.campaign.Bucket(s.Action).Name
	for _, note := range notes {
		for _, c := range note.Closures {
			if (c.Only == domain.HoldsNewContacts && s.FollowUp) || (c.Reason == domain.ReasonPerDomain && c.Company != company) ||
				(c.Action != "" && s.campaign.Bucket(c.Action).Name != bucket) {
				continue
			}
			list, at := full[c.Reason], note.At.UnixMilli()
			if last := len(list) - 1; last >= 0 {
				list[last].to = min(list[last].to, at)
			}
			if then, _ := x.catalog.Campaign(x.workspace, s.Campaign, c.Revision); s.campaign.Keeps(c, then) {
				full[c.Reason] = append(list, s.within(span{at, endOf(c.Until)}))
			}
		}
	}
	return full
}
