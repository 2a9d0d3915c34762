package workspace

import (
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"strings"
	"unicode"

	"github.com/sendledger/sendledger/internal/providers"
)

func (p *parser) smtp(account object, def *Account) {
	o := account.get("smtp").required().object("host", "port", "tls", "username", "password_env", "ca_env")
	smtp := &providers.SMTP{Security: providers.Security(o.get("tls").oneOf("starttls", "implicit", "none")), CA: p.ca(o)}
	smtp.From, _ = parsed(account.get("from").required(), func(from string) (string, error) {
		if _, err := mail.ParseAddress(from); err != nil {
			return "", fmt.Errorf("%q is not an address such as Ada Example <ada@example.com>", from)
		}
		return from, nil
	})
	smtp.Host, _ = parsed(o.get("host").required(), func(host string) (string, error) {
		if net.ParseIP(host) == nil && strings.ContainsAny(host, ":/@ ") {
			return "", fmt.Errorf("%q must be a host name alone, with no scheme or port", host)
		}
		return host, nil
	})
	smtp.Port = o.get("port").number(1, 65535)
	if smtp.Security == "" {
		if smtp.Security = providers.StartTLS; smtp.Port == 465 {
			smtp.Security = providers.ImplicitTLS
		}
	}
	if smtp.Port == 0 {
		smtp.Port = map[providers.Security]int{providers.StartTLS: 587, providers.ImplicitTLS: 465, providers.NoTLS: 25}[smtp.Security]
	}
	if o.get("username").present() || o.get("password_env").present() {
		smtp.Username, smtp.Password = o.get("username").required().text(), p.secret(o.get("password_env").required())
	}
	if smtp.Security == providers.NoTLS && !isLoopback(smtp.Host) {
		def.Warnings = append(def.Warnings, "with tls: none, mail and any password cross the network in the clear")
	}
	def.Connection.SMTP = smtp
}

func (p *parser) http(account object, def *Account) {
	o := account.get("http").required().object("url", "idempotent", "token_env", "ca_env")
	def.Connection.HTTP = &providers.HTTP{URL: webURL(o, &def.Notes), Token: p.headerSecret(o.get("token_env")), CA: p.ca(o)}
	def.Account.Idempotent = o.get("idempotent").oneOf("true", "false") == "true"
}

func (p *parser) unipile(account object, def *Account) {
	o := account.get("unipile").required().object("url", "account_id", "api_key_env", "webhook_secret_env", "ca_env")
	def.Connection.Unipile = &providers.Unipile{
		URL: webURL(o, &def.Notes), CA: p.ca(o), AccountID: o.get("account_id").required().text(),
		APIKey: p.headerSecret(o.get("api_key_env").required()), WebhookSecret: p.headerSecret(o.get("webhook_secret_env")),
	}
	if !o.get("webhook_secret_env").present() {
		def.Warnings = append(def.Warnings, "without webhook_secret_env, webhooks are refused: no reply will stop a sequence, and accepts are found only by polling")
	}
}

func webURL(o object, def *Notes) string {
	address, _ := parsed(o.get("url").required(), func(text string) (string, error) {
		// The URL is not quoted, because it may hold a secret.
		u, err := url.Parse(text)
		if err != nil || u.Hostname() == "" || (u.Scheme != "http" && u.Scheme != "https") {
			return "", errors.New("must be a URL that starts with https:// or http://")
		}
		if u.Scheme == "http" && !isLoopback(u.Hostname()) {
			def.Warnings = append(def.Warnings, "with http://, messages and any token cross the network in the clear")
		}
		return text, nil
	})
	return address
}

func (p *parser) headerSecret(v value) string {
	secret := strings.TrimSpace(p.secret(v))
	if strings.ContainsFunc(secret, unicode.IsControl) {
		v.fail("the variable holds a line break or another control character, which a header cannot carry")
	}
	return secret
}

func (p *parser) ca(o object) providers.CA {
	field := o.get("ca_env")
	ca := providers.CA(p.secret(field))
	if _, err := ca.TLSConfig(""); err != nil {
		field.fail("the variable must hold the certificates themselves: %v", err)
	}
	return ca
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }
