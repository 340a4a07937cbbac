// Draws the visible part of the chart on one canvas, so the number of operations hardly matters.
// A span is [row, start, end, operation], and a link is [before, after, the tick at which it leaves].

const AXIS_HEIGHT = 26;
const UTILISATION_WIDTH = 104;
const BAR_HEIGHT = 0.68; // of a row
const LOAD_HEIGHT = 0.8;
const MOST_UNITS_RULED = 6;
const MARK_WIDTH = 84;
const DASHES = [4, 3];
const FONT = "12px system-ui, sans-serif";

// A context that draws in CSS pixels on a cleared canvas, sharp on any screen.
function freshContext(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = FONT;
  context.textBaseline = "middle";
  return context;
}

function stripes(context, colour) {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const pen = tile.getContext("2d");
  pen.fillStyle = colour;
  for (let place = 0; place < 6; place++) pen.fillRect(place, place, 1, 1);
  return context.createPattern(tile, "repeat");
}

// "Lathe 2" as "L2".
function initials(name) {
  return (name.match(/\d+|\p{L}+/gu) ?? [name]).map((part) => (/\d/.test(part) ? part : [...part][0])).join("");
}

class Gantt {
  constructor(canvas, data, clock, isFolded) {
    Object.assign(this, { canvas, data, clock, colours: data.colours, axis: new Axis(data, isFolded) });
    this.jobOf = data.jobs.flatMap((_, job) => Array(data.jobFirst[job + 1] - data.jobFirst[job]).fill(job));
    this.workByRow = data.rowNames.map(() => []);
    for (const span of data.work) this.workByRow[span[0]].push(span);
    const onPath = new Set(data.critical);
    this.criticalWork = data.work.filter((span) => onPath.has(span[3]));
    this.rowHeight = Math.max(19, Math.min(44, Math.floor(560 / data.rowNames.length)));
    const context = freshContext(canvas);
    const widest = (names) => names.reduce((most, name) => Math.max(most, context.measureText(name).width), 0);
    const groupWidth = data.groups.length ? Math.min(110, widest(data.groups.map(([name]) => name))) + 14 : 0;
    this.left = groupWidth + Math.min(180, widest(data.rowNames)) + 14;
    this.stripes = stripes(context, data.colours.setup);
    this.hatching = stripes(context, data.colours.downtime);
    this.lateJobs = new Set(data.late.map((operation) => this.jobOf[operation]));
    this.scrollTop = 0;
    this.select(null);
    this.showCritical = true;
    this.showTimes(data.begin, data.end);
  }

  get right() {
    return Math.max(this.left + 40, this.canvas.clientWidth - UTILISATION_WIDTH);
  }

  get fullHeight() {
    return AXIS_HEIGHT + this.rowHeight * this.data.rowNames.length;
  }

  select(job) {
    this.selectedJob = job;
    this.awaited = new Set(this.linksTo(job).map(([before]) => before));
    this.awaitedJobs = new Set([...this.awaited].map((operation) => this.jobOf[operation]));
  }

  // From the job's predecessors.
  linksTo(job) {
    return this.data.predecessors.filter(([, after]) => this.jobOf[after] === job);
  }

  // Those that are drawn, in the order in which the job goes through them.
  stepsOf(job) {
    const { work, starts, ends, anyOrder } = this.data;
    const steps = [...new Set(work.map((span) => span[3]).filter((operation) => this.jobOf[operation] === job))];
    const byTime = (one, other) => starts[one] - starts[other] || ends[one] - ends[other];
    return steps.sort(anyOrder.includes(job) ? byTime : (one, other) => one - other);
  }

  showTimes(from, to) {
    this.show(this.axis.place(from), this.axis.place(to));
  }

  // Look at this stretch of the axis, moved or cut to stay within the schedule.
  show(from, to) {
    const [begin, end] = [this.axis.place(this.data.begin), this.axis.place(this.data.end)];
    const length = Math.min(end - begin, to - from);
    this.from = Math.max(begin, Math.min(from, end - length));
    this.to = this.from + length;
  }

