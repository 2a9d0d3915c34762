package simulation

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history/limits"
	"github.com/sendledger/sendledger/internal/history/recount"
	"github.com/sendledger/sendledger/schemas"
)

const (
	faultyDays = 4
	// drainDays is far more than the tightest limits below need.
	drainDays = 400
	oneDay    = 24 * time.Hour
)

// trial is one seeded run: a random workspace with tight limits, days of faults
// and edits, and then calm until the work is done.
type trial struct {
	*World
	draw     *rand.Rand
	contacts []domain.ContactID
	counter  recount.Counter
	limits   limits.Cache
	// got counts what the provider took, by campaign, contact and step.
	got map[[3]string]int
	// silenced holds when each contact replied or opted out.
	silenced map[domain.ContactID]time.Time
	// parts holds the last part that each group of each run has got.
	parts map[[2]int]int
	// lastEarlyDay holds the day of each account's last delivery before the upgrade.
	lastEarlyDay map[domain.AccountID]domain.Day
	inbox        inbox
	digest       hash.Hash
	failures     []error
	// play runs a stretch of the faulty days. A recovery trial has its own.
	play func(until time.Time) error
	// isBad marks the contacts whom the provider always refuses. Their enrollments need not end.
	isBad func(domain.ContactID) bool
	// review is the operator's daily look at the failed enrollments. It returns how many it queued again.
	review func() int
	// unjudged holds the spans of true time in which a wrong clock was acted on, and no limit is promised.
	unjudged []span
	// excused holds the caps that were passed in those spans. A further send would change the count in such a message.
	excused []string
}

type span struct{ from, to time.Time }

func (t *trial) judges(at time.Time) bool {
	return !slices.ContainsFunc(t.unjudged, func(s span) bool { return !at.Before(s.from) && at.Before(s.to) })
}

func newTrial(seed uint64) *trial {
	t := &trial{
		draw:         rand.New(rand.NewPCG(seed, 1)),
		got:          map[[3]string]int{},
		parts:        map[[2]int]int{},
		silenced:     map[domain.ContactID]time.Time{},
		lastEarlyDay: map[domain.AccountID]domain.Day{},
		inbox:        newInbox(seed),
	}
	// The faulty days span Europe's spring clock change.
	start := time.Date(2027, 3, 26, 0, 0, 0, 0, time.UTC).Add(time.Duration(t.draw.IntN(3)) * (12*time.Hour - 20*time.Second))
	chance := func() float64 { return []float64{0, 0.01, 0.05}[t.draw.IntN(3)] }
	faults := Faults{
		Crashes: chance(), Duplicates: 3 * chance(), Delays: chance(), StaleOwners: 3 * chance(), Providers: 5 * chance(),
		FullDisks: chance(), Skew: time.Duration(t.draw.IntN(2)) * 2 * time.Second, Until: start.Add(faultyDays * oneDay),
	}
	t.counter.Slack = 2 * faults.Skew
	// Every trial is upgraded to the current rules while its sequences are under way.
	upgradeAt := start.Add(faultyDays * oneDay / 2)
	t.World = New(Options{Seed: seed, Start: start, AcceptRate: 0.6, Faults: faults, UpgradeAt: upgradeAt, OnSend: t.receive})
	t.TraitsOf = trialTraits
	t.play, t.isBad, t.review = t.RunUntil, func(domain.ContactID) bool { return false }, func() int { return 0 }
	return t
}

func (t *trial) digestLog() {
	t.digest = sha256.New()
	t.OnAppend = func(partition int32, offset int64, event schemas.Envelope) {
		value, err := schemas.Encode(event)
		t.failures = append(t.failures, err)
		_, _ = fmt.Fprintln(t.digest, partition, offset, string(value))
	}
}

