// Draws api/status. Text reaches the page only as text nodes, never as markup.
import { COLOURS, chart } from "./chart.js";
import { language, said, switchLanguage, word } from "./words.js";

const EVERY_MS = 1500;
const CARD_PADDING = 34;
const byId = (id) => document.getElementById(id);
let status = null;
let lost = false;
let showUnchecked = false;

// element("p.note", ...) is a <p class="note">. Children that are null, false or empty are left out.
function element(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  node.append(...children.flat().filter(Boolean));
  return node;
}

// What has not changed stays in place, so that a selection or a tap is not lost.
function fill(id, ...children) {
  const fresh = byId(id).cloneNode(false);
  fresh.append(...children.flat().filter(Boolean));
  if (!fresh.isEqualNode(byId(id))) byId(id).replaceChildren(...fresh.childNodes);
}

const badge = (state) => element(`span.badge.${state}`, word(state));
const joined = (...parts) => parts.filter(Boolean).join(" · ");
const minute = (time) => time.slice(0, 16).replace("T", " ");
const number = (value) => (Math.abs(value) >= 1e5 ? value.toFixed(0) : String(Number(value.toPrecision(6))));

function duration(seconds) {
  const minutes = Math.max(1, Math.round(seconds / 60));
  return minutes < 60 ? word("minutes", minutes) : word("hours", Math.floor(minutes / 60), minutes % 60);
}

function alerts() {
  const command = (key, text) => element("p", word(key), " ", element("code", `flowrig queue ${text}`));
  const { state, reason, question } = status ?? {};
  return [
    lost && element("div.alert.bad", word("lost")),
    reason && element("div.alert.bad", element("strong", word("hasStopped")), element("p", reason)),
    question && element("div.alert", element("strong", said(question)), command("toAnswer", "answer")),
    ["paused", "held"].includes(state) && element("div.alert", command("toResume", "resume")),
  ];
}

function progress(run) {
  const bar = Object.assign(element("progress"), { max: run.points || 1, value: run.points_done });
  const place = run.point ? word("point", run.point, run.points) : word("pointsDone", run.points_done, run.points);
  const left = run.remaining_s !== null && word("left", duration(run.remaining_s));
  return [element("div.row.place", element("strong", place), left && element("span", left)), bar];
}

function live(run) {
  if (!run.live.length) return [element("p.quiet", word("noReading"))];
  const labels = run.live.filter((cell) => cell.unit === null).map((cell) => `${said(cell.label)} ${cell.value}`);
  const tiles = run.live
    .filter((cell) => cell.unit !== null)
    .map((cell) =>
      element("div", element("dt", said(cell.label)), element("dd", number(cell.value), " ", element("small", cell.unit))),
    );
  return [element("h3", word("live"), " ", element("span.quiet", joined(...labels, run.live_time))), element("dl.live", tiles)];
}

function curve(run) {
  const drawing = run.curve && chart(run.curve, byId("current").clientWidth - CARD_PADDING);
  if (!drawing) return [];
  const keys = run.curve.series.map((line, index) => element(`span.colour-${index % COLOURS}`, said(line.label)));
  return [element("h3", said(run.curve.title)), drawing, keys.length > 1 && element("p.legend", keys)];
}

function findings(run) {
  const list = (items) => element("ul.notes", items.map((item) => element(`li.${item.concerns}`, said(item.text))));
  const found = run.findings.filter((item) => item.code !== "not-checked");
  const unchecked = run.findings.filter((item) => item.code === "not-checked");
  const folded = element("details", element("summary", word("notChecked", unchecked.length)), list(unchecked));
  folded.open = showUnchecked;
  folded.ontoggle = () => (showUnchecked = folded.open);
  return [
    run.findings.length && element("h3", word(run.status === "complete" ? "findings" : "findingsSoFar")),
    run.verdict && element("p", word("verdict"), element("strong", said(run.verdict))),
    found.length && list(found),
    unchecked.length && folded,
  ];
}

function log(run) {
  const lines = run.log.map((line) => element("li", element("span.quiet", line.time.slice(5)), " ", said(line.text)));
  return lines.length ? [element("h3", word("log")), element("ul.notes", lines.reverse())] : [];
}

function card(run) {
  const running = run.status === "running";
  return element(
    "section.run",
    element("div.row", element("h2", word(running ? "now" : "last")), run.simulated && badge("simulated")),
    element("div.row", element("p.serial", run.serial), !running && badge(run.status)),
    element("p.quiet", joined(word(run.procedure), minute(run.started), run.uid.slice(0, 8))),
    run.points ? progress(run) : [],
    running && live(run),
    curve(run),
    findings(run),
    log(run),
  );
}

function entry(job, details, ...more) {
  const head = element("div.row", element("strong", job.serial), badge(job.status));
  return element("li", head, element("p.quiet", joined(word(job.procedure), ...details)), ...more);
}

function papers(certificate) {
  const link = (ending, text) => {
    const file = certificate.files.find(({ name }) => name.endsWith(ending));
    return file && Object.assign(element("a", text), { href: `.${file.url}` });
  };
  const title = word("certificate", certificate.number) + (certificate.draft ? word("draft") : "");
  return element("p.papers", link(".pdf", title), link(".xlsx", word("record")), link(".xml", "XML"));
}

const queued = (job) => entry(job, [job.start && word("from", minute(job.start)), job.id.slice(0, 8)]);

const finished = (run) =>
  entry(
    run,
    [minute(run.started), word("readings", run.readings), run.simulated && word("simulated")],
    run.reason && element("p.reason", run.reason),
    run.certificates.map(papers),
  );

function listed(id, items, whenEmpty) {
  fill(id, element("h2", word(id)), items.length ? element("ol", items) : element("p.quiet", word(whenEmpty)));
}

function draw() {
  document.documentElement.lang = language;
  fill("language", word("other"));
  fill("alerts", alerts());
  const state = lost ? "offline" : (status?.state ?? "starting");
  fill("state", badge(state));
  document.title = joined(word(state), "flowrig");
  if (!status) return;
  fill("bench", status.bench === "sim" ? word("sim") : status.bench);
  const cards = [...status.current, status.last].filter(Boolean).map(card);
  fill("current", cards.length ? cards : element("section", element("h2", word("now")), element("p.quiet", word("nothing"))));
  listed("queue", status.queue.map(queued), "emptyQueue");
  listed("runs", status.runs.map(finished), "noRuns");
  fill("updated", word("updated", status.time.slice(0, 19).replace("T", " ")));
}

async function poll() {
  try {
    const response = await fetch("api/status", { signal: AbortSignal.timeout?.(15000) });
    if (response.status === 401) location.reload();
    status = await response.json();
    lost = false;
  } catch {
    lost = true;
  }
  setTimeout(poll, EVERY_MS);
  draw();
}

byId("language").onclick = () => {
  switchLanguage();
  draw();
};
addEventListener("resize", draw);
draw();
poll();
