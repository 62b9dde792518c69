// The page works without this. It adds the night switch, and keeps the figures up to date.
"use strict";

const REFRESH_MS = 10000;
const TIMEOUT_MS = 45000;
const root = document.documentElement;

// Set before anything is drawn, so that a dark bridge never sees a white flash.
try {
  root.dataset.theme = localStorage.getItem("theme") ?? "";
} catch {} // storage may be switched off

function offerTheme() {
  const button = document.getElementById("theme");
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isNight = () => (root.dataset.theme ? root.dataset.theme === "night" : system.matches);
  const label = () => (button.textContent = isNight() ? "Day" : "Night");
  button.onclick = () => {
    root.dataset.theme = isNight() ? "day" : "night";
    label();
    localStorage.setItem("theme", root.dataset.theme);
  };
  system.onchange = label;
  label();
  button.hidden = false;
}

function isEdited(field) {
  if (!field.options) {
    return field.value !== field.defaultValue || field.checked !== field.defaultChecked;
  }
  const first = [...field.options].findIndex((option) => option.defaultSelected);
  return field.selectedIndex !== Math.max(0, first);
}

// A region is not refreshed while its form is in use. It shows a note if it is out of date.
function inUse(region) {
  const fields = [...region.querySelectorAll("input:not([type=hidden]), select")];
  return (
    region.querySelector(".ask[open], :active") ||
    fields.some((field) => field === document.activeElement || isEdited(field))
  );
}

// A picker's value, that many minutes later.
function shifted(value, minutes) {
  const ms = Date.parse(`${value}Z`) + minutes * 60000;
  return Number.isNaN(ms) ? "" : new Date(ms).toISOString().slice(0, value.length);
}

const pickerOf = (box) => box.querySelector("[type=datetime-local]");
const offsetOf = (box) => Number(box.querySelector(":checked")?.value ?? 0);

// The logger's clock is used, because a tablet's own may be wrong.
function showTimes() {
  const clock = document.querySelector("[data-utc]")?.dataset;
  if (!clock) return;
  const changes = JSON.parse(clock.clockChanges);
  for (const box of document.querySelectorAll(".time")) {
    const [field, offset] = [pickerOf(box), offsetOf(box)];
    if ("now" in field.dataset && field !== document.activeElement) {
      field.value = field.defaultValue = shifted(clock.utc, offset);
    }
    const ms = Date.parse(`${field.value}Z`);
    const ahead = (changes.filter(([us]) => us / 1000 <= ms).pop() ?? changes[0])?.[1];
    const minutes = offset ? -offset : ahead;
    const other = minutes ? shifted(field.value, minutes).slice(0, 16).replace("T", " ") : "";
    box.querySelector(".local").textContent = other && `= ${other} ${offset ? "UTC" : "ship's time"}`;
  }
}

// The choice applies to the whole form. A typed time keeps its digits. A proposed time is converted.
function chooseZone(chosen) {
  for (const box of chosen.form.querySelectorAll(".time")) {
    const [field, [utc, aboard]] = [pickerOf(box), box.querySelectorAll("[type=radio]")];
    const before = box.dataset.offset ?? (aboard.defaultChecked ? aboard.value : 0);
    (chosen.value ? aboard : utc).checked = true;
    box.dataset.offset = offsetOf(box);
    if (!("typed" in field.dataset)) field.value = shifted(field.value, offsetOf(box) - before);
  }
}

addEventListener("input", ({ target }) => {
  if (target.closest(".zones")) chooseZone(target);
  else target.dataset.typed = "";
  delete target.dataset.now;
  showTimes();
});

const served = new Map();

function takeOver(fresh) {
  for (const region of document.querySelectorAll("[data-live]")) {
    const update = fresh.getElementById(region.id);
    const changed = update !== null && served.get(region.id) !== update.innerHTML;
    const held = region.classList.toggle("held", changed && Boolean(inUse(region)));
    if (!changed || held) continue;
    served.set(region.id, update.innerHTML);
    const opened = [...region.querySelectorAll("details[open] > summary")].map((s) => s.textContent);
    for (const summary of update.querySelectorAll("summary")) {
      summary.parentElement.open = opened.includes(summary.textContent);
    }
    region.replaceChildren(...update.childNodes);
  }
  document.getElementById("offline").replaceWith(fresh.getElementById("offline"));
  showTimes();
}

async function refresh() {
  try {
    const answer = await fetch(document.body.dataset.refresh, {
      headers: { "X-Refresh": "1" },
      signal: AbortSignal.timeout?.(TIMEOUT_MS),
    });
    if (answer.redirected) return location.assign(answer.url); // the session has expired
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (!fresh.body.dataset.refresh) throw new Error(answer.statusText);
    takeOver(fresh);
  } catch {
    document.getElementById("offline").hidden = false;
  }
}

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, REFRESH_MS);
}

// A second tap, while the first is being sent, must not enter the same thing twice.
addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.ariaBusy) event.preventDefault();
  form.ariaBusy = "true";
});
addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});

addEventListener("change", ({ target }) => {
  const most = target.dataset.mostMb;
  if (!most) return;
  const tooLarge = target.files[0]?.size > most * 1e6;
  target.setCustomValidity(tooLarge ? `The file is over ${Number(most)} MB.` : "");
});

addEventListener("DOMContentLoaded", () => {
  offerTheme();
  if (document.querySelector("[data-retry]")) setTimeout(() => location.reload(), 3 * REFRESH_MS);
  if (!document.body.dataset.refresh) return;
  for (const region of document.querySelectorAll("[data-live]")) {
    served.set(region.id, region.innerHTML);
  }
  showTimes();
  setTimeout(keepFresh, REFRESH_MS);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
});