func (t *trial) receive(send Send) {
	job := send.Job
	key := [3]string{string(job.Campaign), string(job.Contact), job.Step.String()}
	if job.IsAccountJob() {
		key[1] = string(job.ID)
	}
	if job.Run != 0 {
		key[1] = string(domain.PartID(job.Run, job.Group, job.Step.Number))
		t.checkPart(send)
	}
	// An idempotent provider drops a repeat, and so counts it once.
	if t.got[key] > 0 && send.Account.Idempotent && (job.Repeat || !job.IsAccountJob()) {
		return
	}
	t.got[key]++
	t.inbox.got[job.Answer]++
	justRewound := len(t.unjudged) > 0 && send.At.Sub(t.unjudged[len(t.unjudged)-1].to) < domain.HandOverWindow
	if justRewound && job.Day > domain.DayOf(send.At.Add(t.counter.Slack)) {
		// The call began under the wrong clock, and was still under way at the rewind.
		t.unjudged = slices.Insert(t.unjudged, 0, span{send.At, send.At.Add(time.Millisecond)})
	}
	if !t.judges(send.At) {
		job.Day = domain.DayOf(send.At) // It counts against the day on which it really left.
	}
	call := limits.Call{At: send.At, Job: job, Campaign: send.Campaign, Account: send.Account, Rules: send.Rules}
	counted := t.limits.Send(call, string(job.ID))
	if now := t.Current().Accounts[job.Account]; now != send.Account {
		call.Account = now
		counted.Account = eitherLimit(*counted.Account, *t.limits.Send(call, "").Account, job, send.Account, now)
	}
	t.allowForUndeliveredEarlySend(send, &counted)
	t.counter.Add(counted)
	if at, saidNo := t.saidNoAt(job); saidNo && send.At.Sub(at) > domain.HandOverWindow {
		t.failures = append(t.failures, fmt.Errorf("job %s left %v after its contact replied or opted out", job.ID, send.At.Sub(at)))
	}
}

// eitherLimit is for a call during which the account was edited. Calls under the
// new limits may overtake it, so it breaks a limit only if it breaks both.
func eitherLimit(a, b recount.Account, job domain.Job, was, is *domain.Account) *recount.Account {
	before, _ := was.LimitOn(job.Day, job.Action)
	if after, _ := is.LimitOn(job.Day, job.Action); after > before {
		a, b = b, a
	}
	higher := func(x, y int) int { return max(x, y) * min(1, x, y) } // Zero is no limit.
	a.PerMinute = higher(a.PerMinute, b.PerMinute)
	a.Per24Hours = higher(a.Per24Hours, b.Per24Hours)
	a.PerWeek = higher(a.PerWeek, b.PerWeek)
	a.LeastGap = min(a.LeastGap, b.LeastGap)
	if was.Timezone != is.Timezone {
		a.Zone = nil
	}
	return &a
}

func (t *trial) upTo(least, most int) int { return least + t.draw.IntN(most-least+1) }

func (t *trial) maybe(n int) int { return n * t.draw.IntN(2) }

func (t *trial) account(id domain.AccountID, channel domain.Channel) domain.Event {
	account := domain.Account{
		ID: id, Channel: channel, DailyLimit: t.upTo(3, 14), PerMinute: t.maybe(t.upTo(1, 4)), Concurrency: t.upTo(1, 4),
		Rolling24hLimit: t.maybe(t.upTo(4, 12)), WeeklyLimit: t.maybe(t.upTo(10, 30)), Idempotent: id == "idempotent",
	}
	if channel == domain.ChannelLinkedIn {
		account.Limits = domain.Counts{domain.ActionMessage: t.upTo(2, 8), domain.ActionInMail: t.upTo(1, 3)}
	}
	if channel == domain.ChannelEmail {
		account.Warmup = 1
	}
	if t.maybe(1) == 1 {
		account.Ramp = &domain.Ramp{Start: 2, Weeks: 1, Since: domain.DayOf(t.Start)}
	}
	t.scheduleAccount(&account)
	return domain.AccountRevised{Account: account}
}

