"use strict";
// Keeps the navigation's count of unread replies true on every page, and announces new ones.

const unreadPause = 4000;
const plainTitle = document.title;
const announcedReplies = new Set();
let lastNews, nextLook;

function showUnread(news) {
  const count = document.getElementById("unread");
  count.hidden = news.count === 0;
  count.firstElementChild.textContent = news.shown;
  document.title = news.count ? `(${news.shown}) ${plainTitle}` : plainTitle;

  // An older reply also comes among the newest, once those before it have been read.
  const isNew = (reply) => lastNews && (news.count > lastNews.count || reply.at > (lastNews.newest[0]?.at ?? 0));
  for (const reply of news.newest) {
    const inView = !document.hidden && document.querySelector(`[data-contact="${reply.contact}"]`);
    if (!announcedReplies.has(reply.id) && isNew(reply) && !inView) {
      announce(`${reply.who} replied`, reply.text, reply.id, `/inbox/${reply.contact}`);
    }
    announcedReplies.add(reply.id);
  }
  lastNews = news;
}

async function followUnread() {
  try {
    const answer = await fetch("/inbox/unread", { redirect: "manual", signal: AbortSignal.timeout(10000) });
    if (answer.ok) showUnread(await answer.json());
  } catch {
    // The server is away, and the last count stays.
  }
  clearTimeout(nextLook);
  nextLook = setTimeout(followUnread, document.hidden ? 4 * unreadPause : unreadPause);
}

followUnread();
document.addEventListener("unreadchange", followUnread);
document.addEventListener("visibilitychange", followUnread);
