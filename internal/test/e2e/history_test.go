package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/app"
	"github.com/sendledger/sendledger/internal/history/audit"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/schemas"
)

const twoMails = "{id: intro, accounts: [ada], daily_limit: 4, steps: [email: {subject: one, body: x}, wait: 30h, email: {subject: " +
	"two, body: x}]}"

func TestPastAnswersAreWhatWasAnsweredThen(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", "per_minute: 3"), twoMails)
	s.enroll("intro", people("c", 10)...)
	type answers struct {
		Status   query.CampaignStatus
		All, One query.Why
	}
	then := map[time.Time]answers{}
	for i := range 7 {
		s.settle()
		switch i {
		case 3:
			s.pause("intro", true)
		case 4:
			s.pause("intro", false)
			s.apply("", strings.Replace(twoMails, "daily_limit: 4", "daily_limit: 6", 1))
		}
		s.settle()
		then[s.clock.Now()] = answers{s.status("intro"), s.why("intro", ""), s.why("intro", "c7@example.org")}
		s.advance(9 * time.Hour)
	}

	for at, want := range then {
		equal(t, "answers as of "+at.String(), answers{
			must(s.client.StatusAt(s.context(), "intro", at))(t),
			must(s.client.WhyAt(s.context(), "intro", "", at))(t), must(s.client.WhyAt(s.context(), "intro", "c7@example.org", at))(t),
		}, want)
	}
	_, err := s.client.StatusAt(s.context(), "intro", monday.Add(-time.Second))
	contains(t, "before the campaign", fmt.Sprint(err), "did not exist yet")
}

func TestTimelineRunsFromEnrollmentToDelivery(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 4))
	s.enroll("intro", people("c", 3)...)
	s.settle()

	var story []string
	names := map[string]string{}
	for _, entry := range must(s.client.Timeline(s.context(), "C2@example.org"))(t).Events {
		names[entry.At] = entry.Name
		if names[entry.Cause] != "" {
			entry.Cause = names[entry.Cause]
		}
		story = append(story, entry.Name+" from "+entry.Cause)
	}
	equal(t, "timeline", story, []string{
		"contact.enrolled from operator",
		"step.requested from scheduler",
		"slot.requested from step.requested",
		"slot.granted from slot.requested",
		"send.claimed from sender",
		"claim.accepted from send.claimed",
		"send.reported from sender",
		"send.delivered from send.reported",
		"enrollment.ended from send.delivered",
	})
}

func TestForecastComesTrue(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", "daily_limit: 7"), twoMails)
	s.enroll("intro", people("c", 12)...)
	s.settle()
	before := s.ends()
	asIs := must(s.client.Forecast(s.context(), "intro", query.ForecastRequest{Days: 30}))(t)
	tried := must(s.client.Forecast(s.context(), "intro", query.ForecastRequest{Days: 30, Set: []string{"daily_limit=40"}}))(t)
	_, err := s.client.Forecast(s.context(), "intro", query.ForecastRequest{Days: 30, Set: []string{"colour=1"}})
	contains(t, "an unknown setting", fmt.Sprint(err), `"colour=1" cannot be tried`)
	equal(t, "the log's ends", s.ends(), before)
	equal(
		t, "limits", []domain.Reason{asIs.Binding[0].Reason, tried.Binding[0].Reason},
		[]domain.Reason{domain.ReasonCampaignCap, domain.ReasonAccountDaily},
	)
	equal(t, "sends as it is", asIs.PerDay, []int{0, 4, 4, 4, 4, 4})

	s.apply("", strings.Replace(twoMails, "daily_limit: 4", "daily_limit: 40", 1))
	s.settle()
	for s.status("intro").Waiting > 0 {
		s.advance(time.Hour)
	}
	perDay := make([]int, len(tried.PerDay))
	for _, mail := range s.wantMails(24)[4:] {
		perDay[domain.DayOf(mail.At)-domain.DayOf(monday)]++
	}
	equal(t, "sends with the change", perDay, tried.PerDay)
	equal(t, "the finish", tried.FinishedAt.Truncate(time.Hour), s.clock.Now())
}

// projected returns every row of every projection.
func (s *system) projected() []string {
	s.t.Helper()
	ctx := s.context()
	conn := must(pgx.Connect(ctx, s.config.DatabaseURL))(s.t)
	defer func() { _ = conn.Close(ctx) }()
	texts := func(sql string) []string {
		return must(pgx.CollectRows(must(conn.Query(ctx, sql))(s.t), pgx.RowTo[string]))(s.t)
	}
	var rows []string
	for _, table := range texts(`SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename NOT IN ('leases', ` +
		`'sendledger_migrations') ORDER BY 1`) {
		// A rebuild counts as an update, by the database's clock.
		rows = append(rows, texts(fmt.Sprintf(`SELECT '%[1]s ' || (to_jsonb(t) - 'updated_at')::text FROM %[1]s t ORDER BY 1`, table))...)
	}
	// Whether a count of nothing has a row depends on where the batches ended.
	return slices.DeleteFunc(rows, func(row string) bool {
		return strings.Contains(row, `"enrollments": 0`)
	})
}

func TestEraseThenRebuildGivesTheSameProjections(t *testing.T) {
	l := startLinkedIn(t, sandbox.UnipileOptions{})
	l.campaign("daily_limit: 4, steps: " + inviteSteps)
	list := members("ann", "bob", "cy", "dee", "eve")
	list[0].Email, list[0].Fields["note"] = "ann@example.org", "likes anchovies"
	l.enroll("link", list...)
	l.settle()
	l.enroll("link", domain.Person{Email: "ann@example.org", LinkedIn: "linkedin.com/in/ann-renamed"})
	l.hook(l.ReplyWebhook(atUnipile, "ann", "Forget me, anchovies and all"))
	l.accept("bob")
	l.settle()
	contains(t, "the projections", strings.Join(l.projected(), "\n"), "likes anchovies", "Forget me")

	must(l.client.Erase(l.context(), "linkedin.com/in/ann"))(t)
	l.settle()
	want, ends, sends := l.projected(), l.ends(), len(l.Received())
	for _, trace := range []string{"anchovies", "ann@", "/in/ann", sandbox.UnipileMemberID("ann")} {
		if strings.Contains(strings.Join(want, "\n"), trace) {
			t.Errorf("the projections still hold %q", trace)
		}
	}

	// The embedded log compacts as it stops. Apache Kafka does so in its own time.
	l.stop()
	must(app.Rebuild(l.context(), l.config, false, func(int64, int64) {}))(t)
	equal(t, "projections rebuilt with no server", l.projected(), want)
	l.start()
	if !onRealServices() {
		for _, record := range l.records(domain.TopicPrivate) {
			if strings.Contains(string(record.Value), "anchovies") {
				t.Errorf("the private topic still holds %s", record.Value)
			}
		}
	}
	// A start reads the chats. If a rebuild hides how far they had been read, that is noted a second time, which does no harm.
	l.settle()
	must(l.client.Rebuild(l.context()))(t)
	l.settle()
	equal(t, "projections rebuilt by the server", l.projected(), want)
	equal(t, "the log's ends", l.ends(), ends)
	equal(t, "sends", len(l.Received()), sends)

	again := []domain.Person{
		{Email: "ANN@example.org"},
		{LinkedIn: "linkedin.com/in/ann"},
		{Email: "new@example.org", LinkedIn: "linkedin.com/in/ann-renamed"},
	}
	equal(t, "suppressed on a new import", l.enroll("link", again...).Suppressed, 3)
}