func (t *trial) campaign(id domain.CampaignID) domain.Event {
	send := func(action domain.Action, text domain.ContentID) domain.Step {
		return domain.Step{Action: action, Content: text}
	}
	wait := domain.Step{Wait: domain.Duration(3 * time.Hour)}
	campaign := map[domain.CampaignID]domain.Campaign{
		"mail": {Accounts: []domain.AccountID{"ada", "bob"},
			Steps: domain.Steps{send(domain.ActionEmail, "1"), wait, send(domain.ActionEmail, "2")}},
		"both": {Accounts: []domain.AccountID{"ada", "idempotent"},
			Steps: domain.Steps{send(domain.ActionHTTP, "1"), send(domain.ActionEmail, "2")}},
		"link": {Accounts: []domain.AccountID{"linked", "bob"}, Steps: domain.Steps{
			send(domain.ActionInvite, "1"), {ForAccept: true, Wait: domain.Duration(2 * oneDay),
				OnTimeout: domain.Steps{send(domain.ActionInMail, "2")}},
			send(domain.ActionMessage, "3"), wait, send(domain.ActionEmail, "4"),
		}},
	}[id]
	campaign.ID, campaign.DailyLimit = id, t.upTo(2, 12)
	campaign.Cooldown = domain.Cooldown{Length: domain.Duration(t.maybe(int(5 * time.Hour))), OthersOnly: t.maybe(1) == 1}
	if t.maybe(1) == 1 {
		campaign.Limits = domain.Counts{campaign.Steps[0].Action: t.upTo(1, 6)}
	}
	if t.upTo(0, 2) == 0 {
		campaign.Window, _ = domain.NewWindow([]domain.WindowSpec{
			{Timezone: "Europe/Berlin", From: "22:00", To: "02:30"},
			{Timezone: "Asia/Tokyo", From: "08:58", To: "09:03", Days: []string{"fri", "sun", "mon"}},
		}[t.maybe(1)])
	}
	t.scheduleCampaign(&campaign)
	return domain.CampaignRevised{Campaign: campaign}
}

var trialCampaigns = []domain.CampaignID{"mail", "both", "link"}

func (t *trial) run() error {
	t.Revise(
		t.account("ada", domain.ChannelEmail), t.account("bob", domain.ChannelEmail), t.account("idempotent", domain.ChannelHTTP),
		t.account("linked", domain.ChannelLinkedIn),
	)
	t.Revise(t.reminder())
	for i := range 30 {
		t.contacts = append(t.contacts, domain.ContactID(fmt.Sprint("c", i)))
	}
	for _, id := range trialCampaigns {
		t.Revise(t.campaign(id))
	}
	t.enrollLists()
	for t.now.Before(t.Faults.Until) {
		if err := t.play(t.now.Add(t.between(time.Second, []time.Duration{time.Minute, 10 * time.Hour}[t.maybe(1)]))); err != nil {
			return err
		}
		if !t.diskFull() { // The API would refuse it.
			t.meddle()
			t.workInbox()
		}
	}
	for _, id := range trialCampaigns {
		t.Revise(domain.CampaignResumed{Campaign: id})
	}
	for _, run := range t.Current().Runs {
		t.Tell(domain.RunSteered{Account: run.Account, Run: run.ID, Steer: domain.SteerResume})
	}
	if err := t.drain(); err != nil {
		return err
	}
	t.checkLimits()
	t.checkNothingLost()
	t.checkRuns()
	t.checkAnswers()
	return errors.Join(t.failures...)
}

func (t *trial) checkLimits() {
	violations, _ := t.counter.Finish()
	for _, v := range violations {
		if v.Rule == "at_most_once" || (t.judges(v.At) && !slices.Contains(t.excused, v.Message)) {
			t.failures = append(t.failures, fmt.Errorf("%s: %s %v", v.Rule, v.Message, v.Where))
		}
	}
}

func (t *trial) enrollLists() {
	for i, id := range trialCampaigns {
		t.Enroll(id, t.contacts[5*i:5*i+20]...)
	}
}

