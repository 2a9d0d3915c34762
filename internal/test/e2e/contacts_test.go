package e2e_test

import (
	"cmp"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

// enrollments returns every enrollment of a listing, in pages of two.
func (s *system) enrollments(listing query.ContactListing) (rows []query.ListedEnrollment) {
	s.t.Helper()
	for listing.Limit = 2; ; {
		page := must(s.client.Enrollments(s.context(), listing))(s.t)
		if rows, listing.After = append(rows, page.Enrollments...), page.Next; page.Next == "" {
			return rows
		}
	}
}

func shortName(contact query.ContactDetails) string {
	return cmp.Or(strings.TrimSuffix(contact.Email, "@example.org"), "erased")
}

// matching names the contacts of the enrollments that a filter picks, by the alphabet.
func (s *system) matching(filter query.ContactFilter) string {
	s.t.Helper()
	var names []string
	for _, row := range s.enrollments(query.ContactListing{ContactFilter: filter}) {
		names = append(names, shortName(row.Contact))
	}
	equal(s.t, fmt.Sprintf("the count of %+v", filter), must(s.client.CountContacts(s.context(), filter))(s.t).Enrollments, len(names))
	slices.Sort(names)
	return strings.Join(names, " ")
}

// startWithEveryState has a contact in each state, in the campaigns intro and once, and four behind the cap of later.
func startWithEveryState(t *testing.T) *system {
	s := startSystem(t, sandbox.SMTPOptions{OnData: func(mail sandbox.Mail) error {
		if mail.To == "unsure@example.org" {
			return sandbox.ErrHangUp
		}
		return nil
	}})
	s.apply(s.mailbox("ada", "")+", "+s.mailbox("bea", ""), twoEmails, oneMail("once", "bea", 10), oneMail("later", "bea", 0))
	list := named("ann", "stop", "link", "dead", "maybe", "paused", "removed", "listed", "unsure", "quiet")
	list[0].Fields = map[string]string{"first_name": "Änne", "company": "Acme Rockets",
		"state": "Ohio", "phone": "+49 30 1", "nick": "'A'"}
	s.enroll("intro", list...)
	s.enroll("once", named("late", "done")...)
	s.enroll("later", named("n1", "n2", "n3", "quiet")...)
	s.settle()
	id := func(name string) domain.ContactID { return s.contactID(name + "@example.org") }
	must(s.app.Node.Record(s.context(), domain.DefaultWorkspace,
		domain.ContactReplied{Contact: id("ann"), Account: "ada", Reply: "a1"},
		domain.ContactReplied{Contact: id("late"), Account: "bea", Reply: "a2"},
		domain.ContactReplied{Contact: id("stop"), Account: "ada", Reply: "a3", OptOut: true},
		domain.ContactSuppressed{Contact: id("link"), Reason: domain.ReasonUnsubscribed, Source: domain.SourceLink},
		domain.ContactBounced{Contact: id("dead"), Account: "ada", Campaign: "intro", Step: domain.StepID{Number: 1}, Hard: true},
		domain.ContactReplied{Contact: id("maybe"), Account: "ada", Reply: "a4"},
		domain.ContactHeld{Contact: id("maybe"), Reply: "a4", Reason: domain.ReasonPossibleOptOut},
		domain.ContactPaused{Contact: id("paused")},
		domain.ContactRemoved{Contact: id("removed"), Campaign: "intro"},
		domain.ConversationLabelled{Contact: id("ann"), Label: domain.LabelMeeting},
	))(t)
	must(s.client.Suppress(s.context(), "listed@example.org"))(t)
	s.settle()
	return s
}

var figureLink = regexp.MustCompile(`<a href="(/contacts(?:\?[^"]*)?)">(\d+)`)

func TestEachContactHasOneStateAndEachFigureItsPeople(t *testing.T) {
	s := startWithEveryState(t)
	states := func() (lines []string) {
		for _, e := range s.enrollments(query.ContactListing{ContactFilter: query.ContactFilter{Campaign: "intro"}}) {
			lines = append(lines, fmt.Sprintf("%s %s %s %s", shortName(e.Contact), e.State, e.Step, e.Reason))
		}
		return lines
	}
	want := []string{
		"ann replied 1 replied", "stop unsubscribed 1 unsubscribed", "link unsubscribed 1 unsubscribed", "dead bounced 1 bounced",
		"maybe held 1 possible_opt_out", "paused held 3 contact_paused", "removed finished 1 removed", "listed finished 1 suppressed",
		"unsure unconfirmed 1 no_answer", "quiet waiting 3 ",
	}
	equal(t, "the states, in the order of the list", states(), want)
	equal(t, "opt-outs in the status", s.status("intro").OptedOut, 2)
	filters := map[string]query.ContactFilter{
		"ann late": {State: domain.StateReplied}, "done": {Campaign: "once", State: domain.StateFinished}, "paused quiet": {Step: "3"},
		"removed": {Reason: domain.ReasonRemoved}, "done late": {Account: "bea"}, "ann": {Search: "rock ANNE"}, "": {Search: "?!"},
		"quiet quiet": {Address: " QUIET@example.org"}, "n1 n2 n3": {Search: "n", Campaign: "later"},
		"dead": {Account: "ada", BouncedSince: monday}, "link stop": {SentSince: monday, State: domain.StateUnsubscribed},
	}
	for want, filter := range filters {
		equal(t, fmt.Sprintf("%+v", filter), s.matching(filter), want)
	}
	equal(t, "by label", s.matching(query.ContactFilter{Label: domain.LabelMeeting}), "ann")
	oldest, newest := s.enrollments(query.ContactListing{}), s.enrollments(query.ContactListing{Newest: true})
	slices.Reverse(newest)
	equal(t, "newest first, turned round", newest, oldest)

	for path, least := range map[string]int{"/": 5, "/campaigns": 18, "/campaigns/intro": 20, "/campaigns/later": 16, "/accounts/ada": 1} {
		_, page := s.get(path, token)
		links := figureLink.FindAllStringSubmatch(page, -1)
		if len(links) < least {
			t.Fatalf("%s has %d figures that are links, and should have %d:\n%s", path, len(links), least, page)
		}
		for _, link := range links {
			_, list := s.get(html.UnescapeString(link[1]), token)
			equal(t, "the rows behind "+link[1]+" on "+path, fmt.Sprint(strings.Count(list, `name="row"`)), link[2])
		}
	}
	why := s.why("later", "")
	equal(t, "behind the cap", s.matching(why.BehindGate(why.Gates[0]).Filter), "n1 n2 n3 quiet")

	sh := s.shell()
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL, "SENDLEDGER_TOKEN="+token)
	equal(t, "lines of contacts", strings.Count(sh.succeed("contacts", "list", "--json"), "\n"), 15)
	line := sh.succeed("contacts", "list", "--campaign", "once", "--state", "finished", "--json")
	contains(t, "a line", line, `"email":"done@example.org","linkedin":"","fields":{},`,
		`"enrollments":[{"campaign":"once","state":"finished","step":"1","reason":""`)
	_, one := s.get("/api/v1/contacts/"+string(s.contactID("done@example.org")), token)
	equal(t, "the same by its id", one, line)
	contains(t, "a slip", sh.fail(1, "contacts", "list", "--reason", "gone"), `"gone" is no reason`)
	contains(t, "without --yes", sh.succeed("contacts", "bulk", "remove", "--campaign", "intro"), "10 in all")
	contains(t, "an edit", sh.succeed("contacts", "edit", "done@example.org", "Job Title=a,b=c"), "Saved")
	contains(t, "the contact", sh.succeed("contacts", "show", string(s.contactID("done@example.org"))), "job_title", "a,b=c")

	exported := sh.succeed("contacts", "export", "--search", "ann@example.org")
	contains(t, "the export", exported, ",'+49 30 1,", ",intro,replied,1,")
	_, download := s.get("/contacts.csv?q=ann@example.org", token)
	equal(t, "the dashboard's export", download, exported)
	again := decoded[domain.Person](t, sh.succeed("contacts", "check", "--json", sh.file("again.csv", exported)))
	equal(t, "the export, read again", again, must(s.client.Contact(s.context(), s.contactID("ann@example.org")))(t).Person())

	file := sh.file("ids.csv", "email\nnew@example.org\nbroken\nn1@example.org\nstop@example.org\n")
	enrolled := decoded[command.Enrolled](t, sh.succeed("enroll", "later", file, "--ids", "--json"))
	equal(t, "the ids", enrolled.Contacts, []command.EnrolledContact{
		{Line: 2, ID: s.contactID("new@example.org"), Result: command.ResultEnrolled}, {Line: 3, Result: command.ResultRejected},
		{Line: 4, ID: s.contactID("n1@example.org"), Result: command.ResultAlreadyEnrolled},
		{Line: 5, ID: s.contactID("stop@example.org"), Result: command.ResultSuppressed},
	})

	// As a migration leaves a database of the first release.
	s.settle()
	before := s.projected()
	s.stop()
	execSQL(t, s.config.DatabaseURL, `
		TRUNCATE positions, cohorts, bounces; UPDATE people SET words = NULL; INSERT INTO stale_enrollment_rows VALUES (true)`)
	s.start()
	s.settle()
	ofLists := func(rows []string) []string {
		return slices.DeleteFunc(rows, func(row string) bool {
			return !slices.Contains([]string{"positions", "cohorts", "bounces", "people"}, strings.Fields(row)[0])
		})
	}
	equal(t, "the rows, derived again", ofLists(s.projected()), ofLists(before))
}

