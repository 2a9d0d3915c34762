package query

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

func TestAThreadHasEachMessageThatMayHaveLeftOnce(t *testing.T) {
	t.Parallel()
	doubting := &domain.Contact{Enrollments: []*domain.Enrollment{{Doubt: &domain.UnconfirmedSend{Job: domain.Job{ID: "1"}}}}}
	// Each event is a name, a job and a detail.
	for _, c := range []struct {
		events, want string
		state        *domain.Contact
	}{
		{"send.refused 1, send.delivered 2", "2 sent", &domain.Contact{}},
		{"send.unconfirmed 1, send.delivered 1", "1 sent", &domain.Contact{}},
		{"send.unconfirmed 1, send.delivered 2", "1 sent", &domain.Contact{}},
		{"send.unconfirmed 1, send.expired 1", "", &domain.Contact{}},
		{"send.unconfirmed 1, send.expired 1", "1 unconfirmed", doubting},
		{"send.unconfirmed 1, send.expired 1, send.settled 1 sent", "1 sent", &domain.Contact{}},
		{"send.unconfirmed 1, send.settled 1 again, send.delivered 2", "1 unconfirmed, 2 sent", &domain.Contact{}},
		{"send.delivered 1, mail.returned, send.delivered 2, contact.bounced", "1 returned, 2 bounced", &domain.Contact{}},
	} {
		var journal []projections.JournalEntry
		for event := range strings.SplitSeq(c.events, ", ") {
			part := append(strings.Fields(event), "", "")
			journal = append(journal, projections.JournalEntry{Event: part[0], Job: domain.JobID(part[1]), Detail: part[2], Step: "1"})
		}
		var got []string
		for _, message := range sequenceMessages(journal, nil, c.state) {
			got = append(got, fmt.Sprint(message.ID, " ", message.Status))
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%s: got %q, want %q", c.events, got, c.want)
		}
	}
}