// meddle does one thing that an operator or a contact might.
func (t *trial) meddle() {
	campaign, contact := trialCampaigns[t.draw.IntN(3)], t.contacts[t.draw.IntN(len(t.contacts))]
	switch t.draw.IntN(12) {
	case 0, 1:
		t.Revise(t.campaign(campaign))
	case 2:
		t.Revise(t.account("ada", domain.ChannelEmail))
	case 3:
		t.Revise(domain.CampaignPaused{Campaign: campaign})
	case 4, 5, 6:
		t.Revise(domain.CampaignResumed{Campaign: campaign})
	case 7:
		t.optOut(contact)
	case 8:
		t.silence(contact, domain.ContactReplied{Contact: contact, Reply: t.nextID()})
	case 10, 11:
		t.meddleWithRuns()
	}
}

func (t *trial) silence(contact domain.ContactID, event domain.Event) {
	if _, already := t.silenced[contact]; !already {
		t.silenced[contact] = t.now
	}
	t.Tell(event)
}

// drain runs until every enrollment has ended. Each day an operator looks up the
// unconfirmed sends at the provider, and settles them truthfully.
func (t *trial) drain() error {
	for day := range drainDays {
		if err := t.RunUntil(t.now.Add(oneDay)); err != nil {
			return err
		}
		open := t.review()
		for _, id := range trialCampaigns {
			open += t.Open(id) + t.Jobs(id)[domain.JobLive] - t.openAndBad(id)
		}
		if open == 0 && day > 5 && !t.fansOut() {
			return nil
		}
		for _, id := range t.contacts {
			for _, e := range t.Contact(id).Enrollments {
				if e.Status == domain.StatusUnconfirmed {
					settled := domain.SendSettled{Contact: id, Campaign: e.Campaign, Job: e.Doubt.Job.ID, Settlement: domain.SettledAgain}
					if t.got[[3]string{string(e.Campaign), string(id), e.Doubt.Job.Step.String()}] > 0 {
						settled.Settlement = domain.SettledSent
					}
					t.Tell(settled)
				}
			}
		}
	}
	return fmt.Errorf(
		"work is left %d days after the faults ended: %v, %v, %v", drainDays, t.Enrollments("mail"), t.Enrollments("both"),
		t.Enrollments("link"),
	)
}

func (t *trial) openAndBad(campaign domain.CampaignID) (n int) {
	for _, id := range t.contacts {
		if e := t.Contact(id).Enrollment(campaign); e != nil && !e.Status.Ended() && t.isBad(id) {
			n++
		}
	}
	return n
}

// checkNothingLost holds the contacts' states against the provider's record.
func (t *trial) checkNothingLost() {
	for _, id := range t.contacts {
		for _, e := range t.Contact(id).Enrollments {
			steps := map[domain.CampaignID][]string{"mail": {"1", "3"}, "both": {"1", "2"}, "link": {"1"}}[e.Campaign]
			if e.Campaign == "link" && e.Invite.TimedOutAt.IsZero() {
				steps = []string{"1", "3", "5"}
			}
			for _, step := range steps {
				// A report on a mail that was ordered twice may be about either, so no third is sent.
				isStep := func(id domain.StepID) bool { return id.String() == step }
				forgone := t.Faults.Refuse != nil && slices.ContainsFunc(e.Mails.Repeated, isStep)
				if e.Status == domain.StatusFinished && !forgone && t.got[[3]string{string(e.Campaign), string(id), step}] == 0 {
					t.failures = append(t.failures, fmt.Errorf("%s finished %s without step %s", id, e.Campaign, step))
				}
			}
		}
	}
	for _, id := range trialCampaigns {
		ended := t.Enrollments(id)
		accounted := ended[domain.StatusFinished] + ended[domain.StatusStopped] + ended[domain.StatusFailed] + t.openAndBad(id)
		if accounted != 20 || ended[domain.StatusFinished] == 0 {
			t.failures = append(t.failures, fmt.Errorf("of 20 enrollments in %s: %v", id, ended))
		}
	}
}
