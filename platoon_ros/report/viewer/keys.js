// The plots' keys. They are the page's own text, which wraps where Plotly's legend would be cut.

function swatch(background) {
  const mark = document.createElement("i");
  mark.style.background = background;
  return mark;
}

function holding(tag, ...parts) {
  const element = document.createElement(tag);
  element.append(...parts);
  return element;
}

function showKeys(plots) {
  const { key, labels, colours, speedColours, signal } = plots.scene;
  if (signal.position && signal.speed) {
    const [slow, fast] = plots.speeds.map((speed) => `${speed.toFixed(1)} m/s`);
    const scale = swatch(`linear-gradient(to right, ${speedColours})`);
    byId("scale").append(holding("span", "speed, in that diagram:"), holding("span", slow, scale, fast));
  }
  const [title, vehicles] = key;
  const buttons = vehicles.map((vehicle) => {
    const button = holding("button", swatch(colours[vehicle]), labels[vehicle]);
    button.setAttribute("aria-pressed", true);
    button.onclick = () => {
      const shown = plots.hidden.delete(vehicle);
      if (!shown) plots.hidden.add(vehicle);
      button.setAttribute("aria-pressed", shown);
      plots.redraw();
    };
    return button;
  });
  byId("vehicles").append(holding("span", `${title}:`), ...buttons);
}
