package e2e_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

func TestTheSuppressionListTakesDomainsAndSurvivesARoundTrip(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	sh := s.shell()
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL, "SENDLEDGER_TOKEN="+token)
	s.apply(s.mailbox("ada", ""), twoEmails)
	s.enroll(
		"intro", domain.Person{Email: "a@rival.example"}, domain.Person{Email: "b@eu.rival.example"},
		domain.Person{Email: "c@notrival.example"}, domain.Person{Email: "ann@example.org"},
	)
	s.settle()

	_, notAProfile := address.LinkedIn("https://www.linkedin.com/sales/lead/1")
	list := sh.file(
		"list.txt",
		"Rival.example\nANN@example.org\n=cmd@example.org\nnot an@address\nhttps://www.linkedin.com/sales/lead/1\n@rival.example\n"+
			"erased@example.org\njohn.smith\n@office.corp\n",
	)
	equal(t, "the import", sh.succeed("suppressions", "import", list), `5 added, 1 already suppressed, 3 rejected
  whole domains: rival.example, office.corp
  2 contacts at rival.example, 2 in a running sequence
  line 4: "not an@address" is not an email address
  line 5: `+notAProfile.Error()+`
  line 8: "john.smith" is neither an address nor a domain such as example.com; a domain with an unknown ending needs an @ before it
`)
	equal(t, "new contacts at the domain", s.enroll("intro", domain.Person{Email: "d@x.rival.example"}).Suppressed, 1)
	sh.succeed("contacts", "erase", "erased@example.org")
	s.advance(3 * day)
	s.wantRecipients(s.smtp.Received()[4:], "c@notrival.example")

	exported := sh.succeed("suppressions", "export")
	var entries []string
	for line := range strings.Lines(exported) {
		entries = append(entries, strings.Split(line, ",")[0])
	}
	slices.Sort(entries)
	equal(
		t,
		"the export",
		entries,
		[]string{
			"'=cmd@example.org",
			"'@office.corp",
			"a@rival.example",
			"ann@example.org",
			"b@eu.rival.example",
			"d@x.rival.example",
			"entry",
			"rival.example",
		},
	)
	equal(
		t, "the export, imported", sh.succeed("suppressions", "import", sh.file("export.csv", exported)),
		"0 added, 7 already suppressed, 0 rejected\n",
	)
}

func TestAnOptOutReachesEveryAddressThatARowLinks(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), twoEmails)
	profile := func(name string) string { return "https://www.linkedin.com/in/" + name }
	s.enroll(
		"intro", domain.Person{Email: "bob@example.org"}, domain.Person{LinkedIn: profile("bob")},
		domain.Person{Email: "cy@example.org", To: "@cy"},
	)
	s.settle()
	for _, text := range []string{"ann@example.org", profile("bob"), "@cy"} {
		must(s.client.Suppress(s.context(), text))(t)
	}
	linking := s.enroll(
		"intro", domain.Person{Email: "ann@example.org", LinkedIn: profile("ann")},
		domain.Person{Email: "bob@example.org", LinkedIn: profile("bob")},
	)
	equal(t, "rows that link an opt-out", linking.Suppressed, 2)
	equal(t, "the linked address alone", s.enroll("intro", domain.Person{LinkedIn: profile("ann")}).Suppressed, 1)
	s.advance(3 * day)
	s.wantMails(2)
}

func TestImportsAtTheSameTimeGiveOnePersonOneContact(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), twoEmails)
	s.pause("intro", true)
	var importing sync.WaitGroup
	for _, person := range people("c", 8) {
		person.To = "phone of " + person.Email
		for _, row := range []domain.Person{person, {To: person.To}} {
			importing.Go(func() {
				if _, err := s.client.Enroll(t.Context(), "intro", []command.Enrollee{{Person: row}}); err != nil {
					t.Error(err)
				}
			})
		}
	}
	importing.Wait()
	equal(t, "enrolled", s.status("intro").Enrolled, 8)
}
