# What the demo's workspace has been doing for some weeks. Every account leads to a sandbox.
accounts:
  - id: grace
    channel: email
    from: Grace Example <grace@example.com>
    smtp: {host: 127.0.0.1, port: $SMTP_PORT, tls: none}
    imap: {host: 127.0.0.1, port: $IMAP_PORT, tls: none, username: grace, password_env: PASSWORD}
    daily_limit: 40
    per_minute: unlimited
    concurrency: 8
    ramp: {start: 6, weeks: 4}
  - id: grace-linkedin
    channel: linkedin
    unipile: {url: "$UNIPILE_URL", account_id: grace, api_key_env: KEY}
    per_minute: unlimited
    concurrency: 8
  - id: community
    channel: http
    http: {url: "$GATEWAY_URL"}

campaigns:
  - id: founders
    accounts: [grace-linkedin]
    daily_limit: 5
    steps:
      - invite: {note: "Hello {{ first_name }}, I follow what {{ company }} is building."}
      - wait_accept: {timeout: 7d}
      - wait: 4h
      - message: {text: "Thanks for connecting, {{ first_name }}."}
  - id: webinar
    accounts: [grace]
    daily_limit: 22
    window: {timezone: UTC, days: [mon, tue, wed, thu, fri], from: "00:00", to: "24:00"}
    steps:
      - email: {subject: "A seat for {{ company }}", body: "Hello {{ first_name }}, we are holding a seat for you."}
      - wait: 4d
      - email: {body: "Shall I keep it?"}

reminders:
  - id: standup
    account: community
    window: {from: "00:00", to: "24:00"}
    groups: [$GROUPS]
    parts:
      - text: "The community call starts in an hour."
