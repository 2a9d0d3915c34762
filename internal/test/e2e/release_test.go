package e2e_test

import (
	"archive/zip"
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/app"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/dial"
	"github.com/sendledger/sendledger/internal/recovery/logmove"
)

// A recording that was edited, or made again by newer code, would prove nothing about its release.
func TestNoRecordedReleaseIsChanged(t *testing.T) {
	t.Parallel()
	var sums []string
	for _, release := range recordedReleases(t) {
		for _, file := range must(os.ReadDir(release))(t) {
			sum := sha256.Sum256(must(os.ReadFile(filepath.Join(release, file.Name())))(t))
			sums = append(sums, fmt.Sprintf("%x  %s/%s\n", sum, filepath.Base(release), file.Name()))
		}
	}
	pinned := strings.Lines(string(must(os.ReadFile("../../../releases/SHA256SUMS"))(t)))
	equal(t, "the recorded files' hashes", slices.Sorted(slices.Values(sums)), slices.Sorted(pinned))
}

// upgrade is one way in which a release's stores reach this version.
type upgrade struct {
	folderFile       string
	database, toMove bool
}

func TestWorkGoesOnFromWhatEachReleaseStored(t *testing.T) {
	t.Parallel()
	upgrades := map[string]upgrade{
		"stopped":     {folderFile: stoppedFolderFile, database: true},
		"crashed":     {folderFile: crashedFolderFile, database: true},
		"no database": {folderFile: stoppedFolderFile},
	}
	if onRealServices() {
		upgrades = map[string]upgrade{"moved to Apache Kafka": {folderFile: stoppedFolderFile, database: true, toMove: true}}
	}
	// Releases take turns, since they share their topics' names.
	for _, release := range recordedReleases(t) {
		t.Run("version "+filepath.Base(release), func(t *testing.T) {
			for name, upgrade := range upgrades {
				t.Run(name, func(t *testing.T) {
					t.Parallel()
					upgrade.run(t, release)
				})
			}
		})
	}
}

func (u upgrade) run(t *testing.T, release string) {
	seen := decoded[witness](t, string(must(os.ReadFile(filepath.Join(release, witnessFile)))(t)))
	if u.toMove {
		t.Cleanup(func() { dropTopics(t, releasePrefix) })
	}
	o := prepareOutreach(t)
	u.putStores(o, release)
	o.config.Dial = o.dialSandboxes
	// The follow-ups have come due while no server ran.
	o.clock.Set(seen.At.Add(time.Hour))

	// Until the webhook has the address of this test's endpoint, nothing may send.
	o.config.Roles = []app.Role{app.RoleAPI, app.RoleMachines}
	o.start()
	o.wantNewestSchema()
	o.checkHistory()
	o.wantTokensKept(seen)
	if u.database {
		o.wantWorkUnderWay()
		o.wantFollowUpsKnown()
	}
	stored := must(o.app.Node.Connection(o.context(), domain.DefaultWorkspace, domain.WebhookID("crm").ConnectionID()))(t)
	equal(t, "the webhook's stored secret", stored.HTTP.Token, signingSecret)
	check(t, o.subscribe("crm", o.crm, releaseHook))
	status, _ := o.fetch(http.MethodPost, o.app.URL+seen.UnsubscribePath, "")
	equal(t, "the status of an old unsubscribe link", status, http.StatusOK)
	uploads := 0
	if !u.database {
		must(o.client.StoreMedia(o.context(), releasePicture))(t)
		uploads++
	}

	o.config.Roles = nil
	o.restart()
	o.finishWork(seen)
	equal(t, "uploads for the run that was under way", len(o.gateway.Uploads.Received()), uploads)
	o.wantEachDeliveryOnce(seen)
	o.wantWholeTimelines(named("ann", "doubt", "n1", "n4")...)
	toAnn := must(o.client.Messages(o.context(), "ann@example.org"))(t)
	equal(t, "whether the first mail's text and the last's are missing", []bool{toAnn[0].NotKept, toAnn[len(toAnn)-1].NotKept},
		[]bool{true, false})
	o.checkHistory()

	sends, statuses := o.sends(), must(o.client.Campaigns(o.context()))(t)
	must(o.client.Rebuild(o.context()))(t)
	o.settle()
	equal(t, "the campaigns after a rebuild", must(o.client.Campaigns(o.context()))(t), statuses)
	o.moveTo(monday.Add(5 * day))
	equal(t, "the sends after a rebuild", o.sends(), sends)
	o.wantWholeTimelines(named("ann", "doubt")...)
	o.wantTokensKept(seen)
	o.checkHistory()

	o.goOnUnderTheNewestSchedule()

	o.fireCall()
	equal(t, "the uploads, with a new run's", o.gateway.Uploads.Received(), slices.Repeat([][]byte{releasePicture}, uploads+1))
}

