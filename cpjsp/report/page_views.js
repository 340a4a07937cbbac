// Other ways to look at the same data: with a row for each job, and with closed time folded away.

const OF_OPERATIONS = ["work", "pauses", "setups", "blocked", "violating", "overdue"];

// What belongs to machines, operators and resources is left out, and each bar is named by its machine.
function byJob(data, jobOf) {
  const onJobs = (spans) =>
    spans.filter(([row, , , operation]) => row === data.rows[operation]).map(([, start, end, operation]) => [jobOf[operation], start, end, operation]);
  const [ticks] = data.folding;
  const folds = ticks.slice(1, -1).flatMap((tick, index) => (index % 2 ? [] : [[tick, ticks[index + 2]]]));
  return {
    ...data,
    ...Object.fromEntries(OF_OPERATIONS.map((name) => [name, onJobs(data[name])])),
    changeMarks: data.changeMarks.map((mark) => ({ ...mark, spans: onJobs(mark.spans) })),
    rowNames: data.jobs.map(({ name }) => name),
    rows: jobOf,
    machines: { rows: data.rows, names: data.rowNames },
    shopClosed: folds,
    ...{ groups: [], loads: [], closed: [], downtime: [], timeOff: [], overlaps: [], criticalLinks: [], noWait: [], dues: [] },
  };
}

// Piecewise linear, and with slope 1 beyond the ends.
function interpolate(from, to, value) {
  if (value <= from[0]) return to[0] + value - from[0];
  if (value >= from.at(-1)) return to.at(-1) + value - from.at(-1);
  let [low, high] = [0, from.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    [low, high] = from[middle] <= value ? [middle, high] : [low, middle];
  }
  return to[low] + ((value - from[low]) * (to[high] - to[low])) / (from[high] - from[low]);
}

// Between ticks and places along the axis.
class Axis {
  constructor(data, isFolded) {
    [this.ticks, this.places] = isFolded ? data.folding : [[data.begin, data.end], [data.begin, data.end]];
    this.openings = isFolded ? this.ticks.filter((_, index) => index % 2 === 0) : [];
  }

  place(tick) {
    return interpolate(this.ticks, this.places, tick);
  }

  tick(place) {
    return interpolate(this.places, this.ticks, place);
  }

  isInFold(tick) {
    return this.ticks.findIndex((edge) => edge > tick) % 2 === 0;
  }
}
