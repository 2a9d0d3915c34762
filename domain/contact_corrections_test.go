package domain_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
)

var correctionSeeds = flag.Int("correction-seeds", 300, "how many random lives of a contact to try")

const stepWait = 24 * time.Hour

var lifeSequences = map[domain.CampaignID]domain.Steps{
	"mail": {
		{Action: domain.ActionEmail}, {Wait: domain.Duration(stepWait)}, {Action: domain.ActionEmail},
		{Wait: domain.Duration(stepWait)}, {Action: domain.ActionEmail},
	},
	"link": {
		{Action: domain.ActionInvite},
		{ForAccept: true, Wait: domain.Duration(3 * stepWait), OnTimeout: domain.Steps{{Action: domain.ActionEmail}}},
		{Action: domain.ActionMessage},
	},
}

// no is the test's own account of something that forbids a send.
type no struct {
	// campaigns holds those that it has stopped. One that bars also stops those that follow.
	campaigns map[domain.CampaignID]bool
	bars      bool
	holds     bool
}

// life plays random events to a contact, and judges it by an account that shares no code with the machine.
type life struct {
	*testing.T
	*rand.Rand
	contact *domain.Contact
	catalog *domain.Catalog
	now     time.Time
	rules   int
	inputs  []domain.Input

	enrolled map[domain.CampaignID]bool
	noes     map[string]no
	// messages holds each message's events, for reading it again, and kinds what it is now.
	messages [][]domain.Event
	kinds    map[string]domain.ReplyKind
	// arrived holds when each step reached the person, and doubts the true ends of the unconfirmed sends.
	arrived map[string]time.Time
	doubts  []domain.Event
	counts  map[domain.Milestone]int
}

func newLife(t *testing.T, seed int) *life {
	l := &life{
		T: t, Rand: rand.New(rand.NewPCG(uint64(seed), 0)), contact: &domain.Contact{}, catalog: &domain.Catalog{}, now: start,
		rules: domain.RulesVersion, enrolled: map[domain.CampaignID]bool{}, noes: map[string]no{}, kinds: map[string]domain.ReplyKind{},
		arrived: map[string]time.Time{}, counts: map[domain.Milestone]int{},
	}
	l.edit("mail")
	l.edit("link")
	return l
}

func (l *life) require(ok bool, format string, args ...any) {
	if !ok {
		var story strings.Builder
		for _, in := range l.inputs {
			fmt.Fprintf(&story, "\n%v r%d %T %.150s", in.Time.Sub(start), in.Rules, in.Event, fmt.Sprint(in.Event))
		}
		l.Fatalf("%s%s\n%s", fmt.Sprintf(format, args...), story.String(), l.state())
	}
}

func (l *life) state() string {
	state, err := json.Marshal(l.contact)
	if err != nil {
		l.Fatal(err)
	}
	return string(state)
}

func (l *life) tell(events ...domain.Event) {
	for _, event := range events {
		in := domain.Input{Time: l.now, Event: event, Rules: l.rules}
		l.inputs = append(l.inputs, in)
		decision, err := l.contact.Step(in, l.catalog)
		l.require(err == nil, "%v", err)
		for _, m := range decision.Milestones {
			change := m.Change()
			m.Undone = false
			l.counts[m] += change
			l.require(l.counts[m] >= 0, "%+v is taken back where it was not counted", m)
		}
	}
}

func (l *life) revision(id domain.CampaignID) domain.Revision {
	return l.catalog.Workspace("").Campaigns[id].Revision
}

func (l *life) edit(id domain.CampaignID) {
	revision, steps := l.catalog.Last()+1, slices.Clone(lifeSequences[id])
	steps[len(steps)-1].Content = domain.ContentID(fmt.Sprint(revision))
	revised := domain.CampaignRevised{Campaign: domain.Campaign{ID: id, Accounts: []domain.AccountID{"a"}, Steps: steps}}
	l.catalog = l.catalog.With(domain.CatalogEntry{Revision: revision, Input: domain.Input{Event: revised}})
}

func (l *life) forbidden(id domain.CampaignID) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(l.noes)), func(n no) bool { return n.campaigns[id] || n.holds })
}

func (l *life) say(name string, bars bool) {
	l.noes[name] = no{campaigns: maps.Clone(l.enrolled), bars: bars}
}

