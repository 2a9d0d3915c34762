package cli

import (
	"context"
	"io"

	"github.com/alecthomas/kong"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/client"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/report"
)

type accountsCommand struct {
	List   listAccountsCommand `cmd:"" default:"1" help:"Show each account's state and usage."`
	Pause  pauseAccountCommand `cmd:"" help:"Pause an account, in all campaigns."`
	Resume pauseAccountCommand `cmd:"" help:"Resume an account, and end its rest after a provider's refusal."`
}

type listAccountsCommand struct{}

func (*listAccountsCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) ([]operations.AccountStatus, error) { return server.Accounts(ctx) }, report.Accounts)
}

type pauseAccountCommand struct {
	Account domain.AccountID `arg:"" help:"The account's id."`
}

func (c *pauseAccountCommand) Run(ctx context.Context, s *shared, command *kong.Context) error {
	paused := command.Selected().Name == "pause"
	return ask(s, func(server client.Client) (operations.Receipt, error) {
		return server.PauseAccount(ctx, c.Account, paused)
	},
		func(out io.Writer, _ operations.Receipt) { report.Paused(out, "Account "+string(c.Account), paused) })
}
