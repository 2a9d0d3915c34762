package domain

import "time"

// AnswerRequested is an operator's order to answer a received message. Its text is on the private topic already.
// A second one with the same id changes nothing.
type AnswerRequested struct {
	Contact ContactID `json:"contact"`
	Answer  AnswerID  `json:"answer"`
	// Reply is the id of the message that it answers, and Campaign is that message's.
	Reply    string     `json:"reply"`
	Campaign CampaignID `json:"campaign,omitempty"`
	Account  AccountID  `json:"account"`
	Action   Action     `json:"action"`
	// BackupAt is that of the backup which the installation was last restored from, if it ever was.
	BackupAt time.Time `json:"backup_at,omitzero"`
}

// AnswerCancelled takes an answer back, unless its call has begun.
type AnswerCancelled struct {
	Contact ContactID `json:"contact"`
	Answer  AnswerID  `json:"answer"`
}

// AnswerQueued hands an answer to its account.
type AnswerQueued struct {
	Job Job `json:"job"`
}

// AnswerWithdrawn tells an account that an answer must no longer be sent.
type AnswerWithdrawn struct {
	Account AccountID `json:"account"`
	Job     JobID     `json:"job"`
	Reason  Reason    `json:"reason"`
}

// AnswerEnded says what became of an answer. Another may follow one that is unconfirmed.
type AnswerEnded struct {
	Job    Job          `json:"job"`
	Status AnswerStatus `json:"status"`
	// Nonce is empty for an answer that was never claimed.
	Nonce  Nonce  `json:"nonce,omitempty"`
	Reason Reason `json:"reason,omitempty"`
	Detail string `json:"detail,omitempty"`
}

// AnswerRestored ends an answer after records were lost, by what the surviving ones show.
type AnswerRestored struct {
	Job    Job          `json:"job"`
	Status AnswerStatus `json:"status"`
}

func (e AnswerRequested) Route() Route { return e.Contact.Route() }
func (e AnswerCancelled) Route() Route { return e.Contact.Route() }
func (e AnswerQueued) Route() Route    { return e.Job.Account.Route() }
func (e AnswerWithdrawn) Route() Route { return e.Account.Route() }
func (e AnswerEnded) Route() Route     { return e.Job.Contact.Route() }
func (e AnswerRestored) Route() Route  { return e.Job.Contact.Route() }
