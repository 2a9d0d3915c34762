package chatreply_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/chatreply"
)

func TestAMessageMeansWhatAMailWould(t *testing.T) {
	t.Parallel()
	keys, err := keyring.New(strings.Repeat("k", 32))
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"Happy to talk next week":             "domain.ContactReplied",
		"":                                    "domain.ContactReplied",
		"I am out of the office until Monday": "domain.ContactReplied",
		"Please stop messaging me.":           "domain.ContactSuppressed",
		"Don't contact me again":              "domain.ContactSuppressed",
		"unsubscribe":                         "domain.ContactSuppressed",
		"This is spam.":                       "domain.ContactHeld",
	} {
		message := providers.Notification{MessageID: "m", Text: text}
		events := chatreply.Events(keys, &domain.Account{ID: "li"}, "ann", &domain.Contact{}, message)
		if got := fmt.Sprintf("%T", events[len(events)-1]); got != want {
			t.Errorf("%q ends in %s, want %s", text, got, want)
		}
	}
}
