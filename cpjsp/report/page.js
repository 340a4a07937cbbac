// Joins the page's controls to the chart. Names reach the page through textContent only.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const clock = new Clock(data.clock);
const canvas = element("gantt");
let gantt = new Gantt(canvas, data, clock, data.fold);
const details = new Details(gantt);

const LEGEND = {
  critical: "Critical path",
  closed: "Closed",
  downtime: "Downtime",
  timeOff: "Time off",
  setups: "Setup",
  blocked: "Blocked",
  pauses: "Paused",
  loads: "In use, against the capacity",
  predecessors: "Predecessor of the selected job",
  noWait: "No wait",
  fixed: "Fixed",
  late: "Job ends late",
  dues: "Due date",
  overdue: "Past its due date",
  now: "Now",
  violating: "Violation",
  overlaps: "Overlap",
  overloads: "Over capacity",
};

const MOST_JOBS_LISTED = 500;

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

// The same times and the same job stay in view.
function changeView() {
  const { firstTick, lastTick, selectedJob, showCritical, jobOf } = gantt;
  const rows = element("by-job").checked ? byJob(data, jobOf) : data;
  gantt = Object.assign(new Gantt(canvas, rows, clock, element("fold").checked), { showCritical });
  gantt.showTimes(firstTick, lastTick);
  gantt.select(selectedJob);
  layOut();
  element("viewport").scrollTop = rows.machines ? selectedJob * gantt.rowHeight - canvas.clientHeight / 2 : 0;
  gantt.scrollTop = element("viewport").scrollTop;
  gantt.draw();
}

function hover(event) {
  const operation = gantt.operationAt(event.offsetX, event.offsetY);
  const resource = gantt.resourceAt(event.offsetX, event.offsetY);
  const tooltip = element("tooltip");
  tooltip.hidden = operation === null && resource === null;
  canvas.style.cursor = operation === null ? "grab" : "pointer";
  if (tooltip.hidden) return;
  tooltip.textContent =
    operation === null ? details.ofResource(resource, gantt.tickAt(event.offsetX)) : details.ofOperation(operation);
  tooltip.style.left = "0";
  const beside = (pointer, size, room) => Math.max(0, pointer + 14 + size < room ? pointer + 14 : pointer - 14 - size);
  tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
  tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, innerWidth - 16)}px`;
}

function select(job) {
  gantt.select(job);
  element("selection").textContent = job === null ? "" : details.ofJob(job);
  redraw();
}

function bringIntoView(operations, row = gantt.data.rows[operations[0]]) {
  if (!operations.length) return;
  const from = operations.reduce((least, operation) => Math.min(least, data.starts[operation]), Infinity);
  const to = operations.reduce((most, operation) => Math.max(most, data.ends[operation]), from + 1);
  const [left, right] = [gantt.axis.place(from), gantt.axis.place(to)];
  gantt.show(left - (right - left) / 2, right + (right - left) / 2);
  element("viewport").scrollTop = row * gantt.rowHeight - canvas.clientHeight / 2;
  redraw();
}

function find(text) {
  const wanted = text.trim().toLowerCase();
  const names = data.jobs.map(({ name }) => name.toLowerCase());
  const labels = data.jobs.map(({ label }) => label.toLowerCase());
  const found = [names.indexOf(wanted), labels.indexOf(wanted), names.findIndex((name) => name.includes(wanted))];
  const job = found.find((index) => index >= 0) ?? -1;
  select(wanted && job >= 0 ? job : null);
  if (gantt.selectedJob !== null) bringIntoView([...gantt.stepsOf(job), ...gantt.awaited]);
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
  else gantt.zoom(Math.exp((-pixels * event.deltaY) / 400), gantt.placeAt(event.offsetX));
  element("tooltip").hidden = true;
  redraw();
}

function listenToControls() {
  const actions = {
    "+": () => gantt.zoom(2),
    "-": () => gantt.zoom(0.5),
    0: () => gantt.showTimes(data.begin, data.end),
    ArrowLeft: () => pan(-120),
    ArrowRight: () => pan(120),
  };
  const act = (key) => {
    actions[key]?.();
    redraw();
  };
  for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["fit", "0"]]) element(id).onclick = () => act(key);
  canvas.onkeydown = (event) => act(event.key);
  addEventListener("keydown", (event) => event.key === "Escape" && select(null));
  element("find").oninput = (event) => find(event.target.value);
  element("show-critical").parentElement.hidden = !data.critical.length;
  element("show-critical").onchange = (event) => {
    gantt.showCritical = event.target.checked;
    redraw();
  };
  element("fold").parentElement.hidden = data.folding[0].length === 2;
  element("fold").checked = data.fold;
  element("by-job").checked = false;
  element("fold").onchange = element("by-job").onchange = changeView;
  element("viewport").onscroll = (event) => {
    gantt.scrollTop = event.target.scrollTop;
    redraw();
  };
  addEventListener("resize", layOut);
}

function append(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function listMarks() {
  const overloads = data.loads.filter(({ capacity, used }) => used.some((units) => units > capacity));
  const marks = { ...data, overloads, now: data.now === null ? [] : [data.now] };
  for (const [className, textContent] of Object.entries(LEGEND)) {
    if (marks[className].length) append(element("legend"), "li", { className, textContent });
  }
  for (const { text, colour, spans } of data.changeMarks) {
    if (spans.length) append(element("legend"), "li", { className: "change", textContent: text }).style.setProperty("--mark", colour);
  }
}

function listJobs() {
  const { jobs, colours } = data;
  element("jobs").hidden = jobs.length > MOST_JOBS_LISTED || jobs.every(({ name, label }) => name === label);
  for (const [job, { name, label }] of element("jobs").hidden ? [] : jobs.entries()) {
    const properties = { textContent: name === label ? name : `${label}: ${name}`, onclick: () => select(job === gantt.selectedJob ? null : job) };
    const button = append(element("jobs"), "button", { ...properties, className: gantt.lateJobs.has(job) ? "late" : "" });
    button.style.setProperty("--mark", colours.jobs[job % colours.jobs.length]);
  }
}

function listViolations() {
  const section = element("violations");
  section.hidden = !data.violationCount;
  for (const { message, places } of data.violations) {
    const onclick = () => {
      bringIntoView(places.map(([operation]) => operation), gantt.data.machines ? undefined : places[0][1]);
      canvas.scrollIntoView({ block: "nearest" });
    };
    append(append(section.querySelector("ol"), "li"), "button", { textContent: message, disabled: !places.length, onclick });
  }
  const more = data.violationCount - data.violations.length;
  if (more) append(section, "p", { textContent: `and ${more} more; cpjsp validate lists them all` });
}

for (const [name, colour] of Object.entries(data.colours)) document.body.style.setProperty(`--${name}`, colour);
listMarks();
listJobs();
listViolations();
listenToPointer();
listenToControls();
layOut();