  zoom(factor, fixed = (this.from + this.to) / 2) {
    factor = Math.min(factor, Math.max(1, (this.to - this.from) / 4));
    this.show(fixed - (fixed - this.from) / factor, fixed + (this.to - fixed) / factor);
  }

  x(tick) {
    return this.left + (this.axis.place(tick) - this.from) * this.scale;
  }

  y(row) {
    return AXIS_HEIGHT + (row + 0.5) * this.rowHeight - this.scrollTop;
  }

  placeAt(x) {
    return this.from + (x - this.left) / this.scale;
  }

  tickAt(x) {
    return this.axis.tick(this.placeAt(x));
  }

  rowAt(x, y) {
    if (x < this.left - 2 || x > this.right + 2 || y < AXIS_HEIGHT) return null;
    return Math.floor((y - AXIS_HEIGHT + this.scrollTop) / this.rowHeight);
  }

  resourceAt(x, y) {
    const resource = this.data.loads.findIndex(({ row }) => row === this.rowAt(x, y));
    return resource < 0 ? null : resource;
  }

  // The operation under the pointer, or one within two pixels; the shortest, where several overlap.
  operationAt(x, y) {
    const row = this.rowAt(x, y);
    const idle = [...this.data.pauses, ...this.data.blocked].filter((span) => span[0] === row);
    const distance = ([, start, end]) => Math.max(0, this.x(start) - x, x - this.x(end));
    const near = [...(this.workByRow[row] ?? []), ...idle]
      .filter((span) => distance(span) <= 2)
      .sort((one, other) => distance(one) - distance(other) || one[2] - one[1] - (other[2] - other[1]));
    return near.length ? near[0][3] : null;
  }

  draw() {
    const context = (this.context = freshContext(this.canvas));
    const { data, colours } = this;
    this.width = this.right - this.left;
    this.scale = this.width / (this.to - this.from);
    [this.firstTick, this.lastTick] = [this.axis.tick(this.from), this.axis.tick(this.to)];
    this.firstRow = Math.floor(this.scrollTop / this.rowHeight);
    this.lastRow = Math.min(data.rowNames.length - 1, this.firstRow + Math.ceil(this.canvas.clientHeight / this.rowHeight));
    this.clipped(this.left - 5, this.width + 10, () => {
      this.fill(data.closed, 1, () => colours.closed);
      for (const [from, to] of data.shopClosed ?? []) this.upright(from, colours.closed, this.x(to) - this.x(from));
      this.fill(data.downtime, 1, () => `${colours.downtime}30`);
      this.fill(data.downtime, 1, () => this.hatching);
      this.fill(data.timeOff, 1, () => colours.time_off);
      this.drawGrid();
      this.drawOperations();
      for (const load of data.loads) this.drawLoad(load);
      this.drawMarks();
      this.drawDates();
    });
    this.clipped(0, this.canvas.clientWidth, () => this.drawMargins());
    context.fillStyle = colours.muted;
    context.textAlign = "center";
    for (const [tick, label] of this.marks()) {
      context.fillText(label, Math.max(this.x(tick), context.measureText(label).width / 2), AXIS_HEIGHT / 2);
    }
    context.textAlign = "right";
    context.fillText(data.machines ? "Against due date" : "Utilisation", this.right + UTILISATION_WIDTH - 2, AXIS_HEIGHT / 2);
  }

