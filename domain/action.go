package domain

// Action is a kind of send. Limits count actions.
type Action string

// The actions.
const (
	ActionEmail   Action = "email"
	ActionInvite  Action = "invite"
	ActionMessage Action = "message"
	ActionInMail  Action = "inmail"
	ActionHTTP    Action = "http"
	// ActionWhatsApp is a part of a reminder. No campaign has it.
	ActionWhatsApp Action = "whatsapp"
)

// Actions lists every action of campaigns in a fixed order.
func Actions() []Action {
	return []Action{ActionEmail, ActionInvite, ActionMessage, ActionInMail, ActionHTTP}
}

// Channel is a kind of account.
type Channel string

// The channels.
const (
	ChannelEmail    Channel = "email"
	ChannelLinkedIn Channel = "linkedin"
	ChannelHTTP     Channel = "http"
	ChannelWhatsApp Channel = "whatsapp"
)

// Channel returns the channel that carries the action, or "" if a is no action.
func (a Action) Channel() Channel {
	switch a {
	case ActionEmail:
		return ChannelEmail
	case ActionInvite, ActionMessage, ActionInMail:
		return ChannelLinkedIn
	case ActionHTTP:
		return ChannelHTTP
	case ActionWhatsApp:
		return ChannelWhatsApp
	}
	return ""
}

// Actions lists what the channel carries. An account's daily limit, ramp and
// weekly limit count the first.
func (c Channel) Actions() []Action {
	var carried []Action
	for _, action := range append(Actions(), ActionWhatsApp) {
		if action.Channel() == c {
			carried = append(carried, action)
		}
	}
	return carried
}

// TakesReminders reports whether the channel sends to groups.
func (c Channel) TakesReminders() bool { return c == ChannelWhatsApp || c == ChannelHTTP }

// Counts holds a number for each action.
type Counts map[Action]int

// Sum adds up the given actions; with none given, all of them.
func (c Counts) Sum(actions ...Action) int {
	total := 0
	if len(actions) == 0 {
		for _, n := range c {
			total += n
		}
	}
	for _, action := range actions {
		total += c[action]
	}
	return total
}

// Add adds n to an action's count. It works on a nil Counts.
func (c *Counts) Add(action Action, n int) {
	if *c == nil {
		*c = Counts{}
	}
	(*c)[action] += n
}

// Raise lifts each count to at least the one in floor.
func (c *Counts) Raise(floor Counts) {
	for action, n := range floor {
		c.Add(action, max(0, n-(*c)[action]))
	}
}
