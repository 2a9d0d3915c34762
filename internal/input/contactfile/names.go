package contactfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	emailColumn    = "email"
	linkedInColumn = "linkedin"
	toColumn       = "to"
)

var addressKinds = []string{emailColumn, linkedInColumn, toColumn}

// nameRank says how surely a column's name means an address.
type nameRank int

const (
	otherName nameRank = iota
	qualifiedName
	synonym
	exactName
)

// The patterns match a name without its underscores.
var addressNames = []struct {
	kind    string
	rank    nameRank
	pattern *regexp.Regexp
}{
	{emailColumn, exactName, regexp.MustCompile(`^email$`)},
	{linkedInColumn, exactName, regexp.MustCompile(`^linkedin$`)},
	{toColumn, exactName, regexp.MustCompile(`^to$`)},
	{
		emailColumn,
		synonym,
		regexp.MustCompile(
			`^(?:e?mail(?:addr|address|adresse?|id)|primaryemail(?:address)?|adressee?mail|courriel|correo(?:electr[oó]nico)?|` +
				`email1(?:value|address)?)$`,
		),
	},
	{
		emailColumn,
		qualifiedName,
		regexp.MustCompile(`^(?:mail|emails|(?:work|business|professional|contact|personal|home)email(?:address)?)$`),
	},
	{linkedInColumn, synonym, regexp.MustCompile(`^(?:person|personal|contact)?linkedin(?:profile|profil)?(?:url|link)?$`)},
}

var joinedNames = map[string]string{
	"firstname": "first_name", "lastname": "last_name", "fullname": "full_name",
	"companyname": "company_name", "jobtitle": "job_title",
}

// fieldName turns a heading into a name that a template can use: First Name becomes first_name.
func fieldName(heading string) string {
	words := strings.FieldsFunc(strings.ToLower(tidy(heading)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !unicode.IsMark(r)
	})
	name := strings.Join(words, "_")
	if parted, ok := joinedNames[name]; ok {
		return parted
	}
	return name
}

// addressKind says which address a field name stands for, or "".
func addressKind(name string) (string, nameRank) {
	joined := strings.ReplaceAll(name, "_", "")
	for _, known := range addressNames {
		if known.pattern.MatchString(joined) {
			return known.kind, known.rank
		}
	}
	return "", otherName
}

// FieldName is the name that a column with a heading gives its field.
func FieldName(heading string) string { return fieldName(heading) }

// IsAddressName reports whether a name is that of an address, and so cannot be a field's.
func IsAddressName(name string) bool { return slices.Contains(addressKinds, name) }

// ExportPrefix begins the headings of the columns that an export of contacts adds.
const ExportPrefix = "sendledger_"
