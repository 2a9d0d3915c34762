// Package projections keeps the machines' states and the read models in
// PostgreSQL. All of it derives from the log.
package projections

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/postgres"
	"github.com/sendledger/sendledger/migrations"
)

const (
	minPoolSize = 12

	codeLockTimeout = "55P03"
	codeDeadlock    = "40P01"
	codeTooLarge    = "54000"
	codeStaleOwner  = "SL001"
)

// Store is the database of one log.
type Store struct {
	Reader
	config *postgres.Config
	pool   *postgres.Pool
	log    string

	exclusive chan struct{}
	preparing sync.Mutex
	catalogMu sync.Mutex
	catalog   *domain.Catalog
}

// Reader runs the queries, either each by itself or all in one snapshot.
type Reader struct {
	db interface {
		Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
		QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
	}
}

// Open connects and migrates. It refuses a database built from another log.
func Open(ctx context.Context, url, log string) (*Store, error) {
	config, err := postgres.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	config.MaxConns = max(config.MaxConns, minPoolSize)
	pool, err := connect(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("connect to PostgreSQL: %w", err)
	}
	s := &Store{
		Reader: Reader{pool}, config: config, pool: pool, log: log,
		exclusive: make(chan struct{}, minPoolSize/3), catalog: &domain.Catalog{},
	}
	if err := s.migrate(ctx); err != nil {
		pool.Close()
		return nil, err
	}
	return s, nil
}

func connect(ctx context.Context, config *postgres.Config) (*postgres.Pool, error) {
	if err := config.ProbeOrCreate(ctx); err != nil {
		return nil, err
	}
	// By default the pool grows with the machine's cores, which could be beyond the pooler's 20 connections.
	if config.Pooled && !strings.Contains(config.ConnString(), "pool_max_conns") {
		config.MaxConns = minPoolSize
	}
	// A pooler passes this one on, and keeps it from its other clients.
	config.ConnConfig.RuntimeParams["application_name"] = applicationName(config.Pooled)
	return config.OpenPool(ctx, postgres.Settings{
		"jit": "off",
		// A frozen process must not hold locks or a snapshot for ever.
		"idle_in_transaction_session_timeout": "30s",
		// Tables grow a thousandfold between two analyses, and every query has its
		// index. A plan made while a table was empty must not scan it later.
		"enable_seqscan": "off",
	})
}

// Close ends all connections.
func (s *Store) Close() { s.pool.Close() }

// Prepare makes the database anew if it was dropped or emptied.
func (s *Store) Prepare(ctx context.Context) error {
	s.preparing.Lock()
	defer s.preparing.Unlock()
	var log string
	if err := s.pool.QueryRow(ctx, `SELECT log FROM log_identity`).Scan(&log); err == nil && log == s.log {
		return nil
	}
	// Prepared statements may name tables that are gone.
	s.pool.Reset()
	return s.migrate(ctx)
}

func (s *Store) migrate(ctx context.Context) error {
	err := s.pool.Ping(ctx)
	if s.config.IsMissing(ctx, err) {
		err = s.config.CreateDatabase(ctx)
	}
	if err != nil {
		return fmt.Errorf("connect to PostgreSQL: %w", err)
	}
	if err := s.refuseOtherReleases(ctx); err != nil {
		return err
	}
	db := s.pool.DB()
	if err := errors.Join(migrations.Apply(ctx, db), db.Close()); err != nil {
		return err
	}
	var log string
	err = s.pool.QueryRow(ctx, `
		INSERT INTO log_identity (log) VALUES ($1)
		ON CONFLICT (only_row) DO UPDATE SET only_row = true RETURNING log`, s.log).Scan(&log)
	if err != nil {
		return fmt.Errorf("read which log the database belongs to: %w", err)
	}
	if log != s.log {
		return errors.New("the database was built from another log: point sendledger at that Kafka cluster, or at an empty database")
	}
	return s.deriveStaleRows(ctx)
}

func hasCode(err error, code string) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == code
}

// Snapshot runs read with a Reader whose queries all see the same moment.
func (s *Store) Snapshot(ctx context.Context, read func(Reader) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	return pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error { return read(Reader{tx}) })
}

// each scans every row of a query into the same targets, and calls visit after each.
func (r Reader) each(ctx context.Context, what, sql string, args, targets []any, visit func() error) error {
	rows, _ := r.db.Query(ctx, sql, args...) // The error is also in rows.
	if _, err := pgx.ForEachRow(rows, targets, visit); err != nil {
		return fmt.Errorf("read %s: %w", what, err)
	}
	return nil
}

// ErrNotFound says that a row does not exist.
var ErrNotFound = errors.New("not found")

// row scans a query's only row, or returns [ErrNotFound].
func (r Reader) row(ctx context.Context, what, sql string, args []any, targets ...any) error {
	err := r.db.QueryRow(ctx, sql, args...).Scan(targets...)
	if errors.Is(err, pgx.ErrNoRows) {
		err = ErrNotFound
	}
	if err != nil {
		return fmt.Errorf("read %s: %w", what, err)
	}
	return nil
}

func one[Value any](ctx context.Context, r Reader, what, sql string, args ...any) (value Value, err error) {
	err = r.row(ctx, what, sql, args, &value)
	return value, err
}

// all returns the one column of every row.
func all[Value any](ctx context.Context, r Reader, what, sql string, args ...any) ([]Value, error) {
	rows, _ := r.db.Query(ctx, sql, args...) // The error is also in rows.
	values, err := pgx.CollectRows(rows, pgx.RowTo[Value])
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", what, err)
	}
	return values, nil
}

// Lease takes or renews a named lease, and reports whether holder has it.
func (s *Store) Lease(ctx context.Context, name string, holder domain.NodeID, length time.Duration) (bool, error) {
	tag, err := s.pool.Exec(ctx, `
		INSERT INTO leases AS l VALUES ($1, $2, now() + $3)
		ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires = excluded.expires
		WHERE l.holder = excluded.holder OR l.expires < now()`, name, holder, length)
	if err != nil {
		return false, fmt.Errorf("take the %s lease: %w", name, err)
	}
	return tag.RowsAffected() == 1, nil
}

// Reset empties everything that derives from the log. Readers take the tables in
// any order, so it gives way and tries again before a deadlock would end one of them.
func (s *Store) Reset(ctx context.Context) error {
	for {
		_, err := s.pool.Exec(ctx, `
			SET LOCAL lock_timeout = '100ms';
			TRUNCATE cursors, set_aside, machine_states, journal_pages, catalog_entries,
				people, addresses, members, replies, texts, conversations, contents, connections, documents, tokens, entries,
				suppressed_contacts, enrollments, enrollment_counts, job_counts, milestone_counts, account_shares, run_groups, run_ends,
				positions, cohorts, bounces`)
		if err == nil {
			return nil
		}
		if !hasCode(err, codeLockTimeout) && !hasCode(err, codeDeadlock) {
			return fmt.Errorf("empty the projections: %w", err)
		}
	}
}

// Exclusively runs work while no other caller with the same name does, in any process.
func (s *Store) Exclusively(ctx context.Context, name string, work func() error) error {
	// Waiters and holders each take a connection, and must leave some for the work itself.
	select {
	case s.exclusive <- struct{}{}:
		defer func() { <-s.exclusive }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, name); err != nil {
			return fmt.Errorf("wait for the lock on %s: %w", name, err)
		}
		return work()
	})
}

// OffLog returns the store of what is not on the log.
func (s *Store) OffLog() OffLog { return OffLog{s} }
