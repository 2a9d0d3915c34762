"use strict";
// The inbox works without this too. It adds keys, keeps a draft, and marks what is shown as read.

const list = document.getElementById("conversations");
const thread = document.querySelector("[data-contact]");
const answer = document.getElementById("answer");
const rows = () => [...list.querySelectorAll("li a")];

function move(by) {
  const all = rows();
  const place = all.findIndex((row) => row.ariaCurrent);
  (all[place < 0 ? 0 : place + by] ?? (by > 0 ? list.querySelector("[rel=next]") : null))?.click();
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Enter" && (event.ctrlKey || event.metaKey) && target.form === answer) {
    document.getElementById("send")?.click();
  } else if (key === "Escape") {
    const menu = document.querySelector(".menu[open]");
    if (menu) menu.open = false;
    target.blur();
  } else if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || target.matches("input, select, textarea")) {
    return;
  } else if (key === "j" || key === "k") {
    move(key === "j" ? 1 : -1);
  } else {
    const control = [...document.querySelectorAll("[data-key]")].find((control) => control.dataset.key === key);
    if (!control) return;
    event.preventDefault();
    control.focus();
    if (control.matches("button, summary")) control.click();
  }
});

document.addEventListener("submit", ({ target: form }) => {
  if (form.elements.zone) form.elements.zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
});

let markedRead;

// Only a page that someone can see counts as read, and only up to the replies that it shows.
async function markRead() {
  const marks = document.querySelector("#marks[data-unread]");
  if (!marks || document.hidden || markedRead === marks.elements.replies.value) return;
  markedRead = marks.elements.replies.value;
  const body = new URLSearchParams([...new FormData(marks), ["do", "read"], ["quietly", "true"]]);
  const marked = await fetch(marks.action, { method: "POST", body, keepalive: true }).catch(() => null);
  if (marked?.ok) document.dispatchEvent(new Event("unreadchange"));
  else markedRead = undefined;
}

// A draft stays in this tab until the thread shows it as an answer, so a label, a reload or a fault loses nothing.
function keepDraft() {
  const name = `draft ${thread.dataset.contact}`;
  const { text, key } = answer.elements;
  const kept = JSON.parse(sessionStorage.getItem(name));
  const squeezed = (words) => words.replace(/\s+/g, " ").trim();
  const shown = (draft) => [...thread.querySelectorAll(".sent .text")].some((sent) => squeezed(sent.textContent) === squeezed(draft));
  const keep = (submitted) => sessionStorage.setItem(name, JSON.stringify({ text: text.value, key: submitted ? key.value : null }));
  if ("refused" in answer.dataset) {
    keep(true);
    text.focus();
  } else if (kept?.key && shown(kept.text)) {
    sessionStorage.removeItem(name);
  } else if (kept) {
    text.value = kept.text;
    // It may have reached the server after all, and under the same key it leaves only once.
    key.value = kept.key ?? key.value;
  }
  text.addEventListener("input", () => keep(false));
  answer.addEventListener("submit", () => keep(true));
}

const listName = `list ${location.search}`;
list.scrollTop = thread ? sessionStorage.getItem(listName) : 0;
addEventListener("pagehide", () => sessionStorage.setItem(listName, list.scrollTop));
if (list.offsetParent) list.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
else if (thread) document.querySelector("#messages > :last-child")?.scrollIntoView({ block: "nearest" });

if (answer) keepDraft();
markRead();
document.addEventListener("visibilitychange", markRead);
document.addEventListener("liveupdate", markRead);
