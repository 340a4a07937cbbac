// What the page says of an operation, a job or a resource.

const MOST_NAMED = 6;

function listed(names) {
  const more = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

class Details {
  constructor(gantt) {
    Object.assign(this, { gantt, data: gantt.data, clock: gantt.clock });
  }

  stepOf(operation) {
    return operation - this.data.jobFirst[this.gantt.jobOf[operation]] + 1;
  }

  label(operation) {
    return `${this.data.jobs[this.gantt.jobOf[operation]].name} step ${this.data.stepNames?.[operation] ?? this.stepOf(operation)}`;
  }

  endOf(job) {
    return this.data.ends[this.data.lastOfJob[job]];
  }

  dueText(job) {
    const { due } = this.data.jobs[job];
    if (this.data.lastOfJob[job] === null) return `due ${this.clock.moment(due)}`;
    const lateBy = this.endOf(job) - due;
    return `due ${this.clock.moment(due)}, ${lateBy > 0 ? `late by ${this.clock.length(lateBy)}` : "on time"}`;
  }

  waitText([least, most]) {
    if (least === most) return `Must wait exactly ${this.clock.length(least)} before it starts`;
    const limits = [least && `at least ${this.clock.length(least)}`, most !== null && `at most ${this.clock.length(most)}`];
    return `${least ? "Must" : "May"} wait ${limits.filter(Boolean).join(" and ")} before it starts`;
  }

  changeText({ kind, machine, operator, start }) {
    if (machine === undefined) return "New in this plan";
    return `Changed, ${kind}: it was on ${machine}${operator ? ` with ${operator}` : ""} at ${this.clock.moment(start)}`;
  }

  ofJob(job) {
    const { data, gantt } = this;
    const others = new Set(gantt.linksTo(job).map(([before]) => gantt.jobOf[before]));
    others.delete(job);
    return [
      `${data.jobs[job].name} ${data.lastOfJob[job] === null ? "has no end in this schedule" : `ends at ${this.clock.moment(this.endOf(job))}`}`,
      data.jobs[job].due !== null && this.dueText(job),
      others.size && `waits for ${listed([...others].map((other) => data.jobs[other].name))}`,
    ].filter(Boolean).join(", ");
  }

  ofOperation(operation) {
    const { data, clock } = this;
    const job = this.gantt.jobOf[operation];
    const { name, due, deadline } = data.jobs[job];
    const [row, start, end] = [data.rows[operation], data.starts[operation], data.ends[operation]];
    const own = (spans) => spans.filter((span) => span[3] === operation && span[0] === row);
    const total = (spans) => own(spans).reduce((sum, span) => sum + span[2] - span[1], 0);
    const [paused, blocked, setup] = [total(data.pauses), total(data.blocked), data.setupTimes[operation]];
    const family = data.families[data.family[operation]];
    const needs = (data.needs[operation] ?? []).map(([resource, amount]) => `${amount} of ${data.loads[resource].name}`);
    const awaited = data.predecessors.filter(([, after]) => after === operation).map(([before]) => this.label(before));
    const order = data.anyOrder.includes(job) ? " (in any order)" : "";
    const position = `${this.stepOf(operation)} of ${data.jobFirst[job + 1] - data.jobFirst[job]}`;
    const violations = data.violations.filter(({ places }) => places.some(([each]) => each === operation));
    return [
      `${name}, step ${data.stepNames ? `${data.stepNames[operation]} (${position})` : position}${order}`,
      ...(data.details[operation] ?? []),
      `Machine ${data.rowNames[row]}`,
      operation in data.operatorRows && `Operator ${data.rowNames[data.operatorRows[operation]]}`,
      `${clock.moment(start)} to ${clock.moment(end)}`,
      operation in data.changes && this.changeText(data.changes[operation]),
      `Takes ${clock.length(end - start - paused)}${paused ? `, pauses for ${clock.length(paused)}` : ""}`,
      blocked && `Then blocks the machine for ${clock.length(blocked)}`,
      needs.length && `Needs ${listed(needs)}`,
      awaited.length && `Waits for ${listed(awaited)}`,
      operation in data.waits && this.waitText(data.waits[operation]),
      family && `Family ${family}`,
      setup && `Setup of ${clock.length(setup)} before it`,
      due !== null && `Job ${this.dueText(job)}`,
      deadline !== null && `Deadline ${clock.moment(deadline)}`,
      data.critical.includes(operation) && "Critical path",
      data.noWait.some(([, after]) => after === operation) && "No wait",
      data.fixed.includes(operation) && "Fixed",
      ...violations.slice(0, 5).map((each) => `⚠ ${each.message}`),
    ].filter(Boolean).join("\n");
  }

  ofResource(resource, tick) {
    const { data, clock } = this;
    const { name, capacity, times, used } = data.loads[resource];
    const step = Math.max(0, used.findLastIndex((_, index) => times[index] <= tick));
    const users = Object.keys(data.needs).filter(
      (each) => data.starts[each] <= tick && tick < data.ends[each] && data.needs[each].some(([need]) => need === resource),
    );
    return [
      `${name}: ${used[step]} of ${capacity} in use`,
      `${clock.moment(times[step])} to ${clock.moment(times[step + 1])}`,
      listed(users.map((operation) => this.label(operation))),
    ].filter(Boolean).join("\n");
  }
}
