package dashboard

import (
	"cmp"
	"errors"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
)

func (v *visit) account() domain.AccountID { return domain.AccountID(v.id()) }

// accountRow tells an account's counted limits from what stops it outright.
type accountRow struct {
	query.AccountStatus
	Limits, Stops []query.Gate
	// Probing says that its last calls were refused, and none has gone through since.
	Probing bool
}

func rowOf(status query.AccountStatus) accountRow {
	row := accountRow{AccountStatus: status}
	for _, gate := range status.Gates {
		switch {
		case gate.Reason == domain.ReasonProbing:
			row.Probing = true
		case gate.Limit > 0 || gate.Reason == domain.ReasonAccountDaily:
			row.Limits = append(row.Limits, gate)
		default:
			row.Stops = append(row.Stops, gate)
		}
	}
	return row
}

func loadAccounts(v *visit) ([]accountRow, error) {
	statuses, err := v.Queries.Accounts.List(v.ctx())
	rows := make([]accountRow, len(statuses))
	for i, status := range statuses {
		rows[i] = rowOf(status)
	}
	return rows, err
}

type accountPage struct {
	accountRow
	Ramp           chart
	RampFollowsUse bool
	Pairing        *projections.PhoneAnswer
	QR             *qrCode
	// Bounced is the contacts whose mail from this mailbox has come back lately.
	Bounced counted
}

func loadAccount(v *visit) (p accountPage, err error) {
	statuses, statusErr := v.Queries.Accounts.List(v.ctx(), v.account())
	current, err := v.Queries.Catalog.Current(v.ctx())
	err = cmp.Or(statusErr, err)
	if err != nil {
		return p, err
	}
	first, limits, err := v.Queries.Accounts.RampCurve(v.ctx(), current.Accounts[v.account()])
	p = accountPage{accountRow: rowOf(statuses[0]), Ramp: newChart("Daily limit", first, domain.DayOf(v.now()), limits)}
	p.RampFollowsUse = current.Accounts[v.account()].RampFollowsUse
	if err == nil && p.Bounces != nil {
		// The account counts by the hour too.
		since := v.now().AddDate(0, 0, -domain.BounceDays).Truncate(time.Hour)
		p.Bounced, err = v.count(query.ContactFilter{Account: v.account(), BouncedSince: since})
	}
	// Whoever scans the code links their own phone.
	if err != nil || p.Channel != domain.ChannelWhatsApp || !v.Role.Includes(domain.RoleAdmin) {
		return p, err
	}
	answer, err := v.Queries.Accounts.Pairing(v.ctx(), v.account())
	if errors.Is(err, operations.ErrNotFound) {
		return p, nil
	}
	p.Pairing, p.QR = &answer, newQRCode(answer.QR)
	return p, err
}

func pauseAccount(v *visit) error {
	paused := v.field("paused") == "true"
	receipt, err := v.Commands.Accounts.Pause(v.ctx(), v.account(), paused)
	return v.done(receipt, err, "/accounts/"+v.id(), pausedNotice(paused))
}

func pairAccount(v *visit) error {
	_, err := v.Commands.Accounts.Pair(v.ctx(), v.account(), v.field("phone"))
	return v.done(operations.Receipt{}, err, "/accounts/"+v.id(), "")
}

type checkPage struct {
	Account domain.AccountID
	Checks  []command.Check
	Groups  []providers.Group
}

func checkAccount(v *visit) (p checkPage, err error) {
	p.Account = v.account()
	p.Checks, err = v.Commands.Accounts.Check(v.ctx(), p.Account)
	if err == nil && p.Checks[0].OK && p.Checks[0].Connection == string(domain.ChannelWhatsApp) {
		p.Groups, err = v.Commands.Accounts.FetchGroups(v.ctx(), p.Account)
	}
	return p, err
}
