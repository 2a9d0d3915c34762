package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

// startCRMSync runs the example until the test ends, and returns where it takes webhooks.
func (s *system) startCRMSync(file string) string {
	program, output := filepath.Join(s.t.TempDir(), "crm-sync"), &lockedBuffer{}
	build := exec.CommandContext(s.lifetime(), "go", "build", "-o", program, "../../../examples/crm-sync")
	if out, err := build.CombinedOutput(); err != nil {
		s.t.Fatalf("%v: %s", err, out)
	}
	example := exec.CommandContext(s.lifetime(), program, "-listen", "127.0.0.1:0", "-server", s.app.URL, "-file", file, "-every", "1h")
	example.Env = []string{"CRM_WEBHOOK_SECRET=" + signingSecret, "SENDLEDGER_TOKEN=" + s.issue("", domain.RoleAnalyst).Secret}
	example.Stderr = output
	check(s.t, example.Start())
	s.t.Cleanup(func() {
		_ = example.Process.Kill()
		_ = example.Wait()
	})
	address := regexp.MustCompile(`(http://\S+)\n`)
	s.until("the example listens", func() bool { return address.MatchString(output.String()) })
	return address.FindStringSubmatch(output.String())[1]
}

// leadsIn sums up the example's CRM.
func leadsIn(file string) string {
	var crm struct {
		Leads map[string]struct {
			Person  domain.Person
			Label   string
			Replies map[string]struct{ Campaign, Text string }
		}
	}
	content, _ := os.ReadFile(file)
	_ = json.Unmarshal(content, &crm)
	var lines []string
	for _, lead := range crm.Leads {
		for _, reply := range lead.Replies {
			lines = append(lines, fmt.Sprintf("%s %s %s %s", lead.Person.Email, lead.Label, reply.Campaign, strings.TrimSpace(reply.Text)))
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "; ")
}

func TestTheCRMExampleFollowsAServer(t *testing.T) {
	s := newSystem(t, sandbox.SMTPOptions{Now: time.Now})
	// The example refuses a signature that is minutes off its own clock.
	s.clock = clock.NewManual(time.Now().UTC().Truncate(time.Second))
	s.config.Clock = s.clock
	s.start()
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 10))
	s.enroll("intro", named("ann", "bob")...)
	s.settle()
	id := func(name string) domain.ContactID {
		return s.app.Node.Keys.ContactID(domain.DefaultWorkspace, name+"@example.org")
	}
	reply := func(name, replyID, text string) {
		must(s.app.Node.Record(s.context(), domain.DefaultWorkspace,
			domain.ReplySaved{Contact: id(name), Reply: replyID, Text: text, Kind: domain.KindReply, Account: "ada", Campaign: "intro"},
			domain.ContactReplied{Contact: id(name), Account: "ada", Reply: replyID}))(t)
	}
	file := filepath.Join(t.TempDir(), "crm.json")
	holds := func(want string) {
		t.Helper()
		s.until("the CRM holds "+want, func() bool { return leadsIn(file) == want })
	}

	reply("ann", "0a", "Tuesday?")
	must(s.client.Label(s.context(), "0a", domain.LabelInterested))(t)
	address := s.startCRMSync(file)
	holds("ann@example.org interested intro Tuesday?")

	const settings = "include: [person, text], since: 2020-01-01, events: [contact.replied, contact.suppressed, conversation.labelled]"
	check(t, s.subscribe("crm", &receiver{url: address}, settings))
	equal(t, "the test event is taken", must(s.client.TestWebhook(s.context(), "crm"))(t).Taken, true)
	reply("bob", "0b", "In spring.")
	must(s.client.Label(s.context(), "0b", domain.LabelNotNow))(t)
	both := "ann@example.org interested intro Tuesday?; bob@example.org not_now intro In spring."
	holds(both)

	post := func(secret, eventID string, at time.Time, label domain.Label) int {
		body := fmt.Sprintf(`{"id":%q,"type":"sendledger.conversation.labelled.v1","time":%q,
			"data":{"contact":%q,"label":%q,"person":{"email":"bob@example.org"}}}`, eventID, at.Format(time.RFC3339), id("bob"), label)
		now := time.Now()
		signature := must(must(standardwebhooks.NewWebhook(secret))(t).Sign(eventID, now, []byte(body)))(t)
		status, _ := s.fetch(http.MethodPost, address, body,
			"Webhook-Id", eventID, "Webhook-Timestamp", strconv.FormatInt(now.Unix(), 10), "Webhook-Signature", signature)
		return status
	}
	earlier, later := s.clock.Now().Add(-time.Hour), s.clock.Now().Add(time.Hour)
	equal(t, "a wrong signature, an old event and a repeat of its id", []int{
		post("whsec_"+strings.Repeat("a", 32), "1", later, domain.LabelMeeting),
		post(signingSecret, "2", earlier, domain.LabelMeeting), post(signingSecret, "2", later, domain.LabelMeeting),
	}, []int{http.StatusUnauthorized, http.StatusOK, http.StatusOK})
	equal(t, "the CRM after those", leadsIn(file), both)

	must(s.client.Erase(s.context(), "ann@example.org"))(t)
	holds("bob@example.org not_now intro In spring.")
}
