// The road from above. It moves with the first car, and a long string wraps as lines of text do.

const MARGIN = 30; // px
const KEY_HEIGHT = 24;
const LEAST_SCALE = 3.2; // px/m, below which the road takes another line
const MOST_LINES = 5;
const NO_MODE = "#555555";
const LINKS = [
  { colour: "#009e73", text: "V2V" },
  { colour: "#e69f00", text: "beacon lost" },
  { colour: "#c1272d", text: "link down" },
];
const PLATOON_COLOUR = "#cfe5f5";
const TOUCH = 1e-3; // m
const LABEL_WIDTH = 58; // px
const JUMP = 100; // m/s: a car that moves faster between two frames was put there

class Road {
  constructor(scene, canvas) {
    Object.assign(this, { scene, canvas, pen: canvas.getContext("2d") });
    const { position, mode = [], link = [], brake_warning: warning = [] } = scene.signal;
    this.reach = 0;
    for (let frame = 0; frame < scene.frames; frame++) {
      const [rear, front] = extent([position.map((values) => values[frame])]);
      this.reach = Math.max(this.reach, front - rear);
    }
    this.reach = 1.03 * (this.reach + Math.max(...scene.lengths)) || 10;
    const has = (lists, value) => lists.some((list) => list.includes(value));
    this.key = [
      ...scene.modes
        .map((text, m) => ({ text, colour: scene.modeColours[m], mark: "car" }))
        .filter((_, m) => has(mode, m)),
      ...LINKS.map((entry, state) => ({ ...entry, mark: state })).filter((_, s) => has(link, s)),
      ...(scene.signal.platoon ? [{ text: "platoon", colour: PLATOON_COLOUR, mark: "car" }] : []),
      ...(extent(warning)[1] > 0 ? [{ text: "brake warning", mark: "warning" }] : []),
      ...(extent(scene.signal.gap ?? [])[0] < -TOUCH ? [{ text: "gap below 0", mark: "crash" }] : []),
    ];
  }

  resize() {
    this.width = this.canvas.clientWidth;
    const usable = this.width - 2 * MARGIN;
    this.lines = Math.min(Math.ceil((this.reach * LEAST_SCALE) / usable), MOST_LINES);
    this.scale = (usable * this.lines) / this.reach;
    this.roomy = this.lines === 1 && usable / this.scene.vehicles.length > 75;
    this.pitch = this.roomy ? 112 : 58;
    this.keyPlaces = this.layOutKey();
    this.height = this.lines * this.pitch + KEY_HEIGHT * ((this.keyPlaces.at(-1)?.row ?? -1) + 1);
    this.fitCanvas();
  }

  fitCanvas() {
    const { canvas, pen } = this;
    const density = devicePixelRatio;
    Object.assign(canvas, { width: this.width * density, height: this.height * density });
    canvas.style.height = `${this.height}px`;
    pen.scale(density, density);
  }

  layOutKey() {
    this.pen.font = "12px system-ui, sans-serif";
    let [x, row] = [4, 0];
    return this.key.map(({ text }) => {
      const width = 44 + this.pen.measureText(text).width;
      if (x + width > this.width) [x, row] = [4, row + 1];
      x += width;
      return { x: x - width, row };
    });
  }

  // The cars that are in the lane at this time, from the front.
  carsAt(time) {
    const { scene } = this;
    const frame = frameAt(scene, time);
    const next = Math.min(frame + 1, scene.frames - 1);
    const span = scene.time[next] - scene.time[frame];
    return scene.vehicles
      .map((number) => {
        const car = { number, length: scene.lengths[number] };
        for (const name of scene.signals) car[name] = scene.signal[name][number][frame];
        const rate = (scene.signal.position[number][next] - car.position) / span;
        if (Math.abs(rate) < JUMP) car.position += rate * (time - scene.time[frame]);
        return car;
      })
      .filter((car) => Number.isFinite(car.position));
  }

  draw(time) {
    const { pen } = this;
    const cars = this.carsAt(time);
    const front = Math.max(...cars.map((car) => car.position));
    pen.fillStyle = "#ffffff";
    pen.fillRect(0, 0, this.width, this.height);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center" });
    for (let line = 0; line < this.lines && cars.length; line++) {
      const right = front - (line * this.reach) / this.lines;
      const toX = (position) => this.width - MARGIN - (right - position) * this.scale;
      const y = line * this.pitch + (this.roomy ? 56 : 32);
      this.drawRoad(right, toX, y);
      cars.forEach((car, n) => this.drawBand(car, cars[n - 1], toX, y));
      cars.forEach((car, n) => this.drawLink(car, cars[n - 1], toX, y));
      this.labelled = [];
      cars.forEach((car) => this.drawCar(car, toX, y, this.nameOf(car, cars)));
      cars.forEach((car) => car.gap < -TOUCH && this.drawCrash(toX(car.position), y));
    }
    this.drawKey();
  }

