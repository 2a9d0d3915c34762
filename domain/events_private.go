package domain

import "time"

// Person is what is known of a contact. It never appears on a history topic.
type Person struct {
	Email    string `json:"email,omitempty"`
	LinkedIn string `json:"linkedin,omitempty"`
	// To is an address for the http channel, such as a phone number.
	To     string            `json:"to,omitempty"`
	Fields map[string]string `json:"fields,omitempty"`
}

// Addresses lists the person's addresses. The first gives a new contact its id.
func (p Person) Addresses() []string {
	var addresses []string
	for _, address := range []string{p.Email, p.LinkedIn, p.To} {
		if address != "" {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// Address returns where a channel reaches the person, or "".
func (p Person) Address(channel Channel) string {
	switch channel {
	case ChannelEmail:
		return p.Email
	case ChannelLinkedIn:
		return p.LinkedIn
	case ChannelHTTP:
		if addresses := p.Addresses(); p.To == "" && len(addresses) > 0 {
			return addresses[0]
		}
		return p.To
	}
	return ""
}

// Channels lists the channels for which the person has an address.
func (p Person) Channels() []Channel {
	var channels []Channel
	for _, channel := range []Channel{ChannelEmail, ChannelLinkedIn, ChannelHTTP} {
		if p.Address(channel) != "" {
			channels = append(channels, channel)
		}
	}
	return channels
}

// Content is a step's templates.
type Content struct {
	Subject string `json:"subject,omitempty"`
	Text    string `json:"text,omitempty"`
	HTML    string `json:"html,omitempty"`
}

// PersonSaved replaces a contact's details.
type PersonSaved struct {
	Contact ContactID `json:"contact"`
	Person  Person    `json:"person"`
	// Former holds addresses that were replaced, and still lead to the contact.
	Former []string `json:"former,omitempty"`
}

// MemberSaved holds LinkedIn's own id for a contact's profile URL.
type MemberSaved struct {
	Contact ContactID `json:"contact"`
	URL     string    `json:"url"`
	// Member is empty if the profile could not be read.
	Member string `json:"member,omitempty"`
}

// EntrySaved holds an entry of the suppression list as it was given, for export.
type EntrySaved struct {
	// ID is the keyed hash under which the entry is suppressed.
	ID string `json:"id"`
	// Entry is an address, or a domain after an @.
	Entry string `json:"entry"`
}

// FolderCursor is how far an IMAP folder has been read.
type FolderCursor struct {
	Validity uint32 `json:"validity"`
	UID      uint32 `json:"uid"`
	// At is when the last message arrived, by the server's clock. If the UIDs become void, reading starts again from before it.
	At time.Time `json:"at"`
	// Current says that the folder's past has been read, and whatever follows is new.
	Current bool `json:"current,omitempty"`
	// WaitUntil is set while the folder cannot be read. The account sends nothing before that time.
	WaitUntil time.Time `json:"wait_until,omitzero"`
}

// Arrivals is what tells a mailbox's new mail from mail that was moved.
type Arrivals struct {
	// Complete says that every folder has been read once.
	Complete bool `json:"complete,omitempty"`
	// Latest is when the newest mail arrived, by the server's clock, and Recent holds short keyed hashes of the newest mails.
	Latest time.Time `json:"latest,omitzero"`
	Recent []string  `json:"recent,omitempty"`
}

// CursorsSaved replaces the cursors of an account's mailbox.
type CursorsSaved struct {
	Account AccountID `json:"account"`
	// Folders is keyed by a hash of the server, the user and the folder's name.
	Folders  map[string]FolderCursor `json:"folders"`
	Arrivals Arrivals                `json:"arrivals,omitzero"`
	// WarmupReturns holds when each of the last day's warm-up mails came back unsent, so that a report that is moved counts once.
	WarmupReturns map[JobID]time.Time `json:"warmup_returns,omitempty"`
	// FilesItself is the account's connection hash, if with those settings the server was seen to file a Sent copy itself.
	FilesItself string `json:"files_itself,omitempty"`
}

// ErasureFinished follows the tombstones of an erasure.
type ErasureFinished struct {
	Contact ContactID `json:"contact"`
}

// ContentSaved holds the templates that a step names.
type ContentSaved struct {
	ID      ContentID `json:"id"`
	Content Content   `json:"content"`
}

// ConnectionSaved replaces an account's encrypted address and credentials.
type ConnectionSaved struct {
	Account AccountID `json:"account"`
	Sealed  []byte    `json:"sealed"`
}

func (e PersonSaved) Route() Route  { return Route{TopicPrivate, "contact/" + string(e.Contact)} }
func (e ContentSaved) Route() Route { return Route{TopicPrivate, "content/" + string(e.ID)} }
func (e ConnectionSaved) Route() Route {
	return Route{TopicPrivate, "connection/" + string(e.Account)}
}
func (e MemberSaved) Route() Route     { return Route{TopicPrivate, "member/" + string(e.Contact)} }
func (e ErasureFinished) Route() Route { return Route{TopicPrivate, "erasure/" + string(e.Contact)} }
func (e EntrySaved) Route() Route      { return Route{TopicPrivate, "entry/" + e.ID} }
func (e CursorsSaved) Route() Route    { return Route{TopicPrivate, "cursors/" + string(e.Account)} }
