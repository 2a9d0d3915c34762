# What comes back to the webinar's mail, and what its sender does about it. Everyone here is made up.
# A day counts from the first of the demo's past. Contact n has the address wn@example.org.
- {day: 3, contact: 2, text: "Thanks, but we build this kind of thing ourselves.", label: not_interested, done: true}
- {day: 4, contact: 5, text: "I am out of the office, with no access to mail, and back next week.", automatic: true}
- {day: 5, contact: 9, text: "Keep the seat, please. Will there be a recording?", label: interested, done: true,
   answer: "It is yours. Yes, everyone who signs up gets the recording the next day."}
- {day: 6, contact: 12, text: "Please remove me from your list."}
- {day: 9, contact: 15, text: "Events are no longer my area. Our operations team looks after them now.", label: wrong_person}
- {day: 11, contact: 21, text: "Good timing for the topic, bad timing for us. Try me again after our launch.", label: not_now,
   snooze: 30d}
- {day: 13, contact: 26, text: "Could three of us join on one seat?", label: interested,
   own_answer: "Of course. I have made it three seats."}
- {day: 14, contact: 30, text: "I am travelling, and will answer when I return.", automatic: true}
- {day: 16, contact: 33, text: "I cannot make the webinar, but I would take a short call about it.", label: interested,
   answer: "Gladly. Would Tuesday or Thursday afternoon suit you?"}
- {day: 17, contact: 33, text: "Thursday at three works. Send me an invitation.", label: meeting,
   answer: "The invitation is on its way. Until Thursday!"}
- {day: 18, contact: 41, text: "Bonjour, est-ce que le webinaire sera aussi donné en français ?"}
- {day: 19, contact: 44, unread: true,
   text: "Before I pass this on, two questions:\n\n1. How long does it run?\n2. Is it a sales talk, or will we learn something?"}
- {day: 20, contact: 48, text: "Yes, can you do Tuesday?", unread: true}
