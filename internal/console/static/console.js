// @ts-check
// The live parts of the console. All HTML here is the server's, which has escaped the text in it.
"use strict";

const maxRungs = 500;

/** @param {string} id */
const byID = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** Says why the page is out of date, or with "" that it is not. @param {string} why */
function stale(why) {
  const notice = byID("stale");
  if (notice.textContent !== why) notice.textContent = why;
  notice.hidden = !why;
}

/** Replaces the parts with those of the page as it is now. @param {HTMLElement[]} parts */
async function refresh(parts) {
  const answer = await fetch(location.href, { headers: { "Shush-Live": "1" }, signal: AbortSignal.timeout(15000) });
  if (answer.redirected) return stale("The session has ended, so this page is no longer kept up to date. Reload it to sign in.");
  if (!answer.ok) return stale(`This page may be out of date: the server answers ${answer.status} ${answer.statusText}.`);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  for (const part of parts) {
    const fresh = page.getElementById(part.id);
    if (!fresh || fresh.innerHTML === part.innerHTML) continue;
    const focused = part.contains(document.activeElement) && document.activeElement?.getAttribute("href");
    part.replaceChildren(...fresh.childNodes);
    if (focused) [...part.querySelectorAll("a")].find((a) => a.getAttribute("href") === focused)?.focus({ preventScroll: true });
  }
  stale("");
}

/** data-live has the milliseconds between refreshes. @param {HTMLElement[]} parts */
async function keepLive(parts) {
  for (;;) {
    await new Promise((wake) => setTimeout(wake, Number(parts[0].dataset.live)));
    if (document.hidden) continue;
    await refresh(parts).catch(() => stale("This page may be out of date: the server does not answer."));
  }
}

/** @param {HTMLElement} rungs */
function feedLadder(rungs) {
  const pause = byID("pause");
  /** @type {EventSource | null} */
  let source = null;
  /** @param {string} text @param {string} tone */
  const state = (text, tone) => Object.assign(byID("ladder-state"), { textContent: text, className: `chip ${tone}` });
  const start = () => {
    const events = (source = new EventSource(String(rungs.dataset.source)));
    events.onopen = () => state("live", "good");
    events.onerror = () => state(events.readyState === EventSource.CLOSED ? "ended; reload the page" : "reconnecting", "warn");
    events.onmessage = (event) => {
      rungs.insertAdjacentHTML("afterbegin", JSON.parse(event.data));
      if (rungs.childElementCount > maxRungs) rungs.lastElementChild?.remove();
    };
    pause.textContent = "Pause";
  };
  const stop = () => {
    source?.close();
    source = null;
    state("paused: messages pass unseen", "warn");
    pause.textContent = "Resume";
  };
  pause.onclick = () => (source ? stop() : start());
  pause.hidden = false;
  addEventListener("pagehide", stop); // a browser has only a few connections for each server
  start();
}

document.addEventListener("keydown", (event) => {
  const typing = event.target instanceof Element && event.target.matches("input, select");
  if (event.key === "/" && !typing && !event.ctrlKey && !event.metaKey && byID("find")) {
    event.preventDefault();
    byID("find").focus();
  }
});

// The second click of a double click may land on the next page, where another row's button has moved up.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target instanceof Element && event.target.closest("form button")) event.preventDefault();
});

// Its autofocus brings a refusal into view, but not always the form below it.
document.querySelector(".refusal")?.scrollIntoView();

const live = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("[data-live]")]);
if (live.length) keepLive(live);
if (byID("rungs")) feedLadder(byID("rungs"));
