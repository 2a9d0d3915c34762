package dashboard

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/internal/operations/query"
)

const (
	columnsCookie = "sendledger_columns"
	columnsLife   = 365 * 24 * time.Hour
	// maxColumnsBytes leaves room for the seal in a cookie's 4,096 bytes.
	maxColumnsBytes = 2500
	fieldPrefix     = "field:"
)

// tableColumn is a column of the contacts' table, besides the name that each row begins with.
type tableColumn struct {
	Key, Heading string
	Shown        bool
}

var (
	ownColumns = []tableColumn{
		{Key: "address", Heading: "Address"}, {Key: "linkedin", Heading: "LinkedIn"}, {Key: "state", Heading: "State"},
		{Key: "campaign", Heading: "Campaign"}, {Key: "step", Heading: "Step"}, {Key: "reason", Heading: "Reason"},
		{Key: "accounts", Heading: "Account"}, {Key: "label", Heading: "Label"}, {Key: "enrolled", Heading: "Enrolled"},
		{Key: "sent", Heading: "Last sent"},
	}
	defaultColumns = []string{"address", fieldPrefix + "company", "campaign", "state", "step", "reason"}
)

// Of returns the column's text in a row.
func (c tableColumn) Of(row query.ListedEnrollment) string {
	switch c.Key {
	case "address":
		return firstAddress(row.Contact.Person())
	case "linkedin":
		return strings.TrimPrefix(row.Contact.LinkedIn, "https://www.")
	case "step":
		return row.Step
	case "accounts":
		names := make([]string, len(row.Accounts))
		for i, account := range row.Accounts {
			names[i] = string(account)
		}
		return strings.Join(names, ", ")
	case "label":
		return strings.ReplaceAll(string(row.Contact.Label), "_", " ")
	case "enrolled":
		return moment(row.EnrolledAt)
	case "sent":
		if row.SentAt.IsZero() {
			return ""
		}
		return moment(row.SentAt)
	}
	return row.Contact.Fields[strings.TrimPrefix(c.Key, fieldPrefix)]
}

// tableColumns returns the columns that this browser has chosen, and all that it can choose: those, and the fields of some rows.
func (v *visit) tableColumns(rows []query.ListedEnrollment) (shown, possible []tableColumn) {
	chosen, fields := defaultColumns, map[string]bool{}
	if saved, err := url.ParseQuery(v.cookie(v.r, columnsCookie)); err == nil && saved.Get("workspace") == string(v.Workspace) {
		chosen = saved["show"]
		for _, key := range chosen {
			if name, isField := strings.CutPrefix(key, fieldPrefix); isField {
				fields[name] = true
			}
		}
	}
	for _, row := range rows {
		for name := range row.Contact.Fields {
			fields[name] = true
		}
	}
	possible = slices.Clone(ownColumns)
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		possible = append(possible, tableColumn{Key: fieldPrefix + name, Heading: sentence(strings.ReplaceAll(name, "_", " "))})
	}
	for i, column := range possible {
		if possible[i].Shown = slices.Contains(chosen, column.Key); possible[i].Shown {
			shown = append(shown, possible[i])
		}
	}
	return shown, possible
}

func chooseColumns(v *visit) error {
	saved := url.Values{"workspace": {string(v.Workspace)}, "show": v.r.URL.Query()["show"]}.Encode()
	if len(saved) > maxColumnsBytes {
		return pageError{http.StatusUnprocessableEntity, "That is too many columns to remember. Choose fewer; an export has them all."}
	}
	v.setCookie(v.w, v.r, columnsCookie, saved, columnsLife)
	http.Redirect(v.w, v.r, localPath(contactsLink(v.field("filter"))), http.StatusSeeOther)
	return nil
}