func TestHistoryCommandsWithAndWithoutAServer(t *testing.T) {
	s := newSystem(t, sandbox.SMTPOptions{})
	sh := s.shell()
	var flags []string
	if !onRealServices() {
		services := "127.0.0.1:" + freePort(t)
		flags, s.config.Kafka.Brokers = []string{"--kafka-listen", services}, []string{services}
	}
	p := sh.serve(s.config.DataDir, flags...)
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 3))
	s.enroll("intro", people("c", 5)...)
	s.until("the cap is full", func() bool { return s.status("intro").Sent == 3 })

	contains(
		t, "audit", sh.succeed("audit"), "campaign  intro  2027-03-01  shared  [####################] 3 of 3", "0 mismatches, 0 violations",
	)
	equal(t, "exported lines", strings.Count(sh.succeed("export", "--type", "send.delivered", "--to", "2027-03-01"), "\n"), 3)
	contains(t, "timeline", sh.succeed("timeline", "c1@example.org"), "slot.granted", "send.delivered")
	contains(
		t, "forecast", sh.succeed("forecast", "intro", "--set", "daily_limit=1"), "2 sends", "Finishes 2027-03-03", "Bound by campaign_cap",
	)
	contains(t, "rebuild", sh.succeed("rebuild"), "Rebuilt the projections")
	s.wantTotals("intro", totals{Enrolled: 5, Waiting: 2, Jobs: 3, Sent: 3})

	producer := must(kgo.NewClient(kgo.SeedBrokers(s.config.Kafka.Brokers...)))(t)
	defer producer.Close()
	forged := schemas.New(
		domain.DefaultWorkspace, monday, domain.SlotGranted{Job: domain.Job{ID: "x-1", Campaign: "intro", Contact: "x", Account: "ada"}},
	)
	record := must(
		producer.ProduceSync(s.context(), &kgo.Record{Topic: s.config.Kafka.Prefix + ".sends", Key: []byte(forged.Key()),
			Value: must(schemas.Encode(forged))(t)}).
			First(),
	)(
		t,
	)
	p.end(syscall.SIGTERM)

	sh.env = append(sh.env, "SENDLEDGER_DATA="+s.config.DataDir)
	contains(t, "rebuild with no server", sh.succeed("rebuild"), "Rebuilt the projections")
	failed := sh.run("audit", "--json")
	equal(t, "exit code", failed.code, 1)
	equal(
		t, "offsets", decoded[audit.Report](t, failed.stdout).Findings[0].Offsets,
		[]string{fmt.Sprintf("sends:%d:%d", record.Partition, record.Offset)},
	)
	output := filepath.Join(t.TempDir(), "history.parquet")
	sh.succeed("export", "-o", output)
	equal(t, "the file's start", string(must(os.ReadFile(output))(t)[:4]), "PAR1")
	s.wantMails(3)
}

func TestSimulateNeedsNoServerAndRepeatsItself(t *testing.T) {
	sh := newSystem(t, sandbox.SMTPOptions{}).shell()
	file := sh.file("w.yaml", `
accounts: [{id: li, channel: linkedin, unipile: {url: "https://api.example.com", account_id: a, api_key_env: NOT_SET}}]
campaigns: [{id: link, accounts: [li], daily_limit: 30, steps: [invite: {}, wait_accept: {}, message: {text: Thanks}]}]`)
	simulate := func(flags ...string) string {
		return sh.succeed(append([]string{"simulate", file, "--contacts", "200", "--start", "2027-03-01", "--days", "60"}, flags...)...)
	}
	sends := simulate("--sends", "--json")
	equal(t, "the first send", decoded[map[string]string](t, strings.SplitN(sends, "\n", 2)[0]),
		map[string]string{"at": "2027-03-01T00:00:00.000Z", "campaign": "link", "contact": "link.1", "account": "li", "action": "invite"})
	equal(t, "invites", strings.Count(sends, `"invite"`), 200)
	equal(t, "the same seed", simulate("--sends", "--json"), sends)
	equal(t, "another seed gives the same", simulate("--sends", "--json", "--seed", "2") == sends, false)
	equal(t, "messages when all accept", strings.Count(simulate("--sends", "--accept-rate", "1"), "message"), 200)
	contains(t, "the summary", simulate(), "30 a day │", "Finishes 2027-03-2", "Bound by account_ramp of account li")
}
