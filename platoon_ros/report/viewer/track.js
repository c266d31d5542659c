// The track from above, for a run in the plane. It has the road's key.

const MAP_HEIGHT = 300; // px

class Track extends Road {
  constructor(scene, canvas) {
    super(scene, canvas);
    const along = (axis) => scene.walls.map((wall) => wall.map((point) => point[axis]));
    this.bounds = [extent([...scene.signal.x, ...along(0)]), extent([...scene.signal.y, ...along(1)])];
    this.key = this.key.filter(({ mark }) => typeof mark === "string");
  }

  resize() {
    this.width = this.canvas.clientWidth;
    const [wide, high] = this.bounds.map(([low, top]) => Math.max(top - low, this.reach / 2));
    this.scale = Math.min((this.width - 2 * MARGIN) / wide, (MAP_HEIGHT - 2 * MARGIN) / high);
    [this.lines, this.pitch] = [1, high * this.scale + 2 * MARGIN];
    this.keyPlaces = this.layOutKey();
    this.height = this.pitch + KEY_HEIGHT * ((this.keyPlaces.at(-1)?.row ?? -1) + 1);
    this.fitCanvas();
  }

  toPage(x, y) {
    const [across, up] = this.bounds.map(([low, top]) => (low + top) / 2);
    return [this.width / 2 + (x - across) * this.scale, this.pitch / 2 - (y - up) * this.scale];
  }

  drawLine(points, colour, width) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    pen.beginPath();
    for (const [x, y] of points) if (Number.isFinite(x + y)) pen.lineTo(...this.toPage(x, y));
    pen.stroke();
  }

  draw(time) {
    const { pen, scene } = this;
    pen.fillStyle = "#ffffff";
    pen.fillRect(0, 0, this.width, this.height);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center" });
    const first = scene.vehicles.find((number) => scene.signal.x[number].some(Number.isFinite));
    this.path ??= Array.from(scene.signal.x[first], (x, frame) => [x, scene.signal.y[first][frame]]);
    this.drawLine(this.path, "#cccccc", 1);
    for (const wall of scene.walls) this.drawLine(wall, "#444444", 2);
    const cars = this.carsAt(time).filter((car) => Number.isFinite(car.x + car.y + car.heading));
    this.labelled = [];
    for (const car of cars) this.drawFromAbove(car);
    this.drawKey();
  }

  drawFromAbove(car) {
    const { pen, scene } = this;
    const [x, y] = this.toPage(car.x, car.y);
    const length = Math.max(car.length * this.scale, 10);
    pen.save();
    pen.translate(x, y);
    pen.rotate(-car.heading);
    pen.fillStyle = scene.modeColours[car.mode] ?? NO_MODE;
    pen.beginPath();
    pen.roundRect(-length / 2, -length / 3, length, length / 1.5, [1, length / 3, length / 3, 1]);
    pen.fill();
    pen.restore();
    if (car.gap < -TOUCH) this.drawCrash(x, y);
    if (this.labelled.some(([a, b]) => Math.abs(a - x) < LABEL_WIDTH && Math.abs(b - y) < 14)) return;
    this.labelled.push([x, y]);
    const off = Number.isFinite(car.path_error) ? `: ${Math.abs(car.path_error).toFixed(2)} m off` : "";
    Object.assign(pen, { strokeStyle: "#ffffff", lineWidth: 3, fillStyle: "#222222" });
    pen.strokeText(`${car.number}${off}`, x, y - length / 2 - 5);
    pen.fillText(`${car.number}${off}`, x, y - length / 2 - 5);
  }
}
