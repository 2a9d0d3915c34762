package e2e_test

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

func TestABulkRetrySendsAFailedStepOnce(t *testing.T) {
	var mended atomic.Bool
	s := startSystem(t, sandbox.SMTPOptions{OnRecipient: func(to string) error {
		if strings.HasPrefix(to, "denied") && !mended.Load() {
			return saying(554, smtp.EnhancedCode{5, 7, 1}, "<"+to+">: Relay access denied")
		}
		return nil
	}})
	// Each has a mailbox of its own, so that no mailbox is blamed for the refusals.
	for _, name := range []string{"denied", "denied-listed", "denied-elsewhere"} {
		s.apply(s.mailbox(name, ""), oneMail(name, name, 20))
		s.enroll(domain.CampaignID(name), append(named(name), people("to-"+name, 3)...)...)
	}
	s.settle()
	for range 3 {
		s.advance(day)
	}
	failed := query.ContactFilter{State: domain.StateFailed}
	equal(t, "failed", s.matching(failed), "denied denied-elsewhere denied-listed")

	mended.Store(true)
	must(s.client.Suppress(s.context(), "denied-listed@example.org"))(t)
	retry := func(campaign domain.CampaignID) command.BulkResult {
		request := command.BulkRequest{Action: command.BulkRetry, Filter: &query.ContactFilter{Campaign: campaign}}
		return must(s.client.Bulk(s.context(), request))(t)
	}
	equal(t, "queued, again, and of the suppressed", []int{retry("denied").Done, retry("denied").Done, retry("denied-listed").Done},
		[]int{1, 0, 0})
	s.settle()
	s.wantRecipients(s.wantMails(10)[9:], "denied")
	equal(t, "failed still", s.matching(failed), "denied-elsewhere denied-listed")
}

// One request takes five batches, so this list needs a second.
func TestABulkActionGoesOnOverSeveralRequests(t *testing.T) {
	const size = 5*command.MaxEnrollBatch + 7
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 0), oneMail("other", "ada", 0))
	list := people("c", size)
	for batch := range slices.Chunk(list, command.MaxEnrollBatch) {
		s.enroll("intro", batch...)
	}
	s.enroll("other", list[0], list[size-1])
	request := command.BulkRequest{Action: command.BulkRemove, Filter: &query.ContactFilter{Campaign: "intro", State: domain.StateWaiting}}
	result := must(s.client.Bulk(s.context(), request))(t)
	equal(t, "removed and skipped", []int{result.Done, len(result.Skipped)}, []int{size, 0})
	s.settle()
	equal(t, "who still waits", must(s.client.CountContacts(s.context(), query.ContactFilter{State: domain.StateWaiting}))(t).Groups,
		[]query.StateCount{{Campaign: "other", State: domain.StateWaiting, Step: "1", Enrollments: 2}})
}

// The list is short, because an export waits only so long.
func TestAnExportWaitsForARebuild(t *testing.T) {
	const size = 300
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 0))
	list := people("c", size)
	s.enroll("intro", list...)
	must(s.client.Erase(s.context(), list[1].Email))(t)
	must(s.client.Rebuild(s.context()))(t)
	var file strings.Builder
	erased := must(query.ExportContacts(s.context(), s.client, query.ContactFilter{}, &file))(t)
	equal(t, "the rows, and those left out", []int{strings.Count(file.String(), "\n") - 1, erased}, []int{size - 1, 1})
}
