package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/client"
	"github.com/sendledger/sendledger/internal/importer"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/report"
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

type enrollCommand struct {
	Campaign domain.CampaignID `arg:"" help:"The campaign's id."`
	File     string            `arg:"" help:"A contact file, or - for standard input."`
}

func (c *enrollCommand) Run(ctx context.Context, s *shared) error {
	file, err := s.open(c.File)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	defer func() { _ = file.Close() }()
	return ask(s, func(server client.Client) (operations.Enrolled, error) {
		return server.EnrollRows(ctx, c.Campaign, importer.Rows(file))
	}, report.Enrolled)
}

type contactsCommand struct {
	Check checkCommand `cmd:"" help:"Read a file as enroll would. Needs no server."`
}

type checkCommand struct {
	File string `arg:"" help:"A contact file, or - for standard input."`
}

type checkedContact struct {
	Email    string            `json:"email"`
	LinkedIn string            `json:"linkedin"`
	To       string            `json:"to,omitempty"`
	Fields   map[string]string `json:"fields"`
}

func (c *checkCommand) Run(s *shared) error {
	file, err := s.open(c.File)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	defer func() { _ = file.Close() }()
	out := bufio.NewWriter(s.Stdout)
	encoder := jsonLines(out)
	for row, err := range importer.Rows(file) {
		switch person := row.Person; {
		case err != nil:
			return errors.Join(fmt.Errorf("%s: %w", c.File, err), out.Flush())
		case row.Rejected != "":
			s.notef("line %d: %s", row.Line, row.Rejected)
		case s.JSON:
			_ = encoder.Encode(checkedContact{person.Email, person.LinkedIn, person.To, person.Fields}) // Flush reports it.
		default:
			report.Person(out, person)
		}
	}
	return out.Flush()
}
