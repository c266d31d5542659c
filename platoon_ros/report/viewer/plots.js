// One Plotly figure, whose panels share their time. Each zoom draws anew from all the frames.

const TITLES = {
  position: "Time-space diagram: position (m)",
  speed: "Speed (m/s)",
  gap: "Gap (m)",
  spacing_error: "Spacing error (m)",
  path_error: "To the left of the leader's path (m)",
  acceleration: "Acceleration (m/s²)",
  tau_hat: "Estimated lag, and the true one dashed (s)",
  link_age: "Age of the newest V2V message (s)",
  mode: "Mode, by vehicle",
};
const EDGES = { l: 48, r: 14, t: 46, b: 45 }; // px
const PANEL_GAP = 42;
const POINTS = 12000; // to a panel, roughly

// Plotly reads a few HTML tags in its text.
const literal = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

// The frames that hold the lowest and the highest value of each span of frames.
function peaks(values, first, last, width) {
  const kept = [first];
  for (let start = first; start <= last; start += width) {
    let [low, high] = [start, start];
    for (let k = start; k < start + width && k <= last; k++) {
      if (!(values[k] >= values[low]) && values[k] === values[k]) low = k;
      if (!(values[k] <= values[high]) && values[k] === values[k]) high = k;
    }
    kept.push(...(low === high ? [low] : [Math.min(low, high), Math.max(low, high)]));
  }
  return [...kept, last];
}

class Plots {
  constructor(scene, element, goTo, moved) {
    Object.assign(this, { scene, element, goTo, moved, moving: false, hidden: new Set() });
    const { signal } = scene;
    const worthIt = { link_age: extent(signal.link ?? [])[1] > 0, mode: extent(signal.mode ?? [])[1] > 0 };
    this.panels = Object.keys(TITLES).filter((name) => signal[name] && worthIt[name] !== false);
    const [low, high] = signal.speed ? extent(signal.speed) : [0, 0];
    this.speeds = [low, Math.max(high, low + 1)];
    const first = signal.position?.[0] ?? [];
    const [from, to] = [first.findIndex(Number.isFinite), first.findLastIndex(Number.isFinite)];
    this.meanSpeed = (first[to] - first[from]) / (scene.time[to] - scene.time[from]) || 0;
    this.layout = this.layOut();
  }

