// The run as the page holds it: `scene.signal[name][vehicle][frame]`, beside `scene.time[frame]`.

const byId = (id) => document.getElementById(id);

function unpack(id) {
  const text = atob(byId(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

async function loadScene() {
  const scene = await unpack("about").json();
  const numbers = await unpack("numbers").arrayBuffer();
  const { frames, labels } = scene;
  scene.time = new Float64Array(numbers, 0, frames);
  scene.vehicles = [...labels.keys()];
  scene.signal = {};
  scene.signals.forEach((name, n) => {
    const start = (vehicle) => frames * (8 + 4 * (n * labels.length + vehicle));
    scene.signal[name] = scene.vehicles.map((v) => new Float32Array(numbers, start(v), frames));
  });
  return scene;
}

// The last frame that is not after this time, or the first of all.
function frameAt(scene, time) {
  let [low, high] = [0, scene.frames];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (scene.time[middle] <= time) low = middle;
    else high = middle;
  }
  return low;
}

// The least and the greatest number in some lists.
function extent(lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return [low, high];
}

