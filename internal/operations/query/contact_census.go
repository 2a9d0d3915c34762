package query

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

// MaxCounted is where a count stops that has to read rows.
const MaxCounted = 1000

// Census gives the figures of a campaign, or of all. Each is counted by the filter that lists it, so the two agree.
type Census struct {
	campaign domain.CampaignID
	current  domain.Workspace
	cohorts  []projections.Cohort
}

// Census returns the figures of all campaigns.
func (q Contacts) Census(ctx context.Context) (Census, error) {
	current, currentErr := q.view.Current(ctx)
	cohorts, err := q.view.Store.Cohorts(ctx, q.view.Workspace, "", "")
	return Census{current: current, cohorts: cohorts}, cmp.Or(currentErr, err)
}

// Of returns the figures of one campaign, or with "" of all.
func (c Census) Of(campaign domain.CampaignID) Census {
	of := Census{campaign: campaign, current: c.current}
	for _, cohort := range c.cohorts {
		if campaign == "" || cohort.Campaign == campaign {
			of.cohorts = append(of.cohorts, cohort)
		}
	}
	return of
}

// All is everyone who is enrolled.
func (c Census) All() Figure { return c.figure(ContactFilter{}) }

// In is those in a state.
func (c Census) In(state domain.State) Figure { return c.figure(ContactFilter{State: state}) }

// Because is those with a reason.
func (c Census) Because(reason domain.Reason) Figure { return c.figure(ContactFilter{Reason: reason}) }

// Reached is those who have come to a point of the funnel.
func (c Census) Reached(point string) Figure { return c.figure(ContactFilter{Reached: point}) }

func (c Census) figure(filter ContactFilter) Figure {
	filter.Campaign = c.campaign
	return Figure{projections.SizeOf(filter.pick(c.current, c.cohorts)), filter}
}

// Groups counts the enrollments by campaign, state, reason and step.
func (c Census) Groups() []StateCount { return stateCounts(c.cohorts) }

// StateCount is how many enrollments of a campaign have a state and a reason at a step.
type StateCount struct {
	Campaign    domain.CampaignID `json:"campaign"`
	State       domain.State      `json:"state"`
	Reason      domain.Reason     `json:"reason"`
	Step        string            `json:"step"`
	Enrollments int               `json:"enrollments"`
}

func stateCounts(cohorts []projections.Cohort) []StateCount {
	counts, index := []StateCount{}, map[StateCount]int{}
	for _, cohort := range cohorts {
		key := StateCount{Campaign: cohort.Campaign, State: cohort.State, Reason: cohort.Reason, Step: cohort.Step}
		if _, seen := index[key]; !seen {
			index[key], counts = len(counts), append(counts, key)
		}
		counts[index[key]].Enrollments += cohort.Enrollments
	}
	states := domain.States()
	slices.SortFunc(counts, func(a, b StateCount) int {
		return cmp.Or(cmp.Compare(a.Campaign, b.Campaign), slices.Index(states, a.State)-slices.Index(states, b.State),
			cmp.Compare(a.Reason, b.Reason), CompareSteps(a.Step, b.Step))
	})
	return counts
}

// CompareSteps orders steps as their sequence does.
func CompareSteps(a, b string) int {
	var first, second domain.StepID
	_, _ = first.UnmarshalText([]byte(a)), second.UnmarshalText([]byte(b)) // What is no step comes first.
	return cmp.Or(first.Number-second.Number, first.OnTimeout-second.OnTimeout)
}

// ContactCount is how many enrollments a filter matches.
type ContactCount struct {
	Enrollments int `json:"enrollments"`
	// More says that the count stopped at [MaxCounted].
	More   bool         `json:"-"`
	Groups []StateCount `json:"groups,omitempty" doc:"The same by state, for a filter of campaign, state, reason, step, account and reached alone."`
}

// Count counts all that a filter matches.
func (q Contacts) Count(ctx context.Context, filter ContactFilter) (ContactCount, error) {
	return q.count(ctx, filter, math.MaxInt32)
}

// CountSome is [Contacts.Count] for a page: it may stop at [MaxCounted].
func (q Contacts) CountSome(ctx context.Context, filter ContactFilter) (ContactCount, error) {
	return q.count(ctx, filter, MaxCounted)
}

func (q Contacts) count(ctx context.Context, filter ContactFilter, most int) (count ContactCount, err error) {
	err = q.selecting(ctx, filter, func(s *selection) error {
		n, exact, err := s.count(ctx, most)
		count = ContactCount{Enrollments: n, More: !exact}
		if s.ByCohortsAlone() {
			count.Groups = stateCounts(s.Cohorts)
		}
		return err
	})
	return count, err
}