func (u upgrade) putStores(o outreach, release string) {
	t := o.t
	archive := must(zip.OpenReader(filepath.Join(release, u.folderFile)))(t)
	check(t, os.CopyFS(o.config.DataDir, archive))
	check(t, archive.Close())
	if u.database {
		name := must(pgx.ParseConfig(o.config.DatabaseURL))(t).Database
		execSQL(t, databaseURL(t, "postgres"), "CREATE DATABASE "+name)
		execSQL(t, o.config.DatabaseURL, string(must(os.ReadFile(filepath.Join(release, databaseDumpFile)))(t)))
	}
	if u.toMove {
		o.config.Kafka = eventlog.Config{Brokers: strings.Split(services.brokers, ","), Prefix: releasePrefix}
		must(app.MoveLog(o.context(), o.config.DataDir, o.config.Kafka, func(logmove.Phase, int64, int64) {}))(t)
	}
}

// dialSandboxes keeps a stored connection's credentials, and replaces its address.
func (o outreach) dialSandboxes(c providers.Connection, tokens *providers.Tokens, logger *slog.Logger) (providers.Provider, error) {
	switch {
	case c.SMTP != nil:
		c.SMTP.Port = o.smtp.Port
	case c.Unipile != nil:
		c.Unipile.URL = o.URL
	case c.HTTP != nil:
		c.HTTP.URL, c.HTTP.UploadURL = o.gateway.URL, o.gateway.UploadURL
	}
	return dial.Provider(c, tokens, logger)
}

func (o outreach) wantNewestSchema() {
	o.t.Helper()
	files := must(filepath.Glob("../../../migrations/*.sql"))(o.t)
	newest, _, _ := strings.Cut(filepath.Base(slices.Max(files)), "_")
	conn := must(pgx.Connect(o.context(), o.config.DatabaseURL))(o.t)
	defer func() { _ = conn.Close(context.Background()) }()
	var version int
	check(o.t, conn.QueryRow(o.context(), "SELECT max(version_id) FROM sendledger_migrations").Scan(&version))
	equal(o.t, "the schema's version", version, must(strconv.Atoi(newest))(o.t))
}

func (o outreach) wantTokensKept(seen witness) {
	o.t.Helper()
	operator := client.Client{URL: o.app.URL, Token: seen.Token}
	o.until("the operator's token works", func() bool {
		_, err := operator.Campaigns(o.t.Context())
		return err == nil
	})
	_, err := operator.Tokens(o.context(), "")
	contains(o.t, "an operator who lists the tokens", fmt.Sprint(err), "needs the role admin")
	status, _ := o.get("/api/v1/campaigns", seen.RevokedToken)
	equal(o.t, "the status for a revoked token", status, http.StatusUnauthorized)
}

