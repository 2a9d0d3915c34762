package simulation

import (
	"container/heap"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// projection is the priority queue and the running counts, as PostgreSQL would hold them.
type projection struct {
	// lanes keeps the order in which they first appeared, so that nothing depends on a map's.
	lanes  []*lane
	byLane map[domain.Lane]*lane
	queued map[enrollmentKey]*heapEntry

	slots    map[slotKey]*slotCounts
	live     map[domain.AccountID]domain.Counts
	turns    map[domain.AccountID]map[domain.CampaignID]time.Time
	jobs     map[domain.CampaignID]map[domain.JobStatus]int
	statuses map[domain.CampaignID]map[domain.Status]int
	// lastEnd is when each campaign's latest enrollment ended.
	lastEnd    map[domain.CampaignID]time.Time
	milestones map[domain.CampaignID]map[domain.Milestone]int
	// bouncing lists the campaigns that have had a bounce.
	bouncing []domain.CampaignID
	runEnds  map[domain.RunID]domain.RunEnded
	// replied holds the companies that have replied, and repliersWithoutTraits the replies from unknown ones.
	replied               map[campaignCompany]bool
	repliersWithoutTraits map[domain.CampaignID]map[domain.ContactID]bool
}

type campaignCompany struct {
	campaign domain.CampaignID
	company  domain.CompanyID
}

type enrollmentKey struct {
	campaign domain.CampaignID
	contact  domain.ContactID
}

type slotKey struct {
	campaign domain.CampaignID
	day      domain.Day
}

type slotCounts struct{ live, spent domain.Counts }

func newProjection() projection {
	return projection{
		byLane: map[domain.Lane]*lane{}, queued: map[enrollmentKey]*heapEntry{}, slots: map[slotKey]*slotCounts{},
		live: map[domain.AccountID]domain.Counts{}, turns: map[domain.AccountID]map[domain.CampaignID]time.Time{},
		jobs: map[domain.CampaignID]map[domain.JobStatus]int{}, statuses: map[domain.CampaignID]map[domain.Status]int{},
		lastEnd: map[domain.CampaignID]time.Time{}, runEnds: map[domain.RunID]domain.RunEnded{},
		milestones: map[domain.CampaignID]map[domain.Milestone]int{},
		replied:    map[campaignCompany]bool{}, repliersWithoutTraits: map[domain.CampaignID]map[domain.ContactID]bool{},
	}
}

// inner returns a map's inner map, which it makes if need be.
func inner[Outer, Key comparable, Value any, Inner ~map[Key]Value](outer map[Outer]Inner, key Outer) Inner {
	if outer[key] == nil {
		outer[key] = Inner{}
	}
	return outer[key]
}

func (p *projection) slotsOf(campaign domain.CampaignID, day domain.Day) *slotCounts {
	key := slotKey{campaign, day}
	if p.slots[key] == nil {
		p.slots[key] = &slotCounts{}
	}
	return p.slots[key]
}

func (p *projection) apply(route domain.Route, machine domain.Machine, decision domain.Decision) {
	contact, ok := machine.(*domain.Contact)
	if !ok {
		for _, event := range decision.Events {
			if ended, ok := event.(domain.RunEnded); ok {
				p.runEnds[ended.Run] = ended
			}
		}
		return
	}
	for _, e := range contact.Enrollments {
		p.place(contact.QueueEntryOf(domain.ContactID(route.Subject), e))
		p.noteReply(domain.ContactID(route.Subject), e)
	}
	for _, milestone := range decision.Milestones {
		change := milestone.Change()
		milestone.Undone = false
		inner(p.milestones, milestone.Campaign)[milestone] += change
		if milestone.Kind == domain.MilestoneBounced && !slices.Contains(p.bouncing, milestone.Campaign) {
			p.bouncing = append(p.bouncing, milestone.Campaign)
		}
	}
	for _, change := range decision.Statuses {
		inner(p.statuses, change.Campaign)[change.From]--
		p.statuses[change.Campaign][change.To]++
		if change.To.Ended() && decision.Time.After(p.lastEnd[change.Campaign]) {
			p.lastEnd[change.Campaign] = decision.Time
		}
	}
	for _, change := range decision.Jobs {
		p.countJob(change.Job, change.From, -1)
		p.countJob(change.Job, change.To, 1)
		if change.To == domain.JobLive {
			if turns := inner(p.turns, change.Job.Account); change.Job.Turn.After(turns[change.Job.Campaign]) {
				turns[change.Job.Campaign] = change.Job.Turn
			}
		}
	}
}

func (p *projection) noteReply(contact domain.ContactID, e *domain.Enrollment) {
	switch {
	case !e.WroteBack():
	case e.Traits == nil:
		inner(p.repliersWithoutTraits, e.Campaign)[contact] = true
	default:
		p.replied[campaignCompany{e.Campaign, e.Traits.Company}] = true
		delete(p.repliersWithoutTraits[e.Campaign], contact)
	}
}

func (p *projection) countJob(job domain.Job, status domain.JobStatus, n int) {
	inner(p.jobs, job.Campaign)[status] += n
	switch slots := p.slotsOf(job.Campaign, job.Day); {
	case status.Spent():
		slots.spent.Add(job.Action, n)
	case status == domain.JobLive:
		slots.live.Add(job.Action, n)
		inner(p.live, job.Account)[job.Action] += n
	}
}

func (p *projection) place(entry domain.QueueEntry) {
	key := enrollmentKey{entry.Campaign, entry.Contact}
	if old := p.queued[key]; old != nil {
		heap.Remove(p.byLane[old.Lane], old.index)
		delete(p.queued, key)
	}
	if entry.Due.IsZero() {
		return
	}
	if p.byLane[entry.Lane] == nil {
		p.byLane[entry.Lane] = &lane{}
		p.lanes = append(p.lanes, p.byLane[entry.Lane])
	}
	p.queued[key] = &heapEntry{QueueEntry: entry}
	heap.Push(p.byLane[entry.Lane], p.queued[key])
}

func (p *projection) heads() []domain.LaneHead {
	var heads []domain.LaneHead
	for _, l := range p.lanes {
		if len(*l) > 0 {
			heads = append(heads, domain.LaneHead{Lane: (*l)[0].Lane, Due: (*l)[0].Due})
		}
	}
	return heads
}
