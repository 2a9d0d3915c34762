package schemas

import "github.com/sendledger/sendledger/domain"

// correctionTypes lists the events by which an operator undoes a wrong verdict.
func correctionTypes() []EventType {
	return []EventType{
		fact[domain.ReplyCorrected]("reply.corrected.v1"),
		fact[domain.ContactUnsuppressed]("contact.unsuppressed.v1"),
		fact[domain.ColleagueCleared]("colleague.cleared.v1"),
		fact[domain.ObjectionsRecovered]("objections.recovered.v1"),
		notice[domain.EnrollmentResumed]("enrollment.resumed.v1"),
		fact[domain.DomainUnsuppressed]("domain.unsuppressed.v1"),
		fact[domain.LiftSaved]("lift.saved.v1"),
	}
}
