package webhooks

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"

	"github.com/sendledger/sendledger/domain"
)

// details is what a subscription can include with an event.
type details struct {
	campaign domain.CampaignID
	// person is nil if the event names no contact, or nothing is known of them.
	person *domain.Person
	erased bool
	// message is nil for an event that is about none.
	message *messageText
}

type messageText struct {
	subject, text string
	// kind is that of a received message.
	kind    domain.ReplyKind
	notKept bool
}

// additions is the keys that an event's data can gain.
type additions struct {
	Campaign domain.CampaignID `json:"campaign,omitempty"`
	Person   *includedPerson   `json:"person,omitempty"`
	Erased   bool              `json:"erased,omitempty"`
	Subject  *string           `json:"subject,omitempty"`
	Text     *string           `json:"text,omitempty"`
	Kind     domain.ReplyKind  `json:"kind,omitempty"`
	NotKept  bool              `json:"text_not_kept,omitempty"`
}

type includedPerson struct {
	Email    string            `json:"email"`
	LinkedIn string            `json:"linkedin"`
	To       string            `json:"to,omitempty"`
	Fields   map[string]string `json:"fields"`
}

func (d details) additions(include []domain.Inclusion) additions {
	added := additions{Campaign: d.campaign, Erased: d.erased}
	if p := d.person; p != nil && slices.Contains(include, domain.IncludePerson) {
		added.Person = &includedPerson{Email: p.Email, LinkedIn: p.LinkedIn, To: p.To, Fields: p.Fields}
		if p.Fields == nil {
			added.Person.Fields = map[string]string{}
		}
	}
	if m := d.message; m != nil && slices.Contains(include, domain.IncludeText) {
		added.Subject, added.Text, added.Kind, added.NotKept = &m.subject, &m.text, m.kind, m.notKept
	}
	return added
}

// jsonObject keeps its values as they were written.
type jsonObject map[string]json.RawMessage

// addTo returns an event with the details in its data. A key that the data has already keeps its value.
func (d details) addTo(body []byte, include []domain.Inclusion) ([]byte, error) {
	added, err := encode(d.additions(include))
	var attributes, data jsonObject
	if err := errors.Join(err, json.Unmarshal(body, &attributes), json.Unmarshal(added, &data)); err != nil {
		return nil, err
	}
	if len(data) == 0 {
		return body, nil
	}
	// The event's own keys are read last, and so replace the added ones.
	if err := json.Unmarshal(attributes["data"], &data); err != nil {
		return nil, err
	}
	if attributes["data"], err = encode(data); err != nil {
		return nil, err
	}
	return encode(attributes)
}

// encode is json.Marshal, but leaves the <, > and & of a text readable.
func encode[Value additions | jsonObject | testEvent](value Value) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSpace(out.Bytes()), err
}
