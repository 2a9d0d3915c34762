package dashboard

import (
	"cmp"
	"net/url"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
)

// accountForm shows again what was typed. Its template leaves the secrets out.
type accountForm struct {
	url.Values
	Channel  string
	Problems []string
}

func newAccountForm(v *visit) (accountForm, error) {
	return accountForm{Channel: cmp.Or(v.field("channel"), string(domain.ChannelEmail)), Values: v.r.Form}, nil
}

type accountDefinition struct {
	ID          string `json:"id"`
	Channel     string `json:"channel"`
	From        string `json:"from,omitempty"`
	SMTP        wordOr `json:"smtp,omitzero"`
	IMAP        wordOr `json:"imap,omitzero"`
	OAuth       wordOr `json:"oauth,omitzero"`
	Unipile     wordOr `json:"unipile,omitzero"`
	HTTP        wordOr `json:"http,omitzero"`
	DailyLimit  string `json:"daily_limit,omitempty"`
	WeeklyLimit string `json:"weekly_limit,omitempty"`
	PerMinute   string `json:"per_minute,omitempty"`
	Ramp        string `json:"ramp,omitempty"`
	Warmup      wordOr `json:"warmup,omitzero"`
}

func submitAccount(v *visit) error {
	env := map[string]string{}
	// Each secret goes by the name of its field, as it would by a variable's.
	section := func(name string, plain []string, secrets ...string) wordOr {
		fields := map[string]string{}
		for _, key := range plain {
			fields[key] = v.field(name + "_" + key)
		}
		for _, key := range secrets {
			if variable := name + "_" + key; v.r.PostFormValue(variable) != "" {
				fields[key+"_env"], env[variable] = variable, v.r.PostFormValue(variable)
			}
		}
		return wordOr{fields: fields}
	}
	server := []string{"host", "port", "tls", "username"}
	account := accountDefinition{
		ID: v.field("id"), Channel: v.field("channel"), From: v.field("from"),
		SMTP: section("smtp", server, "password"), IMAP: section("imap", server, "password"),
		OAuth:   section("oauth", []string{"provider", "tenant", "client_id"}, "client_secret", "refresh_token"),
		Unipile: section("unipile", []string{"url", "account_id"}, "api_key", "webhook_secret"),
		HTTP:    section("http", []string{"url", "upload_url", "idempotent"}, "token"), Warmup: section("warmup", []string{"per_day"}),
		DailyLimit: v.field("daily_limit"), WeeklyLimit: v.field("weekly_limit"), PerMinute: v.field("per_minute"), Ramp: v.field("ramp"),
	}
	request := operations.ApplyRequest{Source: definitions{Accounts: []accountDefinition{account}}.source(), Env: env}
	problems, err := v.save(request, v.field("replace") == "", "/accounts/"+account.ID)
	if problems != nil {
		render(v, formStatus(problems), "account_form", accountForm{Values: v.r.PostForm, Channel: account.Channel, Problems: problems})
	}
	return err
}