// finishWork plays the rest out, and judges it by all that the providers have had from both versions.
func (o outreach) finishWork(seen witness) {
	o.t.Helper()
	want := []string{
		"email ann First", "email bob First", "email cy First", "email doubt First", "email quit First",
		"invite dan Hello dan", "invite eve Hello eve", "invite fay Hello fay",
	}
	wantMore := func(when string, more ...string) {
		o.t.Helper()
		want = slices.Sorted(slices.Values(append(want, more...)))
		equal(o.t, "the sends "+when, slices.Sorted(slices.Values(append(o.sends(), seen.Sends...))), want)
	}
	o.playUntil(o.clock.Now().Add(2 * time.Minute))
	wantMore("that were due", "email ann Second", "email bob Second",
		"post g1 Soon", "post g1 Agenda", "post g2 Soon", "post g2 Agenda",
		"post g3 Soon", "post g3 Agenda", "post g4 Soon", "post g4 Agenda")
	equal(o.t, "the run", o.run("call").Summary, "4 of 4 groups delivered")

	// Seven of the cap's ten slots are used.
	enrolled := o.enroll("intro", named("ann", "quit", "n1", "n2", "n3", "n4")...)
	equal(o.t, "who is new", enrolled.Enrolled, 4)
	o.accept("dan")
	o.settle()
	wantMore("up to the cap", "email n1 First", "email n2 First", "email n3 First", "message dan Thanks")
	o.wantBinding("intro", domain.ReasonCampaignCap)

	unconfirmedSends := o.unconfirmed()
	equal(o.t, "unconfirmed sends", len(unconfirmedSends), 1)
	must(o.client.Settle(o.context(), unconfirmedSends[0].Job, domain.SettledSent))(o.t)
	o.settle()
	o.moveTo(afterReopening)
	o.advance(2 * time.Hour)
	o.advance(2 * day)
	wantMore("in the end", "email doubt Second",
		"email n1 Second", "email n2 Second", "email n3 Second", "email n4 First", "email n4 Second")
	equal(o.t, "enrollments that still wait", o.status("intro").Waiting+o.status("link").Waiting, 0)
}

// wantFollowUpsKnown checks that those who had begun under the release are queued as follow-ups, and counted as such.
func (o outreach) wantFollowUpsKnown() {
	o.t.Helper()
	store := o.app.Node.Store
	for _, lane := range must(store.Lanes(o.context(), domain.DefaultWorkspace))(o.t) {
		if lane.Campaign == "intro" && !lane.FollowUp {
			o.t.Fatalf("a lane of those who have begun counts as new: %+v", lane)
		}
	}
	followUps := 0
	for _, count := range must(store.StepCounts(o.context(), domain.DefaultWorkspace, "intro"))(o.t) {
		if count.FollowUp {
			followUps += count.Enrollments
		}
	}
	equal(o.t, "the follow-ups that are counted", followUps, 3)
}

// goOnUnderTheNewestSchedule gives the release's mailbox a gap, and its campaign a limit for each company.
func (o outreach) goOnUnderTheNewestSchedule() {
	o.t.Helper()
	o.env["PASSWORD"] = releasePassword
	mailbox := func(limits string) string {
		return strings.Replace(o.mailbox("ada", limits), "tls: none", "tls: none, username: ada, password_env: PASSWORD", 1)
	}
	contains(o.t, "applying the old settings", fmt.Sprint(o.apply(mailbox("")).Changes[0].Suggestions), "gap: spread")
	o.apply(mailbox("gap: {min: 4m, max: 9m}"), "{id: intro, accounts: [ada], daily_limit: 10, per_domain_limit: 1, steps: ["+
		"email: {subject: First, body: x}, wait: 1h, email: {subject: Second, body: y}]}")
	before := len(o.smtp.Received())
	o.enroll("intro", peopleAt("acme.test", 2)...)
	o.enroll("intro", peopleAt("globex.test", 1)...)
	o.playUntil(o.clock.Now().Add(2 * time.Hour))
	mails := o.smtp.Received()[before:]
	equal(o.t, "the mails under the new settings", byHost(mails), map[string]int{"acme.test": 2, "globex.test": 2})
	if gap := mails[1].At.Sub(mails[0].At); gap < 4*time.Minute || gap > 9*time.Minute {
		o.t.Errorf("the first two mails were %v apart", gap)
	}
	o.checkHistory()
}

func (o outreach) wantEachDeliveryOnce(seen witness) {
	o.t.Helper()
	events := len(eventsOf[domain.SendDelivered](o.system))
	var all []string
	o.until("the endpoint has every event", func() bool {
		all = slices.Sorted(slices.Values(append(o.deliveries(), seen.Deliveries...)))
		return len(slices.Compact(slices.Clone(all))) >= events
	})
	equal(o.t, "deliveries to the endpoint", len(all), events)
}
