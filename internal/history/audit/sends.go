package audit

import (
	"crypto/sha256"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/history/limits"
	"github.com/sendledger/sendledger/internal/history/recount"
)

// sends picks the recorded sends out of the log for the plain counter. It reads
// what senders reported, and calls no machine.
type sends struct {
	*auditor
	counter    recount.Counter
	limits     limits.Cache
	objections *objections
	// asked holds the account revision of each claim that awaits its ruling.
	asked map[domain.Nonce]domain.Revision
	// open holds each account's accepted claims, oldest first, until all before them have ended.
	open   map[string][]*claim
	claims map[domain.Nonce]*claim
	// unconfirmedSends holds the sends that were unconfirmed. Only those can justify another.
	unconfirmedSends map[domain.JobID]*claim
	// sent holds the id of the report that said "sent", for each claim that has one.
	sent map[[8]byte][8]byte
	// limitsLost holds where the sends are whose limits were among lost records.
	limitsLost map[string]bool
	// mayRepeat holds where the unconfirmed sends are that a surviving or a lost record may have allowed again.
	mayRepeat map[string]bool
	// ordered holds the orders to send a reminder's part again.
	ordered map[orderedPart]bool
	// returned holds the mails that a report shows never to have left. Each justifies another.
	returned map[returnedMail]bool
	// resent holds each send that needs such a report, with the mail that the report must be about.
	resent map[*recount.Send]returnedMail
	// counted holds each account's sends, on a log with a rewind. misdated holds where those are that it took back.
	counted  map[string][]*recount.Send
	misdated map[string]bool
	// misdatedAt holds the times that those sends are stamped with, by campaign.
	misdatedAt map[string][]time.Time
}

// orderedPart names a part, and the call of it that an order is about. A second order about that call allows nothing more.
type orderedPart struct {
	step [3]string
	call int
}

type claim struct {
	at       time.Time
	nonce    domain.Nonce
	revision domain.Revision
	rules    int
	ended    bool
	// send is set if the message did or may have left.
	send       *recount.Send
	repeatable bool
}

func newSends(a *auditor) *sends {
	return &sends{
		auditor: a, asked: map[domain.Nonce]domain.Revision{}, open: map[string][]*claim{},
		claims: map[domain.Nonce]*claim{}, unconfirmedSends: map[domain.JobID]*claim{}, sent: map[[8]byte][8]byte{},
		limitsLost: map[string]bool{}, mayRepeat: map[string]bool{}, returned: map[returnedMail]bool{},
		resent: map[*recount.Send]returnedMail{}, ordered: map[orderedPart]bool{},
		counted: map[string][]*recount.Send{}, misdated: map[string]bool{}, misdatedAt: map[string][]time.Time{},
		objections: newObjections(),
	}
}

func (s *sends) add(record *history.Record) {
	s.checkObjections(record)
	switch event := record.Event.(type) {
	case domain.SendClaimed:
		s.asked[event.Nonce] = event.Revision
	case domain.ClaimRefused:
		delete(s.asked, event.Nonce)
	case domain.ClaimAccepted:
		c := s.claims[event.Nonce]
		if c == nil || c.ended {
			c = &claim{at: record.Time, nonce: event.Nonce, revision: s.asked[event.Nonce], rules: record.Input.Rules}
			s.claims[event.Nonce], s.open[record.Key()] = c, append(s.open[record.Key()], c)
		}
		delete(s.asked, event.Nonce)
	case domain.SendReported:
		s.report(record, event)
		s.flush(record.Key(), false)
	case domain.AccountRewound:
		s.rewind(record, event.Account, record.Time)
	case domain.AccountRestored:
		// A rewind may be among the lost records. The restored time then shows its effect.
		var restored struct {
			Clock time.Time `json:"clock"`
		}
		if json.Unmarshal(event.State, &restored) == nil {
			s.rewind(record, event.Account, slices.MaxFunc([]time.Time{restored.Clock, record.Time}, time.Time.Compare))
		}
	case domain.MailReturned:
		if event.Quoted && event.Blame == domain.BlameAccount {
			step := [3]string{limits.Name(record.Workspace, event.Campaign), string(event.Contact), event.Step.String()}
			s.returned[returnedMail{step, event.Returns}] = true
		}
	case domain.PartSettled:
		if event.Settlement == domain.SettledAgain {
			s.ordered[orderedPart{limits.Part(event.Run, event.Group, event.Part), event.Call}] = true
		}
	case domain.SendSettled:
		if unconfirmed := s.unconfirmedSends[event.Job]; unconfirmed != nil && event.Settlement == domain.SettledAgain {
			unconfirmed.repeatable = true
		}
	}
}

