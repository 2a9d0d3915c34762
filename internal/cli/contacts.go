package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"runtime/debug"
	"time"

	"github.com/alecthomas/kong"
	"github.com/schollz/progressbar/v3"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/input/contactfile"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
)

// open opens a file, or standard input for "-".
func (s *shared) open(name string) (io.ReadCloser, error) {
	if name == "-" {
		return io.NopCloser(s.Stdin), nil
	}
	file, err := os.Open(name)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, pathErr.Err
	}
	return file, err
}

// importMemoryLimit makes the collector work harder before a large import doubles its heap.
const importMemoryLimit = 160 << 20

// contactFile is a contact file and the flags that say how to read it.
type contactFile struct {
	File     string               `arg:"" help:"A CSV, TSV, XLSX or JSON Lines file, or - for standard input."`
	Map      []string             `help:"Take email, linkedin, to or a field from a column, as in --map to=Phone. May be repeated." placeholder:"NAME=COLUMN" sep:"none"`
	Encoding contactfile.Encoding `help:"The encoding of text without a byte-order mark, such as windows-1250." placeholder:"NAME"`
	Sheet    string               `help:"The sheet of a workbook. Unset, it is the first with an address column." placeholder:"NAME"`
}

// Validate makes a malformed --map wrong usage.
func (c *contactFile) Validate() error {
	if _, err := contactfile.ParseMapping(c.Map); err != nil {
		return fmt.Errorf("--map: %w", err)
	}
	return nil
}

// read opens the file and hands its rows to use. The file's errors name it.
func (c *contactFile) read(
	ctx context.Context, s *shared, bar *importProgress, use func(iter.Seq2[contactfile.Row, error]) error, options ...contactfile.Option,
) error {
	mapping, err := contactfile.ParseMapping(c.Map)
	if err != nil {
		return err
	}
	name, file := "standard input", s.Stdin // Unwrapped, a redirected file still shows its size.
	if c.File != "-" {
		opened, err := s.open(c.File)
		if err != nil {
			return fmt.Errorf("%s: %w", c.File, err)
		}
		defer func() { _ = opened.Close() }()
		name, file = c.File, opened
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(importMemoryLimit))
	}
	rows := contactfile.Rows(
		file,
		append(options, contactfile.WithMapping(mapping), contactfile.WithEncoding(c.Encoding), contactfile.WithSheet(c.Sheet),
			contactfile.WithNotes(bar.note), contactfile.WithProgress(bar.show))...)
	return use(func(yield func(contactfile.Row, error) bool) {
		defer bar.clear()
		for row, err := range rows {
			err = cmp.Or(err, ctx.Err())
			if err != nil {
				yield(row, fmt.Errorf("%s: %w", name, err))
				return
			}
			if !yield(row, nil) {
				return
			}
		}
	})
}

// importProgress keeps a bar on standard error, if that is a terminal, and notes clear of it.
type importProgress struct {
	stderr  io.Writer
	visible bool
	bar     *progressbar.ProgressBar
}

