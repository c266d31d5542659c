// The time that slider, road and cursor share.

const PLAYING_TIME = 40; // s: the first pace shows a run in about this long, or in real time

const scene = await loadScene();
const [viewer, slider, play, pace] = ["viewer", "slider", "play", "pace"].map(byId);
const [start, end] = [scene.time[0], scene.time.at(-1)];
const road = scene.signal.position && new (scene.signal.x ? Track : Road)(scene, byId("road"));
let [now, plots, lastTick] = [start, null, null];

function goTo(time) {
  now = Math.min(Math.max(time, start), end);
  slider.value = now;
  byId("clock").value = `${now.toFixed(1)} s`;
  road?.draw(now);
  const left = plots?.placeOf(now) ?? NaN;
  Object.assign(byId("cursor"), { hidden: Number.isNaN(left) }).style.left = `${left}px`;
}

function setPlaying(playing) {
  play.textContent = playing ? "Pause" : "Play";
  cancelAnimationFrame(lastTick?.request);
  lastTick = playing ? { at: null, request: requestAnimationFrame(tick) } : null;
}

function tick(at) {
  const passed = Math.min((at - (lastTick.at ?? at)) / 1000, 0.25); // a hidden page stands still
  goTo(now + passed * pace.value);
  lastTick = { at, request: requestAnimationFrame(tick) };
  if (now === end) setPlaying(false);
}

function resize() {
  road?.resize();
  const above = getComputedStyle(byId("player")).position === "sticky" ? byId("player").offsetHeight : 0;
  byId("vehicles").style.top = `${above}px`; // the key stays in view, below the road
  goTo(now);
}

viewer.hidden = false;
byId("player").hidden = byId("frames").hidden = !road;
Object.assign(slider, { min: start, max: end, oninput: () => goTo(Number(slider.value)) });
pace.value = [...pace.options].findLast((o) => o.value * PLAYING_TIME <= end - start)?.value ?? 1;
play.onclick = () => {
  if (!lastTick && now === end) goTo(start);
  setPlaying(!lastTick);
};
addEventListener("resize", resize);
resize();

if (byId("plotly").textContent) {
  const library = document.createElement("script");
  library.textContent = await unpack("plotly").text();
  document.head.append(library);
  const figure = new Plots(scene, byId("plots"), goTo, () => goTo(now));
  // From the road, a short string on a long way is one line.
  figure.moving = road?.reach < 0.25 * figure.meanSpeed * (end - start);
  byId("moving").value = figure.moving ? "1" : "";
  if (figure.panels.length) {
    await figure.show();
    plots = figure;
    showKeys(plots);
    byId("moving").onchange = (event) => {
      plots.moving = Boolean(event.target.value);
      Plotly.relayout(plots.element, { "yaxis.autorange": true });
    };
    byId("help").hidden = byId("pictures").open = false;
    goTo(now);
  }
}
viewer.dataset.ready = "true";
