package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// contactFilter is the flags that pick enrollments.
type contactFilter struct {
	Campaign     domain.CampaignID `placeholder:"ID" help:"Only those in this campaign."`
	State        domain.State      `help:"Only waiting, held, replied, bounced, unsubscribed, failed, unconfirmed or finished." enum:",waiting,held,replied,bounced,unsubscribed,failed,unconfirmed,finished" default:"" placeholder:"STATE"`
	Reason       domain.Reason     `placeholder:"CODE" help:"Only those with this reason, such as removed."`
	Step         string            `placeholder:"N" help:"Only those at this step."`
	Account      domain.AccountID  `placeholder:"ID" help:"Only those whom this account has written to."`
	Label        domain.Label      `placeholder:"LABEL" help:"Only those whose conversation has this label."`
	Search       string            `placeholder:"TEXT" help:"An address, or the beginnings of words in addresses and fields."`
	Reached      string            `placeholder:"STEP" help:"Only those who were sent this step; or any, accepted or accepted_late."`
	SentSince    time.Time         `placeholder:"TIME" help:"Only those written to since a time, such as 2027-03-01T00:00:00Z."`
	BouncedSince time.Time         `placeholder:"TIME" help:"Only those with a bounce since a time."`
	Why          string            `placeholder:"KEY" help:"Those behind a figure of the campaign's page, as its link names them."`
}

func (f contactFilter) filter() query.ContactFilter {
	return query.ContactFilter{
		Campaign: f.Campaign, State: f.State, Reason: f.Reason, Step: f.Step, Account: f.Account, Label: f.Label, Search: f.Search,
		Reached: f.Reached, SentSince: f.SentSince, BouncedSince: f.BouncedSince, Why: f.Why,
	}
}

type listContactsCommand struct {
	contactFilter
	UpdatedSince time.Time `placeholder:"TIME" help:"Only those that have changed since a time, in the order of their changes."`
}

func (c *listContactsCommand) Run(ctx context.Context, s *shared) error {
	return listContacts(ctx, s, query.ContactListing{ContactFilter: c.filter(), UpdatedSince: c.UpdatedSince})
}

func listContacts(ctx context.Context, s *shared, listing query.ContactListing) error {
	server, err := s.client()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(s.Stdout)
	lines := jsonLines(out)
	for listing.Limit = query.MaxContactPage; ; {
		page, err := server.Contacts(ctx, listing)
		switch first := listing.After == ""; {
		case err != nil:
			return err
		case s.JSON:
			for _, contact := range page.Contacts {
				if err := lines.Encode(contact); err != nil {
					return err
				}
			}
		case first && len(page.Contacts) == 0:
			s.notef("Nobody matches.")
		default:
			report.Contacts(out, page.Contacts, first)
		}
		listing.After = page.Next
		if err := out.Flush(); err != nil || page.Next == "" {
			return err
		}
	}
}

type countContactsCommand struct{ contactFilter }

func (c *countContactsCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (query.ContactCount, error) {
		return server.CountContacts(ctx, c.filter())
	}, report.ContactCount)
}

type exportContactsCommand struct{ contactFilter }

func (c *exportContactsCommand) Run(ctx context.Context, s *shared) error {
	if s.JSON {
		return listContacts(ctx, s, query.ContactListing{ContactFilter: c.filter(), CaughtUp: true})
	}
	server, err := s.client()
	if err != nil {
		return err
	}
	var erased int
	err = writeAsText(s.Stdout, func(out io.Writer) (err error) {
		erased, err = query.ExportContacts(ctx, server, c.filter(), out)
		return err
	})
	if erased > 0 {
		s.notef("%d left out, because they are erased.", erased)
	}
	return err
}

// findContact takes an address first, since one of the http channel can look like an id.
func findContact(ctx context.Context, server client.Client, text string) (query.ListedContact, error) {
	missing := fmt.Errorf("no contact has the address or id %q", text)
	if strings.TrimSpace(text) == "" {
		return query.ListedContact{}, missing
	}
	page, err := server.Contacts(ctx, query.ContactListing{ContactFilter: query.ContactFilter{Address: text}})
	if err != nil {
		return query.ListedContact{}, err
	}
	if len(page.Contacts) > 0 {
		return page.Contacts[0], nil
	}
	if strings.Trim(text, "0123456789abcdef") != "" {
		return query.ListedContact{}, missing
	}
	contact, err := server.Contact(ctx, domain.ContactID(text))
	if refused, ok := errors.AsType[*client.Error](err); ok && refused.Status == http.StatusNotFound {
		err = missing
	}
	return contact, err
}

type showContactCommand struct {
	Contact string `arg:"" help:"Any address of the contact, or the id that events carry."`
}

func (c *showContactCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (query.ListedContact, error) { return findContact(ctx, server, c.Contact) }, report.Contact)
}

type editContactCommand struct {
	showContactCommand
	Values []string `arg:"" name:"name=value" sep:"none" help:"A field, or email, linkedin or to, and its new value. An empty value removes a field."`
}

func (c *editContactCommand) Run(ctx context.Context, s *shared) error {
	edit := command.ContactEdit{Fields: map[string]string{}}
	addresses := map[string]*string{"email": &edit.Email, "linkedin": &edit.LinkedIn, "to": &edit.To}
	for _, pair := range c.Values {
		switch name, value, found := strings.Cut(pair, "="); {
		case !found:
			return fmt.Errorf("%q is not of the form NAME=VALUE", pair)
		case addresses[name] == nil:
			edit.Fields[name] = value
		case strings.TrimSpace(value) == "":
			return errors.New("an address cannot be removed")
		default:
			*addresses[name] = value
		}
	}
	return ask(s, func(server client.Client) (operations.Receipt, error) {
		contact, err := findContact(ctx, server, c.Contact)
		if err != nil {
			return operations.Receipt{}, err
		}
		return server.EditContact(ctx, contact.ID, edit)
	}, func(out io.Writer, _ operations.Receipt) { _, _ = fmt.Fprintln(out, "Saved.") })
}

type bulkContactsCommand struct {
	Action command.BulkAction `arg:"" enum:"pause,resume,remove,retry,enroll" help:"One of pause, resume, remove, retry and enroll."`
	contactFilter
	Into domain.CampaignID `placeholder:"ID" help:"The campaign to enroll them in."`
	Yes  bool              `help:"Do it. Without this, the command only says how many match."`
}

// Validate makes a missing --into wrong usage.
func (c *bulkContactsCommand) Validate() error {
	if (c.Action == command.BulkEnroll) != (c.Into != "") {
		return errors.New("enroll needs --into, and no other action takes it")
	}
	return nil
}

func (c *bulkContactsCommand) Run(ctx context.Context, s *shared) error {
	if !c.Yes {
		err := (&countContactsCommand{c.contactFilter}).Run(ctx, s)
		if err == nil {
			s.notef("Nothing has changed. Add --yes to %s them.", c.Action)
		}
		return err
	}
	return ask(s, func(server client.Client) (command.BulkResult, error) {
		result, err := server.Bulk(ctx, command.BulkRequest{Action: c.Action, Into: c.Into, Filter: new(c.filter())})
		if err != nil && result.Done > 0 {
			err = fmt.Errorf("%w\n%d were %s before that; run the command again for the rest", err, result.Done, report.BulkDone(c.Action))
		}
		return result, err
	}, func(out io.Writer, result command.BulkResult) { report.Bulk(out, c.Action, result) })
}
