package dashboard

import (
	"fmt"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

type systemPage struct {
	Hold  query.RestoreHold
	Clock query.ClockStatus
	// Owns says that the visitor has the installation's first token.
	Owns bool
}

// BackupStamp is the backup's time as a release names it.
func (p systemPage) BackupStamp() string { return p.Hold.BackupAt.Format(time.RFC3339Nano) }

func loadSystem(v *visit) (systemPage, error) {
	hold, err := v.Queries.System.RestoreHold(v.ctx())
	return systemPage{Hold: hold, Clock: v.Queries.System.Clock(), Owns: v.Role.Includes(domain.RoleOwner)}, err
}

func release(v *visit) error {
	backupAt, err := time.Parse(time.RFC3339Nano, v.field("backup_at"))
	if err != nil {
		return operations.Invalid("%v", fmt.Errorf("the form names no backup: %w", err))
	}
	hold, err := v.Commands.System.Release(v.ctx(), command.ReleaseRequest{BackupAt: backupAt, Tomorrow: v.field("do") == "tomorrow"})
	return v.done(hold.Receipt, err, "/system", "Sending is released.")
}

func confirmClock(v *visit) error {
	status, err := v.Commands.System.ConfirmClock(v.ctx())
	return v.done(status.Receipt, err, "/system", "The time is confirmed.")
}

func rewindClock(v *visit) error {
	rewound, err := v.Commands.System.Rewind(v.ctx(), false)
	notice := "Nothing is ahead of the present."
	if rewound.Any() {
		notice = fmt.Sprintf("Taken back to the present: %s, %s and %s.",
			plural(rewound.Accounts, "account"), plural(rewound.Contacts, "contact"), plural(rewound.Reminders, "reminder"))
	}
	return v.done(operations.Receipt{}, err, "/system", notice)
}
