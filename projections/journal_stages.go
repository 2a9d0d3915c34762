package projections

import (
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// Stage is how an enrollment stood from some time on. One that is not queued has only its status and reason.
type Stage struct {
	At time.Time
	domain.Lane
	// Status is sending for as long as a job is live.
	Status domain.Status
	Step   string
	// Due is when the sequence's waits end. Reason holds the step from then until Ready, or with none until the next stage.
	Due, Ready time.Time
	Reason     domain.Reason
}

// StageOf returns how an enrollment stands, with no time.
func StageOf(contact *domain.Contact, e *domain.Enrollment) Stage {
	stage := Stage{Lane: domain.Lane{Campaign: e.Campaign}, Status: e.Status, Reason: e.Reason}
	switch {
	case e.Job != nil:
		stage.Status, stage.Reason = domain.StatusSending, ""
	case e.Status == domain.StatusQueued || e.Status == domain.StatusHeld:
		entry := contact.QueueEntryOf("", e)
		stage.Lane, stage.Step, stage.Reason = entry.Lane, e.Step.String(), entry.Reason
		// As they read back, so that equal stages compare equal.
		stage.Due, stage.Ready = time.UnixMilli(e.Due.UnixMilli()).UTC(), time.UnixMilli(entry.Due.UnixMilli()).UTC()
	}
	return stage
}

func stagesOf(contact *domain.Contact) []Stage {
	stages := make([]Stage, len(contact.Enrollments))
	for i, e := range contact.Enrollments {
		stages[i] = StageOf(contact, e)
	}
	return stages
}

var statusLetters = map[domain.Status]byte{
	domain.StatusQueued: 'q', domain.StatusSending: 's', domain.StatusHeld: 'h', domain.StatusAwaitingAccept: 'a',
	domain.StatusUnconfirmed: 'u', domain.StatusFinished: 'f', domain.StatusStopped: 'x', domain.StatusFailed: 'e',
}

// The letters that may follow a stage's status.
const (
	letterFollowUp = "F"
	letterRetry    = "R"
	letterAccepted = "A"
	letterLate     = "L"
	// letterBlocked says that time alone will not make the step ready.
	letterBlocked = "B"
)

// appendStage leaves the time, and the campaign if it is the same, to the input's own line before.
func appendStage(journal []byte, at time.Time, named domain.CampaignID, s Stage) []byte {
	letters, campaign, ready := string(statusLetters[s.Status]), string(s.Campaign), ""
	add := func(letter string, is bool) {
		if is {
			letters += letter
		}
	}
	if s.Step != "" {
		add(letterFollowUp, s.FollowUp)
		add(letterRetry, s.Retry)
		add(letterAccepted, s.Priority == domain.PriorityAccepted)
		add(letterLate, s.Priority == domain.PriorityLateAccept)
		add(letterBlocked, s.Ready.IsZero())
	}
	if s.Campaign == named {
		campaign = ""
	}
	if !s.Ready.Equal(s.Due) {
		ready = timeAfter(at, s.Ready)
	}
	return appendFields(append(journal, '\n', stageLine), ",",
		letters, campaign, s.Step, string(s.Action), timeAfter(at, s.Due), string(s.Account), s.Timezone, string(s.Reason), ready)
}

func parseStage(line string, at time.Time, named domain.CampaignID) Stage {
	f := splitFields(line, ",", 9)
	has := func(letter string) bool { return strings.Contains(f[0], letter) }
	s := Stage{At: at, Lane: domain.Lane{Campaign: named}, Step: f[2], Reason: domain.Reason(f[7])}
	for status, letter := range statusLetters {
		if has(string(letter)) {
			s.Status = status
		}
	}
	if f[1] != "" {
		s.Campaign = domain.CampaignID(f[1])
	}
	if s.Step == "" {
		return s
	}
	s.Action, s.Account, s.Timezone = domain.Action(f[3]), domain.AccountID(f[5]), f[6]
	s.FollowUp, s.Retry = has(letterFollowUp), has(letterRetry)
	switch {
	case has(letterAccepted):
		s.Priority = domain.PriorityAccepted
	case has(letterLate):
		s.Priority = domain.PriorityLateAccept
	default:
		s.Priority = domain.PriorityNormal
	}
	s.Due, s.Ready = parseTimeAfter(at, f[4]), parseTimeAfter(at, f[8])
	if f[8] == "" && !has(letterBlocked) {
		s.Ready = s.Due
	}
	return s
}
