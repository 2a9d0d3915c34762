package dashboard

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// bulkPage asks before an action on all that a filter matches, and then carries a large one on, a request at a time.
type bulkPage struct {
	command.BulkRequest
	// Parameters is the table's filter, as its URL has it.
	Parameters string
	Total      int
	Begun      bool
	Result     command.BulkResult
}

// Back links to the table.
func (p bulkPage) Back() string { return contactsLink(p.Parameters) }

// Handled counts those that were done or skipped so far.
func (p bulkPage) Handled() int {
	n := p.Result.Done
	for _, skipped := range p.Result.Skipped {
		n += skipped.Enrollments
	}
	return n
}

// Summary says what was done, and what was skipped and why.
func (p bulkPage) Summary() string {
	sentences := []string{plural(p.Result.Done, "contact") + " " + report.BulkDone(p.Action) + "."}
	for _, skipped := range p.Result.Skipped {
		sentences = append(sentences, number(skipped.Enrollments)+" skipped: "+skipped.Text+".")
	}
	return strings.Join(sentences, " ")
}

func submitBulk(v *visit) error {
	p, err := v.bulkForm()
	if err != nil {
		return err
	}
	if p.Filter != nil && !p.Begun {
		count, err := v.Queries.Contacts.Count(v.ctx(), *p.Filter)
		if p.Total = count.Enrollments; err == nil {
			render(v, http.StatusOK, "contacts_bulk", p)
		}
		return err
	}
	result, err := v.Commands.Contacts.Bulk(v.ctx(), p.BulkRequest)
	if p.Result.Add(result); err == nil && result.Next != "" {
		render(v, http.StatusOK, "contacts_bulk", p)
		return nil
	}
	return v.done(p.Result.Receipt, err, p.Back(), p.Summary())
}

func (v *visit) bulkForm() (p bulkPage, err error) {
	p.Action, p.After = command.BulkAction(v.field("do")), v.field("after")
	p.Parameters, p.Begun = v.field("filter"), v.field("begun") != ""
	if report.BulkDone(p.Action) == "" {
		return p, notFound(v)
	}
	if p.Action == command.BulkEnroll {
		if p.Into = domain.CampaignID(v.field("into")); p.Into == "" {
			return p, pageError{http.StatusUnprocessableEntity, "Choose the campaign to enroll them in."}
		}
	}
	if v.field("scope") != "all" {
		for _, row := range v.r.PostForm["row"] {
			contact, campaign, _ := strings.Cut(row, "/")
			key := query.EnrollmentKey{Contact: domain.ContactID(contact), Campaign: domain.CampaignID(campaign)}
			p.Enrollments = append(p.Enrollments, key)
		}
		if len(p.Enrollments) == 0 {
			return p, pageError{http.StatusUnprocessableEntity, "Tick some rows first, or choose all that match."}
		}
		return p, nil
	}
	// The counts so far travel with the form. They are only ever shown.
	p.Total, _ = strconv.Atoi(v.field("total"))
	p.Result.Done, _ = strconv.Atoi(v.field("done"))
	for _, skipped := range v.r.PostForm["skipped"] {
		reason, count, _ := strings.Cut(skipped, " ")
		n, _ := strconv.Atoi(count)
		p.Result.Skip(domain.Reason(reason), n)
	}
	// A filter that cannot be read must not pass for one that matches everybody.
	values, err := url.ParseQuery(p.Parameters)
	if err != nil {
		return p, pageError{http.StatusUnprocessableEntity, "The filter cannot be read. Go back to the contacts, and choose it again."}
	}
	filter, err := query.ParseContactFilter(values)
	p.Filter = &filter
	return p, err
}
