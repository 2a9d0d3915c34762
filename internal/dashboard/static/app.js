"use strict";
// Every page works without this. It adds live updates, notifications and confirmations.

const parse = (html) => new DOMParser().parseFromString(html, "text/html");
const focusable = (region) => [...region.querySelectorAll("a, button, input, select, textarea, summary")];

// Replaces a region's content, and keeps the keyboard's place in it.
function swap(region, fresh) {
  const active = document.activeElement;
  const place = focusable(region).indexOf(active);
  const busy = (place >= 0 && active.matches("input, select, textarea")) || region.matches(":active");
  if (busy) return false;
  for (const unfolded of region.querySelectorAll("details[id][open]")) fresh.querySelector(`#${CSS.escape(unfolded.id)}`)?.setAttribute("open", "");
  if (region.innerHTML === fresh.innerHTML) return true;
  region.replaceChildren(...fresh.childNodes);
  // Another control may stand in the same place by now, and Enter must not press that one.
  const same = focusable(region).filter((control) => control.outerHTML === active.outerHTML && control.form?.action === active.form?.action);
  if (place >= 0) (same.find((control) => control === focusable(region)[place]) ?? same[0])?.focus({ preventScroll: true });
  return true;
}

const running = new Set();

function announceRuns() {
  for (const { dataset: run } of document.querySelectorAll("[data-run]")) {
    if (!run.ended) running.add(run.run);
    else if (running.delete(run.run)) announce(run.title, run.ended, run.run);
  }
}

function announce(title, body, tag, link) {
  const toast = Object.assign(document.createElement(link ? "a" : "p"), { className: "notice", textContent: `${title}: ${body}`, href: link });
  document.getElementById("toasts").append(toast);
  setTimeout(() => toast.remove(), 20000);
  if (window.Notification?.permission !== "granted") return;
  try {
    new Notification(title, { body, tag }).onclick = () => {
      window.focus();
      if (link) location.assign(link);
    };
  } catch {
    // A phone's browser shows notifications only for a service worker.
  }
}

let stream, retry, deferred;

function show(html) {
  clearTimeout(deferred);
  let shown = true;
  for (const fresh of parse(html).querySelectorAll("[data-live]")) {
    const region = document.getElementById(fresh.id);
    if (region && !swap(region, fresh)) shown = false;
  }
  if (!shown) deferred = setTimeout(show, 500, html);
  announceRuns();
  document.dispatchEvent(new Event("liveupdate"));
}

// A browser allows six connections to a host, so a hidden tab gives its own up unless it has a run to announce.
function follow() {
  stream?.close();
  clearTimeout(retry);
  if (document.hidden && running.size === 0) return;
  const offline = document.getElementById("offline");
  stream = new EventSource(location.href);
  stream.onmessage = (event) => {
    offline.hidden = true;
    show(JSON.parse(event.data));
  };
  stream.onerror = () => {
    stream.close();
    retry = setTimeout(() => {
      offline.hidden = false;
      follow();
    }, 2000);
  };
}

const bannerPause = 3000;
let lastBanner;

// The banner is asked for apart from a page's stream, since a form has none, and a stream breaks when PostgreSQL does.
async function followBanner(banner) {
  try {
    if (!document.hidden) {
      const answer = await fetch("/?part=banner", { signal: AbortSignal.timeout(10000) });
      const html = await answer.text();
      // Comparing with the last answer, not with the page, leaves an opened list of further troubles open.
      const fresh = html === lastBanner ? null : (parse(html).getElementById("banner") ?? uncheckedBanner(answer));
      if (fresh && swap(banner, fresh)) lastBanner = html;
    }
  } catch {
    // The server is away, and what it said last stays.
  }
  setTimeout(followBanner, bannerPause, banner);
}

// Only the installation's own token can be checked without PostgreSQL.
function uncheckedBanner(answer) {
  if (answer.status !== 503) return null;
  const banner = document.createElement("div");
  const textContent = "PostgreSQL is away or being rebuilt, so your sign-in cannot be checked. If this lasts, tell an admin.";
  banner.append(Object.assign(document.createElement("p"), { className: "notice bad", textContent }));
  return banner;
}

// Sends a form without leaving the page, so that the chosen file stays chosen.
async function submitInPlace(form, submitter) {
  const result = document.getElementById("result");
  form.ariaBusy = "true";
  try {
    const answer = await fetch(location.href, { method: "POST", body: new FormData(form, submitter) });
    const fresh = parse(await answer.text()).getElementById("result");
    if (!fresh) throw new Error(`The server answered ${answer.status}`);
    result.replaceChildren(...fresh.childNodes);
  } catch (error) {
    result.replaceChildren(Object.assign(document.createElement("p"), { className: "notice bad", textContent: `${error.message}. It is safe to try again.` }));
  }
  form.ariaBusy = null;
}

document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  const question = submitter?.dataset.confirm;
  // A second click on Send now would start a second run.
  if (form.ariaBusy || (question && !confirm(question))) {
    event.preventDefault();
  } else if ("inPlace" in form.dataset) {
    event.preventDefault();
    submitInPlace(form, submitter);
  } else if (form.method === "post") {
    form.ariaBusy = "true";
  }
});

addEventListener("pageshow", () => document.querySelectorAll("form").forEach((form) => (form.ariaBusy = null)));

document.addEventListener("change", ({ target }) => document.getElementById(target.dataset.press)?.click());

for (const button of document.querySelectorAll("[data-notify]")) {
  button.hidden = window.Notification?.permission !== "default";
  button.onclick = () => Notification.requestPermission().then(() => (button.hidden = true));
}

for (const input of document.querySelectorAll("[data-zones]")) {
  const zones = Object.assign(document.createElement("datalist"), { id: "zones" });
  zones.append(...Intl.supportedValuesOf("timeZone").map((zone) => new Option(zone)));
  input.after(zones);
  input.setAttribute("list", zones.id);
  if (input.dataset.zones === "local") input.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
}

for (const banner of document.querySelectorAll("#banner")) setTimeout(followBanner, bannerPause, banner);

if (document.querySelector("[data-stream]")) {
  announceRuns();
  follow();
  document.addEventListener("visibilitychange", follow);
}
