package domain

import (
	"cmp"
	"slices"
)

// countDifference tells the projections what a restored enrollment has that the replayed one lacks.
// The lost jobs themselves are gone, so each send is counted on the day of the last.
func (t *transition) countDifference(was, is *Enrollment) {
	known, lost := t.sentSteps(was), t.sentSteps(is)
	lost = slices.DeleteFunc(lost, func(id StepID) bool { return slices.Contains(known, id) })
	for _, id := range lost {
		step, _ := t.revision(is.Steps).Steps.At(id)
		t.move(Job{Campaign: is.Campaign, Action: step.Action, Day: DayOf(is.LastSend)}, "", JobSent)
		t.countMilestone(is, MilestoneSent, id)
	}
	for _, open := range openJobs(was) {
		t.move(open.Job, open.To, "")
	}
	t.Decision.Jobs = append(t.Decision.Jobs, openJobs(is)...)

	count := func(kind MilestoneKind, before, after []StepID) {
		for _, id := range after {
			if !slices.Contains(before, id) {
				t.countMilestone(is, kind, id)
			}
		}
	}
	count(MilestoneMailed, was.Mails.Steps, is.Mails.Steps)
	count(MilestoneBounced, was.Mails.Bounced, is.Mails.Bounced)
	if is.Replied != was.Replied {
		t.countAt(is, MilestoneReplied, cmp.Or(is.ReplyCounted, was.ReplyCounted), was.Replied)
	}
	if is.OptedOut != was.OptedOut {
		t.countAt(is, MilestoneOptedOut, cmp.Or(is.OptOutCounted, was.OptOutCounted), was.OptedOut)
	}
	if !is.Invite.AcceptedAt.IsZero() && was.Invite.AcceptedAt.IsZero() {
		t.countMilestone(is, MilestoneAccepted, firstStep)
	}
}

// openJobs returns an enrollment's live and unconfirmed jobs, each as if it were new.
func openJobs(e *Enrollment) (jobs []JobChange) {
	if e.Job != nil {
		jobs = append(jobs, JobChange{Job: *e.Job, To: JobLive})
	}
	if unconfirmed := e.OpenUnconfirmed(); unconfirmed != nil {
		jobs = append(jobs, JobChange{Job: unconfirmed.Job, To: JobUnconfirmed})
	}
	return jobs
}

// sentSteps lists the steps on the way to an enrollment's last send.
func (t *transition) sentSteps(e *Enrollment) (sent []StepID) {
	campaign := t.revision(e.Steps)
	if campaign == nil || e.LastSend.IsZero() {
		return nil
	}
	for id, step := range campaign.Steps.All {
		onTheWay := id.before(e.LastStep) && (id.OnTimeout == 0 || !e.Invite.TimedOutAt.IsZero())
		skipped := slices.ContainsFunc(e.Skipped, func(skip Skip) bool { return skip.Step == id })
		unconfirmed := e.Doubt != nil && e.Doubt.Job.Step == id
		if step.Action != "" && (onTheWay || id == e.LastStep) && !skipped && !unconfirmed && !e.Mails.owes(id) {
			sent = append(sent, id)
		}
	}
	return sent
}
