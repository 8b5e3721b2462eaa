// Keeps this tab's diary and the file alike.
//
// An edit is put into the browser's storage, sent at once, and removed from there when it is on disk. A tab holds a
// lock on its entry. So an entry without a lock was left by a tab that closed or lost its server, and any other
// tab of this recording sends it.

import { commit, diary, replaceRows } from "./diary.js";
import { element } from "./dom.js";
import { applied, difference, isEmpty } from "./rows.js";
import { say, state } from "./state.js";

const POLL_MS = 2000;
const LARGEST_KEEPALIVE = 15000; // characters; browsers finish a small request even if its tab closes
const [FORBIDDEN, CONFLICT] = [403, 409];

let base = []; // the rows that this tab's unsaved edits started from
let ownKey, releaseLock, otherTabs;
let isBusy = false;
let isHeld = false; // until the user settles a conflict, or for good once the address has expired
let isStored = true;

const unsaved = () => difference(base, diary.rows);
const prefix = () => `harnet:${state.about.identity}:`;

export async function startSaving(rows) {
  base = rows;
  replaceRows(rows);
  ownKey = prefix() + crypto.randomUUID();
  await new Promise((granted) => {
    navigator.locks.request(ownKey, () => new Promise((release) => granted((releaseLock = release)))).catch(granted); // the user has switched storage off
  });
  otherTabs = new BroadcastChannel(prefix());
  otherTabs.onmessage = synchronise;
  otherTabs.postMessage("opened");
  diary.onEdit = () => {
    store();
    if (!isHeld) report("Saving…", "waiting", element("alert").hidden ? "" : element("alert-text").textContent);
    synchronise();
  };
  addEventListener("beforeunload", (event) => {
    if (!isStored && !isEmpty(unsaved())) event.preventDefault();
  });
  addEventListener("focus", synchronise);
  setInterval(synchronise, POLL_MS);
  synchronise();
}

function store() {
  const change = unsaved();
  try {
    if (isEmpty(change)) localStorage.removeItem(ownKey);
    else localStorage.setItem(ownKey, JSON.stringify(change));
    isStored = true;
  } catch {
    isStored = false;
  }
}

async function synchronise() {
  if (isBusy || isHeld) return;
  isBusy = true;
  try {
    await sendAbandoned();
    let isLevel = false;
    while (!isHeld && !isLevel) isLevel = await exchange();
    if (!isHeld) report("✓ Saved", "", "");
  } catch (error) {
    const cause = error instanceof TypeError ? "harnet view has stopped. Run the same command again." : error.message;
    const kept = isStored ? "This browser keeps your edits until they can be saved." : "Keep this tab open.";
    if (isEmpty(unsaved())) report("Saved, offline", "waiting", cause);
    else report("Not saved", "failed", `${cause} ${kept}`);
  } finally {
    isBusy = false;
  }
}

/** Sends what is unsaved, and takes in what other tabs did. False if the user has edited again meanwhile. */
async function exchange() {
  const sent = diary.rows;
  const rows = await send(unsaved());
  if (!rows) return false;
  const isLevel = diary.rows === sent;
  base = isLevel ? rows : sent;
  if (isLevel && !isEmpty(difference(sent, rows))) replaceRows(rows);
  store();
  return isLevel;
}

async function sendAbandoned() {
  for (const key of storedKeys()) {
    await navigator.locks.request(key, { ifAvailable: true }, async (lock) => {
      const text = lock && !isHeld && localStorage.getItem(key);
      if (text && (await send(JSON.parse(text), key))) {
        localStorage.removeItem(key);
        say("An edit that an earlier page could not save is now saved.");
      }
    });
  }
}

function storedKeys() {
  try {
    return Object.keys(localStorage).filter((key) => key.startsWith(prefix()) && key !== ownKey);
  } catch {
    return [];
  }
}

/** Gives the rows on disk, or null if the user has to act first. */
async function send(change, abandonedKey = null) {
  const body = JSON.stringify(change);
  const headers = { "Content-Type": "application/json" };
  const post = { method: "POST", headers, body, keepalive: body.length < LARGEST_KEEPALIVE };
  const response = await fetch("diary", isEmpty(change) ? {} : post);
  if (response.status === FORBIDDEN) return expire();
  if (response.status === CONFLICT) return askWhichToKeep(await response.json(), change, abandonedKey);
  if (!response.ok) throw new Error(await response.text());
  if (!isEmpty(change)) otherTabs.postMessage("saved");
  return response.json();
}

function expire() {
  isHeld = true;
  releaseLock?.();
  otherTabs.postMessage("expired");
  report("Expired", "failed", "");
  const dialog = element("expired");
  dialog.onclose = () => dialog.showModal(); // an edit made here could never be saved
  dialog.showModal();
  return null;
}

/** Whichever is chosen, undo brings back the other. */
function askWhichToKeep(theirs, change, abandonedKey) {
  const choose = (keepsMine) => {
    const mine = applied(abandonedKey ? applied(theirs, change) : theirs, unsaved());
    base = theirs;
    isHeld = false;
    element("choices").hidden = true;
    replaceRows(keepsMine ? theirs : mine);
    commit(keepsMine ? mine : theirs);
    store();
    if (abandonedKey) localStorage.removeItem(abandonedKey);
    synchronise();
  };
  isHeld = true;
  element("keep-mine").onclick = () => choose(true);
  element("keep-theirs").onclick = () => choose(false);
  element("choices").hidden = false;
  const edit = abandonedKey ? "an unsaved edit from an earlier page, which this tab now holds" : "your edit";
  report("Not saved", "failed", `Another tab has changed the same stretch as ${edit}. Undo reverses either choice.`);
  return null;
}

function report(status, className, problem) {
  if (element("saved").textContent !== status) Object.assign(element("saved"), { textContent: status, className });
  if (element("alert-text").textContent !== problem) element("alert-text").textContent = problem;
  element("alert").hidden = !problem;
}