func TestBulkActionsAndEditsReachOnlyWhomTheyShould(t *testing.T) {
	s := startWithEveryState(t)
	bulk := func(action command.BulkAction, into domain.CampaignID, filter query.ContactFilter) map[domain.Reason]int {
		result := must(s.client.Bulk(s.context(), command.BulkRequest{Action: action, Into: into, Filter: &filter}))(t)
		counts := map[domain.Reason]int{"done": result.Done}
		for _, skipped := range result.Skipped {
			counts[skipped.Reason] = skipped.Enrollments
		}
		return counts
	}
	type counts = map[domain.Reason]int
	later, held := query.ContactFilter{Campaign: "later"}, query.ContactFilter{State: domain.StateHeld}
	equal(t, "a pause", bulk(command.BulkPause, "", later), counts{"done": 4})
	equal(t, "the same again", bulk(command.BulkPause, "", later), counts{"done": 0, "already_paused": 4})
	equal(t, "a resume", bulk(command.BulkResume, "", held), counts{"done": 6, "possible_opt_out": 1})
	equal(t, "still held", s.matching(held), "maybe")
	equal(t, "a retry", bulk(command.BulkRetry, "", later), counts{"done": 0, "not_failed": 4})

	row := func(name string) string { return string(s.contactID(name+"@example.org")) + "/later" }
	s.submit("/contacts/bulk", url.Values{"do": {"remove"}, "row": {row("n1"), row("quiet")}}, http.StatusSeeOther)
	all := url.Values{"do": {"remove"}, "scope": {"all"}, "filter": {"campaign=later&q=n2"}}
	contains(t, "the question", s.submit("/contacts/bulk", all, http.StatusOK), "Remove 1 contact?")
	equal(t, "left so far", s.matching(query.ContactFilter{Campaign: "later", State: domain.StateWaiting}), "n2 n3")
	all.Set("begun", "true")
	s.submit("/contacts/bulk", all, http.StatusSeeOther)
	equal(t, "removed", s.matching(query.ContactFilter{Campaign: "later", Reason: domain.ReasonRemoved}), "n1 n2 quiet")

	// A poller starts from the last change that it has seen.
	since := time.Unix(1, 0)
	changes := func() (names []string) {
		s.settle()
		for _, e := range s.enrollments(query.ContactListing{UpdatedSince: since}) {
			names, since = append(names, fmt.Sprint(shortName(e.Contact), " ", e.Contact.Erased)), e.UpdatedAt.Add(time.Microsecond)
		}
		return names
	}
	equal(t, "everything", len(changes()), 16)
	edit := func(name string, edit command.ContactEdit) string {
		_, err := s.client.EditContact(s.context(), s.contactID(name+"@example.org"), edit)
		return fmt.Sprint(err)
	}
	equal(t, "an edit",
		edit("ann", command.ContactEdit{LinkedIn: "linkedin.com/in/anne", Fields: map[string]string{"company": ""}}), "<nil>")
	must(s.client.Erase(s.context(), "removed@example.org"))(t)
	equal(t, "the changes", changes(), []string{"ann false", "erased true"})
	equal(t, "by the old and the new value",
		s.matching(query.ContactFilter{Search: "acme"})+"|"+s.matching(query.ContactFilter{Search: "linkedin.com/in/anne"}), "|ann")
	contains(t, "another first address", edit("ann", command.ContactEdit{Email: "x@example.org"}), "cannot change")
	contains(t, "another's address", edit("n3", command.ContactEdit{LinkedIn: "linkedin.com/in/anne"}), "belongs to another contact")
	contains(t, "an erased contact", edit("removed", command.ContactEdit{Email: "removed@example.org"}), "is erased")
	equal(t, "changes by refused edits", changes(), nil)

	s.apply("", "{id: next, accounts: [bea], daily_limit: 50, cooldown: none, steps: [email: {subject: 'For {{ nick }}', body: Hi}]}")
	intro, before := query.ContactFilter{Campaign: "intro"}, len(s.smtp.Received())
	equal(t, "enrolling", bulk(command.BulkEnroll, "next", intro), counts{"done": 5, "suppressed": 4, "erased": 1})
	equal(t, "the same again", bulk(command.BulkEnroll, "next", intro),
		counts{"done": 0, "already_enrolled": 5, "suppressed": 4, "erased": 1})
	s.settle()
	equal(t, "without the value", s.matching(query.ContactFilter{Reason: domain.ReasonContent}), "paused quiet unsure")
	form := url.Values{"email": {"quiet@example.org"}, "new_name": {"Nick"}, "new_value": {"Q"}}
	s.submit("/contacts/"+string(s.contactID("quiet@example.org"))+"/edit", form, http.StatusSeeOther)
	s.settle()
	equal(t, "mail", countBy(s.smtp.Received()[before:], func(m sandbox.Mail) string { return m.To + " " + m.Subject }),
		map[string]int{"ann@example.org For 'A'": 1, "quiet@example.org For Q": 1})
}

