package command

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/recovery/rewind"
)

const (
	rewindBatch = 2000
	// maxRewindRounds bounds how often a rewind looks again. Events that were under way can carry the wrong time further.
	maxRewindRounds = 10
)

// ConfirmClock believes the time that this server's clock has jumped to. So does every server whose clock agrees.
func (c System) ConfirmClock(ctx context.Context) (query.ClockStatus, error) {
	if steady, guarded := c.node.Clock.(*clock.Steady); guarded {
		steady.Confirm(c.queries().System.Clock().JumpedTo)
	}
	receipt, err := c.record(ctx, domain.ClockConfirmed{})
	status := c.queries().System.Clock()
	status.Receipt = receipt
	return status, err
}

// Rewound is what a rewind took, or would take, back to the present.
type Rewound struct {
	To        time.Time `json:"to"`
	Accounts  int       `json:"accounts"`
	Contacts  int       `json:"contacts"`
	Ledgers   int       `json:"ledgers" doc:"Campaigns' daily counts."`
	Reminders int       `json:"reminders"`
}

// Any reports whether anything is ahead.
func (r Rewound) Any() bool { return r.Accounts+r.Contacts+r.Ledgers+r.Reminders > 0 }

// Rewind takes whatever a wrong clock has left in the future back to now, in every workspace. With dryRun it only counts.
func (c System) Rewind(ctx context.Context, dryRun bool) (Rewound, error) {
	status := c.queries().System.Clock()
	if !status.JumpedTo.IsZero() {
		return Rewound{}, operations.Conflict(
			"the clock has jumped to %s: set it right, or confirm that it is right, before a rewind", status.JumpedTo.Format(time.RFC3339),
		)
	}
	return operations.OneAtATime(ctx, func(ctx context.Context) (Rewound, error) {
		total := Rewound{To: status.Now.Truncate(time.Second)}
		catalog, err := c.node.CurrentCatalog(ctx)
		if err != nil {
			return total, err
		}
		for _, id := range slices.Sorted(maps.Keys(catalog.Workspaces())) {
			w := newWriter(c.node, operations.Scope{Workspace: id, Role: c.view.Role, Operator: c.view.Operator})
			if err := rewindWorkspace(ctx, w, dryRun, &total); err != nil {
				return total, err
			}
		}
		return total, nil
	})
}

func rewindWorkspace(ctx context.Context, w writer, dryRun bool, total *Rewound) error {
	for round := range maxRewindRounds {
		plan, current, err := planRewind(ctx, w)
		if err != nil {
			return err
		}
		if round == 0 {
			total.Accounts += len(plan.AccountIDs())
			total.Contacts += len(plan.Contacts)
			total.Ledgers += len(plan.Ledgers)
			total.Reminders += len(plan.Reminders(current))
		}
		if dryRun {
			return nil
		}
		events, err := plan.Next(ctx, w.node.Log, current, round == 0)
		if err != nil || len(events) == 0 {
			return err
		}
		for batch := range slices.Chunk(events, rewindBatch) {
			if _, err := w.appendOnly(ctx, batch...); err != nil {
				return err
			}
		}
	}
	return errors.New("something keeps writing a later time to the log: check the clock of every server, and rewind again")
}

func planRewind(ctx context.Context, w writer) (plan *rewind.Plan, current domain.Workspace, err error) {
	// A ledger's rewind has outputs, which the second wait covers.
	if _, err := w.node.CatchUp(ctx, domain.Topics()...); err != nil {
		return nil, current, err
	}
	err = w.node.Consult(ctx, func(ctx context.Context) (err error) {
		plan = &rewind.Plan{Workspace: w.view.Workspace, Now: w.node.Clock.Now()}
		current, err = w.view.Current(ctx)
		if err != nil {
			return err
		}
		return w.node.Store.EachState(ctx, w.view.Workspace, plan.Consider)
	}, domain.Topics()...)
	return plan, current, err
}
