package e2e_test

import (
	"flag"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

var dashboardEnrollments = flag.Int("enrollments", 1_000_000, "how many enrollments the dashboard's benchmark has")

// BenchmarkDashboard times each page with most enrollments in one campaign, behind its cap, beside 19 small campaigns and 50 accounts.
// One contact in ten has replied.
func BenchmarkDashboard(b *testing.B) {
	s := prepareSystem(b, sandbox.SMTPOptions{})
	s.tampered = true // Auditing a million enrollments is another benchmark.
	s.start()
	var accounts, campaigns []string
	for i := range 50 {
		accounts = append(accounts, s.mailbox(fmt.Sprint("a", i), "concurrency: 4"))
	}
	for i := range 20 {
		campaigns = append(
			campaigns,
			fmt.Sprintf(
				"{id: c%d, accounts: [a%[1]d, a%d], steps: [email: {subject: Hi, body: Hi}, wait: 3d, email: {body: Again}]}", i, i+20,
			),
		)
	}
	s.apply(strings.Join(accounts, ", "), campaigns...)
	for first := 0; first < *dashboardEnrollments; first += command.MaxEnrollBatch {
		list, batch := people(fmt.Sprint("p", first, "-"), command.MaxEnrollBatch), first/command.MaxEnrollBatch
		for i := range list {
			list[i].Fields = map[string]string{"first_name": fmt.Sprint("Name ", first+i), "company": "Example Ltd"}
		}
		s.enroll(domain.CampaignID(fmt.Sprint("c", map[bool]int{true: batch}[batch < 20])), list...)
	}
	for range 5 {
		s.advance(day)
	}
	s.replyInBulk(*dashboardEnrollments)
	contact := s.app.Node.Keys.ContactID(domain.DefaultWorkspace, "p0-10@example.org")
	why := s.why("c0", "")
	older := must(s.client.Conversations(s.context(), query.InboxFilter{Limit: query.MaxInboxPage}))(b).Next
	paths := strings.Fields(`/ /campaigns /campaigns/c0 /campaigns/c0/edit /accounts /accounts/a0 /unconfirmed /audit
		/contacts /contacts?state=replied /contacts?state=held /contacts?campaign=c0&state=waiting&newest=true /contacts?account=a0
		/contacts?label=interested /contacts?q=example /contacts?q=p4000-17 /contacts?q=nobody /contacts?q=example&state=replied
		/suppressions /suppressions?q=p4000-1
		/inbox /inbox/unread /inbox?tab=done /inbox?tab=auto /inbox?show=unanswered /inbox?label=interested /inbox?campaign=c7
		/inbox?account=a7 /inbox?q=tuesday /inbox?q=word4000 /inbox?q=nobody /inbox?q=tuesday&campaign=c7
		/api/v1/inbox /api/v1/conversations?updated_since=1970-01-01T00:00:00Z /api/v1/enrollments?updated_since=1970-01-01T00:00:00Z`)
	paths = append(paths, "/contacts/"+string(contact), "/inbox/"+string(contact), "/inbox?after="+older)
	paths = append(paths, why.BehindGate(why.Gates[0]).Link())
	for _, path := range paths {
		b.Run(strings.NewReplacer("/", " ", string(contact), "one", older, "page").Replace(path), func(b *testing.B) {
			var times []time.Duration
			for b.Loop() {
				began := time.Now()
				if status, page := s.fetch(http.MethodGet, s.app.URL+path, "", "Authorization", "Bearer "+token); status != http.StatusOK {
					b.Fatal(page)
				}
				times = append(times, time.Since(began))
			}
			b.ReportMetric(slices.Max(times).Seconds()*1000, "slowest-ms")
		})
	}
}

// replyInBulk records a reply from every tenth contact, as the mailbox reader would, and labels one in a hundred of those.
func (s *system) replyInBulk(enrollments int) {
	node := s.app.Node
	for first := 0; first < enrollments; first += command.MaxEnrollBatch {
		var events []domain.Event
		batch := map[bool]int{true: first / command.MaxEnrollBatch}[first < 20*command.MaxEnrollBatch]
		campaign, account := domain.CampaignID(fmt.Sprint("c", batch)), domain.AccountID(fmt.Sprint("a", batch))
		for i := 10; i <= command.MaxEnrollBatch; i += 10 {
			from := fmt.Sprintf("p%d-%d@example.org", first, i)
			contact, id := node.Keys.ContactID(domain.DefaultWorkspace, from), node.Keys.Hash("reply", from)
			events = append(events, domain.ReplySaved{
				Contact: contact, Reply: id, Kind: domain.KindReply, Account: account, Campaign: campaign, From: from, Subject: "Re: Hi",
				At:   s.clock.Now().Add(-time.Duration(enrollments-first-i) * time.Second),
				Text: fmt.Sprintf("Thanks for writing. Could you do Tuesday, and bring the figures for word%d?", first+i),
				Rest: strings.Repeat("> What we wrote before.\n", 20),
			}, domain.ContactReplied{Contact: contact, Account: account, Reply: id})
			if i%1000 == 0 {
				events = append(events, domain.ConversationLabelled{Contact: contact, Label: domain.LabelInterested})
			}
		}
		must(node.Record(s.lifetime(), domain.DefaultWorkspace, events...))(s.t)
	}
	s.settle()
}
