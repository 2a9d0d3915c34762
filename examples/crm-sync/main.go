// Command crm-sync keeps a stand-in CRM, which is one JSON file, up to date with everyone who has replied.
// Webhooks bring each change at once, and a poll of the API brings whatever they missed.
// It uses none of sendledger's own code. docs/outgoing-webhooks.md says how to run it.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"sync"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

func main() {
	listen := flag.String("listen", "127.0.0.1:9000", "where to take webhooks")
	server := flag.String("server", "http://127.0.0.1:8080", "sendledger's URL")
	file := flag.String("file", "crm.json", "the CRM's file")
	every := flag.Duration("every", 5*time.Minute, "how often to catch up through the API")
	flag.Parse()

	secret, token := os.Getenv("CRM_WEBHOOK_SECRET"), os.Getenv("SENDLEDGER_TOKEN")
	verifier, err := standardwebhooks.NewWebhook(secret)
	if err != nil || secret == "" || token == "" {
		log.Fatal("set CRM_WEBHOOK_SECRET to the webhook's secret, and SENDLEDGER_TOKEN to an analyst's token")
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", *listen)
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("taking webhooks at http://%s", listener.Addr())

	s := &syncer{file: *file, verifier: verifier, server: *server, token: token}
	go func() {
		for ; ; time.Sleep(*every) {
			if err := s.catchUp(); err != nil {
				log.Print("catching up: ", err)
			}
		}
	}()
	log.Fatal((&http.Server{Handler: s, ReadTimeout: time.Minute}).Serve(listener))
}

// crm stands in for yours.
type crm struct {
	// Leads are keyed by the contact's id, which stays the same when an address changes.
	Leads map[string]*lead `json:"leads"`
	// Seen holds when each event was taken, by its id.
	Seen map[string]time.Time `json:"seen"`
	// CaughtUpTo is the newest updated_at that the API has shown.
	CaughtUpTo time.Time `json:"caught_up_to"`
}

type lead struct {
	Person     person    `json:"person"`
	Label      string    `json:"label"`
	LabelledAt time.Time `json:"labelled_at"`
	// Replies are keyed by their ids, so one that comes by both ways is there once.
	Replies map[string]reply `json:"replies"`
}

type person struct {
	Email    string            `json:"email"`
	LinkedIn string            `json:"linkedin"`
	Fields   map[string]string `json:"fields"`
}

type reply struct {
	At       time.Time `json:"at"`
	Campaign string    `json:"campaign"`
	Text     string    `json:"text"`
}

func (c *crm) upsert(id string, p person) *lead {
	if c.Leads[id] == nil {
		c.Leads[id] = &lead{Replies: map[string]reply{}}
	}
	c.Leads[id].Person = p
	return c.Leads[id]
}

// setLabel keeps the newest label, since an event that was retried arrives after later ones.
func (l *lead) setLabel(label string, at time.Time) {
	if !at.Before(l.LabelledAt) {
		l.Label, l.LabelledAt = label, at
	}
}

type syncer struct {
	file, server, token string
	verifier            *standardwebhooks.Webhook
	mu                  sync.Mutex
}

// update changes the CRM as one transaction would: wholly or not at all, and one change at a time.
func (s *syncer) update(change func(*crm) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := crm{Leads: map[string]*lead{}, Seen: map[string]time.Time{}}
	content, err := os.ReadFile(s.file)
	if err == nil {
		err = json.Unmarshal(content, &c)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := change(&c); err != nil {
		return err
	}
	if content, err = json.MarshalIndent(c, "", "  "); err != nil {
		return err
	}
	if err := os.WriteFile(s.file+".new", content, 0o600); err != nil {
		return err
	}
	return os.Rename(s.file+".new", s.file)
}

// event names only the fields that this program needs.
type event struct {
	ID   string    `json:"id"`
	Type string    `json:"type"`
	Time time.Time `json:"time"`
	Data struct {
		Contact string `json:"contact"`
		Reply   string `json:"reply"`
		Label   string `json:"label"`
		// The webhook's include adds the rest.
		Person   *person `json:"person"`
		Erased   bool    `json:"erased"`
		Campaign string  `json:"campaign"`
		Text     string  `json:"text"`
	} `json:"data"`
}

// ServeHTTP takes one webhook. It answers 200 only once the change is stored, so sendledger repeats any that was not.
func (s *syncer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 4<<20))
	if err != nil || s.verifier.Verify(body, r.Header) != nil {
		http.Error(w, "the signature is wrong or old", http.StatusUnauthorized)
		return
	}
	var e event
	if err := json.Unmarshal(body, &e); err != nil {
		http.Error(w, "not an event about a contact", http.StatusBadRequest)
		return
	}
	if err := s.update(func(c *crm) error { c.take(e); return nil }); err != nil {
		log.Print("storing an event: ", err)
		http.Error(w, "try again later", http.StatusServiceUnavailable)
	}
}