  layOut() {
    const { scene } = this;
    const heights = this.panels.map((name) => (name === "position" ? 300 : 150));
    const inner = heights.reduce((sum, height) => sum + height + PANEL_GAP, -PANEL_GAP);
    const grid = { gridcolor: "#e6e6e6", zeroline: false, automargin: false };
    const layout = {
      height: inner + EDGES.t + EDGES.b,
      margin: { ...EDGES, autoexpand: false },
      font: { family: "system-ui, sans-serif", color: "#222222" },
      hovermode: "closest",
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls
      showlegend: false,
      annotations: [],
    };
    let top = 1;
    this.panels.forEach((name, n) => {
      const [axis, bottom] = [n ? n + 1 : "", Math.max(top - heights[n] / inner, 0)];
      const title = n === this.panels.length - 1 ? { title: { text: "time (s)" } } : {};
      const shared = n ? { matches: "x" } : { range: [scene.time[0], scene.time.at(-1)] };
      layout[`xaxis${axis}`] = { ...grid, ...title, ...shared, anchor: `y${axis}` };
      layout[`yaxis${axis}`] = { ...grid, anchor: `x${axis}`, domain: [bottom, top] };
      if (name === "mode") {
        const dtick = Math.ceil(scene.vehicles.length / 6);
        Object.assign(layout[`yaxis${axis}`], { range: [scene.vehicles.length - 0.5, 0.5], dtick });
      }
      const place = { xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom" };
      layout.annotations.push({ ...place, text: TITLES[name], showarrow: false, font: { size: 13 } });
      top = bottom - PANEL_GAP / inner;
    });
    return layout;
  }

  async show() {
    const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
    this.config = { responsive: true, displaylogo: false, modeBarButtons: buttons, doubleClick: "reset" };
    this.element.style.height = `${this.layout.height}px`; // on a resize, Plotly takes this height
    await Plotly.newPlot(this.element, this.traces(), this.layout, this.config);
    this.element.on("plotly_relayout", () => this.redraw());
    // Plotly tells only of clicks on a line, and covers the page while the button is down.
    this.element.addEventListener("pointerdown", (down) => {
      if (!down.target.closest(".nsewdrag")) return;
      const still = (up) => Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 4;
      const release = (up) => still(up) && this.goTo(this.timeAt(up.clientX));
      document.addEventListener("pointerup", release, { once: true });
    });
  }

  async redraw() {
    await Plotly.react(this.element, this.traces(), this.element.layout, this.config);
    this.moved();
  }

  range() {
    return (this.element.layout ?? this.layout).xaxis.range;
  }

  innerWidth() {
    return this.element.clientWidth - EDGES.l - EDGES.r;
  }

  timeAt(clientX) {
    const [from, to] = this.range();
    const x = clientX - this.element.getBoundingClientRect().left - EDGES.l;
    return from + (x / this.innerWidth()) * (to - from);
  }

  // Where a time is, in px from the left; NaN if it is out of view.
  placeOf(time) {
    const [from, to] = this.range();
    const share = (time - from) / (to - from);
    return share >= 0 && share <= 1 ? EDGES.l + share * this.innerWidth() : NaN;
  }

  traces() {
    const { scene } = this;
    const [from, to] = this.range();
    const [first, last] = [frameAt(scene, from), Math.min(frameAt(scene, to) + 1, scene.frames - 1)];
    const width = Math.ceil((last - first + 1) / Math.min(POINTS / scene.vehicles.length, 1200));
    return this.panels.flatMap((name, n) => {
      const view = { first, last, width };
      const drawn = { position: this.timeSpace, mode: this.modes }[name] ?? this.curves;
      const axes = { xaxis: `x${n ? n + 1 : ""}`, yaxis: `y${n ? n + 1 : ""}` };
      const plain = { type: "scatter", mode: "lines", ...axes };
      return drawn.call(this, view, name).map((trace) => ({ ...plain, ...trace }));
    });
  }

  curves({ first, last, width }, name) {
    const { scene } = this;
    const lines = scene.signal[name].map((values, vehicle) => {
      const frames = peaks(values, first, last, width > 1 ? 2 * width : 1);
      return {
        x: frames.map((k) => scene.time[k]),
        y: frames.map((k) => values[k]),
        name: literal(scene.labels[vehicle]),
        visible: !this.hidden.has(vehicle),
        line: { color: scene.colours[vehicle], width: 1.3 },
        hovertemplate: "%{y:.4~g} at %{x:.2f} s<extra>vehicle %{fullData.name}</extra>",
      };
    });
    if (name !== "tau_hat" || !scene.signal.tau) return lines;
    const truths = this.curves({ first, last, width }, "tau")
      .filter((_, vehicle) => lines[vehicle].y.some(Number.isFinite))
      .map((truth) => ({ ...truth, line: { ...truth.line, width: 1, dash: "dash" } }));
    return [...lines, ...truths];
  }

  // Every vehicle's line, cut into pieces by class: a trace for each class.
  pieces({ first, last, width }, colours, classOf, yOf) {
    const { scene } = this;
    const traces = colours.map((color) => ({ x: [], y: [], text: [], line: { color, width: 1.6 } }));
    for (const vehicle of scene.vehicles) {
      let open;
      const add = (trace, k) => {
        trace.x.push(scene.time[k]);
        trace.y.push(k === undefined ? NaN : yOf(vehicle, k));
        trace.text.push(vehicle);
      };
      for (let k = first; k <= last; k++) {
        const trace = traces[classOf(vehicle, k)];
        if (trace !== open && open) [k, undefined].forEach((end) => add(open, end));
        if (trace && (trace !== open || k % width === 0 || k === last)) add(trace, k);
        open = trace;
      }
      if (open) add(open, undefined);
    }
    return traces;
  }

  timeSpace(view) {
    const { signal, speedColours, time } = this.scene;
    const [low, high] = this.speeds;
    const [span, shades] = [high - low, speedColours.length];
    const shade = (v, k) =>
      Math.min(Math.floor((shades * ((signal.speed?.[v][k] ?? low) - low)) / span), shades - 1) || 0;
    const passed = (k) => (this.moving ? this.meanSpeed * (time[k] - time[0]) : 0);
    const hovertemplate = "%{y:.1f} m at %{x:.2f} s<extra>vehicle %{text}</extra>";
    const lines = this.pieces(view, speedColours, shade, (v, k) => signal.position[v][k] - passed(k));
    return lines.map((line) => ({ ...line, hovertemplate }));
  }

  modes(view) {
    const { signal, modeColours, modes, vehicles } = this.scene;
    const thickness = Math.min(0.8 * (150 / (vehicles.length - 1)), 20);
    const bars = this.pieces(view, modeColours, (v, k) => signal.mode[v][k], (v) => v);
    return bars.map((bar, mode) => ({
      ...bar,
      line: { ...bar.line, width: thickness },
      hovertemplate: `${modes[mode]} at %{x:.2f} s<extra>vehicle %{text}</extra>`,
    }));
  }
}

