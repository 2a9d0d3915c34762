asyncapi: 3.0.0
info:
  description: 'sendledger''s Kafka topics. Events may repeat: deduplicate them by id.'
  title: sendledger
  version: "1"
defaultContentType: application/cloudevents+json
channels:
  caps:
    address: sendledger.caps
    description: Keyed by workspace/campaign/UTC date.
    messages:
      sendledger.ledger.restored.v1:
        name: sendledger.ledger.restored.v1
        summary: ledger.restored replaces a ledger after records were lost.
        payload:
          $ref: ./json/sendledger.ledger.restored.v1.json
      sendledger.ledger.rewound.v1:
        name: sendledger.ledger.rewound.v1
        summary: ledger.rewound takes a ledger back to the event's time. One of a day that is still to come carries its slots over to today.
        payload:
          $ref: ./json/sendledger.ledger.rewound.v1.json
      sendledger.slot.released.v1:
        name: sendledger.slot.released.v1
        summary: slot.released gives back the slot of a job that certainly sent nothing.
        payload:
          $ref: ./json/sendledger.slot.released.v1.json
      sendledger.slot.requested.v1:
        name: sendledger.slot.requested.v1
        summary: slot.requested opens a job and asks the ledger for its slot.
        payload:
          $ref: ./json/sendledger.slot.requested.v1.json
      sendledger.slots.carried.v1:
        name: sendledger.slots.carried.v1
        summary: slots.carried charges a day with the slots that a clock which ran ahead spent on a later one.
        payload:
          $ref: ./json/sendledger.slots.carried.v1.json
  catalog:
    address: sendledger.catalog
    description: Keyed by workspace/entity, in one partition. An event's offset is the revision that others name.
    messages:
      sendledger.account.paused.v1:
        name: sendledger.account.paused.v1
        summary: account.paused stops an account's sends, in all campaigns.
        payload:
          $ref: ./json/sendledger.account.paused.v1.json
      sendledger.account.resumed.v1:
        name: sendledger.account.resumed.v1
        summary: account.resumed ends an account's pause or back-off.
        payload:
          $ref: ./json/sendledger.account.resumed.v1.json
      sendledger.account.revised.v1:
        name: sendledger.account.revised.v1
        summary: account.revised creates or changes an account.
        payload:
          $ref: ./json/sendledger.account.revised.v1.json
      sendledger.backup.restored.v1:
        name: sendledger.backup.restored.v1
        summary: backup.restored holds all sending of the installation, whose stores came out of a backup.
        payload:
          $ref: ./json/sendledger.backup.restored.v1.json
      sendledger.campaign.paused.v1:
        name: sendledger.campaign.paused.v1
        summary: campaign.paused stops a campaign's sends.
        payload:
          $ref: ./json/sendledger.campaign.paused.v1.json
      sendledger.campaign.resumed.v1:
        name: sendledger.campaign.resumed.v1
        summary: campaign.resumed ends a pause.
        payload:
          $ref: ./json/sendledger.campaign.resumed.v1.json
      sendledger.campaign.revised.v1:
        name: sendledger.campaign.revised.v1
        summary: campaign.revised creates or changes a campaign.
        payload:
          $ref: ./json/sendledger.campaign.revised.v1.json
      sendledger.catalog.rewound.v1:
        name: sendledger.catalog.rewound.v1
        summary: catalog.rewound takes a workspace's reminders, webhooks and sweeps back to the event's time, from that of a clock that ran ahead.
        payload:
          $ref: ./json/sendledger.catalog.rewound.v1.json
      sendledger.clock.confirmed.v1:
        name: sendledger.clock.confirmed.v1
        summary: clock.confirmed is an operator's word that the event's own time is right, although the clock jumped to it.
        payload:
          $ref: ./json/sendledger.clock.confirmed.v1.json
      sendledger.domain.unsuppressed.v1:
        name: sendledger.domain.unsuppressed.v1
        summary: domain.unsuppressed takes a domain off the suppression list.
        payload:
          $ref: ./json/sendledger.domain.unsuppressed.v1.json
      sendledger.domains.suppressed.v1:
        name: sendledger.domains.suppressed.v1
        summary: domains.suppressed opts out every address at some domains and their subdomains.
        payload:
          $ref: ./json/sendledger.domains.suppressed.v1.json
      sendledger.gate.closed.v1:
        name: sendledger.gate.closed.v1
        summary: gate.closed says that a bucket is full. It stands for every enrollment that now waits.
        payload:
          $ref: ./json/sendledger.gate.closed.v1.json
      sendledger.gate.opened.v1:
        name: sendledger.gate.opened.v1
        summary: gate.opened says that a full bucket has room again on the same day.
        payload:
          $ref: ./json/sendledger.gate.opened.v1.json
      sendledger.log.created.v1:
        name: sendledger.log.created.v1
        summary: log.created opens the catalog. Only the first one counts.
        payload:
          $ref: ./json/sendledger.log.created.v1.json
      sendledger.log.repaired.v1:
        name: sendledger.log.repaired.v1
        summary: log.repaired says that records were lost, and that the events just before it restore what could be saved.
        payload:
          $ref: ./json/sendledger.log.repaired.v1.json
      sendledger.reminder.fired.v1:
        name: sendledger.reminder.fired.v1
        summary: reminder.fired asks for a run. A second one for the same occurrence, idempotency key or run's remainder is void.
        payload:
          $ref: ./json/sendledger.reminder.fired.v1.json
      sendledger.reminder.revised.v1:
        name: sendledger.reminder.revised.v1
        summary: reminder.revised creates or changes a reminder. Runs that were fired keep their revision.
        payload:
          $ref: ./json/sendledger.reminder.revised.v1.json
      sendledger.sending.released.v1:
        name: sendledger.sending.released.v1
        summary: sending.released ends the hold that follows a restore.
        payload:
          $ref: ./json/sendledger.sending.released.v1.json
      sendledger.sweep.recorded.v1:
        name: sendledger.sweep.recorded.v1
        summary: sweep.recorded is the record of one pass of a heal sweep.
        payload:
          $ref: ./json/sendledger.sweep.recorded.v1.json
      sendledger.webhook.redelivered.v1:
        name: sendledger.webhook.redelivered.v1
        summary: webhook.redelivered says that an operator has ordered a webhook's dead letters again. It changes no setting.
        payload:
          $ref: ./json/sendledger.webhook.redelivered.v1.json
      sendledger.webhook.resumed.v1:
        name: sendledger.webhook.resumed.v1
        summary: webhook.resumed has a webhook's endpoint tried at once, even one that had answered 410.
        payload:
          $ref: ./json/sendledger.webhook.resumed.v1.json
      sendledger.webhook.revised.v1:
        name: sendledger.webhook.revised.v1
        summary: webhook.revised creates or changes a subscription to outgoing webhooks.
        payload:
          $ref: ./json/sendledger.webhook.revised.v1.json
  enrollments:
    address: sendledger.enrollments
    description: Keyed by workspace/contact.
    messages:
      sendledger.answer.cancelled.v1:
        name: sendledger.answer.cancelled.v1
        summary: answer.cancelled takes an answer back, unless its call has begun.
        payload:
          $ref: ./json/sendledger.answer.cancelled.v1.json
      sendledger.answer.ended.v1:
        name: sendledger.answer.ended.v1
        summary: answer.ended says what became of an answer. Another may follow one that is unconfirmed.
        payload:
          $ref: ./json/sendledger.answer.ended.v1.json
      sendledger.answer.requested.v1:
        name: sendledger.answer.requested.v1
        summary: answer.requested is an operator's order to answer a received message. Its text is on the private topic already. A second one with the same id changes nothing.
        payload:
          $ref: ./json/sendledger.answer.requested.v1.json
      sendledger.answer.restored.v1:
        name: sendledger.answer.restored.v1
        summary: answer.restored ends an answer after records were lost, by what the surviving ones show.
        payload:
          $ref: ./json/sendledger.answer.restored.v1.json
      sendledger.colleague.cleared.v1:
        name: sendledger.colleague.cleared.v1
        summary: colleague.cleared takes a [ColleagueReplied] back, because the company's only reply turned out to be none.
        payload:
          $ref: ./json/sendledger.colleague.cleared.v1.json
      sendledger.colleague.replied.v1:
        name: sendledger.colleague.replied.v1
        summary: colleague.replied stops a contact's sequence in one campaign, because someone else at their company has replied to it.
        payload:
          $ref: ./json/sendledger.colleague.replied.v1.json
      sendledger.contact.away.v1:
        name: sendledger.contact.away.v1
        summary: contact.away holds a contact's sequences after an auto-reply.
        payload:
          $ref: ./json/sendledger.contact.away.v1.json
      sendledger.contact.bounced.v1:
        name: sendledger.contact.bounced.v1
        summary: contact.bounced says that a step's mail came back. A hard bounce suppresses the contact.
        payload:
          $ref: ./json/sendledger.contact.bounced.v1.json
      sendledger.contact.connected.v1:
        name: sendledger.contact.connected.v1
        summary: contact.connected says that a contact is connected to a LinkedIn account, through an accepted invitation or from before.
        payload:
          $ref: ./json/sendledger.contact.connected.v1.json
      sendledger.contact.enrolled.v1:
        name: sendledger.contact.enrolled.v1
        summary: contact.enrolled starts a contact on a campaign. A second one changes nothing.
        payload:
          $ref: ./json/sendledger.contact.enrolled.v1.json
      sendledger.contact.held.v1:
        name: sendledger.contact.held.v1
        summary: contact.held keeps all sends from a contact, in later campaigns too, until an operator decides.
        payload:
          $ref: ./json/sendledger.contact.held.v1.json
      sendledger.contact.paused.v1:
        name: sendledger.contact.paused.v1
        summary: contact.paused holds every sequence of a contact until it is resumed.
        payload:
          $ref: ./json/sendledger.contact.paused.v1.json
      sendledger.contact.removed.v1:
        name: sendledger.contact.removed.v1
        summary: contact.removed stops a contact's sequence in one campaign. The enrollment stays, so that importing the list again does not start it over.
        payload:
          $ref: ./json/sendledger.contact.removed.v1.json
      sendledger.contact.replied.v1:
        name: sendledger.contact.replied.v1
        summary: contact.replied stops every sequence that the contact is in.
        payload:
          $ref: ./json/sendledger.contact.replied.v1.json
      sendledger.contact.restored.v1:
        name: sendledger.contact.restored.v1
        summary: contact.restored mends a contact after records were lost, and ends its live jobs.
        payload:
          $ref: ./json/sendledger.contact.restored.v1.json
      sendledger.contact.resumed.v1:
        name: sendledger.contact.resumed.v1
        summary: contact.resumed ends a contact's pause and its holds.
        payload:
          $ref: ./json/sendledger.contact.resumed.v1.json
      sendledger.contact.rewound.v1:
        name: sendledger.contact.rewound.v1
        summary: contact.rewound takes a contact back to the event's time. What was sent under the wrong time counts as sent now.
        payload:
          $ref: ./json/sendledger.contact.rewound.v1.json
      sendledger.contact.suppressed.v1:
        name: sendledger.contact.suppressed.v1
        summary: contact.suppressed stops every sequence and refuses all later enrollments.
        payload:
          $ref: ./json/sendledger.contact.suppressed.v1.json
      sendledger.contact.unsuppressed.v1:
        name: sendledger.contact.unsuppressed.v1
        summary: contact.unsuppressed lifts some grounds of a suppression. It never lifts a person's own wish or an erasure.
        payload:
          $ref: ./json/sendledger.contact.unsuppressed.v1.json
      sendledger.contact.updated.v1:
        name: sendledger.contact.updated.v1
        summary: contact.updated says that a contact's details changed, which lifts its holds.
        payload:
          $ref: ./json/sendledger.contact.updated.v1.json
      sendledger.conversation.labelled.v1:
        name: sendledger.conversation.labelled.v1
        summary: conversation.labelled gives a contact's conversation a label, or with none takes it away.
        payload:
          $ref: ./json/sendledger.conversation.labelled.v1.json
      sendledger.conversation.marked.v1:
        name: sendledger.conversation.marked.v1
        summary: conversation.marked takes a conversation out of the inbox as done, or puts it back.
        payload:
          $ref: ./json/sendledger.conversation.marked.v1.json
      sendledger.conversation.read.v1:
        name: sendledger.conversation.read.v1
        summary: conversation.read marks a conversation as read, or with no replies as unread.
        payload:
          $ref: ./json/sendledger.conversation.read.v1.json
      sendledger.conversation.snoozed.v1:
        name: sendledger.conversation.snoozed.v1
        summary: conversation.snoozed takes a conversation out of the inbox until a time, when it comes back unread.
        payload:
          $ref: ./json/sendledger.conversation.snoozed.v1.json
      sendledger.enrollment.described.v1:
        name: sendledger.enrollment.described.v1
        summary: 'enrollment.described gives an enrollment its contact''s traits: when they change, or when the campaign begins to use them.'
        payload:
          $ref: ./json/sendledger.enrollment.described.v1.json
      sendledger.enrollment.ended.v1:
        name: sendledger.enrollment.ended.v1
        summary: enrollment.ended says that an enrollment finished, stopped or failed.
        payload:
          $ref: ./json/sendledger.enrollment.ended.v1.json
      sendledger.enrollment.refreshed.v1:
        name: sendledger.enrollment.refreshed.v1
        summary: 'enrollment.refreshed brings an enrollment up to a revision and to the time: it lifts a hold after an edit, and times out a wait for an accept.'
        payload:
          $ref: ./json/sendledger.enrollment.refreshed.v1.json
      sendledger.enrollment.resumed.v1:
        name: sendledger.enrollment.resumed.v1
        summary: enrollment.resumed says that a stopped enrollment goes on, because all that had stopped it was taken back.
        payload:
          $ref: ./json/sendledger.enrollment.resumed.v1.json
      sendledger.invite.accepted.v1:
        name: sendledger.invite.accepted.v1
        summary: invite.accepted stamps an enrollment's accept, once.
        payload:
          $ref: ./json/sendledger.invite.accepted.v1.json
      sendledger.invite.timed_out.v1:
        name: sendledger.invite.timed_out.v1
        summary: invite.timed_out says that no accept came in time.
        payload:
          $ref: ./json/sendledger.invite.timed_out.v1.json
      sendledger.invite.withdrawn.v1:
        name: sendledger.invite.withdrawn.v1
        summary: invite.withdrawn says that an account took back a contact's pending invitation.
        payload:
          $ref: ./json/sendledger.invite.withdrawn.v1.json
      sendledger.mail.returned.v1:
        name: sendledger.mail.returned.v1
        summary: mail.returned is a final report that blames a mail's sender, and not its recipient.
        payload:
          $ref: ./json/sendledger.mail.returned.v1.json
      sendledger.objections.recovered.v1:
        name: sendledger.objections.recovered.v1
        summary: objections.recovered tells a contact what the log shows of the objections that the first rules did not keep.
        payload:
          $ref: ./json/sendledger.objections.recovered.v1.json
      sendledger.reply.corrected.v1:
        name: sendledger.reply.corrected.v1
        summary: reply.corrected gives a received message another kind. It undoes what that message alone has caused.
        payload:
          $ref: ./json/sendledger.reply.corrected.v1.json
      sendledger.send.delivered.v1:
        name: sendledger.send.delivered.v1
        summary: send.delivered says that the provider took the message.
        payload:
          $ref: ./json/sendledger.send.delivered.v1.json
      sendledger.send.expired.v1:
        name: sendledger.send.expired.v1
        summary: send.expired says that the job never reached the provider.
        payload:
          $ref: ./json/sendledger.send.expired.v1.json
      sendledger.send.refused.v1:
        name: sendledger.send.refused.v1
        summary: send.refused says that the call certainly delivered nothing.
        payload:
          $ref: ./json/sendledger.send.refused.v1.json
      sendledger.send.settled.v1:
        name: sendledger.send.settled.v1
        summary: send.settled rules on an unconfirmed send.
        payload:
          $ref: ./json/sendledger.send.settled.v1.json
      sendledger.send.unconfirmed.v1:
        name: sendledger.send.unconfirmed.v1
        summary: send.unconfirmed says that the message may have been delivered.
        payload:
          $ref: ./json/sendledger.send.unconfirmed.v1.json
      sendledger.slot.denied.v1:
        name: sendledger.slot.denied.v1
        summary: slot.denied expires a job that the ledger had no room for.
        payload:
          $ref: ./json/sendledger.slot.denied.v1.json
      sendledger.step.held.v1:
        name: sendledger.step.held.v1
        summary: step.held parks an enrollment whose message cannot be made, until the campaign or the contact changes.
        payload:
          $ref: ./json/sendledger.step.held.v1.json
      sendledger.step.recalled.v1:
        name: sendledger.step.recalled.v1
        summary: step.recalled tells a contact whose step was set aside that the account has since sent to someone else.
        payload:
          $ref: ./json/sendledger.step.recalled.v1.json
      sendledger.step.requested.v1:
        name: sendledger.step.requested.v1
        summary: step.requested is the scheduler asking for a job. It may be stale or repeated.
        payload:
          $ref: ./json/sendledger.step.requested.v1.json
      sendledger.step.retried.v1:
        name: sendledger.step.retried.v1
        summary: step.retried queues a failed step again, if it certainly never left and the contact has not said no since.
        payload:
          $ref: ./json/sendledger.step.retried.v1.json
      sendledger.step.skipped.v1:
        name: sendledger.step.skipped.v1
        summary: step.skipped says that an enrollment passed over a step.
        payload:
          $ref: ./json/sendledger.step.skipped.v1.json
  private:
    address: sendledger.private
    description: Compacted, and keyed by workspace/kind/id. It holds personal data. A record with no value erases its key.
    messages:
      sendledger.chats.read.v1:
        name: sendledger.chats.read.v1
        summary: chats.read is how far a LinkedIn account's inbox has been read.
        payload:
          $ref: ./json/sendledger.chats.read.v1.json
      sendledger.connection.saved.v1:
        name: sendledger.connection.saved.v1
        summary: connection.saved replaces an account's encrypted address and credentials.
        payload:
          $ref: ./json/sendledger.connection.saved.v1.json
      sendledger.content.saved.v1:
        name: sendledger.content.saved.v1
        summary: content.saved holds the templates that a step names.
        payload:
          $ref: ./json/sendledger.content.saved.v1.json
      sendledger.cursors.saved.v1:
        name: sendledger.cursors.saved.v1
        summary: cursors.saved replaces the cursors of an account's mailbox.
        payload:
          $ref: ./json/sendledger.cursors.saved.v1.json
      sendledger.entry.saved.v1:
        name: sendledger.entry.saved.v1
        summary: entry.saved holds an entry of the suppression list as it was given, for export.
        payload:
          $ref: ./json/sendledger.entry.saved.v1.json
      sendledger.erasure.finished.v1:
        name: sendledger.erasure.finished.v1
        summary: erasure.finished follows the tombstones of an erasure.
        payload:
          $ref: ./json/sendledger.erasure.finished.v1.json
      sendledger.groups.saved.v1:
        name: sendledger.groups.saved.v1
        summary: groups.saved holds the groups of a reminder or a run, by name or id.
        payload:
          $ref: ./json/sendledger.groups.saved.v1.json
      sendledger.lift.saved.v1:
        name: sendledger.lift.saved.v1
        summary: lift.saved holds why an operator took an entry off the suppression list.
        payload:
          $ref: ./json/sendledger.lift.saved.v1.json
      sendledger.mail.saved.v1:
        name: sendledger.mail.saved.v1
        summary: mail.saved holds what a follow-up and the matching of answers need to know of a mail that left, or may have.
        payload:
          $ref: ./json/sendledger.mail.saved.v1.json
      sendledger.member.saved.v1:
        name: sendledger.member.saved.v1
        summary: member.saved holds LinkedIn's own id for a contact's profile URL.
        payload:
          $ref: ./json/sendledger.member.saved.v1.json
      sendledger.parts.saved.v1:
        name: sendledger.parts.saved.v1
        summary: parts.saved holds a reminder's message.
        payload:
          $ref: ./json/sendledger.parts.saved.v1.json
      sendledger.person.saved.v1:
        name: sendledger.person.saved.v1
        summary: person.saved replaces a contact's details.
        payload:
          $ref: ./json/sendledger.person.saved.v1.json
      sendledger.refusal.saved.v1:
        name: sendledger.refusal.saved.v1
        summary: refusal.saved holds a provider's own words for the last refusal of a send to a contact. They may quote an address, so they are erased with the contact.
        payload:
          $ref: ./json/sendledger.refusal.saved.v1.json
      sendledger.reply.saved.v1:
        name: sendledger.reply.saved.v1
        summary: reply.saved holds a message that was received from a contact, or about one.
        payload:
          $ref: ./json/sendledger.reply.saved.v1.json
      sendledger.seat_ids.saved.v1:
        name: sendledger.seat_ids.saved.v1
        summary: seat_ids.saved holds the ids under which LinkedIn's paid products know a contact's profile URL.
        payload:
          $ref: ./json/sendledger.seat_ids.saved.v1.json
      sendledger.text.saved.v1:
        name: sendledger.text.saved.v1
        summary: text.saved holds the subject and the text of a message to a contact, as it left or was to leave. Whether it did leave is on the history topics, except for an [OwnAnswer].
        payload:
          $ref: ./json/sendledger.text.saved.v1.json
      sendledger.token.saved.v1:
        name: sendledger.token.saved.v1
        summary: token.saved issues a token, or revokes it for good.
        payload:
          $ref: ./json/sendledger.token.saved.v1.json
      sendledger.webhook_offsets.saved.v1:
        name: sendledger.webhook_offsets.saved.v1
        summary: webhook_offsets.saved is a copy of the offsets of a webhook's consumer groups, which Kafka forgets when they are not used.
        payload:
          $ref: ./json/sendledger.webhook_offsets.saved.v1.json
      sendledger.webhook_retry.saved.v1:
        name: sendledger.webhook_retry.saved.v1
        summary: webhook_retry.saved is an event that an endpoint did not take, and that waits for another try.
        payload:
          $ref: ./json/sendledger.webhook_retry.saved.v1.json
      sendledger.webhook_standing.saved.v1:
        name: sendledger.webhook_standing.saved.v1
        summary: webhook_standing.saved says how a webhook's endpoint has been answering.
        payload:
          $ref: ./json/sendledger.webhook_standing.saved.v1.json
  sends:
    address: sendledger.sends
    description: Keyed by workspace/account.
    messages:
      sendledger.account.restored.v1:
        name: sendledger.account.restored.v1
        summary: account.restored mends an account after records were lost. It drops the queued jobs, and counts the open claims as sent.
        payload:
          $ref: ./json/sendledger.account.restored.v1.json
      sendledger.account.rewound.v1:
        name: sendledger.account.rewound.v1
        summary: account.rewound takes an account back to the event's time.
        payload:
          $ref: ./json/sendledger.account.rewound.v1.json
      sendledger.answer.queued.v1:
        name: sendledger.answer.queued.v1
        summary: answer.queued hands an answer to its account.
        payload:
          $ref: ./json/sendledger.answer.queued.v1.json
      sendledger.answer.withdrawn.v1:
        name: sendledger.answer.withdrawn.v1
        summary: answer.withdrawn tells an account that an answer must no longer be sent.
        payload:
          $ref: ./json/sendledger.answer.withdrawn.v1.json
      sendledger.bounce.counted.v1:
        name: sendledger.bounce.counted.v1
        summary: bounce.counted charges a bounce to the mailbox that sent the mail.
        payload:
          $ref: ./json/sendledger.bounce.counted.v1.json
      sendledger.breaker.opened.v1:
        name: sendledger.breaker.opened.v1
        summary: breaker.opened says that an account backs off.
        payload:
          $ref: ./json/sendledger.breaker.opened.v1.json
      sendledger.claim.accepted.v1:
        name: sendledger.claim.accepted.v1
        summary: claim.accepted lets the claim's writer, and nobody else, make the call once.
        payload:
          $ref: ./json/sendledger.claim.accepted.v1.json
      sendledger.claim.refused.v1:
        name: sendledger.claim.refused.v1
        summary: claim.refused says that no call may follow from a claim.
        payload:
          $ref: ./json/sendledger.claim.refused.v1.json
      sendledger.connection.reported.v1:
        name: sendledger.connection.reported.v1
        summary: connection.reported is a provider's word on whether an account works.
        payload:
          $ref: ./json/sendledger.connection.reported.v1.json
      sendledger.group.ended.v1:
        name: sendledger.group.ended.v1
        summary: group.ended says that a run is done with a group. After a settlement it comes again, and replaces the earlier one.
        payload:
          $ref: ./json/sendledger.group.ended.v1.json
      sendledger.inbox.reported.v1:
        name: sendledger.inbox.reported.v1
        summary: inbox.reported says that a mailbox can no longer be read, or can again.
        payload:
          $ref: ./json/sendledger.inbox.reported.v1.json
      sendledger.job.withdrawn.v1:
        name: sendledger.job.withdrawn.v1
        summary: job.withdrawn takes a queued job back before it is claimed.
        payload:
          $ref: ./json/sendledger.job.withdrawn.v1.json
      sendledger.part.settled.v1:
        name: sendledger.part.settled.v1
        summary: part.settled is an operator's ruling on the latest call of a reminder's unconfirmed part.
        payload:
          $ref: ./json/sendledger.part.settled.v1.json
      sendledger.read.refused.v1:
        name: sendledger.read.refused.v1
        summary: read.refused is a refusal of a read that also bears on the account's sends.
        payload:
          $ref: ./json/sendledger.read.refused.v1.json
      sendledger.read.started.v1:
        name: sendledger.read.started.v1
        summary: read.started counts a read at the provider. It is appended before the read.
        payload:
          $ref: ./json/sendledger.read.started.v1.json
      sendledger.return.counted.v1:
        name: sendledger.return.counted.v1
        summary: return.counted charges a returned mail to the mailbox that sent it.
        payload:
          $ref: ./json/sendledger.return.counted.v1.json
      sendledger.run.ended.v1:
        name: sendledger.run.ended.v1
        summary: run.ended says how a run ended. After a settlement it comes again, and replaces the earlier one.
        payload:
          $ref: ./json/sendledger.run.ended.v1.json
      sendledger.run.queued.v1:
        name: sendledger.run.queued.v1
        summary: run.queued says that a run waits for its turn at its account.
        payload:
          $ref: ./json/sendledger.run.queued.v1.json
      sendledger.run.reopened.v1:
        name: sendledger.run.reopened.v1
        summary: run.reopened gives a run that resumes its next window.
        payload:
          $ref: ./json/sendledger.run.reopened.v1.json
      sendledger.run.restored.v1:
        name: sendledger.run.restored.v1
        summary: run.restored says again what became of a run's groups, and of the run, after records were lost.
        payload:
          $ref: ./json/sendledger.run.restored.v1.json
      sendledger.run.steered.v1:
        name: sendledger.run.steered.v1
        summary: run.steered pauses, resumes or cancels a run.
        payload:
          $ref: ./json/sendledger.run.steered.v1.json
      sendledger.runs.advanced.v1:
        name: sendledger.runs.advanced.v1
        summary: runs.advanced brings an account up to the time, and to the runs fired for it up to one.
        payload:
          $ref: ./json/sendledger.runs.advanced.v1.json
      sendledger.send.claimed.v1:
        name: sendledger.send.claimed.v1
        summary: send.claimed asks to make a job's call.
        payload:
          $ref: ./json/sendledger.send.claimed.v1.json
      sendledger.send.reported.v1:
        name: sendledger.send.reported.v1
        summary: send.reported ends a claim. It comes from the claim's writer, or from the watchdog, which can only report unconfirmed.
        payload:
          $ref: ./json/sendledger.send.reported.v1.json
      sendledger.slot.granted.v1:
        name: sendledger.slot.granted.v1
        summary: slot.granted queues a job at its account.
        payload:
          $ref: ./json/sendledger.slot.granted.v1.json
      sendledger.warmup.placed.v1:
        name: sendledger.warmup.placed.v1
        summary: warmup.placed says where an account's warm-up mail arrived.
        payload:
          $ref: ./json/sendledger.warmup.placed.v1.json
operations:
  caps:
    action: send
    channel:
      $ref: '#/channels/caps'
  catalog:
    action: send
    channel:
      $ref: '#/channels/catalog'
  enrollments:
    action: send
    channel:
      $ref: '#/channels/enrollments'
  private:
    action: send
    channel:
      $ref: '#/channels/private'
  sends:
    action: send
    channel:
      $ref: '#/channels/sends'
