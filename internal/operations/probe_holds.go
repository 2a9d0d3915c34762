package operations

import (
	"github.com/sendledger/sendledger/consumers"
	"github.com/sendledger/sendledger/domain"
)

// SendingHolds returns what keeps this server from sending anything now.
func (p Probe) SendingHolds(catalog *domain.Catalog) []consumers.Hold { return p.node.Holds(catalog) }
