package schemas

import "github.com/sendledger/sendledger/domain"

// answerTypes lists the events of operators' answers.
func answerTypes() []EventType {
	return []EventType{
		fact[domain.AnswerRequested]("answer.requested.v1"),
		fact[domain.AnswerCancelled]("answer.cancelled.v1"),
		decision[domain.AnswerEnded]("answer.ended.v1"),
		fact[domain.AnswerRestored]("answer.restored.v1"),

		decision[domain.AnswerQueued]("answer.queued.v1"),
		decision[domain.AnswerWithdrawn]("answer.withdrawn.v1"),
	}
}