// rewind says that an account has made none of its sends so far after a time, whatever their stamps say.
func (s *sends) rewind(record *history.Record, account domain.AccountID, to time.Time) {
	s.flush(record.Key(), true)
	s.counter.Rewind(limits.Name(record.Workspace, account), to)
	for _, send := range s.counted[record.Key()] {
		if send.At.After(to) {
			s.misdated[send.Where] = true
			s.misdatedAt[send.Campaign.Name] = append(s.misdatedAt[send.Campaign.Name], send.At)
		}
	}
}

func (s *sends) report(record *history.Record, report domain.SendReported) {
	result, c := report.Outcome.Result, s.claims[report.Nonce]
	firstSent, sentBefore := s.sent[short(string(report.Nonce))]
	if result == domain.ResultSent && !sentBefore {
		s.sent[short(string(report.Nonce))] = short(record.ID)
	}
	switch unconfirmed := s.unconfirmedSends[report.Job.ID]; {
	case c != nil && !c.ended:
		c.ended = true
		if !report.Outcome.CertainlyUnsent() {
			s.describe(c, record, report)
		}
	case unconfirmed != nil && unconfirmed.nonce == report.Nonce && !sentBefore:
		// The outcome of a send that is counted already. If nothing left, another may.
		unconfirmed.repeatable = unconfirmed.repeatable || report.Outcome.CertainlyUnsent()
	case result == domain.ResultSent && firstSent != short(record.ID):
		// A sender reports under one id however often it tries, so this is a further send.
		if s.afterLoss(record.Time, record.At) {
			s.Unchecked++ // Its claim was lost, and with it the time and the limits that it was made under.
			return
		}
		s.violation(recount.Violation{
			Rule:     "unclaimed_send",
			Message:  "job " + string(report.Job.ID) + " is reported as sent without an open claim",
			Where:    []string{record.At.String()},
			At:       record.Time,
			Campaign: limits.Name(record.Workspace, report.Job.Campaign),
			Account:  limits.Name(record.Workspace, report.Job.Account),
		})
		c = &claim{at: record.Time, nonce: report.Nonce, ended: true}
		s.describe(c, record, report)
		s.open[record.Key()] = append(s.open[record.Key()], c)
	}
}

func (s *sends) describe(c *claim, record *history.Record, report domain.SendReported) {
	job, current := report.Job, s.catalog.Workspace(record.Workspace)
	campaign, campaignErr := s.catalog.Campaign(record.Workspace, job.Campaign, job.Revision)
	if campaignErr != nil {
		campaign = current.Campaigns[job.Campaign]
	}
	account, accountErr := s.catalog.Account(record.Workspace, job.Account, c.revision)
	if accountErr != nil {
		account = current.Accounts[job.Account]
	}
	guessed := accountErr != nil || (campaignErr != nil && !job.IsAccountJob())
	if guessed && s.afterLoss(record.Time, record.At) {
		s.limitsLost[record.At.String()] = true
	}
	if (campaign == nil && !job.IsAccountJob()) || account == nil {
		return
	}
	call := limits.Call{At: c.at, Job: job, Campaign: campaign, Account: account, Rules: c.rules}
	c.send = new(s.limits.Send(call, record.At.String()))
	if job.Returns > 0 {
		s.resent[c.send] = returnedMail{[3]string{c.send.Campaign.Name, c.send.Contact, job.Step.String()}, job.Returns - 1}
	}
	if report.Outcome.Result != domain.ResultSent {
		s.unconfirmedSends[job.ID], c.repeatable = c, account.Idempotent && job.Peer == "" && (job.Run == 0 || c.rules > 1)
		if s.settlementMayBeLost(record.At) {
			s.mayRepeat[record.At.String()] = true
		}
	}
}

