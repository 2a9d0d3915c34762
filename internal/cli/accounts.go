package cli

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers"
)

type accountsCommand struct {
	List   listAccountsCommand  `cmd:"" default:"withargs" help:"Show each account's state and usage."`
	Check  checkAccountsCommand `cmd:"" help:"Try each connection without sending. Exits 1 if one fails."`
	Pair   pairCommand          `cmd:"" help:"Link a WhatsApp account to a phone."`
	Groups groupsCommand        `cmd:"" help:"List a WhatsApp account's groups."`
	Pause  pauseAccountCommand  `cmd:"" help:"Pause an account, in all campaigns."`
	Resume pauseAccountCommand  `cmd:"" help:"Resume an account, and end its back-off after a provider's refusal."`
}

type listAccountsCommand struct {
	At moment `help:"Answer as of this time. Without a zone it is UTC." placeholder:"TIME"`
}

func (c *listAccountsCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) ([]query.AccountStatus, error) { return server.AccountsAt(ctx, c.At.start) }, report.Accounts)
}

type pauseAccountCommand struct {
	Account domain.AccountID `arg:"" help:"The account's id."`
}

func (c *pauseAccountCommand) Run(ctx context.Context, s *shared, parsed *kong.Context) error {
	paused := parsed.Selected().Name == "pause"
	return ask(s, func(server client.Client) (operations.Receipt, error) {
		return server.PauseAccount(ctx, c.Account, paused)
	},
		func(out io.Writer, _ operations.Receipt) { report.Paused(out, "Account "+string(c.Account), paused) })
}

type checkAccountsCommand struct {
	Accounts []domain.AccountID `arg:"" optional:"" name:"account" help:"Unset, every account."`
}

func (c *checkAccountsCommand) Run(ctx context.Context, s *shared) error {
	checks := []command.Check{}
	err := ask(s, func(server client.Client) ([]command.Check, error) {
		if len(c.Accounts) == 0 {
			all, err := server.Accounts(ctx)
			if err != nil {
				return nil, err
			}
			for _, account := range all {
				c.Accounts = append(c.Accounts, account.Account)
			}
		}
		for _, id := range c.Accounts {
			more, err := server.CheckAccount(ctx, id)
			checks = append(checks, more...)
			if err != nil {
				return nil, err
			}
		}
		return checks, nil
	}, report.Checks)
	if err == nil && slices.ContainsFunc(checks, func(check command.Check) bool { return !check.OK }) {
		err = errors.New("a connection does not work")
	}
	return err
}

type groupsCommand struct {
	Account domain.AccountID `arg:"" help:"The account's id."`
}

func (c *groupsCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) ([]providers.Group, error) { return server.Groups(ctx, c.Account) }, report.Groups)
}

const pairingPoll = 500 * time.Millisecond

type pairCommand struct {
	Account domain.AccountID `arg:"" help:"The account's id."`
	Phone   string           `help:"The phone's international number, to type a code there in place of scanning one." placeholder:"NUMBER"`
}

func (c *pairCommand) Run(ctx context.Context, s *shared) error {
	server, err := s.client()
	if err != nil {
		return err
	}
	shown, err := server.Pair(ctx, c.Account, c.Phone)
	for err == nil && !shown.Done {
		select {
		case <-ctx.Done():
		case <-time.After(pairingPoll):
		}
		last := shown
		shown, err = server.Pairing(ctx, c.Account)
		if shown.Error != "" {
			return errors.New(shown.Error)
		}
		if err == nil && (shown.Done || shown.QR+shown.Code != last.QR+last.Code) {
			err = show(s, shown, report.Pairing)
		}
	}
	return err
}
