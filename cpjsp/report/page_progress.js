// The best objective and the lower bound over time. An event is [seconds, objective or null, bound].

function drawProgress(canvas, { history, seconds, colours }) {
  const context = freshContext(canvas);
  const values = history.flatMap(([, objective, bound]) => (objective === null ? [bound] : [objective, bound]));
  const highest = values.reduce((most, value) => Math.max(most, value));
  const lowest = values.reduce((least, value) => Math.min(least, value));
  const range = highest - lowest || 1;
  const last = history[history.length - 1];
  const duration = Math.max(seconds, last[0], 0.001);
  const labelWidth = context.measureText(plainNumber(highest)).width;
  const [left, right] = [labelWidth + 14, canvas.clientWidth - labelWidth - 52];
  const [top, bottom] = [14, canvas.clientHeight - 28];
  const x = (time) => left + ((right - left) * time) / duration;
  const y = (value) => bottom - ((bottom - top) * (value - lowest)) / range;

  context.textAlign = "right";
  for (const value of multiples(roundStep(range / 4), lowest, highest)) {
    context.fillStyle = colours.grid;
    context.fillRect(left, y(value), right - left, 1);
    context.fillStyle = colours.muted;
    context.fillText(plainNumber(value), left - 6, y(value), left - 6);
  }
  context.textAlign = "center";
  for (const time of multiples(roundStep(duration / 5), 0, duration)) {
    context.fillText(`${plainNumber(time)} s`, x(time), bottom + 20);
  }

  context.textAlign = "left";
  for (const [column, name, colour, lift] of [[2, "bound", colours.muted, -6], [1, "best", colours.accent, 7]]) {
    const known = history.filter((event) => event[column] !== null);
    if (!known.length) continue;
    Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.8 });
    context.beginPath();
    known.forEach((event, index) => {
      context.lineTo(x(event[0]), y(event[column]));
      context.lineTo(x(known[index + 1]?.[0] ?? duration), y(event[column]));
    });
    context.stroke();
    context.fillText(`${name} ${plainNumber(last[column])}`, right + 6, y(last[column]) - lift, labelWidth + 44);
  }
}
