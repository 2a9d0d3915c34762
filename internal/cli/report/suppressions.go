package report

import (
	"cmp"
	"io"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

// shownDomains is how many of a list's domains get a line of their own.
const shownDomains = 20

// SuppressedEntry prints what became of one address or domain.
func SuppressedEntry(out io.Writer, entry string, s command.Suppressed) {
	switch {
	case !s.DryRun:
		Suppressed(out, entry)
	case s.Added > 0:
		linef(out, "%s would be suppressed. Nothing was changed.", entry)
	default:
		linef(out, "%s is suppressed already.", entry)
	}
	reach(out, s.Reach)
}

// SuppressedList prints what became of a suppression list.
func SuppressedList(out io.Writer, s command.Suppressed) {
	if s.DryRun {
		linef(out, "Nothing was changed. An import would give:")
	}
	linef(out, "%d added, %d already suppressed, %d rejected", s.Added, s.Already, len(s.Rejected))
	if len(s.Domains) > 0 {
		linef(out, "  whole domains: %.500s", joined(s.Domains))
	}
	var hit []projections.DomainReach
	for _, one := range s.Reach {
		if one.Contacts > 0 {
			hit = append(hit, one)
		}
	}
	reach(out, hit)
	rejections(out, s.Rejected)
}

func reach(out io.Writer, domains []projections.DomainReach) {
	rest := projections.DomainReach{Domain: "the other domains"}
	for _, one := range domains[min(len(domains), shownDomains):] {
		rest.Contacts, rest.Running = rest.Contacts+one.Contacts, rest.Running+one.Running
	}
	if len(domains) > shownDomains {
		domains = append(domains[:shownDomains:shownDomains], rest)
	}
	for _, one := range domains {
		noun := "contacts"
		if one.Contacts == 1 {
			noun = "contact"
		}
		linef(out, "  %d %s at %s, %d in a running sequence", one.Contacts, noun, one.Domain, one.Running)
	}
}

// Unsuppressed prints what a lift did.
func Unsuppressed(out io.Writer, u command.Unsuppressed) { linef(out, "%s", u.Effect) }

// Listed prints one entry of the suppression list.
func Listed(out io.Writer, row query.Listed) {
	linef(out, "%s  %s: %s", moment(row.Since), cmp.Or(strings.Join(row.Entries, ", "), row.ID), row.Why)
}

// Lift prints one entry that was taken off the suppression list.
func Lift(out io.Writer, lift domain.LiftSaved) {
	linef(out, "%s  %s was lifted (%s): %s", moment(lift.At), lift.Entry, lift.Was, lift.Reason)
}

// SuppressionNotes prints what a search has found beside the entries.
func SuppressionNotes(out io.Writer, page query.ListedPage) {
	if page.Under != "" {
		linef(out, "That is under the suppressed domain %s.", page.Under)
	}
	if page.Partial {
		linef(out, "More addresses match than a search looks through, so some entries may be missing. An export has them all.")
	}
	if len(page.Suppressions) == 0 {
		linef(out, "Nothing on the suppression list matches.")
	}
	for _, lift := range page.Lifts {
		Lift(out, lift)
	}
}
