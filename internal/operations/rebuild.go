package operations

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// Rebuilding is a rebuild that has begun.
type Rebuilding struct {
	Records int64 `json:"records" doc:"It is done when the health route's projected has reached this."`
}

// Rebuild empties the projections of every workspace. The runners then read the log again.
func (w Workspace) Rebuild(ctx context.Context) (Rebuilding, error) {
	ends, err := w.Node.Ends(ctx, domain.Topics()...)
	if err == nil {
		err = w.Node.Store.Reset(ctx)
	}
	if err == nil {
		err = w.Node.Progress.Refresh(ctx)
	}
	return Rebuilding{Records: ends.Sum()}, err
}
