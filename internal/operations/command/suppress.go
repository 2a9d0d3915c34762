package command

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// Entry is an address or a domain to suppress.
type Entry struct {
	Entry string `json:"entry" doc:"An address of any kind, or a domain."`
	Line  int    `json:"line,omitempty" doc:"Names the entry in a rejection. Without it, its position in the list, from 1."`
}

// Suppressed is what became of a list of entries.
type Suppressed struct {
	operations.Receipt
	Added    int                       `json:"added"`
	Already  int                       `json:"already_suppressed"`
	Rejected []Rejection               `json:"rejected"`
	Domains  []string                  `json:"domains,omitempty" doc:"The entries that were added as whole domains."`
	Reach    []projections.DomainReach `json:"reach,omitempty" doc:"How many contacts each of those domains hits."`
	DryRun   bool                      `json:"dry_run,omitempty" doc:"Nothing was changed."`
}

// SuppressMode says how much of a list is added. Of the rest, the result says what adding it would do.
type SuppressMode int

// The modes.
const (
	SuppressAll SuppressMode = iota
	// SuppressAddresses leaves the domains for a confirmation. They are not counted as added.
	SuppressAddresses
	SuppressNothing
)

// Add suppresses an address or a domain, whether or not anyone there is enrolled yet.
func (c Suppressions) Add(ctx context.Context, text string) (operations.Receipt, error) {
	result, err := c.AddOne(ctx, text, SuppressAll)
	return result.Receipt, err
}

// AddOne is [Suppressions.AddAll] for one entry, whose rejection is an error.
func (c Suppressions) AddOne(ctx context.Context, text string, mode SuppressMode) (Suppressed, error) {
	result, err := c.AddAll(ctx, []Entry{{Entry: text}}, mode)
	if err == nil && len(result.Rejected) > 0 {
		err = operations.Invalid("%s", result.Rejected[0].Reason)
	}
	return result, err
}

// AddAll adds entries to the suppression list, and is safe to repeat.
func (c Suppressions) AddAll(ctx context.Context, entries []Entry, mode SuppressMode) (Suppressed, error) {
	return withAddressesLocked(ctx, c.writer, func(w writer) (Suppressed, error) {
		s := suppressBatch{writer: w, mode: mode, result: Suppressed{Rejected: []Rejection{}, DryRun: mode == SuppressNothing}}
		if err := s.sort(ctx, entries); err != nil {
			return Suppressed{}, err
		}
		if err := s.addDomains(ctx); err != nil {
			return Suppressed{}, err
		}
		if err := s.addAddresses(ctx); err != nil {
			return Suppressed{}, err
		}
		return s.result, nil
	})
}

type suppressBatch struct {
	writer
	mode               SuppressMode
	result             Suppressed
	owners             map[string]domain.ContactID
	addresses, domains []string
}

func (s *suppressBatch) sort(ctx context.Context, entries []Entry) (err error) {
	texts := make([]string, len(entries))
	for i, entry := range entries {
		texts[i] = operations.LookupForm(entry.Entry)
	}
	s.owners, err = s.node.Store.ContactsAt(ctx, s.view.Workspace, texts)
	if err != nil {
		return err
	}
	for i, text := range texts {
		name, isDomain := address.Domain(text)
		switch fault := faultOf(text); {
		case s.owners[text] != "" || (!isDomain && fault == nil):
			s.addresses = append(s.addresses, text)
		case isDomain:
			s.domains = append(s.domains, name)
		default:
			s.result.Rejected = append(s.result.Rejected, Rejection{Line: cmp.Or(entries[i].Line, i+1), Reason: fault.Error()})
		}
	}
	return nil
}

var phoneOrHandle = regexp.MustCompile(`^(\+?[\d ()./-]{5,}|[\pL\pN][\pL\pN_:+-]+)$`)

// faultOf keeps a mistyped address that nobody has from passing for an opt-out that was honoured.
func faultOf(text string) (err error) {
	switch {
	case text == "" || len(text) > address.MaxAddressBytes || strings.ContainsFunc(text, unicode.IsControl):
		return fmt.Errorf("an address must be one line of 1 to %d bytes", address.MaxAddressBytes)
	case strings.Contains(strings.ToLower(text), "linkedin.com/"):
		_, err = address.LinkedIn(text)
	case strings.Contains(text, "@"):
		_, err = address.Email(text)
	case !phoneOrHandle.MatchString(text):
		err = fmt.Errorf(
			"%.80q is neither an address nor a domain such as example.com; a domain with an unknown ending needs an @ before it", text,
		)
	}
	return err
}

func (s *suppressBatch) count(isNew bool) {
	if isNew {
		s.result.Added++
	} else {
		s.result.Already++
	}
}

