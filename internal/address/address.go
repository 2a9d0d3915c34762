// Package address puts a contact's addresses into one form, so that one person
// has one id however the address was written.
package address

import (
	"errors"
	"fmt"
	"net/mail"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"

	"github.com/sendledger/sendledger/domain"
)

// The limits of one contact.
const (
	MaxAddressBytes = 254
	MaxFields       = 200
	MaxFieldBytes   = 16 << 10
	MaxPersonBytes  = 64 << 10
)

// LinkedInPrefix starts every normalised LinkedIn address.
const LinkedInPrefix = "https://www.linkedin.com/in/"

// Email returns an address in lower case, with its domain in ASCII.
func Email(text string) (string, error) {
	bad := fmt.Errorf("%.80q is not an email address", text)
	if len(text) > len("mailto:") && strings.EqualFold(text[:len("mailto:")], "mailto:") {
		text, _, _ = strings.Cut(text[len("mailto:"):], "?")
	}
	parsed, err := mail.ParseAddress(text)
	if err != nil {
		return "", bad
	}
	at := strings.LastIndex(parsed.Address, "@")
	local := norm.NFC.String(strings.ToLower(parsed.Address[:at]))
	host, err := idna.Lookup.ToASCII(parsed.Address[at+1:])
	odd := func(r rune) bool {
		return !unicode.IsGraphic(r) || unicode.IsSpace(r) || strings.ContainsRune(`"\<>@,;`, r)
	}
	if err != nil || !strings.Contains(host, ".") || strings.ContainsFunc(local, odd) || len(local)+1+len(host) > MaxAddressBytes {
		return "", bad
	}
	return local + "@" + host, nil
}

var (
	profileURL = regexp.MustCompile(`(?i)^(?:https?://)?(?:[a-z]{1,3}\.)?linkedin\.com/in/([^/?#\s]+)`)
	// A member id is case-sensitive, unlike a public name.
	memberID = regexp.MustCompile(`^AC[a-zA-Z]AA[\w-]{20,}$`)
)

// LinkedIn returns a profile's URL in one form.
func LinkedIn(text string) (string, error) {
	if match := profileURL.FindStringSubmatch(text); match != nil {
		name, err := url.PathUnescape(match[1])
		odd := func(r rune) bool {
			return !unicode.IsGraphic(r) || unicode.IsSpace(r) || strings.ContainsRune(`/?#%`, r)
		}
		if err == nil && utf8.ValidString(name) && !strings.ContainsFunc(name, odd) && strings.Trim(name, ".") != "" && len(name) <= MaxAddressBytes {
			if !memberID.MatchString(name) {
				name = norm.NFC.String(strings.ToLower(name))
			}
			return LinkedInPrefix + name, nil
		}
	}
	return "", fmt.Errorf("%.80q is not a LinkedIn profile URL", text)
}

// Any normalises an address of whichever kind it appears to be.
func Any(text string) string {
	text = strings.TrimSpace(text)
	if profile, err := LinkedIn(text); err == nil {
		return profile
	}
	if email, err := Email(text); err == nil {
		return email
	}
	return text
}

// Normalise checks a person, and returns it with normalised addresses and without empty fields.
func Normalise(person domain.Person) (clean domain.Person, err error) {
	if email := strings.TrimSpace(person.Email); email != "" {
		if clean.Email, err = Email(email); err != nil {
			return clean, err
		}
	}
	if profile := strings.TrimSpace(person.LinkedIn); profile != "" {
		if clean.LinkedIn, err = LinkedIn(profile); err != nil {
			return clean, err
		}
	}
	if clean.To = Any(person.To); len(clean.To) > MaxAddressBytes || strings.ContainsFunc(clean.To, unicode.IsControl) {
		return clean, fmt.Errorf("the to address must be one line of at most %d bytes", MaxAddressBytes)
	}
	if len(clean.Addresses()) == 0 {
		return clean, errors.New("it has no email address, LinkedIn URL or to address")
	}
	clean.Fields = make(map[string]string, len(person.Fields))
	for name, value := range person.Fields {
		if value = strings.TrimSpace(value); value != "" {
			clean.Fields[name] = value
		}
	}
	return clean, CheckFields(clean.Fields)
}

// CheckFields applies the limits of one contact.
func CheckFields(fields map[string]string) error {
	size := 0
	for name, value := range fields {
		switch size += len(name) + len(value); {
		case len(value) > MaxFieldBytes:
			return fmt.Errorf("field %.40q is longer than %d KiB", name, MaxFieldBytes>>10)
		case strings.ContainsRune(name, 0) || strings.ContainsRune(value, 0):
			return fmt.Errorf("field %.40q contains a NUL character", name)
		}
	}
	if len(fields) > MaxFields || size > MaxPersonBytes {
		return fmt.Errorf("a contact may have %d fields of %d KiB in all", MaxFields, MaxPersonBytes>>10)
	}
	return nil
}
