package embedded

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/eventlog"
	"github.com/sendledger/sendledger/schemas"
)

func TestCompactionLosesNothingWhetherOrNotItBreaksOff(t *testing.T) {
	t.Parallel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	// life starts the log, saves contacts, and returns the private topic's offsets.
	life := func(stop func(*Kafka), contacts ...domain.ContactID) (offsets []int64) {
		kafka, err := StartKafka(t.Context(), dir, "")
		check(err)
		defer stop(kafka)
		log, err := eventlog.Open(t.Context(), kafka.Config, "key")
		check(err)
		defer log.Close()
		for _, contact := range contacts {
			_, err := log.Append(t.Context(), schemas.New(domain.DefaultWorkspace, time.Now(), domain.PersonSaved{Contact: contact}))
			check(err)
		}
		ends, err := log.Ends(t.Context(), domain.TopicPrivate)
		check(err)
		check(log.Scan(t.Context(), nil, ends, func(_ eventlog.Partition, r *kgo.Record) bool { offsets = append(offsets, r.Offset); return true }))
		return offsets
	}
	breakOff := func(kafka *Kafka) {
		check(keepForCompaction(dir))
		kafka.cluster.Close()
		check(os.RemoveAll(filepath.Join(dir, "partitions", "sendledger.private-0")))
	}

	life(breakOff, "ann", "ann", "bob")
	if got := life((*Kafka).Close, "cy"); !slices.Equal(got, []int64{0, 1, 2, 3}) {
		t.Fatalf("after a broken compaction: %v", got)
	}
	if got := life((*Kafka).Close, "dee"); !slices.Equal(got, []int64{1, 2, 3, 4}) {
		t.Fatalf("after a whole one: %v", got)
	}
}
