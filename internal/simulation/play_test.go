package simulation

import (
	"testing"
	"time"
)

func BenchmarkTenThousandContactsOverNinetyDays(b *testing.B) {
	for b.Loop() {
		world := New(Options{Start: time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC), AcceptRate: 0.3})
		_, err := world.Apply(`
accounts:
  - {id: li, channel: linkedin, daily_limit: 200, weekly_limit: 1400}
  - {id: mail, channel: email, daily_limit: 300, rolling_24h_limit: 300}
campaigns:
  - id: intro
    accounts: [li, mail]
    daily_limit: 500
    window: {timezone: Europe/Berlin, from: "08:00", to: "18:00"}
    steps:
      - invite: {}
      - wait_accept: {timeout: 7d, on_timeout: [email: {subject: a, body: a}]}
      - message: {text: b}
      - wait: 3d
      - email: {subject: c, body: c}`)
		if err != nil {
			b.Fatal(err)
		}
		world.EnrollMadeUp(10_000)
		courses, err := world.Play(b.Context(), 90)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(courses[0].Sends.Sum()), "sends")
	}
}