func (p *importProgress) show(done, total int64) {
	if !p.visible {
		return
	}
	if p.bar == nil {
		const unknown = -1
		p.bar = progressbar.NewOptions64(cmp.Or(total, unknown), progressbar.OptionSetWriter(p.stderr),
			progressbar.OptionSetDescription("Reading"), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set64(done)
}

func (p *importProgress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

func (p *importProgress) note(text string) {
	p.clear()
	_, _ = fmt.Fprintln(p.stderr, text)
}

type enrollCommand struct {
	Campaign domain.CampaignID `arg:"" help:"The campaign's id."`
	contactFile
	IDs bool `name:"ids" help:"Also print each row's contact id, in the order of the file."`
}

func (c *enrollCommand) Run(ctx context.Context, s *shared) error {
	bar := &importProgress{stderr: s.Stderr, visible: isTerminal(s.Stderr)}
	return c.read(ctx, s, bar, func(rows iter.Seq2[contactfile.Row, error]) error {
		return ask(s, func(server client.Client) (command.Enrolled, error) {
			if c.IDs {
				return server.EnrollRowsWithIDs(ctx, c.Campaign, rows)
			}
			return server.EnrollRows(ctx, c.Campaign, rows)
		}, report.EnrolledIDs)
	})
}

type contactsCommand struct {
	List   listContactsCommand   `cmd:"" help:"List contacts, with their state in each campaign."`
	Count  countContactsCommand  `cmd:"" help:"Count them by state, reason and step."`
	Show   showContactCommand    `cmd:"" help:"Show one contact, by an address or its id."`
	Edit   editContactCommand    `cmd:"" help:"Change a contact's fields, or its later addresses."`
	Export exportContactsCommand `cmd:"" help:"Write contacts as CSV, in a form that can be enrolled again."`
	Bulk   bulkContactsCommand   `cmd:"" help:"Pause, resume, remove, retry or enroll all that a filter matches; safe to repeat."`
	Check  checkCommand          `cmd:"" help:"Read a file as enroll would. Needs no server."`
	Pause  pauseContactCommand   `cmd:"" help:"Hold all of a contact's sequences."`
	Resume pauseContactCommand   `cmd:"" help:"Resume them, and end the contact's hold."`
	Held   heldContactsCommand   `cmd:"" help:"List who waits for your decision: possible opt-outs, people who have left, and full mailboxes."`
	OptOut optOutCommand         `cmd:"" help:"Record that a contact has asked for no more messages."`
	Remove removeContactCommand  `cmd:"" help:"Stop a contact's sequence in one campaign, for good."`
	Erase  eraseCommand          `cmd:"" help:"Remove a person's details for good. Their addresses stay suppressed."`
}

type pauseContactCommand struct {
	Address string `arg:"" help:"Any address of the contact."`
}

func (c *pauseContactCommand) Run(ctx context.Context, s *shared, parsed *kong.Context) error {
	paused := parsed.Selected().Name == "pause"
	return ask(s, func(server client.Client) (operations.Receipt, error) {
		return server.PauseContact(ctx, c.Address, paused)
	},
		func(out io.Writer, _ operations.Receipt) { report.Paused(out, c.Address, paused) })
}

type removeContactCommand struct {
	Campaign domain.CampaignID `arg:"" help:"The campaign's id."`
	Address  string            `arg:"" help:"Any address of the contact."`
}

func (c *removeContactCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (operations.Receipt, error) {
		return server.RemoveContact(ctx, c.Campaign, c.Address)
	},
		func(out io.Writer, _ operations.Receipt) { report.Removed(out, c.Address, c.Campaign) })
}

type checkCommand struct {
	contactFile
}

type checkedContact struct {
	Email    string            `json:"email"`
	LinkedIn string            `json:"linkedin"`
	To       string            `json:"to,omitempty"`
	Fields   map[string]string `json:"fields"`
}

func (c *checkCommand) Run(ctx context.Context, s *shared) error {
	// Contacts that scroll past on the terminal would tear the bar.
	bar := &importProgress{stderr: s.Stderr, visible: isTerminal(s.Stderr) && !isTerminal(s.Stdout)}
	return c.read(ctx, s, bar, func(rows iter.Seq2[contactfile.Row, error]) error {
		out := bufio.NewWriter(s.Stdout)
		encoder := jsonLines(out)
		for row, err := range rows {
			switch person := row.Person; {
			case err != nil:
				return errors.Join(err, out.Flush())
			case row.Rejected != "":
				bar.note(fmt.Sprintf("line %d: %s", row.Line, row.Rejected))
			case s.JSON:
				_ = encoder.Encode(checkedContact{person.Email, person.LinkedIn, person.To, person.Fields}) // Flush reports it.
			default:
				report.Person(out, person)
			}
		}
		return out.Flush()
	})
}
