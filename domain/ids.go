package domain

type (
	// WorkspaceID names a tenant. No state is shared between workspaces.
	WorkspaceID string
	// CampaignID names a campaign within its workspace.
	CampaignID string
	// AccountID names a sending account within its workspace.
	AccountID string
	// ReminderID names a reminder within its workspace.
	ReminderID string
	// RunID names one firing of a reminder. It is the offset of the catalog event that fired it.
	RunID int64
	// WebhookID names an integrator's subscription within its workspace.
	WebhookID string
	// ContactID is a keyed hash of a contact's first address.
	ContactID string
	// JobID names one attempt at one step of one enrollment.
	JobID string
	// ContentID is a keyed hash of a step's templates, which stay off the history topics.
	ContentID string
	// Nonce tells one claim from every other, also from others on the same job.
	Nonce string
	// NodeID names a data folder, and so the one process that runs on it.
	NodeID string
	// Revision names an immutable version of an account or a campaign. It is the
	// offset of the catalog event that made it.
	Revision int64
)

// DefaultWorkspace is the workspace of the first admin token.
const DefaultWorkspace WorkspaceID = "default"
