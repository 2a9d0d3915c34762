package app

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/platform/datadir"
)

// holdIfRestored moves the mark of a restored folder onto the log, where it holds all sending until an operator releases it.
func (a *App) holdIfRestored(ctx context.Context) error {
	restored, err := datadir.ReadRestored(a.dir.Path)
	if err != nil || restored == nil {
		return err
	}
	node := a.Node
	node.Operator = operations.CommandLineName
	if _, err := node.Append(ctx, domain.DefaultWorkspace, domain.BackupRestored{BackupAt: restored.BackupAt}); err != nil {
		return fmt.Errorf("hold sending after the restore: %w", err)
	}
	a.Node.Logger.Warn(
		"this folder was restored from a backup, so nothing is sent until you run sendledger release", "backup_at", restored.BackupAt,
	)
	return os.Remove(filepath.Join(a.dir.Path, datadir.RestoredFile))
}