// Beyond a few thousand rows, lists take other ways through the indexes, and an action takes several batches.
func TestLargeListsArePagedAndChangedInFull(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 5))
	list := people("c", 3200)
	for i := range list {
		list[i].Fields = map[string]string{"team": []string{"red", "blue"}[min(i%400, 1)]}
	}
	for batch := range slices.Chunk(list, command.MaxEnrollBatch) {
		s.enroll("intro", batch...)
	}
	s.settle()
	for want, listing := range map[int]query.ContactListing{
		8:    {ContactFilter: query.ContactFilter{Search: "red example"}, Limit: 3},
		3192: {ContactFilter: query.ContactFilter{Search: "blu"}, Limit: 900},
		5:    {ContactFilter: query.ContactFilter{SentSince: monday}, Limit: 2},
		3200: {UpdatedSince: time.Unix(1, 0), Limit: 900},
		3195: {ContactFilter: query.ContactFilter{State: domain.StateWaiting}, Limit: 900},
		0:    {ContactFilter: query.ContactFilter{Label: domain.LabelMeeting, BouncedSince: monday}},
	} {
		seen, rows := map[domain.ContactID]bool{}, 0
		for more := true; more; more = listing.After != "" {
			page := must(s.client.Contacts(s.context(), listing))(t)
			for _, contact := range page.Contacts {
				seen[contact.ID], rows = true, rows+1
			}
			listing.After = page.Next
		}
		count := must(s.client.CountContacts(s.context(), listing.ContactFilter))(t).Enrollments
		equal(t, fmt.Sprintf("%+v", listing), []int{len(seen), rows, count}, []int{want, want, want})
	}
	waiting := query.ContactFilter{State: domain.StateWaiting}
	equal(t, "paused", must(s.client.Bulk(s.context(), command.BulkRequest{Action: command.BulkPause, Filter: &waiting}))(t).Done, 3195)
	equal(t, "still waiting", s.matching(waiting), "")
}
