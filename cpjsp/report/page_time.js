// Ticks as the user's units and dates, and round values for an axis.

const ROUND_SECONDS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  const count = Math.max(0, Math.floor(to / step) - first + 1);
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

function plainNumber(value) {
  return String(Number(value.toFixed(6)));
}

function twoDigits(value) {
  return String(value).padStart(2, "0");
}

class Clock {
  constructor(settings) {
    Object.assign(this, settings);
    this.hasDates = this.startSeconds !== null;
    this.tickSeconds = this.unitSeconds / this.ticksPerUnit;
  }

  amount(ticks) {
    if (!this.hoursMinutes) return plainNumber(ticks / this.ticksPerUnit);
    const seconds = Math.round((Math.abs(ticks) * 3600) / this.ticksPerUnit);
    const text = `${ticks < 0 ? "-" : ""}${Math.floor(seconds / 3600)}:${twoDigits(Math.floor(seconds / 60) % 60)}`;
    return seconds % 60 ? `${text}:${twoDigits(seconds % 60)}` : text;
  }

  length(ticks) {
    if (!this.unit) return this.amount(ticks);
    return `${this.amount(ticks)} ${this.hoursMinutes ? "h" : this.unit + (ticks === this.ticksPerUnit ? "" : "s")}`;
  }

  // A day such as "Mon 01 Mar 2027", and a time such as "06:00".
  dayAndTime(ticks) {
    const date = new Date(Math.round(this.startSeconds + ticks * this.tickSeconds) * 1000);
    const parts = date.toUTCString().replace(",", "").split(" ");
    return [parts.slice(0, 4).join(" "), (parts[4] ?? "").replace(/:00$/, "")];
  }

  moment(ticks) {
    return this.hasDates ? this.dayAndTime(ticks).join(" ") : this.amount(ticks);
  }

  // The mark at which a folded axis goes on.
  opening(ticks) {
    if (!this.hasDates) return this.amount(ticks);
    const [day, time] = this.dayAndTime(ticks);
    return `${day.slice(0, 10)} ${time}`;
  }

  // Pairs of a tick and its label, at least `least` ticks apart.
  marks(from, to, least) {
    least = Math.max(least, 1);
    if (!this.hasDates && !this.hoursMinutes) {
      const step = roundStep(least / this.ticksPerUnit) * this.ticksPerUnit;
      return multiples(step, from, to).map((tick) => [tick, this.amount(tick)]);
    }
    const seconds = least * this.tickSeconds;
    const step = ROUND_SECONDS.find((each) => each >= seconds) ?? 86400 * roundStep(seconds / 86400);
    const origin = this.startSeconds ?? 0;
    return multiples(step, origin + from * this.tickSeconds, origin + to * this.tickSeconds).map((second, index) => {
      const tick = (second - origin) / this.tickSeconds;
      if (!this.hasDates) return [tick, this.amount(tick)];
      const [day, time] = this.dayAndTime(tick);
      const shortDay = day.slice(0, 10);
      if (time === "00:00") return [tick, step > 5 * 86400 ? day.slice(4) : shortDay];
      return [tick, index ? time : `${day.slice(0, 3)} ${time}`];
    });
  }
}
