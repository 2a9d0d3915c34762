// Package export streams history as JSON Lines, CSV or Parquet.
package export

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/schemas"
)

// Options says what to export, and how.
type Options struct {
	history.Filter
	Types schemas.Patterns
	// Format is jsonl, csv or parquet.
	Format string
	// People, if set, joins each event's person and text.
	People People
	// Progress, if set, is called for each record read.
	Progress func(total int64)
}

type writer interface {
	write(e event) error
	close() error
}

// Run writes each event once, an input before what was decided from it. It returns how many.
func Run(ctx context.Context, source history.Source, out io.Writer, options Options) (written int, err error) {
	catalog, _, err := history.Catalog(ctx, source, time.Time{})
	if err != nil {
		return 0, err
	}
	if err := errors.Join(options.Check(catalog), options.Types.Check()); err != nil {
		return 0, err
	}
	ends, err := source.Ends(ctx, history.Topics()...)
	if err != nil {
		return 0, err
	}
	w, total := newWriter(options.Format, options.People != nil, out), ends.Sum()
	var batch []event
	flush := func() error {
		if options.People != nil && len(batch) > 0 {
			if err := join(ctx, options.People, batch); err != nil {
				return err
			}
		}
		for _, e := range batch {
			if err := w.write(e); err != nil {
				return fmt.Errorf("write the export: %w", err)
			}
			written++
		}
		batch = batch[:0]
		return nil
	}
	for record, err := range history.Read(ctx, source, ends, nil) {
		if err != nil {
			return written, err
		}
		if errors.Is(record.Unusable, schemas.ErrNewer) {
			return written, fmt.Errorf("the event at %s was %w; upgrade to export this log", record.At, record.Unusable)
		}
		if options.Progress != nil {
			options.Progress(total)
		}
		if !record.Counts() || !options.Types.Takes(schemas.TypeOf(record.Event)) {
			continue
		}
		if about := schemas.AboutEvent(record.Event); options.Takes(record.Input, about) {
			batch = append(batch, event{Record: record, about: about})
		}
		if len(batch) == joinBatch {
			if err := flush(); err != nil {
				return written, err
			}
		}
	}
	if err := flush(); err != nil {
		return written, err
	}
	return written, w.close()
}
