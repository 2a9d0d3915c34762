package domain_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/sendledger/sendledger/domain"
)

func TestPositionsOfStoredStates(t *testing.T) {
	const (
		sent    = `"step":"3","last_step":"1",`
		optOut  = `"suppressed":true,"suppression":{"reason":"unsubscribed"},`
		bounced = `"suppressed":true,"suppression":{"reason":"bounced"},`
	)
	for _, test := range []struct{ name, contact, enrollment, want string }{
		{"the first rules' opt-out by reply", optOut, sent + `"status":"stopped","replied":true`, "{unsubscribed unsubscribed 1}"},
		{"an opt-out after the end", optOut, sent + `"status":"finished"`, "{unsubscribed unsubscribed 1}"},
		{"a reply after the end", ``, sent + `"status":"finished","replied":true`, "{replied replied 1}"},
		{"a paused contact who has replied", `"paused":true,`, sent + `"status":"stopped","replied":true`, "{replied replied 1}"},
		{"a reply to another campaign", ``, `"step":"1","status":"stopped","reason":"replied"`, "{finished replied 1}"},
		{"a refusal of the address", bounced, `"step":"1","status":"failed","mails":{"bounced":["1"]}`, "{bounced bounced 1}"},
		{"a bounce in a later campaign", bounced, sent + `"status":"finished"`, "{finished  1}"},
		{"one soft bounce", ``, sent + `"status":"queued","mails":{"bounced":["1"]}`, "{waiting  3}"},
		{"a refusal of the message", ``, sent + `"status":"failed","reason":"rejected"`, "{failed rejected 3}"},
		{"a failure that was removed", ``, sent + `"status":"failed","silenced":"removed"`, "{finished removed 1}"},
		{"a colleague's reply", ``, sent + `"status":"stopped","reason":"company_replied"`, "{finished company_replied 1}"},
		{"someone who has left", `"hold":{"reason":"departed"},`, sent + `"status":"stopped","reason":"departed"`, "{held departed 1}"},
		{"an absence", `"away_until":"2027-03-01T00:00:00Z",`, sent + `"status":"queued"`, "{waiting away 3}"},
		{"the job after it", `"away_until":"2027-03-01T00:00:00Z",`, sent + `"status":"sending"`, "{waiting away 3}"},
	} {
		var contact domain.Contact
		if err := json.Unmarshal([]byte(`{`+test.contact+`"enrollments":[{`+test.enrollment+`}]}`), &contact); err != nil {
			t.Fatal(test.name, err)
		}
		if got := fmt.Sprint(contact.PositionOf(contact.Enrollments[0])); got != test.want {
			t.Errorf("%s: got %s, want %s", test.name, got, test.want)
		}
	}
}
