package domain

// RulesVersion is stamped on every new input. A change that would decide old
// history differently must raise it, and keep the old rule for older inputs.
const RulesVersion = 2

// Each changed rule is named here, with the version that brought it in.
const (
	// An input from after a ledger's day no longer moves the ledger's time. Before, one
	// release from a clock that ran ahead passed its time on to every account of the campaign.
	ruleLedgerKeepsItsDay = 2
	// Jobs say whether they are a contact's first. Accounts count local days and keep their last call's
	// time, and a ramp can follow use. The pause between a reminder's parts varies.
	ruleCarefulSchedule = 2
	// A request that was planned before an edit which the enrollment has already seen opens no job.
	ruleStaleRequestsAreDropped = 2
	// A refusal whose blame is unclear is judged by how the account's other sends fare. Before, it was the contact's.
	ruleBlameByEvidence = 2
	// On an idempotent account, a reminder's unconfirmed part is repeated under its key.
	rulePartsAreRepeated = 2
	// A contact keeps all that has stopped it, so that one cause can be taken back. An opt-out is counted apart from replies.
	ruleObjectionsAreKept = 2
)

// follows reports whether the input is decided under a changed rule.
//
//nolint:unparam // Every rule so far came with the same version.
func (in Input) follows(rule int) bool { return in.Rules >= rule }