// addDomains lists the domains, which alone keeps all mail from them, and then stops the sequences under way.
func (s *suppressBatch) addDomains(ctx context.Context) error {
	current, err := s.view.Current(ctx)
	if err != nil || len(s.domains) == 0 {
		return err
	}
	var (
		listed domain.DomainsSuppressed
		events []domain.Event
	)
	for _, name := range s.domains {
		id := s.node.Keys.DomainID(s.view.Workspace, name)
		isNew := !current.Domains[id] && !slices.Contains(listed.Domains, id)
		if !isNew || s.mode != SuppressAddresses {
			s.count(isNew)
		}
		if isNew {
			reach, err := s.node.Store.ReachOf(ctx, s.view.Workspace, name, slices.Collect(maps.Keys(current.Campaigns)))
			if err != nil {
				return err
			}
			listed.Domains, s.result.Domains = append(listed.Domains, id), append(s.result.Domains, name)
			s.result.Reach = append(s.result.Reach, reach)
		}
		events = append(events, domain.EntrySaved{ID: id, Entry: "@" + name})
	}
	if s.mode != SuppressAll {
		return nil
	}
	if len(listed.Domains) > 0 {
		events = append(events, listed)
	}
	if err := s.write(ctx, events); err != nil {
		return err
	}
	return s.tellContactsAtDomains(ctx)
}

// tellContactsAtDomains also tells those who are suppressed already, since their other grounds may be taken back.
func (s *suppressBatch) tellContactsAtDomains(ctx context.Context) (err error) {
	var events []domain.Event
	for _, name := range s.domains {
		source := domain.Source(s.node.Keys.DomainID(s.view.Workspace, name))
		contacts, err := s.node.Store.UntoldAtDomain(ctx, s.view.Workspace, name, source)
		if err != nil {
			return err
		}
		for _, id := range contacts {
			events = append(events, domain.ContactSuppressed{Contact: id, Source: source})
		}
	}
	for batch := range slices.Chunk(events, MaxEnrollBatch) {
		err = cmp.Or(err, s.write(ctx, batch))
	}
	return err
}

func (s *suppressBatch) addAddresses(ctx context.Context) error {
	ids := make([]domain.ContactID, len(s.addresses))
	for i, text := range s.addresses {
		ids[i] = cmp.Or(s.owners[text], s.node.Keys.ContactID(s.view.Workspace, text))
	}
	contacts, listed, statesErr := s.listedAmong(ctx, ids)
	entries, err := s.node.Store.Entries(ctx, s.view.Workspace, ids)
	if err := cmp.Or(statesErr, err); err != nil {
		return err
	}
	var events []domain.Event
	seen := map[domain.ContactID]bool{}
	for i, id := range ids {
		contact, text := contacts[id], s.addresses[i]
		s.count(!contact.Suppressed && !seen[id])
		// Someone who is suppressed for another reason gets the entry too, since that reason may be taken back.
		// One whose address is stored nowhere was erased, and must not get it back.
		erased := contact.Suppressed && s.owners[text] == "" && entries[id] == ""
		if !seen[id] && !erased && !listed[id] {
			events = append(events,
				domain.EntrySaved{ID: string(id), Entry: text}, domain.ContactSuppressed{Contact: id, Source: domain.SourceEntry})
		}
		seen[id] = true
	}
	if s.mode == SuppressNothing {
		return nil
	}
	return s.write(ctx, events)
}

// listedAmong returns some contacts' states, and which of them certainly have an entry. A lift may not show yet.
func (s *suppressBatch) listedAmong(ctx context.Context, ids []domain.ContactID) (contactStates, map[domain.ContactID]bool, error) {
	hasEntry := func(c *domain.Contact) bool {
		return slices.Contains(c.Grounds(), domain.Ground{Reason: domain.ReasonSuppressed, Source: domain.SourceEntry})
	}
	contacts, err := s.contactStates(ctx, ids...)
	if err != nil || !slices.ContainsFunc(slices.Collect(maps.Values(contacts)), hasEntry) {
		return contacts, nil, err
	}
	if _, behind := s.catchUp(ctx, domain.TopicEnrollments); behind != nil {
		return contacts, nil, nil //nolint:nilerr // A second entry does no harm.
	}
	contacts, err = s.contactStates(ctx, ids...)
	listed := map[domain.ContactID]bool{}
	for id, contact := range contacts {
		listed[id] = hasEntry(contact)
	}
	return contacts, listed, err
}

func (s *suppressBatch) write(ctx context.Context, events []domain.Event) error {
	receipt, err := s.record(ctx, events...)
	s.result.Pending = s.result.Pending || receipt.Pending
	return err
}

// Unsubscribe takes a contact's own opt-out.
func (c Suppressions) Unsubscribe(ctx context.Context, contact domain.ContactID) (operations.Receipt, error) {
	return c.record(ctx, domain.ContactSuppressed{Contact: contact, Reason: domain.ReasonUnsubscribed, Source: domain.SourceLink})
}
