package migrations_test

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"testing"
)

// A database that has run a migration never runs it again, so an edit would not reach it.
func TestNoMigrationIsEdited(t *testing.T) {
	t.Parallel()
	hashes := map[string]string{
		"00001_projections.sql":     "22ac55345ab185c3",
		"00002_kept.sql":            "aedac7fc98cd17cf",
		"00003_troubles.sql":        "f80c95f2d0053982",
		"00004_rules_fence.sql":     "347898908043bf92",
		"00005_bounded_details.sql": "488bb8c3ace5c5b9",
		"00006_schedule.sql":        "bff9c4f4220f1235",
		"00007_mails.sql":           "db54b949279d790f",
		"00008_seat_ids.sql":        "c857f5d177a630fc",
		"00009_parts.sql":           "3c5fa01333a22eb6",
		"00010_refusals.sql":        "4aafd852bd6773f7",
		"00011_conversations.sql":   "f60ce3042f9314dc",
		"00012_journal.sql":         "22fdfcd65333884c",
		"00013_contacts.sql":        "5c999c8f3094c773",
		"00014_suppressions.sql":    "f72434d72b35bdb7",
	}
	names, err := filepath.Glob("*.sql")
	if err != nil || len(names) < len(hashes) {
		t.Fatalf("migrations are missing: %v, %v", names, err)
	}
	for _, name := range names {
		content, err := os.ReadFile(name)
		sum := sha256.Sum256(content)
		if hash := hex.EncodeToString(sum[:8]); err != nil || hash != hashes[name] {
			t.Errorf("%s has the hash %s (%v): list it here if it is new, and otherwise add a migration", name, hash, err)
		}
	}
}
