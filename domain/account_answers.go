package domain

import (
	"slices"
	"time"
)

// MaxWaitingAnswers bounds the answers that wait at one account.
const MaxWaitingAnswers = 200

func (s *AccountState) answerIndex(id JobID) int {
	return slices.IndexFunc(s.Answers, func(j Job) bool { return j.ID == id })
}

func (s *AccountState) queueAnswer(d *Decision, job Job) {
	if len(s.Answers) >= MaxWaitingAnswers {
		d.emit(AnswerEnded{Job: job, Status: AnswerNotSent, Reason: ReasonTooManyAnswers})
		return
	}
	s.Answers = append(s.Answers, job)
}

// dropAnswers ends some of the answers that nobody has claimed.
func (s *AccountState) dropAnswers(d *Decision, reason Reason, match func(Job) bool) {
	status := AnswerNotSent
	if reason == ReasonFromBackup {
		status = AnswerUnconfirmed
	}
	s.Answers = slices.DeleteFunc(s.Answers, func(job Job) bool {
		if !match(job) {
			return false
		}
		d.emit(AnswerEnded{Job: job, Status: status, Reason: reason})
		return true
	})
}

// withdrawAnswer also marks an open claim, so that the answer does not wait again if that lapses.
func (s *AccountState) withdrawAnswer(d *Decision, event AnswerWithdrawn) {
	s.dropAnswers(d, event.Reason, func(j Job) bool { return j.ID == event.Job })
	for i := range s.Claims {
		if claim := &s.Claims[i]; claim.Job.ID == event.Job {
			claim.Withdrawn = event.Reason
		}
	}
}

// answerJobs returns the waiting answers as jobs of today, and when time alone changes that list.
func (s *AccountState) answerJobs(day LocalDay, now time.Time) (jobs []Job, wake time.Time) {
	if len(s.Answers) == 0 {
		return nil, wake
	}
	// The machine judges a claim by its own time, which may be a little ahead.
	today, judgedAt := DayOf(now), later(now, s.Clock)
	wake = Sooner(today.End(), day.End)
	lastCall := wake.Add(-MidnightMargin)
	for _, job := range s.Answers {
		if job.Deadline.After(now) {
			wake = Sooner(wake, job.Deadline)
		}
		if job.Day, job.Deadline = today, Sooner(job.Deadline, lastCall); judgedAt.Before(job.Deadline) {
			jobs = append(jobs, job)
		}
	}
	return jobs, wake
}

// hopelessAnswers returns the withdrawals of the answers that no further wait can help.
func (s *AccountState) hopelessAnswers(account *Account, now time.Time) (withdrawals []Event) {
	for _, job := range s.Answers {
		switch {
		case account.Channel != job.Action.Channel():
			withdrawals = append(withdrawals, JobWithdrawn{Account: account.ID, Job: job.ID, Reason: ReasonAccountChanged})
		case !now.Before(job.Deadline):
			withdrawals = append(withdrawals, JobWithdrawn{Account: account.ID, Job: job.ID, Reason: ReasonWaitedTooLong})
		}
	}
	return withdrawals
}

// AnswersFromBackup returns the withdrawals of the answers that came out of a backup.
// The installation that the backup was taken from may have sent them since.
func (s *AccountState) AnswersFromBackup(installation Installation) (withdrawals []Event) {
	for _, job := range s.Answers {
		if !job.BackupAt.Equal(installation.BackupAt) {
			withdrawals = append(withdrawals, JobWithdrawn{Account: job.Account, Job: job.ID, Reason: ReasonFromBackup})
		}
	}
	return withdrawals
}

// reportAnswer ends an answer, or has it wait again if its claim was given up for a reason that passes.
func (s *AccountState) reportAnswer(d *Decision, claim Claim, outcome Outcome) {
	if outcome.Result == ResultNotCalled && (outcome.Reason == ReasonLapsed || outcome.Reason == ReasonAccountPaused) {
		if claim.Withdrawn == "" {
			job := claim.Job
			job.Deadline = job.Turn.Add(AnswerPatience)
			s.Answers = slices.Insert(s.Answers, 0, job)
			return
		}
		outcome.Reason = claim.Withdrawn
	}
	d.emit(answerEnding(claim, outcome))
}

func answerEnding(claim Claim, outcome Outcome) AnswerEnded {
	end := AnswerEnded{Job: claim.Job, Status: AnswerUnconfirmed, Nonce: claim.Nonce, Reason: outcome.Reason, Detail: outcome.Detail}
	switch {
	case outcome.Result == ResultSent:
		end.Status = AnswerSent
	case outcome.CertainlyUnsent():
		end.Status = AnswerNotSent
	}
	return end
}

// AnswerWait returns the gate that holds an answer back longest. The calls that are under way count as no wait.
func (s *AccountState) AnswerWait(account *Account, action Action, now time.Time) (gate Gate, waits bool) {
	gates := s.Gates(account, now, nil)
	if today := DayOf(now); !now.Before(today.LastCall()) {
		gates = append(gates, Gate{Reason: ReasonDayEnded, Account: account.ID, OpensAt: today.End()})
	}
	for _, gate := range gates.Blocking(action) {
		if gate.Reason != ReasonConcurrency && gate.Reason != ReasonProbing {
			return gate, true
		}
	}
	return Gate{}, false
}
