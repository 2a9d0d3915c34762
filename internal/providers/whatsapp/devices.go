//go:build !nowhatsapp

package whatsapp

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"go.mau.fi/whatsmeow/store"
	"go.mau.fi/whatsmeow/store/sqlstore"
	"go.mau.fi/whatsmeow/types"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

// Available says whether this build includes WhatsApp.
const Available = true

const (
	poolSize = 4
	// upgradeLock is "whatsapp" in ASCII.
	upgradeLock int64 = 0x7768617473617070

	// A row counts only while whatsmeow has keys for its JID.
	createAccountDevices = `CREATE TABLE IF NOT EXISTS account_devices (
		workspace text NOT NULL,
		account   text NOT NULL,
		jid       text NOT NULL,
		PRIMARY KEY (workspace, account))`
)

// Devices keeps the pairing keys of every account, and which device is whose.
type Devices struct {
	db     *sql.DB
	keys   *sqlstore.Container
	logger *slog.Logger
}

type owner struct {
	workspace domain.WorkspaceID
	account   domain.AccountID
}

// OpenDevices creates or upgrades the schema whatsapp. Several nodes may do so at once.
func OpenDevices(ctx context.Context, databaseURL string, logger *slog.Logger) (*Devices, error) {
	config, err := pgx.ParseConfig(databaseURL)
	if err != nil {
		return nil, fmt.Errorf("open the WhatsApp device store: %w", err)
	}
	config.RuntimeParams["search_path"] = "whatsapp"
	// These are meant for pgxpool, and the server would refuse them as settings.
	maps.DeleteFunc(config.RuntimeParams, func(name, _ string) bool { return strings.HasPrefix(name, "pool_") })
	silenceLibsignal()
	db := stdlib.OpenDB(*config)
	db.SetMaxOpenConns(poolSize)
	d := &Devices{db: db, keys: sqlstore.NewWithDB(db, "postgres", redactedLog{logger}), logger: logger}
	if err := d.upgrade(ctx); err != nil {
		d.Close()
		return nil, fmt.Errorf("prepare the WhatsApp device store: %w", err)
	}
	return d, nil
}

func (d *Devices) upgrade(ctx context.Context) error {
	// The transaction only holds the lock: whatsmeow upgrades on connections of its own.
	lock, err := d.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = lock.Rollback() }()
	if _, err := lock.ExecContext(ctx, "SELECT pg_advisory_xact_lock($1)", upgradeLock); err != nil {
		return err
	}
	for _, statement := range []string{"CREATE SCHEMA IF NOT EXISTS whatsapp", createAccountDevices} {
		if _, err := d.db.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return d.keys.Upgrade(ctx)
}

// Close ends the database connections. Close the accounts first.
func (d *Devices) Close() { _ = d.db.Close() }

// Account opens no socket to WhatsApp. report is called, never concurrently, when
// the standing changes. It must return soon, and not call Connect or Pair.
func (d *Devices) Account(ctx context.Context, workspace domain.WorkspaceID, account domain.AccountID, report func(providers.Standing)) (providers.WhatsApp, error) {
	who := owner{workspace, account}
	device, err := d.load(ctx, who)
	if err != nil {
		return nil, fmt.Errorf("read the account's WhatsApp device: %w", err)
	}
	open := func(ctx context.Context) (client, error) { return d.newClient(ctx, who) }
	return newAccount(open, device.ID != nil, report), nil
}

// load returns the owner's paired device, or else a new one, which has no ID.
func (d *Devices) load(ctx context.Context, who owner) (*store.Device, error) {
	var jid types.JID
	err := d.db.QueryRowContext(ctx, "SELECT jid FROM account_devices WHERE workspace = $1 AND account = $2",
		who.workspace, who.account).Scan(&jid)
	if errors.Is(err, sql.ErrNoRows) {
		return d.keys.NewDevice(), nil
	} else if err != nil {
		return nil, err
	}
	device, err := d.keys.GetDevice(ctx, jid)
	if err == nil && device == nil {
		device = d.keys.NewDevice()
	}
	return device, err
}

func (d *Devices) remember(ctx context.Context, who owner, jid types.JID) error {
	_, err := d.db.ExecContext(ctx, `INSERT INTO account_devices (workspace, account, jid) VALUES ($1, $2, $3)
		ON CONFLICT (workspace, account) DO UPDATE SET jid = excluded.jid`, who.workspace, who.account, jid)
	return err
}

// forget goes by JID, so that it spares a newer pairing made on another node.
func (d *Devices) forget(ctx context.Context, jid types.JID) error {
	if err := d.keys.DeleteDevice(ctx, &store.Device{ID: &jid}); err != nil {
		return err
	}
	_, err := d.db.ExecContext(ctx, "DELETE FROM account_devices WHERE jid = $1", jid)
	return err
}