func (c *crm) take(e event) {
	if _, repeat := c.Seen[e.ID]; repeat {
		return
	}
	maps.DeleteFunc(c.Seen, func(_ string, at time.Time) bool { return time.Since(at) > 30*24*time.Hour })
	c.Seen[e.ID] = time.Now()

	// The person is looked up at delivery, so even an old event has their present details.
	switch d := e.Data; {
	case d.Erased:
		delete(c.Leads, d.Contact)
	case d.Person == nil:
	case e.Type == "sendledger.contact.replied.v1":
		c.upsert(d.Contact, *d.Person).Replies[d.Reply] = reply{At: e.Time, Campaign: d.Campaign, Text: d.Text}
	case e.Type == "sendledger.conversation.labelled.v1":
		c.upsert(d.Contact, *d.Person).setLabel(d.Label, e.Time)
	case c.Leads[d.Contact] != nil:
		c.upsert(d.Contact, *d.Person)
	}
}

type conversation struct {
	ID        string    `json:"id"`
	Contact   person    `json:"contact"`
	Label     string    `json:"label"`
	UpdatedAt time.Time `json:"updated_at"`
	Messages  []struct {
		reply
		ID   string `json:"id"`
		Kind string `json:"kind"`
	} `json:"messages"`
}

// catchUp copies each conversation that has changed since the last time. They are listed oldest first.
func (s *syncer) catchUp() error {
	since := time.Unix(0, 0)
	err := s.update(func(c *crm) error {
		if !c.CaughtUpTo.IsZero() {
			// A change can show a little after its time, and reading one twice does no harm.
			since = c.CaughtUpTo.Add(-time.Minute)
		}
		return nil
	})
	query := url.Values{"kind": {"all"}, "updated_since": {since.UTC().Format(time.RFC3339Nano)}}
	for more := true; more && err == nil; {
		var page struct {
			Conversations []conversation `json:"conversations"`
			Next          string         `json:"next"`
		}
		err = s.get("/conversations?"+query.Encode(), &page)
		for _, listed := range page.Conversations {
			if err == nil {
				err = s.update(func(c *crm) error { return s.copyConversation(c, listed) })
			}
		}
		query.Set("after", page.Next)
		more = page.Next != ""
	}
	return err
}

// copyConversation runs inside an update, so that no erasure can come between its reading and its writing.
func (s *syncer) copyConversation(c *crm, listed conversation) error {
	var whole conversation
	if err := s.get("/conversations/"+listed.ID, &whole); err != nil {
		return err
	}
	for _, message := range whole.Messages {
		if message.Kind == "reply" || message.Kind == "opt_out" {
			c.upsert(whole.ID, whole.Contact).Replies[message.ID] = message.reply
		} else if l := c.Leads[whole.ID]; l != nil {
			delete(l.Replies, message.ID) // An operator may have found that it was no reply.
		}
	}
	if l := c.Leads[whole.ID]; l != nil {
		l.setLabel(whole.Label, whole.UpdatedAt)
	}
	c.CaughtUpTo = listed.UpdatedAt
	return nil
}

func (s *syncer) get(path string, answer any) error {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.server+"/api/v1"+path, nil)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+s.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("GET %s: %s", path, response.Status)
	}
	return json.NewDecoder(response.Body).Decode(answer)
}
