package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/history/export"
	"github.com/sendledger/sendledger/internal/input/contactfile"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

type suppressCommand struct {
	Addresses []string `arg:"" name:"address" help:"Email addresses, LinkedIn URLs, to addresses or domains."`
	DryRun    bool     `help:"Change nothing, and say how many contacts each domain would hit."`
}

func (c *suppressCommand) Run(ctx context.Context, s *shared) error {
	var failures []error
	for _, address := range c.Addresses {
		failures = append(failures, ask(s,
			func(server client.Client) (command.Suppressed, error) {
				return server.SuppressEntry(ctx, address, c.DryRun)
			},
			func(out io.Writer, result command.Suppressed) { report.SuppressedEntry(out, address, result) }))
	}
	return errors.Join(failures...)
}

type unsuppressCommand struct {
	Entry  string `arg:"" help:"An email address, a LinkedIn URL, a to address or a domain."`
	Reason string `required:"" placeholder:"TEXT" help:"Why. It is kept on record."`
}

func (c *unsuppressCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (command.Unsuppressed, error) {
		return server.Unsuppress(ctx, c.Entry, c.Reason)
	},
		report.Unsuppressed)
}

type suppressionsCommand struct {
	List   listSuppressionsCommand   `cmd:"" help:"List or search the suppression list, newest first, with the reasons."`
	Lifted listLiftsCommand          `cmd:"" help:"List what was taken off the list, and why."`
	Import importSuppressionsCommand `cmd:"" help:"Add a file's addresses and domains. No import lifts a suppression."`
	Export exportSuppressionsCommand `cmd:"" help:"Write the list as CSV, or with --json as JSON Lines."`
}

type listSuppressionsCommand struct {
	Search string        `arg:"" optional:"" help:"An address or its beginning, or a domain."`
	Reason domain.Reason `help:"Only one of unsubscribed, complained, bounced, suppressed and domain."`
}

func (c *listSuppressionsCommand) Run(ctx context.Context, s *shared) error {
	server, err := s.client()
	if err != nil {
		return err
	}
	for filter := (query.SuppressionFilter{Search: c.Search, Reason: c.Reason}); ; {
		page, err := server.SearchSuppressions(ctx, filter)
		if err == nil && filter.After == "" {
			report.SuppressionNotes(s.Stderr, page)
		}
		for _, row := range page.Suppressions {
			err = cmp.Or(err, show(s, row, report.Listed))
		}
		if filter.After = page.Next; err != nil || page.Next == "" {
			return err
		}
	}
}

type listLiftsCommand struct{}

func (*listLiftsCommand) Run(ctx context.Context, s *shared) error {
	server, err := s.client()
	if err != nil {
		return err
	}
	for after := ""; ; {
		page, err := server.Lifts(ctx, after)
		for _, lift := range page.Lifts {
			err = cmp.Or(err, show(s, lift, report.Lift))
		}
		if after = page.Next; err != nil || after == "" {
			return err
		}
	}
}

type importSuppressionsCommand struct {
	contactFile
	DryRun bool `help:"Change nothing, and say what would be added and how many contacts each domain would hit."`
}

func (c *importSuppressionsCommand) Run(ctx context.Context, s *shared) error {
	bar := &importProgress{stderr: s.Stderr, visible: isTerminal(s.Stderr)}
	return c.read(ctx, s, bar, func(rows iter.Seq2[contactfile.Row, error]) error {
		return ask(s, func(server client.Client) (command.Suppressed, error) {
			return server.SuppressRows(ctx, rows, c.DryRun)
		},
			report.SuppressedList)
	}, contactfile.AsList())
}

type exportSuppressionsCommand struct{}

func (*exportSuppressionsCommand) Run(ctx context.Context, s *shared) error {
	server, err := s.client()
	if err != nil {
		return err
	}
	list := export.NewSuppressions(s.Stdout, s.JSON)
	if err := server.Suppressions(ctx, list.Write); err != nil {
		return err
	}
	if list.Unnamed > 0 {
		s.notef("%d more are suppressed whose addresses are not stored, because they were erased.", list.Unnamed)
	}
	return list.Flush()
}

type eraseCommand struct {
	Address string `arg:"" help:"Any address of the person."`
}

func (c *eraseCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (operations.Receipt, error) { return server.Erase(ctx, c.Address) },
		func(out io.Writer, _ operations.Receipt) { report.Erased(out, c.Address) })
}