// flush hands an account's ended claims to the counter, in the order in which they began.
func (s *sends) flush(account string, all bool) {
	open := s.open[account]
	for ; len(open) > 0 && (all || open[0].ended); open = open[1:] {
		if c := open[0]; s.claims[c.nonce] == c {
			delete(s.claims, c.nonce)
		}
		send := open[0].send
		if send == nil {
			continue
		}
		s.counter.Add(*send)
		if s.catalog.Installation().Rewound {
			s.counted[account] = append(s.counted[account], send)
		}
	}
	s.open[account] = open
}

func (s *sends) finish() {
	for _, account := range slices.Sorted(maps.Keys(s.open)) {
		s.flush(account, true)
	}
	allowed := map[[3]string]int{}
	for order := range s.ordered {
		allowed[order.step]++
	}
	for _, unconfirmed := range s.unconfirmedSends {
		if unconfirmed.repeatable {
			allowed[[3]string{unconfirmed.send.Campaign.Name, unconfirmed.send.Contact, unconfirmed.send.Step}]++
			s.mayRepeat[unconfirmed.send.Where] = true
		}
	}
	s.checkResent()
	s.counter.Repeats = func(campaign, contact, step string) int { return allowed[[3]string{campaign, contact, step}] }

	violations, usage := s.counter.Finish()
	for _, violation := range violations {
		s.violation(violation)
	}
	for _, u := range usage {
		day, _ := domain.ParseDay(u.Day)
		wanted := map[string]string{"campaign": string(s.filter.Campaign), "account": string(s.filter.Account)}[u.Kind]
		unfiltered := s.filter.Campaign == "" && s.filter.Account == ""
		overlaps := day.End().After(s.filter.From) && (s.filter.To.IsZero() || day.Start().Before(s.filter.To))
		if overlaps && (unfiltered || (wanted != "" && named(u.Name, wanted))) {
			s.Usage = append(s.Usage, u)
		}
	}
}

// named reports whether the counter's name, which may include a workspace, is that of an id. An unknown name may be any.
func named(name, id string) bool {
	return name == "" || id == "" || name == id || strings.HasSuffix(name, "/"+id)
}

func (s *sends) violation(v recount.Violation) {
	if !s.filter.During(v.At) || !named(v.Campaign, string(s.filter.Campaign)) || !named(v.Account, string(s.filter.Account)) {
		return
	}
	if s.cannotJudge(v) {
		s.Unchecked++
		return
	}
	s.Violations++
	if s.Violations <= maxFindings {
		s.Findings = append(s.Findings, Finding{Kind: v.Rule, Message: v.Message, Offsets: v.Where})
	}
}

// cannotJudge reports whether a violation rests on a record that may be lost, or on a time that is known to be wrong.
func (s *sends) cannotJudge(v recount.Violation) bool {
	// The first place is that of the send itself, and the others are of earlier ones.
	if v.Rule == "at_most_once" {
		return !slices.ContainsFunc(v.Where[1:], func(where string) bool { return !s.mayRepeat[where] })
	}
	// Where a ramp stands rests on every earlier day with sends, which a loss or a wrong clock hides.
	if installation := s.catalog.Installation(); v.Rule == "account_ramp" && (installation.Rewound || len(installation.Repairs) > 0) {
		return true
	}
	// A misdated send is counted for a local day on which it did not leave.
	sameDay := func(at time.Time) bool { return at.Sub(v.At).Abs() < 26*time.Hour }
	if v.OfCampaignDay && slices.ContainsFunc(s.misdatedAt[v.Campaign], sameDay) {
		return true
	}
	misdated := slices.ContainsFunc(v.Where, func(where string) bool { return s.misdated[where] })
	return s.limitsLost[v.Where[0]] || (v.Rule == "cooldown" && misdated)
}

// short stands in for an id where one is kept for every send.
func short(id string) [8]byte {
	sum := sha256.Sum256([]byte(id))
	return [8]byte(sum[:8])
}
