package schemas

import (
	"cmp"
	"reflect"

	"github.com/sendledger/sendledger/domain"
)

// About is what an event concerns. A field is empty where the event does not say.
type About struct {
	Campaign domain.CampaignID `json:"campaign,omitempty"`
	Account  domain.AccountID  `json:"account,omitempty"`
	Contact  domain.ContactID  `json:"contact,omitempty"`
	Job      domain.JobID      `json:"job,omitempty"`
	Step     string            `json:"step,omitempty"`
	Action   domain.Action     `json:"action,omitempty"`
	Result   domain.Result     `json:"result,omitempty"`
	Reason   domain.Reason     `json:"reason,omitempty"`
}

// AboutEvent finds those things by their types, so it needs no case for each event.
func AboutEvent(event domain.Event) About {
	var about About
	about.collect(reflect.ValueOf(event))
	if about.Contact == "" {
		about.Contact = about.Job.Contact()
	}
	return about
}

func (a *About) collect(v reflect.Value) {
	if v.Kind() != reflect.Struct && v.Kind() != reflect.String {
		return
	}
	switch value := v.Interface().(type) {
	case domain.CampaignID:
		a.Campaign = value
	case domain.AccountID:
		a.Account = cmp.Or(a.Account, value) // A later one is a peer.
	case domain.ContactID:
		a.Contact = value
	case domain.JobID:
		a.Job = value
	case domain.StepID:
		a.Step = value.String()
	case domain.Thread:
	case domain.Action:
		a.Action = value
	case domain.Result:
		a.Result = value
	case domain.Reason:
		a.Reason = value
	case domain.SweepRecorded: // Its contact id is only a cursor.
	default:
		for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
			if field := v.Field(i); field.CanInterface() {
				a.collect(field)
			}
		}
	}
}