  drawRoad(right, toX, y) {
    const { pen } = this;
    const half = this.roomy ? 19 : 12;
    pen.fillStyle = "#eeeeee";
    pen.fillRect(0, y - half, this.width, 2 * half);
    const least = 180 / this.scale;
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= least);
    pen.fillStyle = "#777777";
    for (let n = Math.ceil(right / step) + 1, left = 12; left > 0; n--, left--) {
      pen.fillRect(toX(n * step), y + half, 1, 4);
      const text = `${Number((n * step).toPrecision(9))} m`;
      const whole = Math.abs(toX(n * step) - this.width / 2) < (this.width - pen.measureText(text).width) / 2;
      if (whole) pen.fillText(text, toX(n * step), y + half + (this.roomy ? 32 : 13));
    }
  }

  // One car's share of the band that joins a platoon.
  drawBand(car, ahead, toX, y) {
    if (!ahead || ahead.platoon !== car.platoon || car.platoon === undefined) return;
    const half = this.roomy ? 16 : 10;
    const left = toX(car.position) - this.drawnLength(car) - 4;
    this.pen.fillStyle = PLATOON_COLOUR;
    this.pen.fillRect(left, y - half, toX(ahead.position) + 4 - left, 2 * half);
  }

  drawLink(car, ahead, toX, y) {
    const human = ahead && this.scene.modes[ahead.mode] === "human";
    if (!ahead || human || !LINKS[car.link]) return;
    const rear = toX(ahead.position) - this.drawnLength(ahead);
    this.drawRadio(car.link, toX(car.position) + 2, rear - 2, y);
  }

  drawRadio(state, left, right, y) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: LINKS[state].colour, lineWidth: 1.5 });
    pen.setLineDash(state ? [3, 4] : []);
    pen.beginPath();
    pen.moveTo(left, y);
    pen.lineTo(Math.max(right, left), y);
    pen.stroke();
    pen.setLineDash([]);
    if (!state) return;
    const [middle, arm] = [(left + right) / 2, 2 + 2 * state];
    pen.lineWidth = 2.5;
    pen.beginPath();
    for (const sign of [-1, 1]) {
      pen.moveTo(middle - arm, y - sign * arm);
      pen.lineTo(middle + arm, y + sign * arm);
    }
    pen.stroke();
  }

  drawnLength(car) {
    return Math.max(car.length * this.scale, this.roomy ? 14 : 4);
  }

  // A name is shown whole, or not at all: the key below the plots has them all.
  nameOf(car, cars) {
    if (!this.roomy) return car.number;
    const name = this.scene.labels[car.number];
    const apart = cars.filter((other) => other !== car).map((o) => Math.abs(o.position - car.position));
    const room = Math.min(this.scale * Math.min(...apart), this.width / 2);
    return this.pen.measureText(name).width + 8 < room ? name : car.number;
  }

  // Text that is centred on x, unless the canvas would then cut it.
  write(text, x, y) {
    const half = this.pen.measureText(text).width / 2;
    this.pen.fillText(text, Math.min(Math.max(x, half), this.width - half), y);
  }

  drawCar(car, toX, y, name) {
    const { pen, scene, roomy } = this;
    const [length, half] = [this.drawnLength(car), roomy ? 8 : 5];
    const [nose, middle] = [toX(car.position), toX(car.position) - length / 2];
    pen.fillStyle = scene.modeColours[car.mode] ?? NO_MODE;
    pen.beginPath();
    pen.roundRect(nose - length, y - half, length, 2 * half, [2, 5, 5, 2]);
    pen.fill();
    pen.fillStyle = "#ffffffaa";
    pen.fillRect(nose - 0.4 * length, y - half + 2, 0.14 * length, 2 * half - 4);
    if (car.brake_warning > 0) this.drawWarning(nose - length - 8, y);
    pen.fillStyle = "#222222";
    if (!roomy) {
      const sparse = (this.scale * this.reach) / scene.vehicles.length < 22;
      if (!sparse || car.number % 5 === 0) pen.fillText(name, middle, y - 16);
      return;
    }
    if (this.labelled.some((x) => Math.abs(x - middle) < LABEL_WIDTH)) return; // it would overprint
    this.labelled.push(middle);
    this.write(name, middle, y - 40);
    if (Number.isFinite(car.speed)) this.write(`${car.speed.toFixed(1)} m/s`, middle, y - 25);
    const role = scene.roles[car.platoon_role];
    if (role && role !== "free" && role !== "member") this.write(role, middle, y + 35);
  }

  drawWarning(x, y) {
    const { pen } = this;
    pen.fillStyle = "#c1272d";
    pen.beginPath();
    [[0, -7], [7, 6], [-7, 6]].forEach(([dx, dy]) => pen.lineTo(x + dx, y + dy));
    pen.fill();
    pen.fillStyle = "#ffffff";
    pen.fillRect(x - 0.75, y - 2, 1.5, 4);
    pen.fillRect(x - 0.75, y + 3, 1.5, 1.5);
  }

  drawCrash(x, y) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: "#c1272d", lineWidth: 2.5 });
    pen.beginPath();
    pen.arc(x, y, 8, 0, 2 * Math.PI);
    pen.stroke();
  }

  drawKey() {
    const { pen } = this;
    pen.textAlign = "left";
    this.key.forEach(({ text, colour, mark }, n) => {
      const { x, row } = this.keyPlaces[n];
      const y = this.lines * this.pitch + KEY_HEIGHT * (row + 0.6);
      if (mark === "warning") this.drawWarning(x + 12, y);
      else if (mark === "crash") this.drawCrash(x + 12, y);
      else if (mark !== "car") this.drawRadio(mark, x, x + 22, y);
      else Object.assign(pen, { fillStyle: colour }).fillRect(x + 2, y - 5, 20, 10);
      pen.fillStyle = "#222222";
      pen.fillText(text, x + 28, y + 4);
    });
  }
}

