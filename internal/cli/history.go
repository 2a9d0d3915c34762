package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/app"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/history/audit"
	"github.com/sendledger/sendledger/internal/history/export"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
)

// moment is a time on the command line. Without a zone it is UTC.
type moment struct {
	start    time.Time
	wholeDay bool
}

func (m *moment) UnmarshalText(text []byte) error {
	for _, layout := range []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if t, err := time.Parse(layout, strings.Replace(string(text), " ", "T", 1)); err == nil {
			*m = moment{start: t.UTC(), wholeDay: layout == time.DateOnly}
			return nil
		}
	}
	return fmt.Errorf("%q is not a time such as 2027-03-01, 2027-03-01T14:30 or 2027-03-01T14:30:00+01:00", text)
}

// end includes all of a day that was given without a time.
func (m moment) end() time.Time {
	if m.wholeDay {
		return m.start.AddDate(0, 0, 1)
	}
	return m.start
}

// logFlags are those of the commands that read the log itself.
type logFlags struct {
	From     moment            `help:"Only from this time on. Without a zone it is UTC." placeholder:"TIME"`
	To       moment            `help:"Only before this time. A date includes its whole day." placeholder:"TIME"`
	Campaign domain.CampaignID `help:"Only this campaign." placeholder:"ID"`
	Account  domain.AccountID  `help:"Only this account." placeholder:"ID"`
	Kafka    kafkaFlags        `embed:"" prefix:"kafka-" envprefix:"SENDLEDGER_KAFKA_"`
}

func (f logFlags) read(ctx context.Context, s *shared, use func(*eventlog.Log, history.Filter, *recordProgress) error) error {
	log, closeLog, err := app.ReadLog(ctx, app.Config{DataDir: s.dataDir(), Kafka: f.Kafka.config()})
	if err != nil {
		return err
	}
	defer closeLog()
	return use(
		log, history.Filter{From: f.From.start, To: f.To.end(), Campaign: f.Campaign, Account: f.Account}, newRecordProgress(s.Stderr),
	)
}

type auditCommand struct{ logFlags }

func (c *auditCommand) Run(ctx context.Context, s *shared) error {
	return c.read(ctx, s, func(log *eventlog.Log, filter history.Filter, bar *recordProgress) error {
		result, err := audit.Run(ctx, log, filter, bar.step)
		bar.finish()
		if err != nil {
			return err
		}
		if err := show(s, result, report.Audit); err != nil || result.Clean() {
			return err
		}
		first := result.Findings[0]
		return fmt.Errorf("the audit failed, first at %s (%s)", strings.Join(first.Offsets, ", "), first.Kind)
	})
}

type exportCommand struct {
	logFlags
	Type   []string `help:"Only these types of event, such as send.delivered or send.*." placeholder:"TYPE"`
	Format string   `help:"jsonl, csv or parquet. Unset, it follows the output's name, or is jsonl." enum:",jsonl,csv,parquet" default:""`
	Output string   `short:"o" help:"The file to write. Unset, standard output." placeholder:"FILE"`

	WithPeople bool `help:"Add each event's person and text. It asks the server, for the token's workspace, and needs the role operator."`
}

func (c *exportCommand) Run(ctx context.Context, s *shared) error {
	format := cmp.Or(c.Format, strings.ToLower(strings.TrimPrefix(filepath.Ext(c.Output), ".")))
	if c.WithPeople {
		return c.throughServer(ctx, s, format)
	}
	return c.read(ctx, s, func(log *eventlog.Log, filter history.Filter, bar *recordProgress) error {
		return writeWhole(c.Output, s.Stdout, func(out io.Writer) error {
			n, err := export.Run(ctx, log, out, export.Options{Filter: filter, Types: c.Type, Format: format, Progress: bar.step})
			bar.finish()
			if err == nil && c.Output != "" {
				s.notef("Wrote %d events to %s.", n, c.Output)
			}
			return err
		})
	})
}

func (c *exportCommand) throughServer(ctx context.Context, s *shared, format string) error {
	server, err := s.client()
	if err != nil {
		return err
	}
	if format != "csv" && format != "parquet" {
		format = "jsonl"
	}
	request := query.ExportRequest{
		Format: format, From: c.From.start, To: c.To.end(), Campaign: c.Campaign, Account: c.Account, Types: c.Type, WithPeople: true,
	}
	err = writeWhole(c.Output, s.Stdout, func(out io.Writer) error { return server.Export(ctx, request, out) })
	if err == nil && c.Output != "" {
		s.notef("Wrote %s. It holds personal data, which a later erasure does not reach.", c.Output)
	}
	return err
}

// writeWhole leaves a named file complete or as it was, so that half an export cannot pass for one.
func writeWhole(path string, stdout io.Writer, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return writeAsText(stdout, write)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file; leave out --output to write to standard output", path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".export-*")
	if err != nil {
		return fmt.Errorf("write %s: %w", path, errors.Unwrap(err))
	}
	err = errors.Join(write(file), file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name())
	}
	return err
}

type timelineCommand struct {
	Address string `arg:"" help:"Any address of the contact."`
}

func (c *timelineCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (query.Timeline, error) { return server.Timeline(ctx, c.Address) }, report.Timeline)
}