func (l *life) enroll(id domain.CampaignID) {
	reach := []domain.Channel{domain.ChannelEmail, domain.ChannelLinkedIn}
	l.tell(domain.ContactEnrolled{Contact: "ann", Campaign: id, Revision: l.revision(id), Reach: reach})
	l.enrolled[id] = true
	for _, n := range l.noes {
		if n.bars {
			n.campaigns[id] = true
		}
	}
}

// work is the scheduler's and the sender's next move in a campaign. With faults, a job can end in any way.
func (l *life) work(id domain.CampaignID, faults bool) {
	e := l.contact.Enrollment(id)
	if e == nil {
		return
	}
	if e.Job == nil {
		l.tell(domain.EnrollmentRefreshed{Contact: "ann", Campaign: id, Revision: l.revision(id)})
		l.tell(domain.StepRequested{Contact: "ann", Campaign: id, Revision: l.revision(id), Step: e.Step, Action: e.Action, Account: "a"})
		if e.Job != nil {
			l.checkOpened(*e.Job)
		}
		return
	}
	end := domain.JobEnd{Job: *e.Job, Nonce: "n"}
	switch fate := l.IntN(8); {
	case !faults || fate > 3:
		l.arrive(end.Job)
		l.tell(domain.SendDelivered{JobEnd: end})
	case fate == 0:
		l.arrive(end.Job)
		l.doubts = append(l.doubts, domain.SendDelivered{JobEnd: end})
		l.tell(domain.SendUnconfirmed{JobEnd: end, ClaimedAt: l.now})
	case fate == 1 && l.rules > 1: // The first rules did not note that such a step is still owed.
		l.doubts = append(l.doubts, domain.SendExpired{JobEnd: end})
		l.tell(domain.SendUnconfirmed{JobEnd: end, ClaimedAt: l.now})
	default:
		l.tell(domain.SendExpired{JobEnd: end})
	}
}

func (l *life) checkOpened(job domain.Job) {
	l.require(!l.forbidden(job.Campaign), "job %s follows a no: %+v", job.ID, l.noes)
	if job.Campaign == "mail" && job.Step.Number > 1 {
		before, had := l.arrived[fmt.Sprint("mail ", job.Step.Number-2)]
		l.require(had && l.now.Sub(before) >= stepWait, "step %s does not keep its wait", job.Step)
	}
}

func (l *life) arrive(job domain.Job) {
	step := fmt.Sprint(job.Campaign, " ", job.Step)
	_, twice := l.arrived[step]
	l.require(!twice, "%s is sent twice", step)
	l.arrived[step] = l.now
}

func (l *life) settle() {
	l.tell(l.doubts...)
	l.doubts = nil
}

func (l *life) receive() {
	id := fmt.Sprint("m", len(l.messages))
	events := []domain.Event{domain.ContactReplied{Contact: "ann", Reply: id}}
	l.kinds[id] = domain.KindReply
	switch kind := l.IntN(5); {
	case kind == 0:
		events = []domain.Event{
			domain.ContactReplied{Contact: "ann", Reply: id, OptOut: l.rules > 1},
			domain.ContactSuppressed{Contact: "ann", Reason: domain.ReasonUnsubscribed},
		}
		l.kinds[id] = domain.KindOptOut
	case kind == 1 && l.rules > 1:
		events = append(events, domain.ContactHeld{Contact: "ann", Reply: id, Reason: domain.ReasonPossibleOptOut})
		l.noes["hold "+id] = no{holds: true}
	}
	l.messages = append(l.messages, events)
	l.say(id, l.kinds[id] == domain.KindOptOut)
	l.tell(events...)
}

func (l *life) correct(id string, correction domain.Correction) {
	event, was := domain.ReplyCorrected{Contact: "ann", Reply: id, Correction: correction, Was: l.kinds[id]}, l.kinds[id]
	l.kinds[id] = correction.Kind()
	switch {
	case correction == domain.CorrectionNoReply:
		delete(l.noes, id)
	case correction == domain.CorrectionOptOut:
		l.say(id, true)
	case was == domain.KindAutoReply:
		l.say(id, false)
	default:
		l.noes[id] = no{campaigns: l.noes[id].campaigns}
	}
	if correction != domain.CorrectionOptOut {
		delete(l.noes, "hold "+id)
	}
	l.tell(event)
	once := l.state()
	l.tell(event)
	l.require(l.state() == once, "a repeat has changed the state from %s", once)
}