  clipped(left, width, paint) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(left, AXIS_HEIGHT, width, this.canvas.clientHeight);
    this.context.clip();
    paint();
    this.context.restore();
  }

  marks() {
    const { axis, clock, firstTick, lastTick } = this;
    const round = clock.marks(firstTick, lastTick, MARK_WIDTH / this.scale);
    if (!axis.openings.length) return round;
    const openings = axis.openings.filter((tick) => firstTick <= tick && tick <= lastTick).map((tick) => [tick, clock.opening(tick)]);
    const marks = [];
    for (const mark of [...openings, ...round.filter(([tick]) => !axis.isInFold(tick))]) {
      if (marks.every(([tick]) => Math.abs(this.x(tick) - this.x(mark[0])) >= MARK_WIDTH + 16)) marks.push(mark);
    }
    return marks;
  }

  // Calls `paint(span, left, top, width, height)` for each visible span.
  eachBox(spans, share, paint) {
    const height = share * this.rowHeight;
    for (const span of spans) {
      const [row, start, end] = span;
      if (row < this.firstRow || row > this.lastRow || end < this.firstTick || start > this.lastTick) continue;
      const left = Math.max(this.x(start), this.left - 10);
      const width = Math.min(this.x(end), this.left + this.width + 10) - left;
      paint(span, left, this.y(row) - height / 2, Math.max(width, 0.6), height);
    }
  }

  fill(spans, share, colourOf) {
    this.eachBox(spans, share, ([, , , operation], left, top, width, height) => {
      this.context.globalAlpha = this.opacityOf(operation);
      this.context.fillStyle = colourOf(operation);
      this.context.fillRect(left, top, operation >= 0 && width > 4 ? width - 1 : width, height);
    });
    this.context.globalAlpha = 1;
  }

  outline(spans, colour, lineWidth) {
    this.context.strokeStyle = colour;
    this.eachBox(spans, BAR_HEIGHT, (_, left, top, width, height) => {
      this.context.lineWidth = Math.min(lineWidth, 0.5 + width / 8);
      this.context.strokeRect(left, top, width, height);
    });
  }

  link(links, colour, lineWidth) {
    const { context, data } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth });
    for (const [before, after, leaves] of links) {
      const times = [leaves, data.starts[after]];
      if (Math.max(...times) < this.firstTick || Math.min(...times) > this.lastTick) continue;
      const edge = (Math.sign(data.rows[after] - data.rows[before]) * BAR_HEIGHT * this.rowHeight) / 2;
      context.beginPath();
      context.moveTo(this.x(times[0]), this.y(data.rows[before]) + edge);
      context.lineTo(this.x(times[1]), this.y(data.rows[after]) - edge);
      context.stroke();
    }
  }

  opacityOf(operation) {
    const job = this.jobOf[operation];
    if (operation < 0 || this.selectedJob === null || job === this.selectedJob || this.awaited.has(operation)) return 1;
    return this.awaitedJobs.has(job) ? 0.55 : 0.18;
  }

  upright(tick, colour, width = 1, top = AXIS_HEIGHT, height = this.canvas.clientHeight) {
    this.context.fillStyle = colour;
    this.context.fillRect(this.x(tick), top, width, height);
  }

  // Just above the bars, or below them for the side 1.
  strips(spans, side, colour, height) {
    this.context.fillStyle = colour;
    this.eachBox(spans, BAR_HEIGHT, ([, , , operation], left, top, width, bar) => {
      this.context.globalAlpha = this.opacityOf(operation);
      this.context.fillRect(left, side > 0 ? top + bar + 1 : top - height - 1, width, height);
    });
    this.context.globalAlpha = 1;
  }

  drawGrid() {
    for (const [tick] of this.marks()) this.upright(tick, this.colours.grid);
  }

  // Due dates, by how much late jobs miss theirs, changes, and the present.
  drawDates() {
    const { data, colours, rowHeight } = this;
    const colourOf = (isMissed) => (isMissed ? colours.alarm : colours.ink);
    for (const [tick, isMissed] of data.dues) this.upright(tick, colourOf(isMissed), 2, AXIS_HEIGHT, 7);
    const rows = data.machines ? Array.from({ length: this.lastRow - this.firstRow + 1 }, (_, index) => this.firstRow + index) : [];
    for (const job of rows.filter((row) => data.jobs[row].due !== null)) {
      this.upright(data.jobs[job].due, colourOf(this.lateJobs.has(job)), 2, this.y(job - 0.5), rowHeight);
    }
    const due = data.machines ? null : (data.jobs[this.selectedJob]?.due ?? null);
    if (due !== null) this.upright(due, colourOf(this.lateJobs.has(this.selectedJob)));
    this.strips(data.overdue, -1, colours.alarm, 1.5);
    for (const { spans, colour } of data.changeMarks) this.strips(spans, 1, colour, colour === colours.muted ? 1 : rowHeight / 8);
    if (data.now !== null) this.upright(data.now, colours.accent, 1.5);
  }

  drawOperations() {
    const { context, data, colours } = this;
    const work = this.workByRow.slice(this.firstRow, this.lastRow + 1).flat();
    const owners = data.machines?.rows ?? this.jobOf;
    const jobColour = (operation) => colours.jobs[owners[operation] % colours.jobs.length];
    this.fill(data.setups, BAR_HEIGHT / 2, () => colours.setup);
    this.fill(data.blocked, BAR_HEIGHT, (operation) => `${jobColour(operation)}4d`);
    this.fill(data.blocked, BAR_HEIGHT, () => this.stripes);
    this.fill(data.pauses, BAR_HEIGHT / 5, jobColour);
    this.fill(work, BAR_HEIGHT, jobColour);
    this.fill(data.overlaps, BAR_HEIGHT, () => `${colours.alarm}73`);
    Object.assign(context, { fillStyle: colours.ink, textAlign: "center", font: FONT.replace("12", "11") });
    this.eachBox(work, BAR_HEIGHT, ([row, , , operation], left, _top, width) => {
      const job = this.jobOf[operation];
      const machine = data.machines?.names[owners[operation]];
      const names = machine ? [machine, initials(machine)] : [data.jobs[job].name, data.jobs[job].label];
      const name = width >= 7 && names.find((each) => context.measureText(each).width <= width - 1);
      if (!name) return;
      context.fillStyle = this.lateJobs.has(job) && !machine ? colours.alarm : colours.ink;
      context.globalAlpha = this.opacityOf(operation);
      context.fillText(name, left + width / 2, this.y(row) + 0.5);
    });
    context.globalAlpha = 1;
  }

  // A resource's use as an area below the line of its capacity, and in red above it.
  drawLoad({ row, capacity, times, used }) {
    if (row < this.firstRow || row > this.lastRow) return;
    const { context, colours } = this;
    const most = used.reduce((peak, units) => Math.max(peak, units), capacity);
    const level = (units) => this.y(row) + LOAD_HEIGHT * this.rowHeight * (0.5 - units / most);
    const x = (tick) => this.x(Math.max(this.firstTick, Math.min(this.lastTick, tick)));
    context.fillStyle = colours.spare;
    context.fillRect(this.left, level(capacity), this.width, level(0) - level(capacity));
    for (const [colour, low, high] of [[colours.load, 0, capacity], [colours.alarm, capacity, most]]) {
      context.fillStyle = colour;
      context.beginPath();
      used.forEach((units, step) => {
        const [left, right, top] = [x(times[step]), x(times[step + 1]), level(Math.min(units, high))];
        if (units > low && right > left) context.rect(left, top, right - left, level(low) - top);
      });
      context.fill();
    }
    context.fillStyle = "white";
    for (let units = 1; units < most && most <= MOST_UNITS_RULED; units++) {
      context.fillRect(this.left, level(units), this.width, 0.6);
    }
    this.dashed(() => {
      Object.assign(context, { strokeStyle: colours.ink, lineWidth: 1 });
      context.beginPath();
      context.moveTo(this.left, level(capacity));
      context.lineTo(this.right, level(capacity));
      context.stroke();
    });
  }

  dashed(paint) {
    this.context.setLineDash(DASHES);
    paint();
    this.context.setLineDash([]);
  }

  drawSelection(job) {
    const { data, colours } = this;
    const steps = this.stepsOf(job);
    this.outline(data.work.filter((span) => this.jobOf[span[3]] === job), colours.ink, 1);
    this.link(steps.slice(1).map((after, index) => [steps[index], after, data.ends[steps[index]]]), colours.muted, 1);
    this.dashed(() => {
      this.outline(data.work.filter((span) => this.awaited.has(span[3])), colours.ink, 1.6);
      this.link(this.linksTo(job), colours.ink, 1.2);
    });
  }

  drawMarks() {
    const { data, colours } = this;
    if (this.selectedJob !== null) {
      this.drawSelection(this.selectedJob);
    } else if (this.showCritical) {
      this.outline(this.criticalWork, colours.ink, 1.8);
      this.link(data.criticalLinks, `${colours.ink}99`, 1);
    }
    const isShown = (operation) => this.opacityOf(operation) === 1;
    const shown = (operations) => operations.filter(isShown);
    this.link(data.noWait.filter(([, after]) => isShown(after)), colours.accent, 1.6);
    this.outline(data.violating, colours.alarm, 2.4);
    this.flag(shown(data.late), data.ends, colours.alarm, [[-5, -4], [5, -4], [0, 5]]);
    this.flag(shown(data.fixed), data.starts, colours.ink, [[0, -4], [4, 0], [0, 4], [-4, 0]]);
  }

  flag(operations, ticks, colour, corners) {
    const { context } = this;
    context.fillStyle = colour;
    for (const operation of operations) {
      const top = this.y(this.data.rows[operation]) - (BAR_HEIGHT * this.rowHeight) / 2;
      context.beginPath();
      for (const [across, down] of corners) context.lineTo(this.x(ticks[operation]) + across, top + down);
      context.fill();
    }
  }

  drawUtilisation(row) {
    const { context, colours, right } = this;
    const share = this.data.utilisation[row];
    context.fillStyle = colours.muted;
    context.fillText(`${Math.round(100 * share)}%`, right + UTILISATION_WIDTH - 2, this.y(row));
    context.fillStyle = colours.grid;
    context.fillRect(right + 14, this.y(row) - 3, 48, 6);
    context.fillStyle = colours.accent;
    context.fillRect(right + 14, this.y(row) - 3, 48 * Math.min(1, share), 6);
  }

  drawLateness(job) {
    const { context, data } = this;
    if (data.jobs[job].due === null || data.lastOfJob[job] === null) return;
    const lateBy = data.ends[data.lastOfJob[job]] - data.jobs[job].due;
    context.fillStyle = lateBy > 0 ? this.colours.alarm : this.colours.muted;
    const text = lateBy > 0 ? `${this.clock.length(lateBy)} late` : "on time";
    context.fillText(text, this.right + UTILISATION_WIDTH - 2, this.y(job), UTILISATION_WIDTH - 8);
  }

  drawMargins() {
    const { context, data, colours } = this;
    context.textAlign = "right";
    for (let row = this.firstRow; row <= this.lastRow; row++) {
      context.fillStyle = data.machines && this.lateJobs.has(row) ? colours.alarm : colours.ink;
      context.fillText(data.rowNames[row], this.left - 10, this.y(row), 180);
      if (data.machines) this.drawLateness(row);
      else this.drawUtilisation(row);
    }
    Object.assign(context, { fillStyle: colours.muted, textAlign: "left" });
    for (const [name, firstRow, lastRow] of data.groups) {
      if (lastRow >= this.firstRow) context.fillText(name, 0, this.y(Math.max(firstRow, this.firstRow)), 110);
      if (firstRow) context.fillRect(0, this.y(firstRow - 0.5), this.canvas.clientWidth, data.kindFirst.includes(firstRow) ? 1.5 : 0.6);
    }
  }
}
