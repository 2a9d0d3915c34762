package simulation

import (
	"maps"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// outlook is the peek, as the projections would give it.
func (w *World) outlook(now time.Time, heads []domain.LaneHead, campaigns []domain.CampaignID) *domain.Outlook {
	current, p, today := w.Current(), &w.projection, domain.DayOf(now)
	outlook := &domain.Outlook{Now: now, Workspace: current, Campaigns: map[domain.CampaignID]domain.CampaignLoad{}, Accounts: map[domain.AccountID]domain.AccountLoad{}}
	for _, id := range campaigns {
		load := domain.CampaignLoad{Today: maps.Clone(p.slotsOf(id, today).spent), Yesterday: p.slotsOf(id, today-1).spent, FollowUps: domain.Counts{}}
		for action, n := range p.slotsOf(id, today).live {
			load.Today.Add(action, n)
		}
		load.Today.Raise(machineOf[*domain.Ledger](w, domain.LedgerRoute(id, today)).Reserved)
		outlook.Campaigns[id] = load
		for _, account := range current.Campaigns[id].Accounts {
			outlook.Accounts[account] = domain.AccountLoad{State: *machineOf[*domain.AccountState](w, account.Route()), Live: p.live[account], Turns: p.turns[account]}
		}
	}
	for _, cut := range outlook.FollowUpCuts(heads) {
		outlook.Campaigns[cut.Campaign].FollowUps[cut.Action] += p.byLane[cut.Lane].count(0, cut.Limit, today.LastCall())
	}
	return outlook
}

// Outlook returns a campaign's gates as they stand.
func (w *World) Outlook(campaign domain.CampaignID) *domain.Outlook {
	return w.outlook(w.now, w.projection.heads(), []domain.CampaignID{campaign})
}

// Blocking returns the gates in the way of a campaign's due lanes, each lane's binding one first.
func (w *World) Blocking(campaign domain.CampaignID) domain.Gates {
	outlook := w.Outlook(campaign)
	var gates domain.Gates
	for _, head := range w.projection.heads() {
		if head.Campaign == campaign && head.Action != "" && !head.Due.After(w.now) {
			gates = append(gates, outlook.Blocking(head.Lane)...)
		}
	}
	return gates
}

// runScheduler makes one pass, and returns when the next is due.
func (w *World) runScheduler() time.Time {
	// A pass sees its last requests only once they are decided. Passes that do not wait are a fault of their own.
	for _, p := range w.partitions {
		if p.stalled {
			return time.Time{}
		}
	}
	n := w.nodes[0]
	events, wake := w.plan(n.clock(w), false)
	for _, event := range events {
		w.produce(w.envelope(n.clock(w), event))
	}
	return n.trueTime(wake)
}

// plan returns what a pass would ask for. A blind one has lost its peek.
func (w *World) plan(now time.Time, blind bool) (events []domain.Event, wake time.Time) {
	current, heads := w.Current(), w.projection.heads()
	lanes, campaigns, nextDue := current.DueLanes(heads, now)
	outlook := &domain.Outlook{Now: now, Workspace: current}
	if !blind {
		outlook = w.outlook(now, heads, campaigns)
	}
	cuts, nextRoom := outlook.Cut(lanes)
	if len(cuts) == 0 {
		w.noteBinding(outlook, lanes)
	}
	var sendable []domain.Place
	for _, cut := range cuts {
		campaign := current.Campaigns[cut.Campaign]
		for _, place := range w.projection.byLane[cut.Lane].first(cut, now) {
			if _, upToDate := w.catalog.StepContent(campaign, place); place.Action == "" || !upToDate {
				events = append(events, domain.EnrollmentRefreshed{Contact: place.Contact, Campaign: campaign.ID, Revision: campaign.Revision})
			} else {
				sendable = append(sendable, place)
			}
		}
	}
	for _, request := range outlook.Plan(sendable) {
		events = append(events, request)
	}
	return events, domain.Sooner(nextDue, nextRoom)
}

// bindingRank orders reasons by how much they explain: a count that ran out says
// more than the pace, and the pace more than the hour of the day.
func bindingRank(reason domain.Reason) int {
	switch reason {
	case "":
		return 0
	case domain.ReasonReopening, domain.ReasonDayEnded, domain.ReasonConcurrency:
		return 1
	case domain.ReasonWindowClosed:
		return 2
	case domain.ReasonPace:
		return 3
	default:
		return 4
	}
}

func (w *World) noteBinding(outlook *domain.Outlook, lanes []domain.Lane) {
	for _, lane := range lanes {
		if bindingRank(w.binding[lane.Campaign].Reason) == bindingRank(domain.ReasonCampaignCap) {
			continue
		}
		for _, gate := range outlook.Blocking(lane) {
			if bindingRank(gate.Reason) > bindingRank(w.binding[lane.Campaign].Reason) {
				w.binding[lane.Campaign] = gate
			}
		}
	}
}
