package projections

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// backwardsDomain is the expression by which a column of addresses is indexed.
func backwardsDomain(column string) string {
	return `reverse('.' || split_part(` + column + `, '@', 2)) COLLATE "C"`
}

// atDomain is the condition that a column holds an address at a domain or below it. A slash is the character after the dot.
func atDomain(column, name string) string {
	backwards := backwardsDomain(column)
	return column + ` LIKE '%@%' AND ` + backwards + ` >= reverse('.' || ` + name + `) AND ` + backwards + ` < reverse('/' || ` + name + `)`
}

// ContactsAtDomains returns the contacts, not yet suppressed, whose email address is at one of the domains or below it.
func (r Reader) ContactsAtDomains(ctx context.Context, workspace domain.WorkspaceID, domains []string) ([]domain.ContactID, error) {
	return all[domain.ContactID](ctx, r, "the domains' contacts", `
		SELECT DISTINCT contact FROM unnest($2::text[]) d (name), addresses a WHERE workspace = $1 AND `+atDomain("address", "d.name")+`
		  AND NOT EXISTS (SELECT FROM suppressed_contacts s WHERE s.workspace = $1 AND s.contact = a.contact)`, workspace, domains)
}

// DomainReach is whom the suppression of a domain hits.
type DomainReach struct {
	Domain   string `json:"domain"`
	Contacts int    `json:"contacts" doc:"The contacts there, or below it, who were not suppressed yet."`
	Running  int    `json:"running" doc:"Those of them who were in a running sequence."`
}

// ReachOf counts the contacts at a domain. It takes all of the workspace's campaigns.
func (r Reader) ReachOf(
	ctx context.Context, workspace domain.WorkspaceID, name string, campaigns []domain.CampaignID,
) (DomainReach, error) {
	reach := DomainReach{Domain: name}
	err := r.each(ctx, "a domain's contacts", `
		SELECT count(*), count(*) FILTER (WHERE EXISTS (
			SELECT FROM enrollments e WHERE e.workspace = $1 AND e.campaign = ANY($3) AND e.contact = a.contact
			  AND e.status NOT IN ('finished', 'stopped', 'failed') OFFSET 0))
		FROM (SELECT DISTINCT contact FROM addresses WHERE workspace = $1 AND `+atDomain("address", "$2::text")+`) a
		WHERE NOT EXISTS (SELECT FROM suppressed_contacts s WHERE s.workspace = $1 AND s.contact = a.contact OFFSET 0)`,
		[]any{workspace, name, campaigns}, []any{&reach.Contacts, &reach.Running}, func() error { return nil })
	return reach, err
}

// UntoldAtDomain returns the contacts at a domain, suppressed or not, who do not have it among their grounds.
func (r Reader) UntoldAtDomain(
	ctx context.Context, workspace domain.WorkspaceID, name string, source domain.Source,
) ([]domain.ContactID, error) {
	return all[domain.ContactID](ctx, r, "a domain's contacts", `
		SELECT DISTINCT contact FROM addresses a WHERE workspace = $1 AND `+atDomain("address", "$2::text")+` AND NOT EXISTS (
			SELECT FROM suppressed_contacts s WHERE s.workspace = $1 AND s.contact = a.contact AND $3 = ANY(s.sources) OFFSET 0)`,
		workspace, name, source)
}

// SuppressedAtDomain returns everyone at a domain who is suppressed, whether or not they are a contact.
func (r Reader) SuppressedAtDomain(ctx context.Context, workspace domain.WorkspaceID, name string) ([]domain.ContactID, error) {
	return all[domain.ContactID](ctx, r, "a domain's suppressions", `
		SELECT contact FROM (
			SELECT contact FROM addresses WHERE workspace = $1 AND `+atDomain("address", "$2::text")+`
			UNION SELECT id FROM entries WHERE workspace = $1 AND `+atDomain("entry", "$2::text")+`) a
		WHERE EXISTS (SELECT FROM suppressed_contacts s WHERE s.workspace = $1 AND s.contact = a.contact OFFSET 0)`, workspace, name)
}

// SuppressedThrough returns those who are suppressed because one of some domains or contacts is.
func (r Reader) SuppressedThrough(ctx context.Context, workspace domain.WorkspaceID, sources []domain.Source) ([]domain.ContactID, error) {
	return all[domain.ContactID](ctx, r, "the suppressions that follow from others", `
		SELECT contact FROM suppressed_contacts WHERE workspace = $1 AND sources <> '{}' AND sources && $2::text[]`, workspace, sources)
}
