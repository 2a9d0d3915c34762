package cli

import (
	"context"
	"errors"
	"io"

	"github.com/sendledger/sendledger/internal/client"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/report"
)

type suppressCommand struct {
	Addresses []string `arg:"" name:"address" help:"Email addresses, LinkedIn URLs or to addresses."`
}

func (c *suppressCommand) Run(ctx context.Context, s *shared) error {
	var failures []error
	for _, address := range c.Addresses {
		failures = append(failures, ask(s,
			func(server client.Client) (operations.Receipt, error) { return server.Suppress(ctx, address) },
			func(out io.Writer, _ operations.Receipt) { report.Suppressed(out, address) }))
	}
	return errors.Join(failures...)
}

type eraseCommand struct {
	Address string `arg:"" help:"Any address of the person."`
}

func (c *eraseCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (operations.Receipt, error) { return server.Erase(ctx, c.Address) },
		func(out io.Writer, _ operations.Receipt) { report.Erased(out, c.Address) })
}