var lifeGrounds = map[string]domain.Ground{
	"entry":  {Reason: domain.ReasonSuppressed, Source: domain.SourceEntry},
	"domain": {Reason: domain.ReasonSuppressed, Source: "d0"},
	"bounce": {Reason: domain.ReasonBounced},
	// No lift takes these back.
	"link":      {Reason: domain.ReasonUnsubscribed, Source: domain.SourceLink},
	"complaint": {Reason: domain.ReasonComplained},
	"erasure":   {Reason: domain.ReasonSuppressed, Source: domain.SourceErasure},
}

func (l *life) suppress(name string) {
	l.say(name, true)
	l.tell(domain.ContactSuppressed{Contact: "ann", Reason: lifeGrounds[name].Reason, Source: lifeGrounds[name].Source})
}

func (l *life) lift(name string) {
	if name == "entry" || name == "domain" || name == "bounce" {
		delete(l.noes, name)
	}
	l.tell(domain.ContactUnsuppressed{Contact: "ann", Grounds: []domain.Ground{lifeGrounds[name]}})
}

func (l *life) pick(names ...string) string { return names[l.IntN(len(names))] }

// happen is one random thing that the world does.
func (l *life) happen() {
	l.now = l.now.Add(time.Duration(1+l.IntN(600)) * time.Minute)
	id := domain.CampaignID(l.pick("mail", "link"))
	switch n := l.IntN(100); {
	case n < 10 && !l.enrolled[id]:
		l.enroll(id)
	case n < 68:
		l.work(id, true)
	case n < 74:
		l.settle()
	case n < 78:
		l.edit(id)
	case n < 82:
		l.tell(domain.ContactConnected{Contact: "ann", Account: "a"})
	case n < 89:
		l.receive()
	case n < 92 && len(l.messages) > 0 && l.rules > 1:
		l.readAgain()
	case n < 96:
		l.suppress(l.pick("entry", "domain", "bounce"))
	case n == 96:
		l.suppress(l.pick("link", "complaint", "erasure"))
	case n == 97 && l.enrolled[id]:
		l.noes["removed "+string(id)] = no{campaigns: map[domain.CampaignID]bool{id: true}}
		l.tell(domain.ContactRemoved{Contact: "ann", Campaign: id})
	case n > 97 && l.enrolled[id]:
		l.noes["colleague "+string(id)] = no{campaigns: map[domain.CampaignID]bool{id: true}}
		l.tell(domain.ColleagueReplied{Contact: "ann", Campaign: id})
	}
}

// readAgain has today's reader take an earlier message once more.
func (l *life) readAgain() {
	events := slices.Clone(l.messages[l.IntN(len(l.messages))])
	replied, _ := events[0].(domain.ContactReplied)
	if _, replied.OptOut = events[len(events)-1].(domain.ContactSuppressed); replied.OptOut {
		events[0] = replied
	}
	l.tell(events...)
}

// overrule is one random thing that an operator takes back.
func (l *life) overrule() {
	switch n := l.IntN(10); {
	case n < 6 && len(l.messages) > 0:
		l.correct(fmt.Sprint("m", l.IntN(len(l.messages))), domain.Correction(l.pick("no_reply", "no_reply", "no_opt_out", "opt_out")))
	case n < 9:
		l.lift(l.pick("entry", "domain", "bounce", "entry", "domain", "bounce", "link", "complaint", "erasure"))
	default:
		l.clearColleague(domain.CampaignID(l.pick("mail", "link")))
	}
}

func (l *life) clearColleague(id domain.CampaignID) {
	delete(l.noes, "colleague "+string(id))
	l.tell(domain.ColleagueCleared{Contact: "ann", Campaign: id})
}

// recollect does what a command does first for a contact from the first rules.
func (l *life) recollect() {
	recollection := domain.NewRecollection()
	for _, in := range l.inputs {
		_, _ = recollection.Step(in, l.catalog)
	}
	if event, known := recollection.Recovered("ann"); known {
		l.tell(event)
	}
	l.require(l.contact.KnowsObjections(), "the history does not explain the state")
}

func (l *life) check() {
	stored := &domain.Contact{}
	l.require(json.Unmarshal([]byte(l.state()), stored) == nil, "the state cannot be read")
	l.contact = stored
	barred := slices.ContainsFunc(slices.Collect(maps.Values(l.noes)), func(n no) bool { return n.bars })
	l.require(l.contact.Suppressed == barred, "suppressed is %v under %+v", l.contact.Suppressed, l.noes)
	for _, e := range l.contact.Enrollments {
		l.require(l.contact.Wanted(e) == "" || !l.forbidden(e.Campaign), "a job is wanted after a no: %+v", l.noes)
		for kind, is := range map[domain.MilestoneKind]bool{domain.MilestoneReplied: e.Replied, domain.MilestoneOptedOut: e.OptedOut} {
			sum := 0
			for m, n := range l.counts {
				if m.Kind == kind && m.Campaign == e.Campaign {
					sum += n
				}
			}
			l.require(sum == map[bool]int{true: 1}[is], "%s is counted %d times in %s", kind, sum, e.Campaign)
		}
	}
}

