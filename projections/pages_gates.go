package projections

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
)

const (
	// briefClosure is too short to be worth a line.
	briefClosure = 10 * time.Second
	// sendsPerPage bounds a busy day's pages.
	sendsPerPage = 128
)

// GateNote says what an input left closed. An account's lists all that is closed, and so replaces the one
// before. A campaign's replaces only the closures of the same limit.
type GateNote struct {
	At time.Time
	// Call says that an account ended a call. Of several in one minute, only the first is sure to have a note.
	Call     bool
	Closures []domain.Closure
}

func accountGatesKey(workspace domain.WorkspaceID, id domain.AccountID) string {
	return "gates/sends/" + id.Route().Key(workspace)
}

func campaignGatesKey(workspace domain.WorkspaceID, id domain.CampaignID) string {
	return "gates/caps/" + string(workspace) + "/" + string(id)
}

// NoteGates keeps what an input has closed at an account or a ledger. It is the evidence for the waits of
// all contacts, so none of them is written to while it waits.
func (p *Pages) NoteGates(in domain.Input, machine domain.Machine, decision domain.Decision, catalog *domain.Catalog) {
	switch machine := machine.(type) {
	case *domain.AccountState:
		p.noteAccount(in, machine, catalog)
	case *domain.Ledger:
		p.noteLedger(in, machine, decision.Time, catalog)
	}
}

func (p *Pages) noteAccount(in domain.Input, state *domain.AccountState, catalog *domain.Catalog) {
	id, today := domain.AccountID(in.Event.Route().Subject), domain.DayOf(state.Clock)
	var (
		note     = GateNote{At: state.Clock}
		localDay domain.LocalDay
		// mayOpen says that the input can end a closure early.
		mayOpen bool
	)
	switch event := in.Event.(type) {
	case domain.SendReported:
		note.Call, localDay = event.Outcome.Result != domain.ResultNotCalled, event.Job.LocalDay
	case domain.ReadStarted, domain.ReadRefused, domain.ReturnCounted:
	case domain.ConnectionReported, domain.InboxReported, domain.AccountRestored:
		mayOpen = true
	case domain.AccountRewound:
		mayOpen = true
		p.drop(pageRange{accountGatesKey(in.Workspace, id), int64(today), math.MaxInt64})
	default:
		return
	}
	account, _ := catalog.Account(in.Workspace, id, state.Revision) // It has none before its first claim.
	note.Closures = state.Closures(account, localDay)
	lasts := func(c domain.Closure) bool { return c.Until.IsZero() || c.Until.Sub(note.At) >= briefClosure }
	if mayOpen || (note.Call && state.CallsThisMinute() <= 1) || slices.ContainsFunc(note.Closures, lasts) {
		p.add(pageID{accountGatesKey(in.Workspace, id), int64(today), int64(state.SpentOn(today).Sum() / sendsPerPage)}, note.line())
	}
}

func (p *Pages) noteLedger(in domain.Input, ledger *domain.Ledger, now time.Time, catalog *domain.Catalog) {
	var job domain.Job
	switch event := in.Event.(type) {
	case domain.SlotRequested:
		job = event.Job
	case domain.SlotReleased:
		job = event.Job
	case domain.LedgerRewound:
		p.drop(pageRange{campaignGatesKey(in.Workspace, event.Campaign), int64(event.Day), int64(event.Day)})
	}
	if job.Campaign == "" {
		return
	}
	campaign, err := catalog.Campaign(in.Workspace, job.Campaign, ledger.Revision)
	if err != nil {
		return
	}
	note := GateNote{At: now}
	if request, is := in.Event.(domain.SlotRequested); is {
		note.Closures = ledger.ClosuresAfter(campaign, request)
	} else {
		note.Closures = campaign.ClosuresEndedBy(job, now)
	}
	if len(note.Closures) > 0 {
		page := int64(ledger.Reserved.Sum() / sendsPerPage)
		p.add(pageID{campaignGatesKey(in.Workspace, job.Campaign), int64(job.Day), page}, note.line())
	}
}

// line is the time, a star for a call, and each closure after a space.
func (n GateNote) line() []byte {
	line := []byte("\n" + base36(n.At.UnixMilli()))
	if n.Call {
		line = append(line, '*')
	}
	for _, c := range n.Closures {
		line = appendFields(append(line, ' '), ",",
			string(c.Reason), timeAfter(n.At, c.Until), base36(int64(c.Revision)), string(c.Action), string(c.Only), string(c.Company))
	}
	return line
}

func parseGateNote(line string) GateNote {
	head, closures, _ := strings.Cut(line, " ")
	stamp, call := strings.CutSuffix(head, "*")
	note := GateNote{At: parseStamp(stamp), Call: call}
	for closure := range strings.FieldsSeq(closures) {
		f := splitFields(closure, ",", 6)
		note.Closures = append(note.Closures, domain.Closure{
			Reason: domain.Reason(f[0]), Until: parseTimeAfter(note.At, f[1]), Revision: domain.Revision(parseBase36(f[2])),
			Action: domain.Action(f[3]), Only: domain.Holding(f[4]), Company: domain.CompanyID(f[5]),
		})
	}
	return note
}

// CampaignGateNotes returns the notes that bear on some days of a campaign, oldest first.
func (r Reader) CampaignGateNotes(
	ctx context.Context, workspace domain.WorkspaceID, id domain.CampaignID, from, to domain.Day,
) ([]GateNote, error) {
	notes, err := r.gateNotes(ctx, []string{campaignGatesKey(workspace, id)}, from-1, to)
	return notes[0], err
}

// AccountGateNotes is [Reader.CampaignGateNotes] for each of some accounts.
func (r Reader) AccountGateNotes(
	ctx context.Context, workspace domain.WorkspaceID, ids []domain.AccountID, from, to domain.Day,
) ([][]GateNote, error) {
	keys := make([]string, len(ids))
	for i, id := range ids {
		keys[i] = accountGatesKey(workspace, id)
	}
	return r.gateNotes(ctx, keys, from, to)
}

// gateNotes also reads the last page before the first day, whose closures may last into it.
func (r Reader) gateNotes(ctx context.Context, keys []string, from, to domain.Day) ([][]GateNote, error) {
	var (
		number int
		lines  []byte
	)
	notes := make([][]GateNote, len(keys))
	err := r.each(ctx, "what was closed", `
		SELECT k.number, p.lines FROM unnest($1::text[]) WITH ORDINALITY k (key, number), LATERAL (
			(SELECT period, page, lines FROM journal_pages WHERE key = k.key AND period < $2 ORDER BY period DESC, page DESC LIMIT 1)
			UNION ALL SELECT period, page, lines FROM journal_pages WHERE key = k.key AND period BETWEEN $2 AND $3) p
		ORDER BY k.number, p.period, p.page`, []any{keys, int64(from), int64(to)}, []any{&number, &lines},
		func() error {
			for line := range strings.SplitSeq(string(lines[1:]), "\n") {
				notes[number-1] = append(notes[number-1], parseGateNote(line))
			}
			return nil
		})
	for _, list := range notes {
		slices.SortStableFunc(list, func(a, b GateNote) int { return cmp.Compare(a.At.UnixMilli(), b.At.UnixMilli()) })
	}
	return notes, err
}
