// Package embedded runs each store on this machine when no address is given for it.
package embedded

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/sendledger/sendledger/internal/eventlog"
)

// Kafka is a one-node log in this process, which syncs every write to disk.
type Kafka struct {
	Config  eventlog.Config
	cluster *kfake.Cluster
	dir     string
}

// StartKafka opens the log in a folder. With a listen address it takes any
// client there. Without one it picks a loopback port and asks for a password
// that only this process knows, which keeps other local users out.
func StartKafka(ctx context.Context, dir, listen string) (*Kafka, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("make the log's folder: %w", err)
	}
	// A stored password would replace this start's.
	if err := os.Remove(filepath.Join(dir, "sasl.json")); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("open the embedded log: %w", err)
	}
	if err := undoBrokenCompaction(dir); err != nil {
		return nil, fmt.Errorf("open the embedded log: %w", err)
	}
	k := &Kafka{dir: dir}
	options := []kfake.Opt{
		kfake.NumBrokers(1), kfake.DataDir(dir), kfake.SyncWrites(),
		kfake.BrokerConfigs(map[string]string{"log.retention.ms": "-1", "log.cleaner.backoff.ms": neverMillis}),
	}
	if listen == "" {
		listen, k.Config.SASL = "127.0.0.1:0", eventlog.SASL{Username: "sendledger", Password: rand.Text()}
		options = append(options, kfake.EnableSASL(), kfake.Superuser("PLAIN", k.Config.SASL.Username, k.Config.SASL.Password))
	}
	options = append(options, kfake.ListenFn(func(network, _ string) (net.Listener, error) {
		return (&net.ListenConfig{}).Listen(ctx, network, listen)
	}))
	var err error
	if k.cluster, err = kfake.NewCluster(options...); err != nil {
		return nil, fmt.Errorf("start the embedded log: %w", err)
	}
	k.Config.Brokers = k.cluster.ListenAddrs()
	return k, nil
}

// CloseAsIs stops the log without compacting it.
func (k *Kafka) CloseAsIs() { k.cluster.Close() }

// Close compacts the private topic and stops the log. Its clients must have stopped.
func (k *Kafka) Close() {
	// Without a copy to fall back on, compaction waits for the next stop.
	if keepForCompaction(k.dir) == nil {
		k.cluster.Compact()
	}
	k.cluster.Close()
	_ = dropKeptCopies(k.dir) // The next start puts them back, which loses nothing.
}
