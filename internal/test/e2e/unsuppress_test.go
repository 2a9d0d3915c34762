package e2e_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/app"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/schemas"
)

func (s *system) listed(filter query.SuppressionFilter) (entries []string) {
	s.t.Helper()
	for {
		page := must(s.client.SearchSuppressions(s.context(), filter))(s.t)
		for _, row := range page.Suppressions {
			entries = append(entries, strings.Join(row.Entries, " ")+": "+row.Why)
		}
		if filter.After = page.Next; page.Next == "" {
			return entries
		}
	}
}

func TestUnsuppressLiftsASlipOrABounceAndNeverAnOptOut(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	sh, server := s.shell(), s.startIMAP("ada")
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL, "SENDLEDGER_TOKEN="+token)
	s.apply(server.account("ada", ""), twoEmails)
	list := withMail(members("slip", "bounce", "clicked", "wrote", "erased"))
	s.enroll("intro", list...)
	s.settle()
	first := mailsTo(s.wantMails(5))
	sh.succeed("suppress", "slip@example.org", "clicked@example.org", "wrote@example.org", "erased@example.org", "stranger@example.org")
	s.enroll("intro", list...) // This suppresses their LinkedIn URLs too.
	s.fetch(http.MethodPost, s.app.URL+unsubscribePath(t, first["clicked"]), "")
	server.deliver("ada", "INBOX", letter("wrote@example.org", answering(first["wrote"]), "Please remove me from your list."),
		report("bounce@example.org", "failed", "550 5.1.1 User unknown", first["bounce"].Raw))
	s.advance(time.Minute)

	contains(t, "no reason", sh.fail(2, "unsuppress", "slip@example.org"), "--reason")
	lift := func(entry string) []string {
		return []string{"unsuppress", entry, "--reason", "Wrong row for " + entry}
	}
	contains(t, "a slip", sh.succeed(lift("linkedin.com/in/Slip")...), "can be enrolled again", "1 sequence goes on")
	contains(t, "a bounce", sh.succeed(lift("bounce@example.org")...), "the mail that bounced is not sent again")
	sh.succeed(lift("stranger@example.org")...)
	sh.succeed(lift("erased@example.org")...)
	sh.succeed("contacts", "erase", "erased@example.org")
	for entry, why := range map[string]string{
		"clicked@example.org": "the contact unsubscribed", "linkedin.com/in/wrote": "opted out in a message",
		"erased@example.org": "was erased", "linkedin.com/in/erased": "was erased", "slip@example.org": "not on the suppression list",
	} {
		contains(t, entry, sh.fail(1, lift(entry)...), why)
	}
	equal(t, "the slip, imported again", s.enroll("intro", list[0]).Suppressed, 0)
	s.enroll("intro", named("stranger")...)
	s.advance(3 * day)
	equal(t, "mails", s.mailedSince(5), "bounce slip stranger")

	s.dropDatabaseAndRestart()
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL)
	lifted := sh.succeed("suppressions", "lifted")
	contains(t, "the lifts", lifted, "Wrong row for bounce@example.org", "Wrong row for stranger@example.org")
	equal(t, "the reason of someone erased is kept", strings.Contains(lifted, "erased"), false)
	contains(t, "opt-outs", sh.succeed("suppressions", "list", "--reason", "unsubscribed"), "clicked@example.org", "wrote@example.org")
	equal(t, "a search", s.listed(query.SuppressionFilter{Search: "Erased@example.org"}), []string{": the person was erased"})
	contains(t, "the page", s.page("/suppressions?q=bounce@example.org", token), "Nothing on the list matches", "Wrong row for bounce")
}

func TestADomainSaysWhomItHitsAndIsLiftedWithoutItsOptOuts(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	sh := s.shell()
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL, "SENDLEDGER_TOKEN="+token)
	s.apply(s.mailbox("ada", ""), twoEmails, oneMail("other", "ada", 100))
	s.enroll("intro", append(named("ann", "clicked", "listed"), domain.Person{Email: "eu@eu.example.org"})...)
	s.enroll("other", append(people("c", 60), domain.Person{Email: "near@notexample.org"})...)
	s.settle()
	first := mailsTo(s.wantMails(65))
	equal(t, "a dry run", sh.succeed("suppress", "@example.org", "--dry-run"),
		"@example.org would be suppressed. Nothing was changed.\n  64 contacts at example.org, 4 in a running sequence\n")
	equal(t, "the list after it", len(s.listed(query.SuppressionFilter{})), 0)
	contains(t, "the real run", sh.succeed("suppress", "@example.org"), "is suppressed.", "64 contacts")
	equal(t, "the list, over two pages", len(s.listed(query.SuppressionFilter{})), 65)
	equal(t, "a search below it", len(s.listed(query.SuppressionFilter{Search: "eu.example.org"})), 2)
	contains(t, "a look-up", s.page("/suppressions?q=new@example.org", token), "under the suppressed domain example.org")

	s.fetch(http.MethodPost, s.app.URL+unsubscribePath(t, first["clicked"]), "")
	sh.succeed("suppress", "listed@example.org")
	contains(t, "an address under it", sh.fail(1, "unsuppress", "ann@example.org", "--reason", "x"),
		"under the suppressed domain example.org")
	s.advance(4 * day)
	contains(t, "the lift", sh.succeed("unsuppress", "example.org", "--reason", "Meant example.net"),
		"62 people there can be enrolled again", "2 sequences go on", "2 people stay suppressed")
	s.advance(time.Minute)
	equal(t, "follow-ups", s.mailedSince(65), "ann eu@eu.example.org")
	equal(t, "domains on the list", len(s.listed(query.SuppressionFilter{Reason: query.WholeDomains})), 0)
}

