package domain

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// maxPerLane bounds one pass of the scheduler; the next follows at once.
const maxPerLane = 500

// DueLanes returns the lanes that have something due, the campaigns with sends
// among them, and when the next of the other lanes falls due.
func (w Workspace) DueLanes(heads []LaneHead, now time.Time) (due []Lane, campaigns []CampaignID, wake time.Time) {
	for _, head := range heads {
		switch campaign := w.Campaigns[head.Campaign]; {
		case campaign == nil || (campaign.Paused && head.Action != ""):
		case head.Due.After(now):
			wake = Sooner(wake, head.Due)
		default:
			if due = append(due, head.Lane); head.Action != "" {
				campaigns = append(campaigns, head.Campaign)
			}
		}
	}
	slices.Sort(campaigns)
	return due, slices.Compact(campaigns), wake
}

// Cut sizes the read of each due lane by its room. A lane with none is not read
// at all; wake is when the first of those may have some.
func (o *Outlook) Cut(due []Lane) (cuts []LaneCut, wake time.Time) {
	for _, lane := range due {
		room := maxPerLane
		if lane.Action != "" {
			room = min(room, o.Room(lane))
		}
		if room > 0 {
			cuts = append(cuts, LaneCut{Lane: lane, Limit: room})
			continue
		}
		// An edit took this action out, so the lane may never have room again. Those
		// who have not begun must be refreshed to move on to the new sequence.
		if campaign := o.Workspace.Campaigns[lane.Campaign]; !campaign.Steps.Uses(lane.Action) {
			cuts = append(cuts, LaneCut{Lane: lane, Limit: maxPerLane, Before: campaign.Edited})
		}
		for _, gate := range o.Blocking(lane) {
			wake = Sooner(wake, gate.OpensAt)
		}
	}
	return cuts, wake
}

// Plan picks which of the due enrollments to request, and on which accounts.
//
// Classes go in priority order. Within a class, campaigns take turns of one job,
// starting with the one that has waited longest for the account it wants. Within
// a campaign the lowest rank goes first. Plan uses up the outlook's room.
//
// Requests that are made together take different partitions, and may overtake
// each other. So an account's requests end with its first follow-up to an accept.
// Those behind it keep their room in this plan, and are made by the next.
func (o *Outlook) Plan(due []Place) []StepRequested {
	due = slices.Clone(due)
	slices.SortFunc(due, func(a, b Place) int {
		return cmp.Or(a.Rank.Compare(b.Rank), cmp.Compare(a.Order, b.Order), cmp.Compare(a.Contact, b.Contact))
	})
	p := planner{Outlook: o, turns: map[share]time.Time{}, lastTurn: map[AccountID]time.Time{}, cutOff: map[AccountID]bool{}}
	for class := PriorityAccepted; class <= PriorityNormal; class++ {
		queues := map[CampaignID][]Place{}
		for _, place := range due {
			if place.Priority == class && o.Workspace.Campaigns[place.Campaign] != nil {
				queues[place.Campaign] = append(queues[place.Campaign], place)
			}
		}
		for len(queues) > 0 {
			p.round(queues)
		}
	}
	return p.requests
}

type share struct {
	account  AccountID
	campaign CampaignID
}

type planner struct {
	*Outlook
	// turns and lastTurn hold the turns of this plan.
	turns    map[share]time.Time
	lastTurn map[AccountID]time.Time
	cutOff   map[AccountID]bool
	requests []StepRequested
}

type proposal struct {
	place   Place
	account *Account
}

// round gives each campaign at most one job, and drops those that can have no more.
func (p *planner) round(queues map[CampaignID][]Place) {
	var proposals []proposal
	for _, id := range slices.Sorted(maps.Keys(queues)) {
		queue := queues[id]
		var account *Account
		// Room only shrinks, so a place without any can go for good.
		for ; len(queue) > 0; queue = queue[1:] {
			if account = p.accountFor(queue[0]); account != nil {
				break
			}
		}
		if queues[id] = queue; account == nil {
			delete(queues, id)
			continue
		}
		proposals = append(proposals, proposal{queue[0], account})
	}
	slices.SortStableFunc(proposals, func(a, b proposal) int { return p.turnOf(a).Compare(p.turnOf(b)) })
	for _, proposed := range proposals {
		if place := proposed.place; p.AccountGates(proposed.account).Room(place.Action) > 0 {
			p.request(place, proposed.account)
			queues[place.Campaign] = queues[place.Campaign][1:]
		}
	}
}

func (p *planner) turnOf(proposed proposal) time.Time {
	account, campaign := proposed.account.ID, proposed.place.Campaign
	return later(p.turns[share{account, campaign}], p.Accounts[account].Turns[campaign])
}

// nextTurn is about now, and after every earlier turn on the account, so no two ever tie.
func (p *planner) nextTurn(account AccountID) time.Time {
	last, known := p.lastTurn[account]
	if !known {
		last = p.Now.Truncate(time.Millisecond)
		for _, turn := range p.Accounts[account].Turns {
			last = later(last, turn)
		}
	}
	p.lastTurn[account] = last.Add(time.Microsecond).UTC()
	return p.lastTurn[account]
}

// accountFor returns the account with the most headroom among those that can start the place now.
func (p *planner) accountFor(place Place) *Account {
	campaign := p.Workspace.Campaigns[place.Campaign]
	if p.campaignRoom(campaign, place.Action) == 0 {
		return nil
	}
	var best *Account
	most := 0
	for _, account := range p.accountsFor(campaign, place.Lane) {
		gates := p.AccountGates(account)
		if headroom := gates.Headroom(place.Action); headroom > most && gates.Room(place.Action) > 0 {
			best, most = account, headroom
		}
	}
	return best
}

func (p *planner) request(place Place, account *Account) {
	campaign := p.Workspace.Campaigns[place.Campaign]
	request := StepRequested{
		Contact: place.Contact, Campaign: campaign.ID, Revision: campaign.Revision,
		Step: place.Step, Action: place.Action, Account: account.ID, Deadline: campaign.Deadline(p.Now), Turn: p.nextTurn(account.ID),
	}
	if place.Action == ActionInvite {
		request.FollowUpsOwed = p.FollowUpsOwed(campaign)
	}
	if owed := p.Campaigns[campaign.ID].FollowUps; place.FollowUp && owed[place.Action] > 0 {
		owed[place.Action]--
	}
	p.CampaignGates(campaign).take(place.Action)
	p.AccountGates(account).take(place.Action)
	p.turns[share{account.ID, campaign.ID}] = request.Turn
	if !p.cutOff[account.ID] {
		p.requests, p.cutOff[account.ID] = append(p.requests, request), place.Priority != PriorityNormal
	}
}
