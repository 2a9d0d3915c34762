package consumers

import (
	"context"

	"github.com/sendledger/sendledger/consumers/internal/heal"
	"github.com/sendledger/sendledger/domain"
)

// Healer runs the heal sweeps. A sweep replays its candidates' history through
// the contact machine, and makes the projections match. It calls no provider and
// requests nothing: what it puts back into the queue takes the usual path, so
// any number of sweeps at once send nothing twice.
type Healer struct{ service *heal.Healer }

// NewHealer returns a healer. It sweeps on demand whether or not it is run.
func NewHealer(node Node) *Healer {
	return &Healer{heal.New(heal.Deps{
		Env: node.env(), Catalog: node.projectedCatalog, Log: serviceLog{node}, Store: heal.Postgres{Store: node.Store}, Guard: node.Guard,
	})}
}

// Run sweeps on schedule until ctx ends.
func (h *Healer) Run(ctx context.Context) { h.service.Run(ctx) }

// Idle reports whether no sweep is due.
func (h *Healer) Idle() bool { return h.service.Idle() }

// Sweep makes one pass and appends its record. It does not run while another node holds the lock.
func (h *Healer) Sweep(
	ctx context.Context, workspace domain.WorkspaceID, sweep domain.Sweep,
) (record domain.SweepRecorded, ran bool, err error) {
	return h.service.Sweep(ctx, workspace, sweep)
}

// SweepThrough is [Healer.Sweep], with the record appended through a node that names an operator.
func (h *Healer) SweepThrough(
	ctx context.Context, node Node, workspace domain.WorkspaceID, sweep domain.Sweep,
) (record domain.SweepRecorded, ran bool, err error) {
	return h.service.SweepOnto(ctx, serviceLog{node}, workspace, sweep)
}