func TestARepairKeepsALiftAndFindsALostOptOut(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), twoEmails, oneMail("other", "ada", 10))
	s.enroll("intro", named("slip", "gone")...)
	s.settle()
	for _, entry := range []string{"slip@example.org", "@rival.example"} {
		must(s.client.Suppress(s.context(), entry))(t)
		must(s.client.Unsuppress(s.context(), entry, "A slip"))(t)
	}
	server.deliver("ada", "INBOX",
		letter("gone@example.org", answering(mailsTo(s.wantMails(2))["gone"]), "Please remove me from your list."))
	s.advance(time.Minute)
	s.loseTails(0.3, domain.TopicEnrollments)
	s.dropDatabase()
	s.repair()
	s.start()
	s.settle()
	equal(t, "the list", s.listed(query.SuppressionFilter{}), []string{"gone@example.org: the contact unsubscribed"})
}

func TestAnEntryFromVersion1IsLiftedUnlessAnOptOutFollowedIt(t *testing.T) {
	t.Parallel()
	release := recordedReleases(t)[0]
	seen := decoded[witness](t, string(must(os.ReadFile(filepath.Join(release, witnessFile)))(t)))
	if onRealServices() {
		t.Skip("the recording has an embedded log")
	}
	o := prepareOutreach(t)
	upgrade{folderFile: stoppedFolderFile, database: true}.putStores(o, release)
	o.clock.Set(seen.At.Add(time.Hour))
	o.config.Roles = []app.Role{app.RoleAPI, app.RoleMachines}
	o.start()
	// Under version 1's rules, the state shows nothing of a click that follows an entry.
	ann := o.app.Node.Keys.ContactID(domain.DefaultWorkspace, "ann@example.org")
	for _, reason := range []domain.Reason{"", domain.ReasonUnsubscribed} {
		envelope := schemas.New(domain.DefaultWorkspace, o.clock.Now(), domain.ContactSuppressed{Contact: ann, Reason: reason})
		envelope.Rules, envelope.Input.Rules = 1, 1
		must(o.app.Node.Log.Append(o.context(), envelope))(t)
	}
	_, err := o.client.Unsuppress(o.context(), "ann@example.org", "A slip")
	contains(t, "an entry and a later click", fmt.Sprint(err), "the contact unsubscribed")
	equal(t, "sequences that go on", must(o.client.Unsuppress(o.context(), "quit@example.org", "A slip"))(t).Resumed, 1)
	equal(t, "the next step", fmt.Sprint(o.why("intro", "quit@example.org").Contact.Step), "3")
}

func TestTheSuppressionListInABrowser(t *testing.T) {
	needsBrowser(t)
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), twoEmails)
	s.enroll("intro", append(withMail(members("ann", "bob")), domain.Person{Email: "cy@rival.example"})...)
	s.settle()
	s.fetch(http.MethodPost, s.app.URL+unsubscribePath(t, mailsTo(s.wantMails(3))["bob"]), "")
	b := s.signedInBrowser()
	b.open("/suppressions")
	b.fill("entries", "ann@example.org\nrival.example")
	b.press(`form[action="/suppressions"][method=post] button`)
	b.sees("main", "This hits 1 contact, with 1 in a running sequence")
	b.look("suppress-domains")
	equal(t, "suppressed before the confirmation", len(s.listed(query.SuppressionFilter{})), 2)
	b.press("[name=confirmed]")
	b.sees("main", "The domain rival.example is suppressed")
	b.look("suppressions")
	b.open("/suppressions?q=ann")
	b.evaluate(`document.querySelector("main details").open = true`)
	b.evaluate(`document.querySelector("main details [name=reason]").value = "Meant <another> Ann"`)
	b.look("suppressions-lift")
	b.press("main details button")
	b.sees("main", "1 sequence goes on where it stood")
	b.open("/suppressions/lifted")
	b.sees("main", "Meant <another> Ann")
	b.look("suppressions-lifted")
}
