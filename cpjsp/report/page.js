// Joins the page's controls to the chart. Names reach the page through textContent only.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const clock = new Clock(data.clock);
const canvas = element("gantt");
const gantt = new Gantt(canvas, data, clock);

const LEGEND = {
  critical: "Critical path",
  downtime: "Downtime",
  setups: "Setup",
  pauses: "Paused",
  noWait: "No wait",
  fixed: "Fixed",
  late: "Job ends late",
  violating: "Violation",
  overlaps: "Overlap",
};

let isDrawPending = false;

function redraw() {
  if (isDrawPending) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    gantt.draw();
  });
}

function layOut() {
  const height = Math.min(gantt.fullHeight, Math.max(320, innerHeight - 150));
  element("viewport").style.height = canvas.style.height = `${height}px`;
  element("all-rows").style.height = `${gantt.fullHeight - height}px`;
  element("progress").hidden = !data.history.length;
  if (data.history.length) drawProgress(element("progress").querySelector("canvas"), data);
  gantt.draw();
}

function dueText(job) {
  const { due } = data.jobs[job];
  const lateBy = data.ends[data.jobFirst[job + 1] - 1] - due;
  return `due ${clock.moment(due)}, ${lateBy > 0 ? `late by ${clock.length(lateBy)}` : "on time"}`;
}

function details(operation) {
  const job = gantt.jobOf[operation];
  const { name, due, deadline } = data.jobs[job];
  const [row, start, end] = gantt.spanOf(operation);
  const total = (spans) => spans.reduce((sum, span) => sum + (span[3] === operation ? span[2] - span[1] : 0), 0);
  const [paused, setup] = [total(data.pauses), total(data.setups)];
  const family = data.families[data.family[operation]];
  return [
    `${name}, step ${operation - data.jobFirst[job] + 1} of ${data.jobFirst[job + 1] - data.jobFirst[job]}`,
    `Machine ${data.machines[row]}`,
    `${clock.moment(start)} to ${clock.moment(end)}`,
    `Takes ${clock.length(end - start - paused)}${paused ? `, pauses for ${clock.length(paused)}` : ""}`,
    family && `Family ${family}`,
    setup && `Setup of ${clock.length(setup)} before it`,
    due !== null && `Job ${dueText(job)}`,
    deadline !== null && `Deadline ${clock.moment(deadline)}`,
    ...["critical", "noWait", "fixed"].map((key) => data[key].includes(operation) && LEGEND[key]),
    ...data.violations.filter((each) => each.operations.includes(operation)).slice(0, 5).map((each) => `⚠ ${each.message}`),
  ].filter(Boolean).join("\n");
}

function hover(event) {
  const operation = gantt.operationAt(event.offsetX, event.offsetY);
  const tooltip = element("tooltip");
  tooltip.hidden = operation === null;
  canvas.style.cursor = operation === null ? "grab" : "pointer";
  if (operation === null) return;
  tooltip.textContent = details(operation);
  tooltip.style.left = "0";
  const beside = (pointer, size, room) => Math.max(0, pointer + 14 + size < room ? pointer + 14 : pointer - 14 - size);
  tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
  tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, innerWidth - 16)}px`;
}

function select(job) {
  gantt.selectedJob = job;
  const parts = [];
  if (job !== null) {
    parts.push(`${data.jobs[job].name} ends at ${clock.moment(data.ends[data.jobFirst[job + 1] - 1])}`);
    if (data.jobs[job].due !== null) parts.push(dueText(job));
  }
  element("selection").textContent = parts.join(", ");
  redraw();
}

function bringIntoView(operations) {
  const from = operations.reduce((least, operation) => Math.min(least, data.starts[operation]), Infinity);
  const to = operations.reduce((most, operation) => Math.max(most, data.ends[operation]), from + 1);
  gantt.show(from - (to - from) / 2, to + (to - from) / 2);
  element("viewport").scrollTop = data.rows[operations[0]] * gantt.rowHeight - canvas.clientHeight / 2;
  redraw();
}

function find(text) {
  const wanted = text.trim().toLowerCase();
  const names = data.jobs.map(({ name }) => name.toLowerCase());
  const job = names.includes(wanted) ? names.indexOf(wanted) : names.findIndex((name) => name.includes(wanted));
  select(wanted && job >= 0 ? job : null);
  if (gantt.selectedJob !== null) bringIntoView([data.jobFirst[job], data.jobFirst[job + 1] - 1]);
  else if (wanted) element("selection").textContent = "No such job";
}

function pan(pixels) {
  gantt.show(gantt.from + pixels / gantt.scale, gantt.to + pixels / gantt.scale);
}

function listenToPointer() {
  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    drag = { x: event.clientX, y: event.clientY, distance: 0 };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag) return hover(event);
    const [across, down] = [drag.x - event.clientX, drag.y - event.clientY];
    drag = { x: event.clientX, y: event.clientY, distance: drag.distance + Math.hypot(across, down) };
    element("tooltip").hidden = true;
    element("viewport").scrollTop += down;
    pan(across);
    redraw();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag?.distance < 4) {
      const job = gantt.jobOf[gantt.operationAt(event.offsetX, event.offsetY)] ?? null;
      select(job === gantt.selectedJob ? null : job);
      hover(event);
    }
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
  canvas.addEventListener("pointerleave", () => (element("tooltip").hidden = true));
  canvas.addEventListener("wheel", turnWheel, { passive: false });
}

function turnWheel(event) {
  if (event.offsetX < gantt.left || event.offsetX > gantt.right) return; // over the margins it scrolls
  event.preventDefault();
  const pixels = event.deltaMode ? 30 : 1;
  if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(pixels * (event.deltaX || event.deltaY));
  else gantt.zoom(Math.exp((-pixels * event.deltaY) / 400), gantt.tickAt(event.offsetX));
  element("tooltip").hidden = true;
  redraw();
}

function listenToControls() {
  const actions = {
    "+": () => gantt.zoom(2),
    "-": () => gantt.zoom(0.5),
    0: () => gantt.show(data.begin, data.end),
    ArrowLeft: () => pan(-120),
    ArrowRight: () => pan(120),
    Escape: () => select(null),
  };
  const act = (key) => {
    actions[key]?.();
    redraw();
  };
  for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["fit", "0"]]) element(id).onclick = () => act(key);
  canvas.onkeydown = (event) => act(event.key);
  element("find").oninput = (event) => find(event.target.value);
  element("show-critical").parentElement.hidden = !data.critical.length;
  element("show-critical").onchange = (event) => {
    gantt.showCritical = event.target.checked;
    redraw();
  };
  element("viewport").onscroll = (event) => {
    gantt.scrollTop = event.target.scrollTop;
    redraw();
  };
  addEventListener("resize", layOut);
}

function append(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function listViolations() {
  const section = element("violations");
  section.hidden = !data.violationCount;
  for (const { message, operations } of data.violations) {
    const onclick = () => {
      bringIntoView(operations);
      canvas.scrollIntoView({ block: "nearest" });
    };
    append(append(section.querySelector("ol"), "li"), "button", { textContent: message, disabled: !operations.length, onclick });
  }
  const more = data.violationCount - data.violations.length;
  if (more) append(section, "p", { textContent: `and ${more} more; cpjsp validate lists them all` });
}

for (const [name, colour] of Object.entries(data.colours)) document.body.style.setProperty(`--${name}`, colour);
for (const [className, textContent] of Object.entries(LEGEND)) {
  if (data[className].length) append(element("legend"), "li", { className, textContent });
}
listViolations();
listenToPointer();
listenToControls();
layOut();
