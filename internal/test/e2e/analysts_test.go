package e2e_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli"
	"github.com/sendledger/sendledger/internal/history/export"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

// runAs runs a command in this process, and returns all that it printed.
func (s *system) runAs(bearer string, args ...string) string {
	var out bytes.Buffer
	cli.Run(s.context(), append(args, "--url", s.app.URL, "--token", bearer), cli.Process{Stdout: &out, Stderr: &out, Clock: s.clock})
	return out.String()
}

func TestAccountsAsOfAPastTimeAndWhoChangedThem(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", "daily_limit: 3"), twoMails)
	s.enroll("intro", people("c", 6)...)
	colleague := client.Client{URL: s.app.URL, Token: s.issue("", domain.RoleOperator).Secret}
	then := map[time.Time][]query.AccountStatus{}
	for i := range 5 {
		switch i {
		case 1, 2:
			must(colleague.PauseAccount(s.context(), "ada", i == 1))(t)
		case 3:
			s.apply(s.mailbox("ada", "daily_limit: 5") + ", " + s.mailbox("bob", ""))
		}
		s.settle()
		then[s.clock.Now()] = must(s.client.Accounts(s.context()))(t)
		s.advance(9 * time.Hour)
	}
	for at, want := range then {
		equal(t, "the accounts as of "+at.String(), must(s.client.AccountsAt(s.context(), at))(t), want)
	}
	contains(t, "the command", s.runAs(token, "accounts", "--at", "2027-03-01T19:30"), "ada (email): paused", "3 of 3")
	contains(t, "the future", s.runAs(token, "accounts", "--at", "2030-01-01"), "is in the future")
	_, page := s.get("/audit/past?at=2027-03-01T19:30", token)
	contains(t, "the page", page, "The account is paused", "3 of 3")

	var changes []string
	for _, c := range must(s.client.Changes(s.context(), ""))(t).Changes {
		changes = append(changes, fmt.Sprintf("%s: %s %s %s", c.Operator, c.Kind, c.ID, c.Text))
	}
	equal(t, "the changes", changes, []string{
		"owner: account bob created", "owner: account ada changed daily_limit from 3 to 5", "hidden operator: account ada resumed",
		"hidden operator: account ada paused", "owner: campaign intro created", "owner: account ada created",
	})
	contains(t, "the command", s.runAs(token, "changes"), "hidden operator", "changed daily_limit from 3 to 5")
	_, page = s.get("/audit", token)
	contains(t, "the Audit page", page, "changed daily_limit from 3 to 5", "by hidden operator")
}

func TestOnlyAnOperatorExportsPeopleAndNeverAnErasedOne(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), `{id: intro, accounts: [ada], steps: [email: {subject: "{{ note }}", body: "Hello there"}]}`)
	s.enroll("intro",
		domain.Person{Email: "ann@example.org", Fields: map[string]string{"note": "=1+1"}},
		domain.Person{Email: "gone@example.org", Fields: map[string]string{"note": "anchovies"}})
	s.settle()
	first := mailsTo(s.wantMails(2))
	server.deliver("ada", "INBOX", letter("ann@example.org", answering(first["ann"]), "+1, can you do Tuesday?"))
	server.deliver("ada", "INBOX", letter("gone@example.org", answering(first["gone"]), "More anchovies, please."))
	s.advance(time.Minute)
	must(s.client.Erase(s.context(), "gone@example.org"))(t)
	s.settle()

	operator := s.issue("", domain.RoleOperator).Secret
	lines, table := s.runAs(operator, "export", "--with-people"), s.runAs(operator, "export", "--with-people", "--format", "csv")
	contains(t, "JSON Lines", lines,
		`"person":{"email":"ann@example.org","fields":{"note":"=1+1"}},"message":{"subject":"=1+1","text":"Hello`,
		"can you do Tuesday?", `"operator":"owner"`)
	for line := range strings.Lines(lines) {
		decoded[map[string]any](t, line)
	}
	cells := must(csv.NewReader(strings.NewReader(table)).ReadAll())(t)
	equal(t, "the last columns", cells[0][16:], strings.Fields("data operator email linkedin to fields subject text"))
	contains(t, "CSV", table, ",'=1+1,", "'+1, can you do Tuesday?")
	path := filepath.Join(t.TempDir(), "people.parquet")
	contains(t, "a file", s.runAs(operator, "export", "--with-people", "--type", "send.delivered,contact.replied", "-o", path), "Wrote")
	file := must(os.ReadFile(path))(t)
	var texts []string
	for _, row := range must(parquet.Read[export.PersonRow](bytes.NewReader(file), int64(len(file))))(t) {
		texts = append(texts, fmt.Sprintf("%s %s %.5s", row.Campaign, row.Email, row.Text))
	}
	slices.Sort(texts)
	equal(t, "Parquet", texts, []string{"  ", " ann@example.org +1, c", "intro  ", "intro ann@example.org Hello"})
	if all := lines + table; strings.Contains(all, "anchovies") || strings.Contains(all, "gone@") {
		t.Errorf("the erased person is in an export:\n%s", all)
	}

	analyst := s.issue("", domain.RoleAnalyst).Secret
	contains(t, "an analyst", s.runAs(analyst, "export", "--with-people"), "needs the role operator")
	contains(t, "a wrong campaign", s.runAs(operator, "export", "--with-people", "--campaign", "x"), `no campaign "x"`)
	equal(t, "another workspace", s.runAs(s.issue("other", domain.RoleAdmin).Secret, "export", "--with-people"), "")
	for _, route := range []string{"/api/v1/export?format=csv", "/audit/export?format=csv"} {
		status, _ := s.get(route+"&with_people=true", analyst)
		_, plain := s.get(route, analyst)
		_, joined := s.get(route+"&with_people=true", operator)
		equal(t, route+" for an analyst", status, http.StatusForbidden)
		equal(t, route+" for an operator", joined, table)
		contains(t, route, plain, "send.delivered")
		equal(t, route+" names somebody", strings.Contains(plain, "ann@") || strings.Contains(plain, "Tuesday"), false)
	}
}
