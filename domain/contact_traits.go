package domain

import "cmp"

// CompanyID is a keyed hash of the domain at which a company has its mail.
type CompanyID string

// Traits is what scheduling needs to know of a person. An enrollment has them only if its campaign uses them.
type Traits struct {
	// Company is empty for a person with no email address, or one at a shared mail provider.
	Company CompanyID `json:"company,omitempty"`
	// Timezone is an IANA name, or empty if the person's is not known.
	Timezone string `json:"timezone,omitempty"`
}

// UnknownTimezone is the [Lane.Timezone] of enrollments that have their traits, but no zone among them.
const UnknownTimezone = "unknown"

// UsesTraits reports whether the campaign's schedule depends on each contact's company or time zone.
func (c *Campaign) UsesTraits() bool {
	return c.PerDomainLimit > 0 || c.StopOnCompanyReply || (c.Window != nil && c.Window.spec.ContactTimezone)
}

func (t *Traits) company() CompanyID {
	if t == nil {
		return ""
	}
	return t.Company
}

func (t *Traits) laneTimezone() string {
	if t == nil {
		return ""
	}
	return cmp.Or(t.Timezone, UnknownTimezone)
}

func (t *transition) describe(event EnrollmentDescribed) {
	e := t.Enrollment(event.Campaign)
	if e == nil {
		return
	}
	e.Traits = &event.Traits
	if e.WroteBack() {
		e.RepliedAt = t.Time
	}
}
