package webhooks

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// TestEventType is no type of the log, so that an endpoint cannot take a test for a real reply.
const TestEventType = "sendledger.webhook.test.v1"

// TestResult is how an endpoint answered a test event. It holds nothing of the response but its status.
type TestResult struct {
	Taken   bool   `json:"taken" doc:"The endpoint answered with a 2xx status."`
	Status  int    `json:"status,omitempty" doc:"The HTTP status, if an answer came."`
	Failure string `json:"failure,omitempty" doc:"The status, or why no answer came."`
	Sent    string `json:"sent" doc:"The body of the request."`
}

// testEvent has the attributes of a real event, and the data of a reply.
type testEvent struct {
	SpecVersion string                `json:"specversion"`
	ID          string                `json:"id"`
	Source      string                `json:"source"`
	Type        string                `json:"type"`
	Subject     domain.ContactID      `json:"subject"`
	Time        time.Time             `json:"time"`
	Workspace   domain.WorkspaceID    `json:"workspace"`
	Rules       int                   `json:"rules"`
	Test        bool                  `json:"test"`
	Data        domain.ContactReplied `json:"data"`
}

// Test posts an invented event once. It is not on the log, and its answer changes nothing.
func (s Service) Test(ctx context.Context, subscription Subscription) (TestResult, error) {
	endpoint, err := newEndpoint(subscription, s.Clock)
	if err != nil {
		return TestResult{}, err
	}
	defer endpoint.client.CloseIdleConnections()
	const contact = "test-contact"
	event := testEvent{
		SpecVersion: "1.0", ID: "test-" + rand.Text(), Source: "/sendledger", Type: TestEventType, Subject: contact,
		Time: s.Clock.Now().UTC().Truncate(time.Millisecond), Workspace: subscription.Workspace, Rules: domain.RulesVersion, Test: true,
		Data: domain.ContactReplied{Contact: contact, Account: "test-account", Reply: "test-reply"},
	}
	body, err := encode(event)
	if err == nil && len(subscription.Include) > 0 {
		body, err = inventedDetails().addTo(body, subscription.Include)
	}
	if err != nil {
		return TestResult{}, err
	}
	a := endpoint.post(ctx, event.ID, body)
	return TestResult{Taken: a.failure == "", Status: a.status, Failure: a.failure, Sent: string(body)}, nil
}

func inventedDetails() details {
	return details{
		campaign: "test-campaign",
		person: &domain.Person{
			Email: "sam@example.com", LinkedIn: "https://linkedin.example/in/sam-sample",
			Fields: map[string]string{"first_name": "Sam", "last_name": "Sample", "company": "Example Ltd"},
		},
		message: &messageText{subject: "Re: A test", text: "This is a test event from sendledger.", kind: domain.KindReply},
	}
}
