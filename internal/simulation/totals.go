package simulation

import (
	"maps"

	"github.com/sendledger/sendledger/domain"
)

// Enrollments counts a campaign's enrollments by status.
func (w *World) Enrollments(campaign domain.CampaignID) map[domain.Status]int {
	return positive(w.projection.statuses[campaign])
}

// Jobs counts a campaign's jobs by status.
func (w *World) Jobs(campaign domain.CampaignID) map[domain.JobStatus]int {
	return positive(w.projection.jobs[campaign])
}

func positive[Key comparable](counts map[Key]int) map[Key]int {
	kept := map[Key]int{}
	maps.Copy(kept, counts)
	maps.DeleteFunc(kept, func(_ Key, n int) bool { return n <= 0 })
	return kept
}

// Open counts a campaign's enrollments that have not ended.
func (w *World) Open(campaign domain.CampaignID) int {
	open := 0
	for status, n := range w.Enrollments(campaign) {
		if !status.Ended() {
			open += n
		}
	}
	return open
}

// Milestones counts a campaign's milestones. Callers must not change the map.
func (w *World) Milestones(campaign domain.CampaignID) map[domain.Milestone]int {
	return w.projection.milestones[campaign]
}
