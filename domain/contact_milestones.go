package domain

// MilestoneKind is something that happens to an enrollment and is counted.
type MilestoneKind string

// The milestones.
const (
	MilestoneSent MilestoneKind = "sent"
	// MilestoneMailed is a mail that could bounce: one that was sent, is unconfirmed, or bounced at once.
	MilestoneMailed   MilestoneKind = "mailed"
	MilestoneBounced  MilestoneKind = "bounced"
	MilestoneAccepted MilestoneKind = "accepted"
	// MilestoneLate is an accept that came after its timeout. It is counted as accepted too.
	MilestoneLate    MilestoneKind = "accepted_late"
	MilestoneReplied MilestoneKind = "replied"
	// MilestoneOptedOut is an opt-out by a reply or the link, or a complaint. Such a reply is not counted as one.
	MilestoneOptedOut MilestoneKind = "opted_out"
)

// Milestone tells the projections to count one.
type Milestone struct {
	Campaign CampaignID
	Day      Day
	Kind     MilestoneKind
	Step     StepID
	// Undone takes one back.
	Undone bool
}

// Change is what the milestone adds to its count.
func (m Milestone) Change() int {
	if m.Undone {
		return -1
	}
	return 1
}

func (t *transition) countMilestone(e *Enrollment, kind MilestoneKind, step StepID) {
	t.Milestones = append(t.Milestones, Milestone{Campaign: e.Campaign, Day: DayOf(t.Time), Kind: kind, Step: step})
}

func (t *transition) undoMilestone(e *Enrollment, kind MilestoneKind, step StepID) {
	t.Milestones = append(t.Milestones, Milestone{Campaign: e.Campaign, Day: DayOf(t.Time), Kind: kind, Step: step, Undone: true})
}
