// As much of a browser as the page's script needs. `painted` records the canvas calls with the style they had.

const painted = [];
const devicePixelRatio = 1;
const [innerWidth, innerHeight] = [1200, 900];
const addEventListener = () => {};
const requestAnimationFrame = (call) => call();

function recordingContext() {
  const state = { dashes: [], globalAlpha: 1 };
  const answers = {
    measureText: (text) => ({ width: 6 * text.length }),
    createPattern: (tile) => ({ tile }),
    setLineDash: (dashes) => (state.dashes = dashes),
  };
  const record = (call) => (...values) => painted.push({ call, values, ...state });
  return new Proxy(state, { get: (_, name) => answers[name] ?? record(name) });
}

class Element {
  style = { setProperty() {} };
  parentElement = {};
  children = [];
  clientWidth = 1000;
  clientHeight = 600;
  getContext = recordingContext;
  addEventListener() {}
  scrollIntoView() {}
  querySelector = () => this;
  appendChild(child) {
    this.children.push(child);
    return child;
  }
}

const elements = {};
const document = {
  body: new Element(),
  createElement: () => new Element(),
  getElementById: (id) => (elements[id] ??= new Element()),
};

function tooltipAt(row, tick) {
  hover({ offsetX: gantt.x(tick), offsetY: gantt.y(row) });
  return elements.tooltip.textContent.split("\n");
}

// The [row, start, end] of the boxes that a fresh drawing paints in a certain way.
function boxes(isWanted) {
  painted.length = 0;
  gantt.draw();
  const box = ([x, y, width, height]) => [gantt.rowAt(x, y + height / 2), gantt.tickAt(x), gantt.tickAt(x + width)];
  return painted.filter((each) => /rect$/i.test(each.call) && isWanted(each)).map(({ values }) => box(values).map(Math.round));
}