// finish takes back all that can be, and wants each sequence that nothing forbids to run to its end.
func (l *life) finish() (finished int) {
	for i := range l.messages {
		l.correct(fmt.Sprint("m", i), domain.CorrectionNoReply)
	}
	for _, name := range slices.Sorted(maps.Keys(lifeGrounds)) {
		l.lift(name)
	}
	l.clearColleague("mail")
	l.clearColleague("link")
	l.settle()
	for range 12 {
		l.now = l.now.Add(stepWait + time.Minute)
		for _, id := range []domain.CampaignID{"mail", "mail", "link", "link"} {
			l.work(id, false)
		}
		l.check()
	}
	for _, e := range l.contact.Enrollments {
		l.require(!e.Replied, "%s still counts a reply", e.Campaign)
		if !l.forbidden(e.Campaign) {
			last := map[domain.CampaignID]string{"mail": "mail 5", "link": "link 2.1"}[e.Campaign]
			if e.Campaign == "link" && len(l.contact.Connections) > 0 {
				last = "link 3"
			}
			_, had := l.arrived[last]
			l.require(e.Status == domain.StatusFinished && had, "%s is %s, and has had %v", e.Campaign, e.Status, l.arrived)
			finished++
		}
	}
	return finished
}

func TestUnderRandomCorrectionsNothingFollowsANoAndNothingGoesTwice(t *testing.T) {
	t.Parallel()
	finished := 0
	for seed := range *correctionSeeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			l := newLife(t, seed)
			l.enroll(domain.CampaignID(l.pick("mail", "link")))
			// Every third life begins under the first rules, and keeps their state for a while.
			if seed%3 == 0 {
				for turn := range 25 {
					l.rules = min(1+turn/20, domain.RulesVersion)
					l.happen()
					l.check()
				}
				l.recollect()
			}
			for range 50 {
				if l.happen(); l.IntN(3) == 0 {
					l.overrule()
				}
				l.check()
			}
			finished += l.finish()
		})
	}
	t.Logf("%d sequences ran to their ends", finished)
}

func TestWithoutItsHistoryAContactFromTheFirstRulesIsNeverStartedAgain(t *testing.T) {
	t.Parallel()
	l := newLife(t, 0)
	l.enroll("mail")
	l.rules = 1
	l.tell(domain.ContactReplied{Contact: "ann", Reply: "m0"}, domain.ContactSuppressed{Contact: "ann"})
	l.rules = domain.RulesVersion
	l.correct("m0", domain.CorrectionNoReply)
	l.tell(domain.ContactUnsuppressed{Contact: "ann", Grounds: append(l.contact.Grounds(), domain.Ground{Reason: domain.ReasonSuppressed})})
	l.require(l.contact.Suppressed && l.contact.Enrollments[0].Status == domain.StatusStopped, "it has guessed")
}

func TestAnAcceptThatCameInTimeDuringAStopIsNotLate(t *testing.T) {
	t.Parallel()
	l := newLife(t, 0)
	l.enroll("link")
	l.work("link", false)
	l.work("link", false)
	l.suppress("entry")
	l.tell(domain.ContactConnected{Contact: "ann", Account: "a"})
	l.now = l.now.Add(10 * stepWait)
	l.lift("entry")
	e := l.contact.Enrollments[0]
	l.require(e.Action == domain.ActionMessage && !e.Invite.Late(), "the enrollment is at %s", e.Step)
}

func TestALiftedBounceStaysLiftedWhenItsReportIsReadAgain(t *testing.T) {
	t.Parallel()
	l := newLife(t, 0)
	l.enroll("mail")
	l.work("mail", false)
	l.work("mail", false)
	bounce := domain.ContactBounced{Contact: "ann", Campaign: "mail", Step: domain.StepID{Number: 1}, Hard: true}
	l.tell(bounce)
	l.lift("bounce")
	l.tell(bounce)
	l.require(!l.contact.Suppressed && l.contact.Enrollments[0].Step.Number == 3, "the old report counts again")
	bounce.Step.Number = 3
	l.tell(bounce)
	l.require(l.contact.Suppressed, "a new bounce does not count")
}
